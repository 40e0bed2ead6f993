#include "verify/check/witness.h"

#include "verify/circuit/word.h"

struct extractor {
    const struct encoding *e;
    struct circuit *circuit;
    struct witness *w;
    int source[MAX_SYMBOLIC]; /* the symbolic event behind each concrete one, thread by thread */
    int expected;             /* how many of those belong to the threads so far */
    struct replay replay;
    int counts[FROM_MEMBARRIER + 1]; /* of locations */
};

void limit_events(const struct encoding *e, int most)
{
    lit optional[MAX_SYMBOLIC];
    int count = 0;
    for (int i = 0; i < e->x->size; i++) {
        if (e->x->present[i] == LIT_TRUE)
            most--;
        else
            optional[count++] = e->x->present[i];
    }
    circuit_at_most(e->x->circuit, optional, count, most);
}

/* Adds to the wishes if a solution still grants them all. */
static void wish_for(struct circuit *c, lit *wishes, int *count, lit wish)
{
    wishes[*count] = wish;
    if (wish != LIT_FALSE &&
        (circuit_value(c, wish) || circuit_solve(c, wishes, *count + 1) == ANSWER_SAT))
        ++*count;
}

/* One fault may be only the effect of another, so it does without each that it can. */
void simplify_solution(const struct encoding *e, lit preferred)
{
    struct circuit *c = e->x->circuit;
    lit wishes[MAX_SYMBOLIC + MAX_BOUND + 5] = {e->exact, e->whole_client};
    int count = 2;
    for (int b = 0; b < e->count; b++)
        wish_for(c, wishes, &count, -e->blocks[b].exits[EXIT_FAULT]);
    wish_for(c, wishes, &count, -e->reads_junk);
    wish_for(c, wishes, &count, -e->folded);
    wish_for(c, wishes, &count, preferred);
    for (int i = 0; i < e->x->size; i++)
        wish_for(c, wishes, &count, -e->x->present[i]);
}

static bool holds(const struct extractor *ex, enum primitive relation, int i, int j)
{
    const struct symbolic *x = ex->e->x;
    return circuit_value(ex->circuit, AT(x, x->relations[relation], ex->source[i], ex->source[j]));
}

/* The solver's event that is to be made next, if any. */
static const struct provenance *awaited(const struct extractor *ex)
{
    int next = ex->w->concrete.size;
    return next < ex->expected ? &ex->e->events[ex->source[next]] : NULL;
}

/* An event that no code makes. */
static void add_given(struct extractor *ex, enum source_kind kind)
{
    const struct symbolic *x = ex->e->x;
    struct witness *w = ex->w;
    bitset tags = 0;
    for (int tag = 0; tag < TAG_COUNT; tag++)
        tags |= (bitset)circuit_value(ex->circuit, x->tags[tag][ex->source[w->concrete.size]])
                << tag;
    int event = replay_add_event(&ex->replay, tags, kind == FROM_MEMBARRIER);
    w->origins[event] = (struct origin){kind, .action = w->abstract.size - 1};
}

static void add_handshakes(void *context)
{
    struct extractor *ex = context;
    while (awaited(ex) && awaited(ex)->kind == FROM_MEMBARRIER)
        add_given(ex, FROM_MEMBARRIER);
}

static struct action *add_action(struct extractor *ex, const struct block *block, bool inside)
{
    struct witness *w = ex->w;
    w->abstract.events[w->abstract.size] = (struct event){0, w->thread_count, -1};
    struct action *action = &w->actions[w->abstract.size++];
    action->region = inside ? w->region_count : -1;
    action->doomed = block->script.itinerary.doomed;
    return action;
}

static void add_access(struct extractor *ex, const struct block *block, int call)
{
    add_action(ex, block, in_region(block, call));
    add_handshakes(ex);
    if (awaited(ex) && awaited(ex)->kind == FROM_CLIENT)
        add_given(ex, FROM_CLIENT);
    else
        ex->w->mismatch = "a call makes other events than the solver said";
    ex->w->access_count++;
}

static void add_call(struct extractor *ex, const struct block *block, int call)
{
    struct witness *w = ex->w;
    struct action *action = add_action(
        ex, block, in_region(block, call) || (has_region(block) && call == block->region_last));
    action->is_call = true;
    action->call = block->script.itinerary.calls[call];
    if (action->doomed && !is_entering(action->call.role))
        return;
    const struct path *path = action->path = replay_call(&ex->replay, call);
    bool last = call + 1 == count_calls(&block->script) || block->script.ending == ENDING_ANY;
    if (!path || path->outcome == EXIT_FAULT ||
        (!last && path->outcome !=
                      (is_to_fail(&block->script.itinerary, call) ? EXIT_REFUSED : EXIT_RETURNED)))
        w->mismatch = "a call does not do its work";
    for (size_t i = 0; path && i < path->steps.count; i++) {
        const struct step *step = &path->steps.items[i];
        w->folded |= step->kind == STEP_FOLD;
        if (step->kind == STEP_EVENT)
            w->origins[step->event] =
                (struct origin){FROM_CALL, w->abstract.size - 1, step, step->value};
    }
}

static void add_block(struct extractor *ex, const struct instance *instance)
{
    struct witness *w = ex->w;
    const struct block *block = instance->block;
    const struct itinerary *itinerary = &block->script.itinerary;
    uint64_t number = word_value(ex->circuit, instance->thread, THREAD_BITS);
    w->thread_numbered[number] = w->thread_count;
    replay_begin(&ex->replay,
                 find_cues(ex->replay.arena, instance->body->run, instance->blaster, ex->circuit),
                 itinerary, number);

    struct region region = {.doomed = itinerary->doomed, .shared = block->shared};
    region.elided = has_region(block) && itinerary->calls[block->region_first].elided;
    if (!itinerary->count)
        add_access(ex, block, 0);
    for (int call = 0; call < count_calls(&block->script); call++) {
        if (call == block->region_first || call == block->region_last)
            *(call == block->region_first ? &region.first : &region.last) = w->abstract.size;
        add_call(ex, block, call);
        const struct path *path = w->actions[w->abstract.size - 1].path;
        if (block->script.ending == ENDING_ANY && (!path || path->outcome != EXIT_RETURNED))
            break;
        for (int i = 0; i < block->script.gaps[call]; i++)
            add_access(ex, block, call);
    }
    if (has_region(block))
        w->regions[w->region_count++] = region;
}

/* Appends a thread's events to the sources, in program order. */
static void expect_events(struct extractor *ex, bitset blocks)
{
    const struct symbolic *x = ex->e->x;
    int first = ex->expected;
    for (int i = 0; i < x->size; i++) {
        if (!HAS(blocks, ex->e->events[i].block) || !circuit_value(ex->circuit, x->present[i]))
            continue;
        int at = ex->expected++;
        for (; at > first &&
               circuit_value(ex->circuit, AT(x, x->relations[REL_PO], i, ex->source[at - 1]));
             at--)
            ex->source[at] = ex->source[at - 1];
        ex->source[at] = i;
    }
}

static void add_thread(struct extractor *ex, struct arena *arena, bitset blocks)
{
    struct witness *w = ex->w;
    expect_events(ex, blocks);
    ex->replay = (struct replay){arena,           w->design,      &w->concrete,
                                 w->thread_count, add_handshakes, .context = ex};
    while (blocks) {
        int next = __builtin_ctzll(blocks);
        FOR_EACH_BIT (b, blocks)
            next = circuit_value(ex->circuit, ex->e->before[b][next]) ? b : next;
        add_block(ex, &ex->e->blocks[next]);
        blocks &= ~BIT(next);
        const struct action *last = &w->actions[w->abstract.size - 1];
        if (blocks && last->path && last->path->outcome == EXIT_STUCK)
            w->mismatch = "a thread goes on from a call that does not return";
    }
    add_handshakes(ex);
    if (ex->replay.mismatch)
        w->mismatch = ex->replay.mismatch;
    if (!w->mismatch && w->concrete.size != ex->expected)
        w->mismatch = "a call makes other events than the solver said";
    w->thread_count++;
}

/* A call's locations are told apart by the addresses that its code computed. */
static void locate(struct extractor *ex, int event)
{
    struct witness *w = ex->w;
    const struct origin *origin = &w->origins[event];
    int *location = &w->concrete.events[event].location;
    for (int earlier = 0; earlier < event; earlier++) {
        const struct origin *other = &w->origins[earlier];
        if (other->kind == origin->kind && w->concrete.events[earlier].location >= 0 &&
            (origin->step
                 ? origin->step->address == other->step->address
                 : holds(ex, REL_LOC, earlier, event) || holds(ex, REL_RF, earlier, event)))
            *location = w->concrete.events[earlier].location;
    }
    if (*location >= 0)
        return;
    *location = w->location_count++;
    w->locations[*location] = (struct location){origin->kind, .number = ex->counts[origin->kind]++};
    int piece = ex->e->events[ex->source[event]].piece;
    if (origin->step)
        w->locations[*location].address = origin->step->address;
    if (origin->step && piece >= 0)
        w->locations[*location].initial = word_value(ex->circuit, ex->e->initial[piece], WORD_BITS);
}

static void add_communication(struct extractor *ex)
{
    struct witness *w = ex->w;
    struct execution *x = &w->concrete;
    for (int i = 0; i < x->size; i++) {
        if (!HAS(x->events[i].tags, TAG_F))
            locate(ex, i);
        for (int j = 0; j < x->size; j++) {
            x->relations[REL_RF].row[i] |= (bitset)holds(ex, REL_RF, i, j) << j;
            x->relations[REL_CO].row[i] |= (bitset)holds(ex, REL_CO, i, j) << j;
            if (w->origins[i].kind == FROM_CLIENT && w->origins[j].kind == FROM_CLIENT)
                x->relations[REL_DATA].row[i] |= (bitset)holds(ex, REL_DATA, i, j) << j;
        }
    }
    execution_derive_structure(x);
    execution_derive_fr(x);

    FOR_EACH_BIT (write, execution_tagged(x, TAG_W)) {
        if (w->origins[write].step)
            continue;
        w->origins[write].value = 1;
        for (int earlier = 0; earlier < x->size; earlier++)
            w->origins[write].value += HAS(x->relations[REL_CO].row[earlier], write);
        FOR_EACH_BIT (read, x->relations[REL_RF].row[write])
            w->origins[read].value = w->origins[write].value;
    }
}

/* pi preserves everything about the client's accesses, but for being in a transaction. */
static void build_abstract(struct witness *w)
{
    static const enum primitive preserved[] = {REL_RF, REL_CO, REL_FR, REL_DATA};
    const struct execution *x = &w->concrete;
    for (int i = 0; i < x->size; i++) {
        if (w->origins[i].kind != FROM_CLIENT)
            continue;
        w->abstract.events[w->origins[i].action] = x->events[i];
        for (size_t k = 0; k < COUNT_OF(preserved); k++)
            FOR_EACH_BIT (j, x->relations[preserved[k]].row[i])
                w->abstract.relations[preserved[k]].row[w->origins[i].action] |=
                    BIT(w->origins[j].action);
    }
    execution_derive_structure(&w->abstract);
    for (const struct region *r = w->regions; r < w->regions + w->region_count; r++) {
        for (int action = r->first; action <= r->last; action++) {
            w->abstract.events[action].tags |= r->shared ? BIT(TAG_SHARED) : 0;
            w->abstract.relations[REL_SCR].row[action] =
                FIRST_BITS(r->last + 1) & ~FIRST_BITS(r->first);
        }
    }
}

struct witness *witness_extract(struct arena *arena, const struct encoding *e)
{
    struct extractor ex = {e, e->x->circuit, .w = NEW(arena, struct witness, 1)};
    struct witness *w = ex.w;
    w->design = e->plan.scope->design;
    for (int number = 0; number < MAX_BOUND; number++)
        w->thread_numbered[number] = -1;

    pthread_mutex_lock(&w->design->mutex);
    for (bitset left = FIRST_BITS(e->count); left;) {
        bitset thread = 0;
        FOR_EACH_BIT (b, left)
            thread |= (bitset)circuit_value(ex.circuit, same_thread(e, __builtin_ctzll(left), b))
                      << b;
        add_thread(&ex, arena, thread);
        left &= ~thread;
    }
    pthread_mutex_unlock(&w->design->mutex);
    if (!w->mismatch) {
        add_communication(&ex);
        build_abstract(w);
    }
    return w;
}

int witness_access_event(const struct witness *w, int action)
{
    int event = 0;
    while (w->origins[event].action != action || w->origins[event].kind != FROM_CLIENT)
        event++;
    return event;
}

int witness_location(const struct witness *w, uint64_t address)
{
    for (int i = 0; i < w->location_count; i++)
        if (w->locations[i].kind == FROM_CALL && w->locations[i].address == address)
            return i;
    return -1;
}

int last_write(const struct witness *w, int location)
{
    FOR_EACH_BIT (write, execution_tagged(&w->concrete, TAG_W))
        if (w->concrete.events[write].location == location &&
            !w->concrete.relations[REL_CO].row[write])
            return write;
    return -1;
}

uint64_t final_value(const struct witness *w, int location)
{
    int write = last_write(w, location);
    return write < 0 ? w->locations[location].initial : w->origins[write].value;
}

const struct futex_step *futex_step_at(const struct witness *w, int event)
{
    const struct step *step = w->origins[event].step;
    return step && step->futex && step->futex->queued == event ? step->futex : NULL;
}
