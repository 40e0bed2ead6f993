#include "tests/verify/machine/programs.h"

#include <assert.h>
#include <stdio.h>

#include "tests/verify/testing.h"
#include "verify/isa/decode.h"
#include "verify/isa/text.h"

#undef fail

enum { MAX_TEXT = 400, MAX_TRIES = 20000, MAX_ACCESSES = 6 };

/* An instruction that is being drawn. L and O are settled last, since they depend on it. */
struct draw {
    struct generator *g;
    struct arena *arena;
    enum form_kind kind;
    const char *text;
    struct instruction instruction;
    const char *label;
    int offset;
};

void generator_open(struct generator *g, const struct forms *forms, uint64_t seed)
{
    *g = (struct generator){forms, .seed = seed};
    for (const struct opcode *const *table = forms->isa->tables; *table; table++) {
        for (const struct opcode *row = *table; row->names; row++) {
            assert(g->row_count < MAX_ROWS);
            g->rows[g->row_count++] = *row;
        }
    }
}

static bool one_in(struct generator *g, int count)
{
    return !random_below(&g->seed, count);
}

static const char *any_of(struct draw *d, const char *list, char separator)
{
    int count = 1;
    for (const char *at = list; *at; at++)
        count += *at == separator;
    for (int skipped = random_below(&d->g->seed, count); skipped--;)
        list = strchr(list, separator) + 1;
    return arena_strndup(d->arena, list, strcspn(list, (char[]){separator, '\0'}));
}

/* One of the alternatives, with its capitals filled in. */
static const char *fill(struct draw *d, const char *forms)
{
    static const char sizes[] = "QWHC";
    char text[MAX_TEXT], *end = text, width = sizes[one_in(d->g, 2)];
    for (const char *at = any_of(d, forms, '|'); *at; at++) {
        const char *size = strchr(sizes, *at == 'R' ? width : *at);
        if (size)
            end = stpcpy(end, any_of(d, d->g->forms->registers[size - sizes], '|'));
        else if (*at == 'N' || *at == 'O')
            end += sprintf(end, "%d", *at == 'O' ? d->offset : random_below(&d->g->seed, 64));
        else if (*at == 'K')
            end = stpcpy(end, any_of(d, "0|1|-1|-40|127|255|-300|2047|32767|40000|0xfffff", '|'));
        else if (*at == 'L' && d->label)
            end = stpcpy(end, d->label);
        else
            *end++ = *at;
    }
    return arena_strndup(d->arena, text, (size_t)(end - text));
}

/* NULL if the spelling belongs to an earlier row. */
static const char *spell(struct draw *d, int row)
{
    static const char marks[] = AFFIX_MARKS;
    struct isa earlier = *d->g->forms->isa;
    const char *names = d->g->rows[row].names;
    char word[MAX_WORD], *end = word;
    for (const char *at = any_of(d, names, ' '); *at; at++) {
        const char *mark = strchr(marks, *at);
        const struct affix *affixes = mark ? earlier.affixes[mark - marks] : NULL;
        int count = 0;
        while (affixes && affixes[count].name)
            count++;
        if (count)
            end = stpcpy(end, affixes[random_below(&d->g->seed, count)].name);
        else
            *end++ = *at;
    }
    earlier.tables[0] = d->g->rows;
    earlier.tables[1] = NULL;
    d->g->rows[row].names = NULL;
    bool taken = is_mnemonic(&earlier, word, (size_t)(end - word));
    d->g->rows[row].names = names;
    return taken ? NULL : arena_strndup(d->arena, word, (size_t)(end - word));
}

static uint64_t resolve(void *context, const char *name, struct position where)
{
    (void)context;
    if (!strstr(name, "variable") && strcmp(name, "L") != 0)
        fail(where, "no such name");
    return BIT(16);
}

static const struct micro *find_micro(const struct draw *d, bitset codes)
{
    for (int i = 0; i < d->instruction.micro_count; i++)
        if (HAS(codes, d->instruction.micros[i].code))
            return &d->instruction.micros[i];
    return NULL;
}

#define ACCESSES (BIT(OP_LOAD) | BIT(OP_STORE) | BIT(OP_STORE_CONDITIONAL))

static bool is_kept(struct draw *d, int reg)
{
    for (const char *name = d->g->forms->kept; *name; name += *name == '|') {
        size_t length = strcspn(name, "|");
        struct register_name kept;
        if (!d->g->forms->isa->find_register(arena_strndup(d->arena, name, length), &kept) ||
            kept.reg == reg)
            return true;
        name += length;
    }
    return false;
}

/* Fails unless it is an instruction, of the kind that its operands were meant for. */
static void examine(void *context)
{
    struct draw *d = context;
    struct program program = {d->arena, d->g->forms->isa, SYNTAX_ATT, .resolve = resolve, resolve};
    d->instruction = decode(&program, d->text, NOWHERE, &(struct site){.address = BIT(16)});
    enum form_kind kind = find_micro(d, BIT(OP_BRANCH) | BIT(OP_JUMP)) ? FORM_CONTROL
                          : find_micro(d, ACCESSES)                    ? FORM_MEMORY
                                                                       : FORM_PLAIN;
    /* In a loop, pushes would move the stack pointer on every turn. */
    bool drifts =
        d->g->loops && find_micro(d, BIT(OP_JUMP)) && d->g->forms->isa->link == NO_REGISTER;
    bool suits =
        kind == d->kind && !drifts && (!d->instruction.label || !strcmp(d->instruction.label, "L"));
    for (int i = 0, accesses = 0; i < d->instruction.micro_count && suits; i++) {
        const struct micro *micro = &d->instruction.micros[i];
        accesses += HAS(ACCESSES, micro->code);
        suits = accesses <= MAX_ACCESSES && !is_kept(d, micro->result);
    }
    if (!suits)
        fail(NOWHERE, "it does not suit");
}

static bool try_row(struct draw *d, int row)
{
    const struct forms *forms = d->g->forms;
    const char *mnemonic = spell(d, row);
    if (!mnemonic)
        return false;
    const char *operands = fill(d, forms->operands[d->kind]);
    bool locked = *operands == '!';
    d->text = arena_printf(d->arena, "%s%s %s", locked ? "lock " : "", mnemonic, operands + locked);
    const char *whole = forms->extra ? fill(d, forms->extra) : "";
    if (strcspn(whole, " ") == strlen(mnemonic) && starts_with(whole, mnemonic))
        d->text = whole;
    struct error ignored;
    return attempt(examine, d, &ignored);
}

/* With -1, any row: the tables are mostly arithmetic, so the kind is chosen first. */
static int draw_row(struct draw *d, int row)
{
    static const enum form_kind kinds[] = {FORM_PLAIN, FORM_PLAIN, FORM_MEMORY, FORM_MEMORY,
                                           FORM_CONTROL};
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        if (row >= 0 || !tries)
            d->kind = kinds[random_below(&d->g->seed, COUNT_OF(kinds))];
        int tried = row < 0 ? random_below(&d->g->seed, d->g->row_count) : row;
        if (try_row(d, tried))
            return tried;
    }
    fail(NOWHERE, "no form suits the %s row '%s'", d->g->forms->isa->name,
         row < 0 ? "" : d->g->rows[row].names);
}

/* Two lines: what the instruction needs, and then itself. */
static const char *write_draw(struct draw *d, int index)
{
    struct generator *g = d->g;
    const struct forms *forms = g->forms;
    const char *parts[4] = {"", "", "", ""};
    d->label = arena_printf(d->arena, ".L%d", index + 1 + random_below(&g->seed, 3));
    if (!g->loops &&
        one_in(g, find_micro(d, BIT(OP_COMMIT) | BIT(OP_ABORT) | BIT(OP_DEPTH)) ? 2 : 16))
        parts[0] = fill(d, forms->begin);
    if (d->instruction.calls)
        d->label =
            d->instruction.label ? any_of(d, "helper|sched_yield|pthread_self", '|') : "helper";

    const struct micro *access = find_micro(d, ACCESSES);
    if (find_micro(d, BIT(OP_JUMP))) {
        parts[1] = fill(d, forms->aim);
    } else if (find_micro(d, BIT(OP_SYSTEM_CALL))) {
        parts[1] = fill(d, forms->number);
    } else if (d->kind == FORM_MEMORY) {
        d->offset = random_below(&g->seed, 8) & -access->size;
        parts[1] = fill(d, g->loops ? forms->stack : forms->base);
        if (access->code == OP_STORE_CONDITIONAL && !one_in(g, 8))
            parts[2] = fill(d, forms->reserve[__builtin_ctz((unsigned)access->size)]);
    }
    parts[3] = fill(d, d->text);
    return arena_printf(d->arena, ".L%d: %s; %s; %s\n    %s\n", index, parts[0], parts[1], parts[2],
                        parts[3]);
}

struct generated generate(struct generator *g, struct arena *arena, int row)
{
    const struct forms *forms = g->forms;
    struct generated made;
    struct draw d = {g, .arena = arena};
    made.text = arena_printf(arena, "first: %s", fill(&d, forms->enter));
    made.text =
        arena_printf(arena, "%s; %s; top:\n", made.text, g->loops ? fill(&d, forms->count) : "");
    for (int i = 0, chosen = random_below(&g->seed, DRAWS); i < DRAWS; i++) {
        d.label = NULL;
        made.rows[i] = draw_row(&d, i == chosen ? row : -1);
        made.text = arena_printf(arena, "%s%s", made.text, write_draw(&d, i));
    }
    const char *again = g->loops ? fill(&d, forms->again) : "";
    const char *leave = fill(&d, forms->leave), *release = fill(&d, forms->release);
    made.text =
        arena_printf(arena,
                     "%s.L%d: .L%d: %s; .L%d: %s\nsecond: %s\nhelper: %s\n"
                     ".data; .globl variable; .balign 8; variable: .zero 64\n",
                     made.text, DRAWS, DRAWS + 1, again, DRAWS + 2, leave, release, forms->back);
    return made;
}

struct design *load_generated(struct arena *arena, const struct generated *generated)
{
    static const struct function functions[] = {{"first", .role = ROLE_ACQUIRE},
                                                {"second", .role = ROLE_RELEASE}};
    const struct source *source = source_of(arena, "program.s", generated->text);
    return design_load(arena, &(struct design_request){"program", source, 1, functions,
                                                       COUNT_OF(functions), .plain = true});
}

int draw_at_line(int line)
{
    return line % 2 && line >= 3 && line < 3 + 2 * DRAWS ? (line - 3) / 2 : -1;
}
