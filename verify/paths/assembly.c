#include "verify/paths/assembly.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"

enum { SAMPLE_SIZE = 256 };

/* A name within a unit. */
struct key {
    int unit;
    char name[MAX_NAME];
};

/* Returns how much of the key is used, or 0 if the name is too long. */
static size_t make_key(struct key *key, int unit, const char *name)
{
    size_t length = strlen(name);
    if (length > MAX_NAME)
        return 0;
    key->unit = unit;
    memcpy(key->name, name, length);
    return offsetof(struct key, name) + length;
}

static int current_unit(const struct assembly *assembly)
{
    return (int)assembly->units.count - 1;
}

static int number_name(struct assembly *assembly, struct intern_table *table, const char *name,
                       struct position where, bool *added)
{
    struct key key;
    size_t size = make_key(&key, current_unit(assembly), name);
    if (!size)
        fail(where, "a name is longer than the limit of %d bytes", MAX_NAME);
    if (table->keys.count == MAX_DEFINITIONS)
        fail(where, "a design has more names than the limit of %d", MAX_DEFINITIONS);
    return intern(assembly->arena, table, &key, size, added);
}

struct unit *assembly_begin_unit(struct assembly *assembly)
{
    return PUSH(assembly->arena, assembly->units);
}

static void end_section(struct assembly *assembly, int previous, struct position where)
{
    if (assembly->statements.count == MAX_STATEMENTS)
        fail(where, "a design has more statements than the limit of %d", MAX_STATEMENTS);
    assembly->sections.items[assembly->section].end = (int)assembly->statements.count;
    *PUSH(assembly->arena, assembly->statements) = (struct statement){
        .kind = STATEMENT_END,
        .position = where,
        .section = assembly->section,
        .previous = previous,
        .next = -1,
    };
}

void assembly_enter_section(struct assembly *assembly, const char *name, struct position where)
{
    bool added;
    assembly->section = number_name(assembly, &assembly->section_numbers, name, where, &added);
    if (added) {
        PUSH(assembly->arena, assembly->sections);
        assembly->units.items[current_unit(assembly)].section_count++;
        end_section(assembly, -1, where);
    }
}

static struct scope next_scope(struct assembly *assembly)
{
    return (struct scope){current_unit(assembly), assembly->serial++};
}

struct statement *assembly_add(struct assembly *assembly, enum statement_kind kind,
                               const char *text, struct position where)
{
    int index = assembly->sections.items[assembly->section].end;
    end_section(assembly, index, where);
    struct statement *statement = &assembly->statements.items[index];
    statement->kind = kind;
    statement->text = text;
    statement->position = where;
    statement->scope = next_scope(assembly);
    statement->next = assembly->sections.items[assembly->section].end;
    assembly->code_count += kind == STATEMENT_CODE;
    return statement;
}

struct symbol *assembly_symbol(struct assembly *assembly, const char *name, struct position where)
{
    bool added;
    int number = number_name(assembly, &assembly->symbol_numbers, name, where, &added);
    if (added)
        *PUSH(assembly->arena, assembly->symbols) = (struct symbol){
            .name = arena_strndup(assembly->arena, name, strlen(name)),
            .unit = current_unit(assembly),
        };
    return &assembly->symbols.items[number];
}

/* Lets other units refer to the symbol. */
static void share(struct assembly *assembly, const struct symbol *symbol)
{
    bool added;
    int number = intern(assembly->arena, &assembly->shared_names, symbol->name,
                        strlen(symbol->name), &added);
    if (added)
        PUSH(assembly->arena, assembly->shared_symbols);
    assembly->shared_symbols.items[number] = added ? (int)(symbol - assembly->symbols.items) : -1;
}

void assembly_define(struct assembly *assembly, const char *name, const char *text,
                     struct position where)
{
    if (++assembly->definition_count > MAX_DEFINITIONS)
        fail(where, "a design has more names than the limit of %d", MAX_DEFINITIONS);
    struct symbol *symbol = assembly_symbol(assembly, name, where);
    bool numeric = isdigit((unsigned char)*name);
    if (symbol->definitions.count) {
        const struct definition *first = symbol->definitions.items;
        if (!numeric && !(text && first->text) && !assembly->units.items[symbol->unit].listing)
            fail(where, "'%s' is already defined, on line %d", name, first->position.line);
    } else {
        /* Most have one definition, and a vector would start with room for several. */
        symbol->definitions.items = NEW(assembly->arena, struct definition, 1);
        symbol->definitions.capacity = 1;
        if (!numeric && strncmp(name, ".L", 2) != 0)
            share(assembly, symbol);
    }
    *PUSH(assembly->arena, symbol->definitions) = (struct definition){
        .scope = next_scope(assembly),
        .position = where,
        .statement = text ? -1 : assembly->sections.items[assembly->section].end,
        .text = text,
    };
}

void assembly_place(struct assembly *assembly, struct statement *statement, uint64_t address)
{
    const uint64_t key[] = {(uint64_t)statement->section, address};
    bool added;
    statement->address = address;
    intern(assembly->arena, &assembly->addresses, key, sizeof key, &added);
    if (added)
        *PUSH(assembly->arena, assembly->addressed) = (int)(statement - assembly->statements.items);
}

int assembly_at(const struct assembly *assembly, int section, uint64_t address)
{
    const uint64_t key[] = {(uint64_t)section, address};
    int number = intern_find(&assembly->addresses, key, sizeof key);
    return number < 0 ? -1 : assembly->addressed.items[number];
}

bool is_directive(const struct assembly *assembly, const char *text)
{
    if (*text != '.')
        return false;
    return assembly->isa ? !is_mnemonic(assembly->isa, text, name_length(text))
                         : strncasecmp(text, ".ins", 4) != 0;
}

bool assembly_has_sample(const struct assembly *assembly)
{
    return !assembly->isa && assembly->code_count >= SAMPLE_SIZE;
}

static const struct symbol *find_symbol(const struct assembly *assembly, const char *name, int unit)
{
    struct key key;
    size_t size = make_key(&key, unit, name);
    int number = size ? intern_find(&assembly->symbol_numbers, &key, size) : -1;
    if (number < 0 || !assembly->symbols.items[number].definitions.count) {
        number = intern_find(&assembly->shared_names, name, strlen(name));
        number = number < 0 ? -1 : assembly->shared_symbols.items[number];
    }
    return number < 0 ? NULL : &assembly->symbols.items[number];
}

struct definition *assembly_find_near(const struct assembly *assembly, const char *name,
                                      struct scope from, bool forward)
{
    const struct symbol *symbol = find_symbol(assembly, name, from.unit);
    if (!symbol)
        return NULL;
    size_t before = 0, after = symbol->definitions.count;
    while (before < after) {
        size_t middle = (before + after) / 2;
        if (symbol->definitions.items[middle].scope.serial < from.serial)
            before = middle + 1;
        else
            after = middle;
    }
    if (forward)
        return after < symbol->definitions.count ? &symbol->definitions.items[after] : NULL;
    return before ? &symbol->definitions.items[before - 1] : NULL;
}

struct definition *assembly_find(const struct assembly *assembly, const char *name,
                                 struct scope from)
{
    struct definition *before = assembly_find_near(assembly, name, from, false);
    return before ? before : assembly_find_near(assembly, name, from, true);
}
