#include "verify/isa/decode.h"

#include <string.h>
#include <strings.h>

#include "verify/base/suggest.h"
#include "verify/isa/lower.h"
#include "verify/isa/text.h"

const struct isa *const all_isas[] = {&isa_x86,   &isa_aarch64, &isa_power,
                                      &isa_s390x, &isa_riscv,   NULL};

static bool ends_name(char c)
{
    return c == ' ' || c == '\0';
}

/* The kind of affix that a character of a row's name stands for, or -1. */
static int marked_kind(char c)
{
    for (int kind = 0; kind < AFFIX_KINDS; kind++)
        if (AFFIX_MARKS[kind] == c)
            return kind;
    return -1;
}

static bool matches(const struct isa *isa, const char *name, const char *word,
                    const struct affix *chosen[])
{
    for (; !ends_name(*name); name++, word++) {
        int kind = marked_kind(*name);
        if (kind < 0) {
            if (*name != *word)
                return false;
            continue;
        }
        for (const struct affix *affix = isa->affixes[kind]; affix->name; affix++) {
            size_t length = strlen(affix->name);
            if (!strncmp(affix->name, word, length) &&
                matches(isa, name + 1, word + length, chosen)) {
                chosen[kind] = affix;
                return true;
            }
        }
        return false;
    }
    return !*word;
}

static const char *next_name(const char *name)
{
    name = strchr(name, ' ');
    return name ? name + 1 : NULL;
}

static const struct opcode *find_row(const struct isa *isa, const char *word,
                                     const struct affix *chosen[])
{
    for (const struct opcode *const *table = isa->tables; *table; table++)
        for (const struct opcode *row = *table; row->names; row++)
            for (const char *name = row->names; name; name = next_name(name))
                if (*name == *word && matches(isa, name, word, chosen))
                    return row;
    return NULL;
}

bool is_mnemonic(const struct isa *isa, const char *word, size_t length)
{
    char lowered[MAX_WORD];
    const struct affix *chosen[AFFIX_KINDS];
    return lower_case(lowered, word, length) && find_row(isa, lowered, chosen);
}

const struct affix *find_prefix(const struct isa *isa, const char *word, size_t length)
{
    for (const struct affix *prefix = isa->prefixes; prefix && prefix->name; prefix++)
        if (strlen(prefix->name) == length && !strncasecmp(prefix->name, word, length))
            return prefix;
    return NULL;
}

/* Offers every mnemonic that starts with the `length` characters spelt and goes on as `name`. */
static void suggest_spellings(const struct isa *isa, struct suggestion *suggestion,
                              const char *name, char *spelt, size_t length)
{
    for (; !ends_name(*name); name++) {
        int kind = marked_kind(*name);
        if (kind < 0) {
            spelt[length++] = *name;
            continue;
        }
        for (const struct affix *affix = isa->affixes[kind]; affix->name; affix++)
            suggest_spellings(isa, suggestion, name + 1, spelt,
                              (size_t)(stpcpy(spelt + length, affix->name) - spelt));
        return;
    }
    spelt[length] = '\0';
    suggest(suggestion, spelt);
}

static _Noreturn void fail_unknown(const struct lowering *l, const char *word, size_t length)
{
    const struct isa *isa = l->program->isa;
    struct suggestion suggestion = {.typed = arena_strndup(l->program->arena, word, length)};
    char spelt[MAX_WORD];
    for (const struct opcode *const *table = isa->tables; *table; table++)
        for (const struct opcode *row = *table; row->names; row++)
            for (const char *name = row->names; name; name = next_name(name))
                suggest_spellings(isa, &suggestion, name, spelt, 0);
    fail(position_in(l, word), "unknown %s instruction '%.40s'%s", isa->name, suggestion.typed,
         suggestion.text);
}

/* Reads any prefixes and the mnemonic. Returns what follows them. */
static char *read_mnemonic(struct lowering *l, char *text)
{
    const struct isa *isa = l->program->isa;
    size_t length;
    for (;;) {
        text += strspn(text, " \t;");
        length = strcspn(text, " \t;");
        const struct affix *prefix = find_prefix(isa, text, length);
        if (!prefix || !*skip_blanks(text + length))
            break;
        l->prefixes |= prefix->value;
        text += length;
    }

    const struct affix *chosen[AFFIX_KINDS] = {0};
    if (lower_case(l->mnemonic, text, length))
        l->row = find_row(isa, l->mnemonic, chosen);
    if (!l->row)
        fail_unknown(l, text, length);
    l->tags = l->row->tags;
    for (int kind = 0; kind < AFFIX_KINDS; kind++) {
        if (chosen[kind]) {
            l->affix[kind] = chosen[kind]->value;
            l->tags |= chosen[kind]->tags;
        }
    }
    return text + length;
}

static void check_count(const struct lowering *l)
{
    const struct opcode *row = l->row;
    if (l->count >= row->least && l->count <= row->most)
        return;
    if (row->least == row->most)
        fail(l->position, "'%s' takes %d operand%s, not %d", l->mnemonic, row->least,
             row->least == 1 ? "" : "s", l->count);
    fail(l->position, "'%s' takes %d to %d operands, not %d", l->mnemonic, row->least, row->most,
         l->count);
}

struct instruction decode(struct program *program, const char *text, struct position where,
                          bool relocated)
{
    if (strlen(text) > MAX_INSTRUCTION_LENGTH)
        fail(where, "an instruction is longer than the limit of %d bytes", MAX_INSTRUCTION_LENGTH);
    char copy[MAX_INSTRUCTION_LENGTH + 1];
    struct micro micros[MAX_MICROS];
    memcpy(copy, text, strlen(text) + 1);

    struct lowering l = {
        .program = program,
        .text = copy,
        .position = where,
        .relocated = relocated,
        .syntax = program->syntax,
        .micros = micros,
        .next_temporary = FIRST_TEMPORARY,
    };
    l.count = split_list(&l, read_mnemonic(&l, copy), l.operands, MAX_OPERANDS);
    check_count(&l);
    for (int i = 0; i < l.count; i++)
        if (!*l.operands[i])
            fail_at(&l, l.operands[i], "an operand is missing");
    l.row->lower(&l);
    if (l.prefixes)
        fail(where, "'%s' cannot take that prefix with these operands", l.mnemonic);

    struct micro *kept = NEW(program->arena, struct micro, l.micro_count);
    memcpy(kept, micros, (size_t)l.micro_count * sizeof *kept);
    return (struct instruction){
        .position = where,
        .text = single_spaced(program->arena, text),
        .micro_count = l.micro_count,
        .micros = kept,
        .label = l.label ? arena_strndup(program->arena, l.label, strlen(l.label)) : NULL,
        .calls = l.calls,
    };
}
