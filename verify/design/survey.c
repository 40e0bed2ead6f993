#include "verify/design/survey.h"

#include "verify/circuit/word.h"
#include "verify/design/body.h"
#include "verify/design/flow.h"
#include "verify/design/functions.h"
#include "verify/design/replay.h"

static const struct unrolling exactly = {PRECISION_EXACT, 0, .spare = false};

int count_shapes(const struct design *design)
{
    return design->request.locks > 1 ? 4 : design->request.recursive;
}

struct itinerary overlapping(const struct design *design, const struct call kinds[MAX_LOCKS],
                             int shape)
{
    struct call in[MAX_LOCKS] = {kinds[0], kinds[1]};
    in[1].again = design->request.recursive;
    in[1].mutex = !in[1].again;
    int first = shape / 2, first_out = shape % 2 || in[1].again;
    return (struct itinerary){
        {in[first], in[!first], leaving(in[first_out]), leaving(in[!first_out])}, 4, false};
}

struct itinerary failing_within(const struct design *design, const struct call kinds[MAX_LOCKS],
                                int outer)
{
    struct itinerary nested = overlapping(design, kinds, outer ? 3 : 0);
    return (struct itinerary){
        {nested.calls[0], nested.calls[1], leaving(nested.calls[0])}, 3, false};
}

void require_followed(const struct design *design, const struct run *run)
{
    if (run->too_large)
        fail((struct position){.file = design->request.name},
             "the design is too large, or its loops nest too deeply: the limits are %d "
             "instructions with "
             "every call inlined, and %d accesses and fences in a region",
             MAX_FLOW_NODES, MAX_RUN_EVENTS);
}

static void mark_operands(bool *marks, const struct expr *expr)
{
    if (!expr || marks[expr->id])
        return;
    marks[expr->id] = true;
    mark_operands(marks, expr->a);
    mark_operands(marks, expr->b);
    mark_operands(marks, expr->c);
}

/* By expression: whether it has a say in which way the run goes. */
static const bool *find_deciders(const struct run *run)
{
    bool *marks = NEW(run->pool.arena, bool, run->pool.exprs.count);
    for (size_t i = 0; i < run->events.count; i++) {
        mark_operands(marks, run->events.items[i].guard);
        mark_operands(marks, run->events.items[i].owner);
    }
    for (size_t i = 0; i < run->exits.count; i++)
        mark_operands(marks, run->exits.items[i].guard);
    return marks;
}

static void note_essentials(struct design *design, const struct run *run)
{
    const bool *decides = find_deciders(run);
    for (size_t i = 0; i < run->events.count; i++) {
        const struct guarded_event *event = &run->events.items[i];
        design->loops |= !is_never(event->repeats);
        if (event->piece < 0)
            continue;
        struct piece *piece = &design->layout.pieces.items[event->piece];
        bool steers = event->kind == EVENT_READ && decides[event->value->id];
        bool awaited = (steers && (design->request.recursive || !is_never(event->repeats))) ||
                       (event->kind == EVENT_READ && !is_never(event->transaction));
        piece->retried_in_transaction |= event->kind == EVENT_WRITE && !is_never(event->repeats) &&
                                         !is_never(event->transaction);
        bool annotated = event->tags & ~(BIT(TAG_R) | BIT(TAG_W));
        piece->decides |= steers;
        piece->essential |= piece->written && (awaited || annotated || piece->space >= SPACE_LOCAL);
        bool rewrites = event->kind == EVENT_WRITE && !is_never(event->repeats);
        piece->is_retried |= rewrites;
        for (const struct guarded_event *e = run->events.items; rewrites && e < event; e++)
            design->walks |= e->kind == EVENT_WRITE && e->instruction == event->instruction &&
                             e->piece != event->piece && e->guard != event->guard;
    }
}

static void survey_itinerary(struct design *design, struct itinerary itinerary)
{
    struct arena scratch = {0};
    struct run *run = run_calls(&scratch, design, &itinerary, exactly);
    struct run outcome = *run;
    if (!run->too_large)
        note_essentials(design, run);
    arena_free(&scratch);
    require_followed(design, &outcome);
}

static struct itinerary region_of(struct call kind, int mutex)
{
    kind.mutex = mutex;
    return (struct itinerary){{kind, leaving(kind)}, 2, false};
}

static bool is_shared(struct call kind)
{
    return kind.role == ROLE_ENTER_SHARED;
}

static void survey_pairs(struct design *design, const struct call kinds[MAX_LOCKS])
{
    for (int shape = 0; shape < count_shapes(design); shape++)
        survey_itinerary(design, overlapping(design, kinds, shape));
    for (int outer = 0; outer < design->request.locks; outer++)
        survey_itinerary(design, failing_within(design, kinds, outer));
}

/* Each run may add to what the pieces can hold, and so to what the others can do. */
static void survey_all(struct design *design)
{
    const struct call *kinds = design->kinds;
    for (int revisions = -1; revisions != design->revisions;) {
        revisions = design->revisions;
        for (int a = 0; a < design->kind_count; a++) {
            for (int mutex = 0; mutex < design->request.locks; mutex++)
                survey_itinerary(design, region_of(kinds[a], mutex));
            for (int b = 0; b < design->kind_count && count_shapes(design); b++)
                if (!is_shared(kinds[a]) && !is_shared(kinds[b]))
                    survey_pairs(design, (struct call[]){kinds[a], kinds[b]});
        }
    }
}

static void add_kind(struct design *design, enum role role, bool elided)
{
    if (has_role(design, role) && !(elided && design->request.plain))
        design->kinds[design->kind_count++] = (struct call){role, .elided = elided};
}

static const struct body *body_of(struct design *design, struct itinerary itinerary)
{
    struct body_request request = {itinerary, exactly, .ending = ENDING_COMPLETE};
    const struct body *body = design_body(design, &request);
    request.unrolling.retries = 1;
    return body->run->too_large || !body->may_overflow ? body : design_body(design, &request);
}

/* Code that decides for itself need not enter every kind of region. */
static void drop_absent_kinds(struct design *design)
{
    int kept = 0;
    for (int i = 0; i < design->kind_count; i++) {
        struct call kind = design->kinds[i];
        bool optional = kind.role >= ROLE_ENTER && kind.elided;
        const struct body *body = optional && design->begins
                                      ? body_of(design, (struct itinerary){{kind}, 1, false})
                                      : NULL;
        if (!optional || (body && (body->run->too_large ||
                                   (body->feasible && !is_never(body->exits[EXIT_RETURNED])))))
            design->kinds[kept++] = kind;
    }
    design->kind_count = kept;
    bool elides = design->request.plain;
    for (int i = 0; i < kept; i++)
        elides |= design->kinds[i].elided;
    if (design->begins && !elides)
        *PUSH(design->arena, design->assumptions) =
            "no region is elided: the code starts transactions, but never enters with one open";
}

/* A write that is made on the way to nothing: in a turn that comes back, or a call that fails. */
static const struct expr *in_vain(struct pool *pool, const struct run *run,
                                  const struct guarded_event *write)
{
    const struct expr *refused = expr_constant(pool, 0);
    for (size_t i = 0; i < run->exits.count; i++)
        if (run->exits.items[i].kind == EXIT_REFUSED)
            refused = expr_or(pool, refused, run->exits.items[i].guard);
    return expr_or(pool, write->repeats, expr_and(pool, write->guard, refused));
}

struct candidate {
    struct range *deletable, values;
};

/* Looks for a turn that adds to a piece and then takes the same away, as a count of waiters has. */
static void choose_loans(struct design *design, struct run *run, struct blaster *blaster,
                         struct circuit *circuit)
{
    struct pool *pool = &run->pool;
    const struct guarded_event *events = run->events.items, *end = events + run->events.count;
    for (const struct guarded_event *lend = events; lend < end; lend++) {
        for (const struct guarded_event *repay = lend + 1; lend->previous && repay < end; repay++) {
            struct piece *piece = &design->layout.pieces.items[lend->piece];
            if (repay->piece != lend->piece || !repay->previous || piece->loan || lend->owner)
                continue;
            const struct expr *amount = amount_added(pool, piece, lend);
            const struct expr *undone =
                expr_apply(pool, OP_ADD, piece->size, amount, amount_added(pool, piece, repay));
            const struct expr *both = expr_and(pool, lend->repeats, repay->repeats);
            lit balanced[] = {blast_condition(blaster, both),
                              blast_condition(blaster, expr_nonzero(pool, amount)),
                              -blast_condition(blaster, expr_nonzero(pool, undone))};
            if (circuit_solve(circuit, balanced, COUNT_OF(balanced)) == ANSWER_SAT)
                piece->loan = word_value(circuit, blast(blaster, amount), WORD_BITS);
        }
    }
}

/*
 * Chooses which writes may be deleted. Any choice is sound. This one takes the atomic writes that a
 * thread can make in vain any number of times: over the same value, or of a constant.
 */
static void choose_deletable(struct design *design, struct itinerary itinerary)
{
    struct arena scratch = {0};
    struct run *run = run_calls(&scratch, design, &itinerary, exactly);
    struct pool *pool = &run->pool;
    VECTOR(const struct expr *) cases = {0};
    VECTOR(struct candidate) candidates = {0};
    for (size_t i = 0; i < run->events.count && !run->too_large; i++) {
        const struct guarded_event *write = &run->events.items[i];
        if (write->kind != EVENT_WRITE || (is_never(write->idle) && !HAS(write->tags, TAG_X)))
            continue;
        struct piece *piece = &design->layout.pieces.items[write->piece];
        const struct expr *vain = in_vain(pool, run, write),
                          *idle = expr_and(pool, vain, write->idle);
        for (int p = 0; p < write->value->range.count; p++) {
            struct range values = {1, {write->value->range.patterns[p]}};
            *PUSH(&scratch, candidates) = (struct candidate){&piece->idle, values};
            *PUSH(&scratch, cases) = expr_and(pool, idle, expr_within(pool, write->value, &values));
        }
        if (write->value->kind != EXPR_CONSTANT)
            continue;
        const struct expr *loose = expr_and(pool, vain, expr_not(pool, write->idle));
        *PUSH(&scratch, candidates) = (struct candidate){&piece->loose, write->value->range};
        *PUSH(&scratch, cases) = loose;
        for (int p = 0; write->previous && p < write->previous->range.count; p++) {
            struct range values = {1, {write->previous->range.patterns[p]}};
            *PUSH(&scratch, candidates) = (struct candidate){&piece->replaced, values};
            *PUSH(&scratch, cases) =
                expr_and(pool, loose, expr_within(pool, write->previous, &values));
        }
    }

    struct world world = world_new(&scratch);
    struct blaster *blaster = blaster_for_any_thread(&world);
    CLAUSE(world.circuit, blast_condition(blaster, run->possible));
    const bool *possible = find_possible(blaster, cases.items, cases.count);
    for (size_t i = 0; i < candidates.count; i++)
        if (possible[i])
            range_join(candidates.items[i].deletable, &candidates.items[i].values);
    if (!run->too_large)
        choose_loans(design, run, blaster, world.circuit);
    circuit_free(world.circuit);
    arena_free(&scratch);
    heed_stop();
}

/* The lock has to hold for any first value. A counterexample, and the explorer, keep to the file's.
 */
static void find_usual_value(struct design *design, struct piece *piece)
{
    struct layout *layout = &design->layout;
    struct first_byte bytes[8];
    for (int i = 0; i < piece->size; i++) {
        bytes[i] = (struct first_byte){piece->address + (uint64_t)i, false, 0};
        if (layout_find_preset(layout, bytes[i].address) ||
            !image_first_byte(design->image, &bytes[i]))
            return;
    }
    piece->doubtful = true;
    for (const struct first_byte *byte = bytes; byte < bytes + piece->size; byte++) {
        piece->usual |= (uint64_t)byte->value
                        << layout_shift(layout, piece->address, piece->size, byte->address, 1);
        *PUSH(design->arena, design->settled) = (struct preset){byte->address, byte->value, NULL};
    }
}

static void note_shared_memory(struct design *design)
{
    for (size_t i = 0; i < design->layout.pieces.count; i++) {
        struct piece *piece = &design->layout.pieces.items[i];
        if (piece->space == SPACE_GLOBAL)
            find_usual_value(design, piece);
        const char *name = layout_name(&design->layout, design->arena, piece->address);
        if (piece->junk)
            design_assume(design, "only the lock's code writes a node that other threads reach");
        else if (piece->space == SPACE_GLOBAL && piece->initial->kind != EXPR_CONSTANT)
            design_assume(design, "%s starts with any value (see --set)", name);
    }
}

static void compare_precisions(struct design *design)
{
    bool coarse = design->request.progress, fine = design->interrupts;
    for (size_t i = 0; i < design->layout.pieces.count; i++) {
        struct piece *piece = &design->layout.pieces.items[i];
        /* A statistic that a loop keeps would make each of its turns a retry. */
        if (design->request.progress && is_statistic(piece))
            piece->essential = false;
        /* Two loose values could take turns for ever, and the piece would have no last value. */
        if (design->request.progress && piece->loose.count &&
            (piece->loan || range_hull(&piece->loose).unknown))
            piece->loose = (struct range){0};
        if (piece->loose.count)
            piece->loan = 0;
        coarse |= !piece->essential || piece->loose.count || piece->loan;
        fine |= piece->idle.count > 0;
    }
    for (size_t i = 0; i < design->flow->nodes.count; i++) {
        const struct flow_node *head = &design->flow->nodes.items[i];
        coarse |= head->carries_reads && head->updates;
        fine |= head->carries_counts || head->carries_reads || head->sleeps;
    }
    enum precision *alike = design->finest_alike;
    alike[PRECISION_EXACT] = PRECISION_EXACT;
    alike[PRECISION_FINE] = fine ? PRECISION_FINE : PRECISION_EXACT;
    alike[PRECISION_COARSE] = coarse ? PRECISION_COARSE : alike[PRECISION_FINE];
}

void survey(struct design *design)
{
    for (enum role role = 0; role < ROLE_COUNT; role += 2) {
        add_kind(design, role, role == ROLE_ELIDE_BEGIN);
        if (role >= ROLE_ENTER)
            add_kind(design, role, true);
    }
    survey_all(design);
    note_shared_memory(design);
    design->surveyed = true;
    for (int kind = 0; kind < design->kind_count; kind++)
        for (int mutex = 0; mutex < design->request.locks; mutex++)
            choose_deletable(design, region_of(design->kinds[kind], mutex));
    compare_precisions(design);
    drop_absent_kinds(design);
}

const char *guess_init(struct design *design)
{
    if (design->request.solo)
        return NULL;
    const struct body *body = body_of(design, region_of(design->kinds[0], 0));
    if (body->feasible || body->run->too_large)
        return NULL;
    for (size_t i = 0; i < design->functions.count; i++) {
        const struct function *function = &design->functions.items[i];
        if (function->role == ROLE_RELEASE && replay_changes_lock(design, function->name))
            return function->name;
    }
    return NULL;
}
