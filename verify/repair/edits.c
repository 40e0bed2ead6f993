#include "verify/repair/edits.h"

#include <string.h>

#include "verify/isa/text.h"
#include "verify/paths/explore.h"

struct finder {
    struct arena *arena;
    const struct design_request *request;
    const struct image *image;
    struct lock_holders *holders;
    struct edit_list list;
    int labels;
    const char *function; /* of the path in hand */
};

/* A point between two steps of a path. */
struct site {
    const struct statement *statement;
    enum placement placement;
    int following; /* the instruction that comes next */
    bool in_transaction;
};

static const struct instruction *instruction_of(const struct finder *f, int index)
{
    return &f->image->program.code.items[index];
}

static int index_of(const struct finder *f, const struct step *step)
{
    int index = 0;
    while (instruction_of(f, index)->text != step->text)
        index++;
    return index;
}

/* NULL for an instruction of the compiler's runtime, which the user cannot edit. */
static const struct statement *editable_statement(const struct finder *f, int index)
{
    const struct statement *statement =
        &f->image->assembly->statements.items[f->image->statements.items[index]];
    return statement->scope.unit < f->request->source_count ? statement : NULL;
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
        if (!strstr(f->request->sources[site->statement->scope.unit].text, label))
            return label;
    }
}

/* The text of a read of the lock word, or NULL if the registers that it needs are not to be had. */
static const char *read_text(struct finder *f, const struct site *site, const struct remedy *remedy)
{
    const struct isa *isa = f->image->program.isa;
    struct liveness live = f->image->live[site->following];
    bitset holders = f->holders[site->following].registers, busy = live.low | live.high;
    bitset spare = isa->scratch & ~busy & ~holders;
    /* As a base, register 0 means no register on some ISAs. */
    holders = HAS(holders, isa->argument) ? BIT(isa->argument) : holders & ~BIT(0);
    if (!holders || !spare || (remedy->clobbers & busy))
        return NULL;

    enum syntax syntax = site->statement->syntax;
    const char *lock = isa->register_text(f->arena, __builtin_ctzll(holders), 8, syntax);
    const char *scratch = isa->register_text(f->arena, __builtin_ctzll(spare), 4, syntax);
    const char *text = fill_in(f->arena, remedy->text, "{lock}", lock);
    return fill_in(f->arena, fill_in(f->arena, text, "{scratch}", scratch), "{label}",
                   new_label(f, site));
}

static void add_barriers(struct finder *f, const struct site *site, enum edit_slot slot)
{
    for (const struct remedy *remedy = f->image->program.isa->remedies; remedy->text; remedy++)
        if (remedy->kind == REMEDY_BARRIER)
            add_edit(f, (struct edit){remedy, NULL, site->statement, site->placement, slot,
                                      .text = remedy->text});
}

static void add_insertions(struct finder *f, const struct site *site)
{
    enum remedy_kind wanted = site->in_transaction ? REMEDY_SUBSCRIBE : REMEDY_READ;
    enum syntax syntax = site->statement->syntax == SYNTAX_INTEL ? SYNTAX_INTEL : SYNTAX_ATT;
    add_barriers(f, site, SLOT_BARRIER);
    for (const struct remedy *remedy = f->image->program.isa->remedies; remedy->text; remedy++) {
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
    const struct statement *statement = editable_statement(f, index_of(f, step));
    const char *mnemonic = arena_strndup(f->arena, step->text, strcspn(step->text, " "));
    for (const struct remedy *remedy = f->image->program.isa->remedies; remedy->text; remedy++)
        if (statement && remedy->kind == REMEDY_STRENGTHEN &&
            word_index(remedy->from, mnemonic) >= 0)
            add_edit(f, (struct edit){remedy, NULL, statement, PLACE_INSTEAD, SLOT_MNEMONIC,
                                      .text = remedy->text});
}

/* The point just before a step. Where the path falls into a label, it is before the label. */
static struct site site_before(const struct finder *f, const struct path *path, int step)
{
    int index = index_of(f, &path->steps[step]);
    int previous = step ? index_of(f, &path->steps[step - 1]) : -1;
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
        const struct instruction *instruction = instruction_of(f, index_of(f, &path->steps[step]));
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
    int depth = path->in_transaction, first = 0;
    f->function = path->function;
    for (int i = 0; i < path->step_count; i++) {
        const struct step *step = &path->steps[i];
        if (step->kind == STEP_LOCAL && i + 1 < path->step_count)
            continue;
        /* Nothing may come between the halves of a read-modify-write. */
        if (!step->rmw)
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

struct edit_list find_edits(struct arena *arena, const struct design_request *request)
{
    struct finder f = {arena, request, .image = image_load(arena, request)};
    const struct assembly *assembly = f.image->assembly;
    for (size_t i = 0; i < assembly->units.count; i++)
        if (assembly->units.items[i].listing)
            fail((struct position){.file = request->name},
                 "a listing cannot be patched; give the assembler source");

    struct design_request once = *request;
    once.idle_retries = once.writing_retries = 0;
    f.holders = NEW(arena, struct lock_holders, f.image->program.code.count);
    const struct design *design = explore(arena, f.image, &once, f.holders);
    /* What elide_end meets is a transaction, unless elide_begin fell back on the lock. */
    for (int role = 0; role < ROLE_COUNT; role++) {
        for (int i = 0; i < design->roles[role].count; i++) {
            const struct path *path = &design->roles[role].paths[i];
            if (path->outcome == OUTCOME_DONE && path->in_transaction == (role == ROLE_ELIDE_END))
                add_path(&f, path);
        }
    }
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
