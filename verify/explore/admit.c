/*
 * The check on the encoding. Whatever the explorer has done, some run of the symbolic front end
 * must admit: each passage from one instruction to the next, each access to shared memory, a sample
 * of the values written, and each way in which a call ends. The solver is asked about each, with
 * reads free to return whatever the layout says that their pieces can hold.
 *
 * With two locks the runs are those of the search's own catalogue, without its reductions. A
 * passage then counts only in a call on the mutex that is watched, and if the block keeps how the
 * run ends. Each way in which one region was entered within another must have a block too.
 *
 * A run's `possible` is left out. It forbids what makes no difference to the events, such as a late
 * turn of a loop that differs from the first only in how it pauses.
 */
#include <inttypes.h>

#include "verify/check/catalogue.h"
#include "verify/design/survey.h"
#include "verify/explore/explorer.h"

enum claim_kind { CLAIM_PASSAGE, CLAIM_ACCESS, CLAIM_VALUE, CLAIM_ENDING, CLAIM_MIX };

struct deed_claim {
    enum claim_kind kind;
    int instruction, successor;
    int piece; /* or -1 if the layout has none there */
    bool writes;
    uint64_t address, value;
    struct call call;
    enum exit_kind ending;
    int mix;
};

struct audit {
    struct arena arena;
    struct design *design;
    VECTOR(struct deed_claim) open; /* that no run has admitted yet */
};

static void claim(struct audit *a, struct deed_claim claim)
{
    *PUSH(&a->arena, a->open) = claim;
}

static void claim_access(struct audit *a, const struct access_fact *fact,
                         const struct written_values *values)
{
    const struct layout *layout = &a->design->layout;
    for (uint64_t at = fact->address; at < fact->address + (uint64_t)fact->size; at++) {
        int index = layout_piece(layout, at, 1);
        struct deed_claim access = {CLAIM_ACCESS, fact->instruction, .piece = index, fact->writes,
                                    .address = at};
        /* The explorer shares whole words. The rest of one may be private, or never written. */
        if (index >= 0 || fact->foreign ||
            (fact->writes && layout_space(layout, at, 1) < SPACE_LOCAL))
            claim(a, access);
        if (index < 0)
            continue;
        const struct piece *piece = &layout->pieces.items[index];
        bool whole = piece->address == at &&
                     at + (uint64_t)piece->size <= fact->address + (uint64_t)fact->size;
        access.kind = CLAIM_VALUE;
        for (size_t i = 0; whole && i < values->sample.count; i++) {
            access.value = values->sample.items[i] >>
                               layout_shift(layout, fact->address, fact->size, at, piece->size) &
                           low_bytes(piece->size);
            claim(a, access);
        }
        at = piece->address + (uint64_t)piece->size - 1;
    }
}

static void list_claims(struct audit *a, const struct facts *facts)
{
    for (size_t from = 0; from < facts->code.count; from++)
        for (size_t i = 0; i < facts->code.items[from].successors.count; i++)
            claim(a, (struct deed_claim){CLAIM_PASSAGE, (int)from,
                                         .successor = facts->code.items[from].successors.items[i]});
    for (size_t i = 0; i < facts->accesses.keys.count; i++)
        claim_access(a, facts->accesses.keys.items[i].bytes, &facts->values.items[i]);
    FOR_EACH_BIT (mix, facts->mixes)
        claim(a, (struct deed_claim){CLAIM_MIX, .mix = mix});
    for (enum role role = 0; role < ROLE_COUNT; role++)
        for (int elided = 0; elided < 2; elided++)
            FOR_EACH_BIT (ending, facts->endings[role][elided])
                claim(a, (struct deed_claim){CLAIM_ENDING, .call = {role, .elided = elided},
                                             .ending = (enum exit_kind)ending});
}

static const struct expr *event_condition(const struct audit *a, struct run *run,
                                          const struct deed_claim *c)
{
    struct pool *pool = &run->pool;
    const struct expr *some = expr_constant(pool, 0);
    for (size_t i = 0; i < run->events.count && c->piece >= 0; i++) {
        const struct guarded_event *event = &run->events.items[i];
        if (event->instruction != c->instruction || event->piece != c->piece ||
            event->kind != (c->writes ? EVENT_WRITE : EVENT_READ))
            continue;
        const struct expr *when = event->guard;
        if (c->kind == CLAIM_VALUE)
            when = expr_and(pool,
                            expr_and(pool, when, expr_with(pool, OP_EQUAL, event->value, c->value)),
                            expr_within(pool, expr_constant(pool, c->value),
                                        &a->design->layout.pieces.items[c->piece].values));
        some = expr_or(pool, some, when);
    }
    return some;
}

/* A lone region may end anyhow, as the blocks of calls that fail cover the rest. */
static const struct expr *is_kept(struct run *run, const struct script *script)
{
    struct body_request request = {script->itinerary, .ending = script->ending, .cut = true,
                                   script->halts};
    const struct expr *kept = expr_constant(&run->pool, 1);
    for (size_t i = 0; i < run->exits.count && script->itinerary.count > 2; i++)
        if (!suits_ending(&request, &run->exits.items[i]))
            kept = expr_and(&run->pool, kept, expr_not(&run->pool, run->exits.items[i].guard));
    return kept;
}

static const struct expr *passage_condition(struct run *run, const struct script *script,
                                            const struct deed_claim *c)
{
    const struct expr *some = expr_constant(&run->pool, 0);
    for (size_t i = 0; i < run->passages.count; i++) {
        const struct passage *passage = &run->passages.items[i];
        if (passage->from == c->instruction && passage->to == c->successor &&
            (script->itinerary.calls[passage->call].mutex == script->watched ||
             is_to_fail(&script->itinerary, passage->call)))
            some = expr_or(&run->pool, some, passage->guard);
    }
    return expr_and(&run->pool, some, is_kept(run, script));
}

static const struct expr *condition_of(const struct audit *a, struct run *run,
                                       const struct script *script, const struct deed_claim *c)
{
    const struct itinerary *itinerary = &script->itinerary;
    if (c->kind == CLAIM_ACCESS || c->kind == CLAIM_VALUE)
        return event_condition(a, run, c);
    if (c->kind == CLAIM_PASSAGE)
        return passage_condition(run, script, c);
    if (c->kind == CLAIM_MIX)
        return expr_constant(&run->pool,
                             itinerary->count == MAX_CALLS && script->halts != 1 &&
                                 c->mix == mix_number(itinerary->calls[0], itinerary->calls[1]));
    const struct expr *some = expr_constant(&run->pool, 0);
    bool same_call =
        itinerary->calls[0].role == c->call.role && itinerary->calls[0].elided == c->call.elided;
    for (size_t i = 0; same_call && i < run->exits.count; i++)
        if (run->exits.items[i].kind == c->ending)
            some = expr_or(&run->pool, some, run->exits.items[i].guard);
    return some;
}

/* Strikes out the claims that the run admits. */
static void audit_run(struct audit *a, const struct script *script)
{
    if (!a->open.count)
        return;
    struct arena scratch = {0};
    struct run *run = run_calls(&scratch, a->design, &script->itinerary,
                                (struct unrolling){.precision = PRECISION_EXACT});
    const struct expr **conditions = NEW(&scratch, const struct expr *, a->open.count);
    for (size_t i = 0; i < a->open.count; i++)
        conditions[i] = condition_of(a, run, script, &a->open.items[i]);
    struct world world = world_new(&scratch);
    const bool *admitted = find_possible(blaster_for_any_thread(&world), conditions, a->open.count);
    size_t left = 0;
    for (size_t i = 0; i < a->open.count; i++)
        if (!admitted[i])
            a->open.items[left++] = a->open.items[i];
    a->open.count = left;
    circuit_free(world.circuit);
    arena_free(&scratch);
    heed_stop();
}

static void audit_runs(struct audit *a)
{
    struct design *design = a->design;
    for (const struct call *kind = design->kinds; kind < design->kinds + design->kind_count; kind++)
        audit_run(a, &(struct script){{{*kind, leaving(*kind)}, 2, false}, .watched = 0});
    if (!count_shapes(design) || !a->open.count)
        return;
    /* With a bound of no accesses, and a property that counts empty regions, each comes once. */
    struct scope scope = {design, .property = PROPERTY_SINGLE_LOCK,
                          .first = {.precision = PRECISION_EXACT}, .key = -1};
    struct catalogue catalogue = catalogue_new(&a->arena, &scope);
    for (size_t i = 0; i < catalogue.blocks.count; i++)
        if (catalogue.blocks.items[i]->script.itinerary.count > 1)
            audit_run(a, &catalogue.blocks.items[i]->script);
}

static const char *call_phrase(struct arena *arena, struct call call)
{
    return arena_printf(arena, "a call of %s%s", role_names[call.role],
                        call.elided && call.role >= ROLE_ENTER ? " that elides" : "");
}

static const char *instruction_phrase(struct arena *arena, struct design *design, int index)
{
    const struct instruction *instruction = image_instruction(design->image, index);
    return arena_printf(arena, "'%s' at %s", instruction->text,
                        place_name(arena, instruction->position));
}

static const char *claim_phrase(struct arena *arena, struct design *design,
                                const struct deed_claim *c)
{
    if (c->kind == CLAIM_MIX)
        return arena_printf(arena, "%s enters within the region of %s",
                            call_phrase(arena, call_of_mix(c->mix, true)),
                            call_phrase(arena, call_of_mix(c->mix, false)));
    if (c->kind == CLAIM_ENDING)
        return arena_printf(arena, "%s %s", call_phrase(arena, c->call),
                            c->ending == EXIT_RETURNED  ? "is followed by a whole region"
                            : c->ending == EXIT_REFUSED ? "fails"
                                                        : "leads to the end of the program");
    const char *subject = instruction_phrase(arena, design, c->instruction);
    if (c->kind == CLAIM_PASSAGE)
        return arena_printf(arena, "%s leads to %s", subject,
                            instruction_phrase(arena, design, c->successor));
    return arena_printf(arena, "%s %s %s%s", subject, c->writes ? "writes" : "reads",
                        layout_name(&design->layout, arena, c->address),
                        c->kind == CLAIM_VALUE ? arena_printf(arena, " = %#" PRIx64, c->value)
                                               : "");
}

const char *find_unadmitted(struct arena *arena, const struct exploration *exploration)
{
    const char *phrase = NULL;
    for (const struct facts *facts = exploration->facts; facts && !phrase; facts = facts->earlier) {
        struct audit a = {.design = facts->design};
        list_claims(&a, facts);
        audit_runs(&a);
        phrase = a.open.count ? claim_phrase(arena, a.design, a.open.items) : NULL;
        arena_free(&a.arena);
    }
    return phrase;
}
