/*
 * Long loops. Where a search runs out of budget, the shortest paths to its last states repeat some
 * moves over and over: a visit to the lock, a failed try, a turn of a spin. Such a lap is run on
 * without storing states, which is far cheaper. The other threads get their turn again just before
 * each power of two, where a field of any width wraps, and wherever the code takes a new branch.
 * A counter that soon comes round is run round again, with a short search at each of its values.
 */
#include <string.h>

#include "verify/base/hash.h"
#include "verify/explore/graph.h"

enum { SAMPLES = 128, LONGEST_LAP = 32, LONGEST_VISIT = 256, MOST_LAPS = 8 };

/* Powers of two: every lap is run so often, and one that changes shared memory for longer. */
enum { FIRST_POWER = 4, SHORT_POWER = 13, LONG_POWER = 16 };

/* How many turns before such a power the search resumes, and its budget there. */
enum { APPROACH = 3, NEARBY = 4000, NEARBY_WHOLE_BYTES = 30000 };

enum { LONGEST_SWEEP = 1024 };

struct lap {
    int start; /* a vertex */
    struct leg leg;
    uint64_t likeness;

    /* How far it has been run. */
    struct snapshot *snapshot;
    int last_stop; /* a vertex */
    bool over;
    size_t sweep_end;      /* in turns; 0 until a counter comes round */
    struct words early;    /* shared memory after its first turns */
    struct words counters; /* the bytes that each turn changes, until their wrapping is covered */
    struct words wrapped;  /* those of them that have come round, until they have been swept */
    struct words due;      /* for each word that is being swept, the turn at which that is done */
};

struct lap_list {
    VECTOR(struct lap) laps;
};

static bool are_alike(const struct vertex *a, const struct vertex *b)
{
    return a->instruction == b->instruction && !memcmp(&a->move, &b->move, sizeof a->move);
}

/* The same for laps that differ only in where they start, and in which thread is which. */
static uint64_t likeness_of(const struct graph *g, const int *path, int count)
{
    uint64_t sum = 0;
    bitset moving = 0;
    for (int i = 0; i < count; i++) {
        const struct vertex *v = &g->vertices.items[path[i]];
        sum += hash_bytes(hash_number(HASH_START, (uint64_t)v->instruction), v->move.picks,
                          sizeof v->move.picks);
        moving |= BIT(v->move.thread);
    }
    const struct standing *standings = state_standings(&g->table, path[0]);
    for (int t = 0; t < g->thread_count; t++)
        if (!HAS(moving, t))
            sum += hash_bytes(hash_number(HASH_START, (uint64_t)standings[t].function),
                              standings[t].entered, sizeof standings[t].entered);
    return sum;
}

/* The longest stretch of the path to the vertex that repeats itself. It has no moves if none does.
 */
static struct lap lap_before(struct graph *g, int vertex)
{
    const struct vertex *vertices = g->vertices.items;
    int length = 0;
    for (int v = vertex; !vertices[v].leg; v = vertices[v].parent)
        length++;
    int *path = NEW(&g->arena, int, length);
    for (int i = length, v = vertex; i--; v = vertices[v].parent)
        path[i] = v;

    int best = 0, first = 0, count = 0;
    for (int period = 1; period <= LONGEST_LAP; period++) {
        for (int i = period, run = 0; i < length; i++) {
            run = are_alike(&vertices[path[i]], &vertices[path[i - period]]) ? run + 1 : 0;
            if (run > best && run >= period) {
                best = run;
                first = i + 1 - run - period;
                count = period;
            }
        }
    }
    if (!count)
        return (struct lap){0};
    struct move *moves = NEW(&g->arena, struct move, count);
    for (int i = 0; i < count; i++)
        moves[i] = vertices[path[first + i]].move;
    return (struct lap){vertices[path[first]].parent,
                        {moves, count, 0},
                        .likeness = likeness_of(g, path + first, count)};
}

/* Keeps the list in order of length. */
static void add_lap(struct graph *g, struct lap_list *list, const struct lap *lap)
{
    for (size_t i = 0; i < list->laps.count; i++)
        if (list->laps.items[i].likeness == lap->likeness)
            return;
    struct lap *at = PUSH(&g->arena, list->laps);
    for (; at > list->laps.items && at[-1].leg.count > lap->leg.count; at--)
        *at = at[-1];
    *at = *lap;
}

/* One thread visits the lock again and again. The first visit may take other steps than the rest.
 */
static struct lap lone_visits(struct graph *g)
{
    struct stepper *s = &g->stepper;
    state_restore(&g->table, 0, ALL_THREADS, s->snapshot);
    int count = 0;
    for (int visit = 0; visit < 2; visit++) {
        count = 0;
        do {
            if (take_step(s, (struct move){0}) == STEP_LEARNT)
                g->stop = STEP_LEARNT;
            if (++count > LONGEST_VISIT || s->end != STEP_DONE)
                return (struct lap){0};
        } while (s->standing->function != NO_FUNCTION || s->standing->entered[0]);
    }
    return (struct lap){.leg = {NEW(&g->arena, struct move, count), count, 0}};
}

static struct lap_list find_laps(struct graph *g)
{
    struct lap_list list = {0};
    size_t waiting = g->vertices.count - g->expanded;
    for (size_t i = 0; i < waiting; i += waiting / SAMPLES + 1) {
        struct lap lap = lap_before(g, (int)(g->expanded + i));
        if (lap.leg.count)
            add_lap(g, &list, &lap);
    }
    list.laps.count = list.laps.count < MOST_LAPS ? list.laps.count : MOST_LAPS;
    struct lap alone = lone_visits(g);
    bool listed = !alone.leg.count;
    for (size_t i = 0; i < list.laps.count && !listed; i++) {
        const struct lap *lap = &list.laps.items[i];
        listed =
            !lap->start && lap->leg.count == alone.leg.count &&
            !memcmp(lap->leg.moves, alone.leg.moves, (size_t)alone.leg.count * sizeof(struct move));
    }
    if (!listed)
        add_lap(g, &list, &alone);
    return list;
}

/* From where the lap has got to, whose vertex it returns. With no budget, the nearest few states.
 */
static int search_nearby(struct graph *g, struct lap *lap, long budget)
{
    if (budget)
        g->expanded = g->vertices.count;
    int vertex = graph_add(g, lap->start, lap->leg);
    struct snapshot here = *lap->snapshot;
    if (budget)
        graph_expand(g, budget);
    else
        graph_expand_around(g, vertex);
    *lap->snapshot = here;
    return vertex;
}

static uint64_t value_in(const struct graph *g, const struct words *words, uint64_t address)
{
    const uint64_t *written = words_find(words, address);
    return written ? *written : first_word(g->stepper.platform, address);
}

/* The word has what it had after the lap's second turn. */
static void come_round(struct lap *lap, struct written_word counter, size_t turns)
{
    size_t period = turns - 2;
    if (period <= LONGEST_SWEEP && !words_find(&lap->due, counter.address)) {
        words_set(&lap->due, counter.address, turns + period);
        lap->sweep_end = turns + period;
    }
    /* The search resumes near each power of two. */
    if (!(period & (period - 1))) {
        words_set(&lap->wrapped, counter.address, counter.value);
        words_erase(&lap->counters, counter.address, counter.address + 8);
    }
}

static void watch_counters(const struct graph *g, struct lap *lap, size_t turns)
{
    const struct words *now = &lap->snapshot->memory;
    if (turns == 2)
        lap->early = *now;
    for (int i = 0; turns == 3 && i < now->count; i++) {
        uint64_t change = now->items[i].value ^ value_in(g, &lap->early, now->items[i].address);
        if (change)
            words_set(&lap->counters, now->items[i].address, change);
    }
    for (int i = lap->counters.count; i--;) {
        uint64_t address = lap->counters.items[i].address;
        if (value_in(g, now, address) == value_in(g, &lap->early, address))
            come_round(lap, lap->counters.items[i], turns);
    }
    for (const struct written_word *w = lap->due.items; w < lap->due.items + lap->due.count; w++) {
        if (w->value != turns)
            continue;
        words_erase(&lap->counters, w->address, w->address + 8);
        words_erase(&lap->wrapped, w->address, w->address + 8);
    }
}

static bool sweeps(const struct lap *lap)
{
    return lap->leg.length < lap->sweep_end * (size_t)lap->leg.count;
}

static void run_until(struct graph *g, struct lap *lap, size_t turns, long end)
{
    struct stepper *s = &g->stepper;
    size_t count = (size_t)lap->leg.count;
    while (!lap->over && lap->leg.length < turns * count) {
        struct move move = lap->leg.moves[lap->leg.length++ % count];
        int only = transacting_thread(s->snapshot->standings, g->thread_count);
        size_t novelties = s->explorer->novelties;
        lap->over = (only >= 0 && only != move.thread) || s->explorer->work > end;
        if (lap->over)
            return;
        take_step(s, move);
        lap->over = !graph_accept(g, lap->start, lap->leg);
        if (!lap->over && lap->leg.length % count == 0)
            watch_counters(g, lap, lap->leg.length / count);
        if (!lap->over && s->explorer->novelties != novelties)
            search_nearby(g, lap, NEARBY_WHOLE_BYTES);
        else if (!lap->over && lap->leg.length % count == 0 && sweeps(lap))
            search_nearby(g, lap, 0);
        lap->over |= g->stop != STEP_DONE;
    }
}

static void run_past(struct graph *g, struct lap *lap, int power, long end)
{
    g->stepper.snapshot = lap->snapshot;
    run_until(g, lap, BIT(power) - APPROACH, end);
    if (lap->over)
        return;
    int stop = search_nearby(g, lap, (power + 1) % 8 < 2 ? NEARBY_WHOLE_BYTES : NEARBY);
    lap->over = (stop == lap->last_stop && !sweeps(lap)) || g->stop != STEP_DONE;
    lap->last_stop = stop;
    run_until(g, lap, BIT(power) + APPROACH, end);
}

/* The start of the narrowest write that is known to cover the byte. */
static uint64_t start_of_field(const struct graph *g, uint64_t byte)
{
    const struct intern_table *accesses = &g->stepper.explorer->facts.accesses;
    uint64_t plain = locate_address(g->stepper.platform, byte).plain, offset = 0;
    int narrowest = 16;
    for (size_t i = 0; i < accesses->keys.count; i++) {
        const struct access_fact *fact = accesses->keys.items[i].bytes;
        if (fact->writes && plain - fact->address < (uint64_t)fact->size &&
            fact->size < narrowest) {
            narrowest = fact->size;
            offset = plain - fact->address;
        }
    }
    return byte - offset;
}

static void name_counter(struct graph *g, struct names *names, uint64_t byte)
{
    struct explorer *x = g->stepper.explorer;
    const char *name = address_phrase(x->arena, g->stepper.platform, start_of_field(g, byte));
    for (size_t i = 0; i < names->list.count; i++)
        if (strcmp(names->list.items[i], name) == 0)
            return;
    *PUSH(x->arena, names->list) = name;
}

static void name_counters(struct graph *g, struct names *names, const struct words *counters)
{
    for (int i = 0; i < counters->count; i++)
        for (uint64_t byte = 0; byte < 8; byte++)
            if (counters->items[i].value >> 8 * byte & UINT8_MAX)
                name_counter(g, names, counters->items[i].address + byte);
}

/* One lap that has swept a word speaks for all. */
static void name_sampled(struct graph *g, struct lap *first, const struct lap *end)
{
    for (struct lap *lap = first; lap < end; lap++) {
        for (const struct lap *other = first; other < end; other++)
            for (const struct written_word *w = other->due.items;
                 w < other->due.items + other->due.count; w++)
                if (other->leg.length >= w->value * (size_t)other->leg.count)
                    words_erase(&lap->wrapped, w->address, w->address + 8);
        name_counters(g, &g->stepper.explorer->result->sampled, &lap->wrapped);
    }
}

void follow_laps(struct graph *g, long budget)
{
    long end = g->stepper.explorer->work + budget;
    struct lap_list list = find_laps(g);
    struct lap *first = list.laps.items;
    for (size_t i = 0; i < list.laps.count; i++) {
        first[i].snapshot = NEW(&g->arena, struct snapshot, 1);
        first[i].last_stop = -1;
        state_restore(&g->table, first[i].start, ALL_THREADS, first[i].snapshot);
    }
    for (int power = FIRST_POWER; power <= SHORT_POWER; power++) {
        for (size_t i = 0; i < list.laps.count && g->stop == STEP_DONE; i++)
            run_past(g, &first[i], power, end);
        /* The budget may not last for all sweeps, so each is finished before the next goes on. */
        for (size_t i = 0; i < list.laps.count && g->stop == STEP_DONE; i++) {
            g->stepper.snapshot = first[i].snapshot;
            run_until(g, &first[i], first[i].sweep_end, end);
        }
    }

    /* Of the laps that drive one word, only the shortest goes on. */
    struct words *driven = NEW(&g->arena, struct words, 1);
    for (struct lap *lap = first; lap && lap < first + list.laps.count; lap++) {
        bool is_new = false;
        for (int i = 0; i < lap->counters.count; i++) {
            is_new |= !words_find(driven, lap->counters.items[i].address);
            words_set(driven, lap->counters.items[i].address, 0);
        }
        for (int power = SHORT_POWER + 1; is_new && power <= LONG_POWER && !g->stop; power++)
            run_past(g, lap, power, end);
        if (is_new && g->stop == STEP_DONE && lap->leg.length > BIT(FIRST_POWER))
            name_counters(g, &g->stepper.explorer->result->counters, &lap->counters);
    }
    /* With more threads, laps are followed only if two have been seen in every state. */
    if (first && g->stop == STEP_DONE && g->thread_count <= 2)
        name_sampled(g, first, first + list.laps.count);
}
