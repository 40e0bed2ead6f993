#include "verify/load/symbols.h"

#include <ctype.h>
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/isa/expression.h"
#include "verify/isa/text.h"
#include "verify/load/link.h"

enum { MAX_DEFINITION_DEPTH = 64, MAX_SUGGESTIONS = 2000 };

/* A name within a unit. */
struct key {
    int unit;
    char name[MAX_NAME];
};

/* Returns how much of the key is used, or 0 if the name is too long. */
static size_t make_key(struct key *key, const struct unit *unit, const char *name)
{
    size_t length = strlen(name);
    if (length > MAX_NAME)
        return 0;
    key->unit = unit->number;
    memcpy(key->name, name, length);
    return offsetof(struct key, name) + length;
}

static const struct unit *current_unit(const struct symbols *symbols)
{
    return symbols->scope.segment->unit;
}

struct symbol *symbol_named(struct symbols *symbols, const char *name, struct position where)
{
    struct arena *arena = symbols->layout->arena;
    struct key key;
    size_t size = make_key(&key, current_unit(symbols), name);
    if (!size)
        fail(where, "a name is longer than the limit of %d bytes", MAX_NAME);
    if (symbols->all.count == MAX_DEFINITIONS)
        fail(where, "a design has more names than the limit of %d", MAX_DEFINITIONS);
    bool added;
    int number = intern(arena, &symbols->numbers, &key, size, &added);
    if (added)
        *PUSH(arena, symbols->all) = (struct symbol){arena_strndup(arena, name, strlen(name)),
                                                     .unit = current_unit(symbols)};
    return &symbols->all.items[number];
}

static bool is_private_name(const char *name)
{
    return isdigit((unsigned char)*name) || !strncmp(name, ".L", 2);
}

/* Lets other units refer to it. */
static void share_constant(struct symbols *symbols, const struct symbol *symbol)
{
    struct arena *arena = symbols->layout->arena;
    bool added;
    int number =
        intern(arena, &symbols->constant_names, symbol->name, strlen(symbol->name), &added);
    if (added)
        PUSH(arena, symbols->constants);
    symbols->constants.items[number] = added ? (int)(symbol - symbols->all.items) : -1;
}

void define_symbol(struct symbols *symbols, const char *name, const char *text,
                   struct position where)
{
    if (++symbols->definition_count > MAX_DEFINITIONS)
        fail(where, "a design has more names than the limit of %d", MAX_DEFINITIONS);
    struct symbol *symbol = symbol_named(symbols, name, where);
    if (symbol->definitions.count) {
        const struct definition *first = symbol->definitions.items;
        if (!isdigit((unsigned char)*name) && !(text && first->text))
            fail(where, "'%s' is already defined, on line %d", name, first->position.line);
    } else {
        /* Most have one definition, and a vector would start with room for several. */
        symbol->definitions.items = NEW(symbols->layout->arena, struct definition, 1);
        symbol->definitions.capacity = 1;
        if (text && !is_private_name(name))
            share_constant(symbols, symbol);
    }
    struct definition *definition = PUSH(symbols->layout->arena, symbol->definitions);
    *definition = (struct definition){symbols->scope, where, .text = text};
    definition->scope.serial = symbols->serial++;
}

static int own_number(const struct symbols *symbols, const char *name)
{
    struct key key;
    size_t size = make_key(&key, current_unit(symbols), name);
    return size ? intern_find(&symbols->numbers, &key, size) : -1;
}

static const struct symbol *own_symbol(const struct symbols *symbols, const char *name)
{
    int number = own_number(symbols, name);
    return number < 0 ? NULL : &symbols->all.items[number];
}

static bool is_external(const struct symbols *symbols, const char *name)
{
    int number = own_number(symbols, name);
    return number >= 0 && symbols->all.items[number].external;
}

/* The nearest in one direction, or NULL. */
static struct definition *nearest(const struct symbol *symbol, int serial, bool forward)
{
    size_t count = symbol ? symbol->definitions.count : 0, before = 0, after = count;
    while (before < after) {
        size_t middle = (before + after) / 2;
        if (symbol->definitions.items[middle].scope.serial < serial)
            before = middle + 1;
        else
            after = middle;
    }
    if (forward)
        return after < count ? &symbol->definitions.items[after] : NULL;
    return before ? &symbol->definitions.items[before - 1] : NULL;
}

/* "1b" or "1f". */
static struct definition *numeric_label(const struct symbols *symbols, const char *name,
                                        struct position where)
{
    const char *number = arena_strndup(symbols->layout->arena, name, strlen(name) - 1);
    bool forward = tolower((unsigned char)name[strlen(number)]) == 'f';
    struct definition *found = nearest(own_symbol(symbols, number), symbols->scope.serial, forward);
    if (!found)
        fail(where, "there is no label '%s:' %s this branch", number, forward ? "after" : "before");
    return found;
}

/* The last definition before the scope, or else the first after it, or NULL. */
static struct definition *find_definition(const struct symbols *symbols, const char *name,
                                          struct position where)
{
    if (isdigit((unsigned char)*name))
        return numeric_label(symbols, name, where);
    const struct symbol *symbol = own_symbol(symbols, name);
    if (!symbol || !symbol->definitions.count) {
        int shared = intern_find(&symbols->constant_names, name, strlen(name));
        if (shared < 0)
            return NULL;
        if (symbols->constants.items[shared] < 0)
            fail(where, "'%s' is defined in more than one of the other files", name);
        symbol = &symbols->all.items[symbols->constants.items[shared]];
    }
    struct definition *before = nearest(symbol, symbols->scope.serial, false);
    return before ? before : symbol->definitions.items;
}

static uint64_t scope_address(struct scope scope, const char *name, struct position where)
{
    if (!scope.segment->start)
        fail(where, "'%s' is an address, which is not known here", name);
    return scope.segment->start + scope.offset;
}

static uint64_t constant_value(struct symbols *symbols, struct definition *definition,
                               const char *name)
{
    if (definition->state == EVALUATING)
        fail(definition->position, "'%s' is defined in terms of itself", name);
    if (definition->state == UNEVALUATED) {
        if (++symbols->depth > MAX_DEFINITION_DEPTH)
            fail(definition->position, "constants are nested deeper than the limit of %d",
                 MAX_DEFINITION_DEPTH);
        struct scope user = symbols->scope;
        symbols->scope = definition->scope;
        definition->state = EVALUATING;
        evaluate(&symbols->program, definition->text, definition->position, &definition->value);
        definition->state = KNOWN;
        symbols->scope = user;
        symbols->depth--;
    }
    return definition->value;
}

static struct suggestion suggest_name(const struct symbols *symbols, const char *name,
                                      bool only_local)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; symbols->all.items && i < symbols->all.count && i < MAX_SUGGESTIONS; i++) {
        const struct symbol *symbol = &symbols->all.items[i];
        if (symbol->definitions.count && !isdigit((unsigned char)*symbol->name) &&
            !(only_local && symbol->declared))
            suggest(&suggestion, symbol->name);
    }
    return suggestion;
}

/* An undefined name is taken for another file's only where an address is plainly meant. */
static uint64_t look_up(void *context, const char *name, struct position where)
{
    struct symbols *symbols = context;
    if (!strcmp(name, ".") || (!strcmp(name, "$") && symbols->layout->isa == &isa_power))
        return scope_address(symbols->scope, name, where);
    struct definition *definition = find_definition(symbols, name, where);
    if (definition)
        return definition->text ? constant_value(symbols, definition, name)
                                : scope_address(definition->scope, name, where);
    const struct label *label = find_label(symbols->layout, NULL, name, where);
    bool external = symbols->program.takes_address || is_external(symbols, name);
    if (!(label && label->segment->unit) && (!external || is_private_name(name)))
        fail(where, "'%s' is not defined in the design%s", name,
             suggest_name(symbols, name, false).text);
    return address_of(symbols->layout, NULL, name, where);
}

uint64_t evaluate_address(struct symbols *symbols, const char *text, struct position where)
{
    uint64_t value;
    bool took_address = symbols->program.takes_address;
    symbols->program.takes_address = true;
    evaluate(&symbols->program, text, where, &value);
    symbols->program.takes_address = took_address;
    return value;
}

/* The operator is blanked out of a copy, so that columns stay put. */
static uint64_t apply_operator(void *context, const char *text, struct position where)
{
    struct symbols *symbols = context;
    struct arena *arena = symbols->layout->arena;
    char *rest = arena_printf(arena, "%s", text), *start = strchr(rest, '@');
    if (!start)
        start = rest + (skip_blanks(rest) - rest);
    size_t length = 1 + name_length(start + 1);
    while (*start == '@' && start[length] == '@')
        length += 1 + name_length(start + length + 1);
    length += *start == ':' && start[length] == ':';

    const char *name = arena_strndup(arena, start, length);
    struct reference reference;
    if (!find_operator(symbols->layout->isa, name, &reference))
        fail(where, "the relocation '%.40s' is not supported", name);
    /* Clang writes s390x's @GOTENT as @GOT, and leaves the instruction to tell which it is. */
    if (symbols->program.takes_address && symbols->scope.segment->code && !strcmp(name, "@GOT"))
        reference.from = FROM_ZERO;
    memset(start, ' ', length);
    if (++symbols->depth > MAX_DEFINITION_DEPTH)
        fail(where, "an expression has more relocations than the limit of %d",
             MAX_DEFINITION_DEPTH);
    uint64_t symbol = reference.to == TO_NOTHING ? 0 : evaluate_address(symbols, rest, where);
    symbols->depth--;
    return resolve(symbols->layout, reference, symbol, 0, 0);
}

void symbols_begin(struct symbols *symbols, struct layout *layout)
{
    *symbols = (struct symbols){.layout = layout};
    symbols->program = (struct program){layout->arena, layout->isa, .resolve = look_up,
                                        .apply_operator = apply_operator, .context = symbols};
}

/* The label that a symbol is, through any aliases, or NULL. */
static const struct definition *labelled(const struct symbols *symbols, const struct symbol *symbol)
{
    for (int depth = 0; symbol && symbol->definitions.count && depth < MAX_DEFINITION_DEPTH;
         depth++) {
        const struct definition *definition = symbol->definitions.items;
        if (!definition->text || !strcmp(definition->text, "."))
            return definition;
        symbol = isdigit((unsigned char)*definition->text) ? NULL
                                                           : own_symbol(symbols, definition->text);
    }
    return NULL;
}

void publish_symbols(struct symbols *symbols)
{
    size_t first = symbols->all.count;
    while (first && symbols->all.items[first - 1].unit == current_unit(symbols))
        first--;
    for (size_t i = first; i < symbols->all.count; i++) {
        const struct symbol *symbol = &symbols->all.items[i];
        const struct definition *place = labelled(symbols, symbol);
        if (!place && symbol->weak)
            intern(symbols->layout->arena, &symbols->layout->weak, symbol->name,
                   strlen(symbol->name), NULL);
        if (!place || is_private_name(symbol->name))
            continue;
        struct label *label =
            add_label(symbols->layout, place->scope.segment, symbol->name, place->scope.offset);
        label->declared = symbol->declared;
        label->weak = symbol->weak;
        label->exported = symbol->external || (symbol->common && !symbol->local);
        label->local_entry = symbol->local_entry;
        publish_label(symbols->layout, NULL, label);
    }
}

/* A name that is nearly one of the file's local labels is more likely a slip than another file's.
 */
static void require_plausible(struct symbols *symbols, const char *name,
                              const struct instruction *branch)
{
    const struct label *label = find_label(symbols->layout, NULL, name, branch->position);
    if (strchr(".$", *name) || find_definition(symbols, name, branch->position) ||
        (label && label->segment->unit) || is_external(symbols, name) || branch->calls)
        return;
    struct suggestion suggestion = suggest_name(symbols, name, true);
    if (*suggestion.text)
        fail(branch->position, "'%s' is not defined in the design%s", name, suggestion.text);
}

uint64_t source_target(struct symbols *symbols, const struct instruction *branch)
{
    struct arena *arena = symbols->layout->arena;
    const char *label = branch->label;
    size_t length = name_length(label), digits = strspn(label, "0123456789");
    if (!length)
        fail(branch->position, "'%s' does not go to a label", branch->text);
    if (digits && (digits + 1 != length || !strchr("bBfF", label[digits])))
        fail(branch->position, "'%s' is not a label; a numeric one is written '%.*sb' or '%.*sf'",
             label, (int)digits, label, (int)digits, label);

    /* After the name may come notes for the linker: f@PLT, f(x@tlsgd) or f@PLT:tls_gdcall:x. */
    if (!label[length] || strchr("@(", label[length])) {
        const char *name = arena_strndup(arena, label, length);
        require_plausible(symbols, name, branch);
        return evaluate_address(symbols, name, branch->position);
    }
    if (!symbols->layout->isa->instruction_size)
        fail(branch->position, "cannot tell which instruction '%s' is; use a label", label);
    uint64_t target;
    evaluate(&symbols->program, label, branch->position, &target);
    return target;
}
