#include "verify/repair/edits.h"

#include <string.h>

#include "verify/design/flow.h"
#include "verify/design/functions.h"
#include "verify/isa/text.h"
#include "verify/repair/liveness.h"
#include "verify/repair/routes.h"

struct finder {
    struct arena *arena;
    struct design *design;
    struct route_list routes;
    const bitset *live;
    struct edit_list list;
    int labels;
    const char *function; /* of the path in hand */
};

/* A point between two steps of a path. */
struct site {
    const struct source_statement *statement;
    enum placement placement;
    int following; /* the instruction that comes next */
    bool in_transaction;
};

static const struct instruction *instruction_of(const struct finder *f, int index)
{
    return image_instruction(f->design->image, index);
}

/* NULL for an instruction that the user cannot edit, such as one of the compiler's runtime. */
static const struct source_statement *editable_statement(const struct finder *f, int index)
{
    const struct source_statement *statement = image_statement(f->design->image, index);
    return statement && statement->source < f->design->request.source_count ? statement : NULL;
}

static bitset busy_before(const struct finder *f, int instruction)
{
    bitset busy = 0;
    for (size_t node = 0; node < f->design->flow->nodes.count; node++)
        if (f->design->flow->nodes.items[node].instruction == instruction)
            busy |= f->live[node];
    return busy;
}

/* The registers that hold the lock's address there on every route. */
static bitset holders_before(const struct finder *f, int instruction)
{
    bitset holders = ~(bitset)0;
    for (size_t i = 0; i < f->routes.paths.count; i++) {
        const struct path *path = f->routes.paths.items[i];
        for (size_t j = 0; j < path->steps.count; j++)
            if (path->steps.items[j].instruction == instruction &&
                path->steps.items[j].kind != STEP_FOLD)
                holders &= path->steps.items[j].holders;
    }
    return holders;
}

bool share_slot(const struct edit *a, const struct edit *b)
{
    return a->statement == b->statement && a->placement == b->placement && a->slot == b->slot;
}

static bool has_edit(const struct finder *f, const struct edit *edit)
{
    for (size_t i = 0; i < f->list.edits.count; i++)
        if (share_slot(&f->list.edits.items[i], edit) &&
            f->list.edits.items[i].remedy == edit->remedy)
            return true;
    return false;
}

static void add_edit(struct finder *f, struct edit edit)
{
    if (has_edit(f, &edit))
        return;
    if (f->list.edits.count == MAX_EDITS)
        fail(edit.statement->position,
             "more edits are possible than the limit of %d; choose fewer with --functions",
             MAX_EDITS);
    edit.function = f->function;
    *PUSH(f->arena, f->list.edits) = edit;
}

static const char *fill_in(struct arena *arena, const char *text, const char *gap, const char *with)
{
    for (const char *at; (at = strstr(text, gap));)
        text = arena_printf(arena, "%.*s%s%s", (int)(at - text), text, with, at + strlen(gap));
    return text;
}

static const char *new_label(struct finder *f, const struct site *site)
{
    for (;;) {
        const char *label = arena_printf(f->arena, ".Lrepair%d", ++f->labels);
        if (!strstr(f->design->request.sources[site->statement->source].text, label))
            return label;
    }
}

/* The text of a read of the lock word, or NULL if the registers that it needs are not to be had. */
static const char *read_text(struct finder *f, const struct site *site, const struct remedy *remedy)
{
    const struct isa *isa = f->design->isa;
    bitset holders = holders_before(f, site->following), busy = busy_before(f, site->following);
    bitset spare = isa->scratch & ~busy & ~holders;
    /* As a base, register 0 means no register on some ISAs. */
    holders = HAS(holders, isa->argument) ? BIT(isa->argument) : holders & ~BIT(0);
    bool needs_spare = strstr(remedy->text, "{scratch}");
    if (!holders || (needs_spare && !spare) || (remedy->clobbers & busy))
        return NULL;

    enum syntax syntax = site->statement->syntax;
    const char *lock = isa->register_text(f->arena, __builtin_ctzll(holders), 8, syntax);
    const char *scratch =
        needs_spare ? isa->register_text(f->arena, __builtin_ctzll(spare), 4, syntax) : "";
    const char *text = fill_in(f->arena, remedy->text, "{lock}", lock);
    return fill_in(f->arena, fill_in(f->arena, text, "{scratch}", scratch), "{label}",
                   new_label(f, site));
}

static void add_barriers(struct finder *f, const struct site *site, enum edit_slot slot)
{
    for (const struct remedy *remedy = f->design->isa->remedies; remedy->text; remedy++)
        if (remedy->kind == REMEDY_BARRIER)
            add_edit(f, (struct edit){remedy, NULL, site->statement, site->placement, slot,
                                      .text = remedy->text});
}

static void add_insertions(struct finder *f, const struct site *site)
{
    enum remedy_kind wanted = site->in_transaction ? REMEDY_SUBSCRIBE : REMEDY_READ;
    enum syntax syntax = site->statement->syntax == SYNTAX_INTEL ? SYNTAX_INTEL : SYNTAX_ATT;
    add_barriers(f, site, SLOT_BARRIER);
    for (const struct remedy *remedy = f->design->isa->remedies; remedy->text; remedy++) {
        struct edit edit = {remedy, NULL, site->statement, site->placement, .slot = SLOT_READ};
        if (remedy->kind != wanted || (remedy->syntax && remedy->syntax != syntax) ||
            has_edit(f, &edit))
            continue;
        edit.text = read_text(f, site, remedy);
        if (edit.text)
            add_edit(f, edit);
        if (edit.text && site->in_transaction)
            add_barriers(f, site, SLOT_LATE_BARRIER);
    }
}

static void add_replacements(struct finder *f, const struct step *step)
{
    const struct source_statement *statement = editable_statement(f, step->instruction);
    const char *text = instruction_of(f, step->instruction)->text;
    const char *mnemonic = arena_strndup(f->arena, text, strcspn(text, " "));
    for (const struct remedy *remedy = f->design->isa->remedies; remedy->text; remedy++)
        if (statement && remedy->kind == REMEDY_STRENGTHEN &&
            word_index(remedy->from, mnemonic) >= 0)
            add_edit(f, (struct edit){remedy, NULL, statement, PLACE_INSTEAD, SLOT_MNEMONIC,
                                      .text = remedy->text});
}

/* The point just before a step. Where the path falls into a label, it is before the label. */
static struct site site_before(const struct finder *f, const struct path *path, int step)
{
    int index = path->steps.items[step].instruction;
    int previous = step ? path->steps.items[step - 1].instruction : -1;
    if (previous >= 0 && falls_through(instruction_of(f, previous)) &&
        instruction_of(f, previous)->next == index)
        return (struct site){editable_statement(f, previous), PLACE_AFTER, .following = index};
    return (struct site){editable_statement(f, index), PLACE_BEFORE, .following = index};
}

/*
 * Between one event and the next, the steps from `first` to `last` could each have something put
 * before them. Just after the last test is best: it has every control dependency, and the paths
 * that fail the test are spared.
 */
static void add_gap(struct finder *f, const struct path *path, int first, int last, int depth)
{
    int best = first;
    for (int step = first; step < last; step++) {
        const struct instruction *instruction =
            instruction_of(f, path->steps.items[step].instruction);
        if (falls_through(instruction) && !instruction->calls && instruction->micro_count &&
            (instruction->label ||
             instruction->micros[instruction->micro_count - 1].code == OP_JUMP))
            best = step + 1;
    }
    for (int tried = 0; tried <= last - first; tried++) {
        struct site site = site_before(f, path, best + tried <= last ? best + tried : last - tried);
        site.in_transaction = depth > 0;
        if (site.statement) {
            add_insertions(f, &site);
            return;
        }
    }
}

static void add_path(struct finder *f, const struct path *path)
{
    int depth = path->nesting, first = 0, count = (int)path->steps.count;
    f->function = path->function->name;
    for (int i = 0; i < count; i++) {
        const struct step *step = &path->steps.items[i];
        bool marks =
            step->kind == STEP_EVENT || step->kind == STEP_BEGIN || step->kind == STEP_COMMIT;
        if (!marks && i + 1 < count)
            continue;
        /* Nothing may come between the halves of a read-modify-write. */
        if (!step->paired && !step->continues)
            add_gap(f, path, first, i, depth);
        if (step->kind == STEP_EVENT)
            add_replacements(f, step);
        depth += (step->kind == STEP_BEGIN) - (step->kind == STEP_COMMIT);
        first = i + 1;
    }
}

/* Within a slot, a remedy that costs more than all the others is the strongest. */
static void mark_strongest(struct edit_list *list)
{
    struct edit *edits = list->edits.items;
    for (size_t i = 0; i < list->edits.count; i++) {
        edits[i].is_strongest = true;
        for (size_t j = 0; j < list->edits.count; j++)
            if (i != j && share_slot(&edits[i], &edits[j]) &&
                edits[j].remedy->cost >= edits[i].remedy->cost)
                edits[i].is_strongest = false;
    }
}

struct edit_list find_edits(struct arena *arena, struct design *design)
{
    for (size_t i = 0; i < design->functions.count; i++)
        if (!image_statement(design->image, design->functions.items[i].entry))
            fail((struct position){.file = design->request.name},
                 "%s cannot be patched; give the assembler source",
                 is_binary(design->request.sources) ? "compiled code" : "a listing");

    struct finder f = {arena, design, .routes = find_routes(arena, design)};
    f.live = find_liveness(arena, design);
    for (size_t i = 0; i < f.routes.paths.count; i++)
        add_path(&f, f.routes.paths.items[i]);
    mark_strongest(&f.list);
    return f.list;
}

const char *describe_edit(struct arena *arena, const struct edit *edit)
{
    const char *at = single_spaced(arena, edit->statement->text);
    const char *side = edit->placement == PLACE_AFTER ? "after" : "before";
    switch (edit->remedy->kind) {
    case REMEDY_STRENGTHEN:
        return arena_printf(arena, "strengthen '%s' to '%s'", at, edit->text);
    case REMEDY_READ:
        return arena_printf(arena, "read the lock word again %s '%s'", side, at);
    case REMEDY_SUBSCRIBE:
        return arena_printf(arena, "read the lock word %s '%s', and abort if it is taken", side,
                            at);
    default:
        return arena_printf(arena, "insert '%s' %s '%s'", single_spaced(arena, edit->text), side,
                            at);
    }
}
