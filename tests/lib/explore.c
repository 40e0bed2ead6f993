#include "tests/lib/explore.h"

#include <assert.h>
#include <errno.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A set of fixed-size records, numbered in order of arrival. */
struct set {
    size_t record_size, key_size, count, capacity;
    char *records;
    uint32_t *index; /* twice the capacity; numbers plus one */
};

static void *record_at(const struct set *set, size_t number)
{
    return set->records + number * set->record_size;
}

static uint32_t *find_place(const struct set *set, const void *key)
{
    uint64_t hash = 0, word;
    for (size_t i = 0; i < set->key_size; i += sizeof word) {
        memcpy(&word, (const char *)key + i, sizeof word);
        hash = (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15U;
    }
    for (hash >>= 32;; hash++) {
        uint32_t *place = &set->index[hash & (2 * set->capacity - 1)];
        if (!*place || memcmp(record_at(set, *place - 1), key, set->key_size) == 0)
            return place;
    }
}

static uint32_t intern(struct set *set, const void *record)
{
    if (set->count == set->capacity) {
        set->capacity = set->capacity ? 2 * set->capacity : 1024;
        free(set->index);
        set->index = calloc(2 * set->capacity, sizeof *set->index);
        char *records = realloc(set->records, set->capacity * set->record_size);
        assert(set->index && records);
        set->records = records;
        for (size_t i = 0; i < set->count; i++)
            *find_place(set, record_at(set, i)) = (uint32_t)i + 1;
    }
    uint32_t *place = find_place(set, record);
    if (!*place) {
        memcpy(record_at(set, set->count), record, set->record_size);
        *place = (uint32_t)++set->count;
    }
    return *place - 1;
}

struct op {
    enum op_kind kind;
    int cell, shift; /* a futex may be half of a cell */
    uint64_t a, b;
    const char *function;
    bool at_once;
};

/* A point in a thread: the start of a step, or an earlier point and the result of its access. */
struct point {
    uint32_t script; /* the first thread that has it, so that alike threads share points */
    uint32_t parent; /* a number plus one */
    uint64_t result;
    _Alignas(uint64_t) char local[LOCAL_BYTES];
    /* The rest follows from the above. */
    bool known;
    struct op next;
    uint32_t next_step; /* for OP_LOOP and OP_STEP_END */
};

struct loop {
    uint32_t root, label;
    uint64_t head; /* the first point found there, which stands for all */
};

struct store {
    uint64_t cell, value;
};

enum { BUFFER_DEPTH = 3 };

struct state {
    struct thread {
        uint32_t point;
        uint8_t buffer[BUFFER_DEPTH]; /* stores not yet visible, oldest first: numbers plus one */
        bool asleep;
    } thread[MOST_THREADS];
    uint32_t unmapped; /* a set of cells */
    uint16_t early;    /* threads with a * that have yet to fall asleep */
    uint16_t alone;    /* the promise of the one thread that still runs, or else MAY_WAIT */
    uint64_t memory[MOST_CELLS]; /* last, so that unused cells need not be kept */
};

/* How a state was first reached. */
struct move {
    uint32_t from, point;
    enum { ACCESS, FALL_ASLEEP, STOP_SLEEPING, FLUSH, STALL_THE_REST } kind;
    uint32_t result;
};

struct edge {
    uint32_t from, to;
};

enum verdict { SOUND, STRANDED, USED_AFTER_UNMAP, FAILED, WAITED };
enum { FINISHED = UINT32_MAX, LONGEST_STEP = 128 };

static const struct system *machine;
static const struct trial *current;
static const struct weakening *bug;
static int threads;
static struct set points, loops, stores, states;

static uint32_t expanding; /* the number of the state whose successors are being found */
static struct move *moves; /* one for each state */
static struct edge *edges; /* the moves that a thread may depend on */
static size_t edge_count;

static struct {
    jmp_buf stop;
    uint64_t results[LONGEST_STEP];
    int left;
    bool at_once;
    struct op next;
} replay;

/* Makes room for element number `count` of an array. */
static void *grown(void *array, size_t count, size_t size)
{
    if ((count & (count - 1)) == 0)
        array = realloc(array, (count ? 2 * count : 1) * size);
    assert(array);
    return array;
}

static void locate(struct op *op, const volatile void *address)
{
    const uint64_t one = 1;
    bool little_endian = *(const char *)&one;
    for (op->cell = 0; op->cell < MOST_CELLS; op->cell++) {
        const struct cell *cell = &machine->cells[op->cell];
        uintptr_t offset = (uintptr_t)address - (uintptr_t)cell->address;
        if (offset < cell->size) {
            op->shift = cell->size == 8 && !!offset == little_endian ? 32 : 0;
            return;
        }
    }
    fprintf(stderr, "%s accesses memory that is in no cell\n", op->function);
    abort();
}

uint64_t explore_do(const char *function, enum op_kind kind, const volatile void *address,
                    uint64_t a, uint64_t b)
{
    bool at_once = replay.at_once;
    replay.at_once = false;
    if (replay.left > 0)
        return replay.results[--replay.left];
    if (bug && kind == bug->from && strcmp(function, bug->function) == 0)
        kind = bug->to;
    replay.next = (struct op){kind, -1, 0, a, b, function, at_once};
    if (address && kind != OP_NOTHING)
        locate(&replay.next, address);
    longjmp(replay.stop, 1);
}

void explore_at_once(void)
{
    replay.at_once = true;
}

void explore_end_step(void)
{
    replay.next.kind = OP_STEP_END;
    longjmp(replay.stop, 1);
}

static struct point *point_at(uint32_t number)
{
    return record_at(&points, number);
}

static const char *script_at(const struct point *point)
{
    const char *script = current->scripts[point->script];
    return script + (*script == '*');
}

static uint32_t root_of(uint32_t number)
{
    while (point_at(number)->parent)
        number = point_at(number)->parent - 1;
    return number;
}

/* Runs the thread up to a point. `end` is left with its local state. */
static struct op replay_to(uint32_t number, struct point *end, bool *finished)
{
    const struct point *root = point_at(number);
    for (replay.left = 0; root->parent; root = point_at(root->parent - 1)) {
        assert(replay.left < LONGEST_STEP);
        replay.results[replay.left++] = root->result;
    }
    replay.at_once = false;
    *end = (struct point){.script = root->script};
    memcpy(end->local, root->local, LOCAL_BYTES);
    if (!setjmp(replay.stop)) {
        *finished = !machine->step(script_at(end), end->local);
        replay.next.kind = OP_STEP_END;
    }
    return replay.next;
}

/* Interns a point, and passes over loop heads and the ends of steps to the thread's next access. */
static uint32_t settle(const struct point *key)
{
    uint32_t number = intern(&points, key);
    if (!point_at(number)->known) {
        struct point after;
        bool finished = false;
        struct op next = replay_to(number, &after, &finished);
        if (next.kind == OP_LOOP) {
            uint32_t loop = intern(&loops, &(struct loop){root_of(number), next.a, number});
            uint64_t head = ((struct loop *)record_at(&loops, loop))->head;
            after = (struct point){.script = key->script, .parent = head + 1};
        }
        uint32_t next_step = next.kind >= OP_LOOP && !finished ? settle(&after) : FINISHED;
        point_at(number)->known = true;
        point_at(number)->next = next;
        point_at(number)->next_step = next_step;
    }
    return point_at(number)->next.kind >= OP_LOOP ? point_at(number)->next_step : number;
}

static void advance(struct state *state, int thread, uint64_t result)
{
    uint32_t from = state->thread[thread].point;
    uint32_t to = settle(
        &(struct point){.script = point_at(from)->script, .parent = from + 1, .result = result});
    bool kept_promise = state->alone && to != FINISHED && root_of(to) != root_of(from);
    state->thread[thread].asleep = false;
    state->thread[thread].point = kept_promise ? FINISHED : to;
}

static struct state state_at(uint32_t number)
{
    struct state state = {0};
    memcpy(&state, record_at(&states, number), states.record_size);
    return state;
}

static void visit(struct state state, struct move move, bool dependable)
{
    /* Which thread is which does not matter, so they are kept sorted. */
    for (int i = 1; i < threads; i++) {
        for (struct thread *at = &state.thread[i];
             at > state.thread && memcmp(at - 1, at, sizeof *at) > 0; at--) {
            struct thread swapped = at[-1];
            at[-1] = *at;
            *at = swapped;
        }
    }
    size_t known = states.count;
    uint32_t number = intern(&states, &state);
    if (number == known) {
        moves = grown(moves, known, sizeof *moves);
        moves[number] = move;
    }
    if (dependable) {
        edges = grown(edges, edge_count, sizeof *edges);
        edges[edge_count++] = (struct edge){expanding, number};
    }
}

static void complete(struct state state, int thread, uint64_t result, bool dependable)
{
    const struct thread *self = &state.thread[thread];
    struct move move = {expanding, self->point, self->asleep ? STOP_SLEEPING : ACCESS,
                        (uint32_t)result};
    advance(&state, thread, result);
    visit(state, move, dependable);
}

static void reach(struct state state, int thread, uint64_t result)
{
    complete(state, thread, result, true);
}

static uint64_t fitted(int cell, uint64_t value)
{
    return value & UINT64_MAX >> (64 - 8 * machine->cells[cell].size);
}

static void flush_oldest(struct state *state, int thread)
{
    uint8_t *buffer = state->thread[thread].buffer;
    const struct store *store = record_at(&stores, buffer[0] - 1);
    state->memory[store->cell] = store->value;
    memmove(buffer, buffer + 1, BUFFER_DEPTH - 1);
    buffer[BUFFER_DEPTH - 1] = 0;
}

static void drain(struct state *state, int thread)
{
    while (state->thread[thread].buffer[0])
        flush_oldest(state, thread);
}

static void buffer_store(struct state *state, int thread, struct op op)
{
    uint8_t *buffer = state->thread[thread].buffer;
    if (buffer[BUFFER_DEPTH - 1])
        flush_oldest(state, thread);
    uint32_t number = intern(&stores, &(struct store){op.cell, fitted(op.cell, op.a)});
    assert(number < UINT8_MAX);
    *(uint8_t *)memchr(buffer, 0, BUFFER_DEPTH) = (uint8_t)(number + 1);
}

static uint64_t value_seen(const struct state *state, int thread, int cell)
{
    uint64_t value = state->memory[cell];
    for (int i = 0; i < BUFFER_DEPTH && state->thread[thread].buffer[i]; i++) {
        const struct store *store = record_at(&stores, state->thread[thread].buffer[i] - 1);
        value = store->cell == (uint64_t)cell ? store->value : value;
    }
    return value;
}

/* Tries every choice of as many sleepers as the wake is for. */
static void wake(struct state state, int waker, struct op op)
{
    unsigned sleepers = 0;
    for (int thread = 0; thread < threads; thread++) {
        if (!state.thread[thread].asleep)
            continue;
        struct op wait = point_at(state.thread[thread].point)->next;
        if (wait.cell == op.cell && wait.shift == op.shift && wait.b & op.b)
            sleepers |= 1U << thread;
    }
    uint64_t most = op.kind == OP_WAKE_ONE ? 1 : op.a;
    int count = __builtin_popcount(sleepers);
    count = most < (uint64_t)count ? (int)most : count;
    for (unsigned chosen = 0; chosen <= sleepers; chosen++) {
        if (chosen & ~sleepers || __builtin_popcount(chosen) != count)
            continue;
        struct state woken = state;
        for (int thread = 0; thread < threads; thread++)
            if (chosen >> thread & 1)
                advance(&woken, thread, 0);
        reach(woken, waker, 0);
    }
}

static void stop_sleeping(struct state state, int thread, enum op_kind kind)
{
    if (state.alone) {
        reach(state, thread, ETIMEDOUT);
        return;
    }
    if (kind == OP_NAP || kind == OP_NAP_TIMED)
        reach(state, thread, EAGAIN);
    if (kind == OP_WAIT_TIMED || kind == OP_NAP_TIMED)
        complete(state, thread, ETIMEDOUT, false);
    if (machine->spurious) {
        complete(state, thread, 0, false);
        complete(state, thread, EINTR, false);
    }
}

static void fall_asleep(struct state state, int thread, struct op op)
{
    if ((uint32_t)(state.memory[op.cell] >> op.shift) != op.a) {
        reach(state, thread, EAGAIN);
        return;
    }
    state.thread[thread].asleep = true;
    state.early -= state.early > 0;
    visit(state, (struct move){expanding, state.thread[thread].point, FALL_ASLEEP, 0}, true);
}

static uint64_t modified(uint64_t old, struct op op)
{
    switch (op.kind) {
    case OP_CLEAR:
        return 0;
    case OP_ADD:
        return old + op.a;
    case OP_OR:
        return old | op.a;
    case OP_AND:
        return old & op.a;
    case OP_CAS:
        return old == op.b ? op.a : old;
    case OP_LOCK:
        return 1;
    default:
        return op.a;
    }
}

/* An access that first empties the thread's store buffer. */
static void run_fenced(struct state state, int thread, struct op op)
{
    drain(&state, thread);
    uint64_t old = op.cell < 0 ? 0 : state.memory[op.cell];
    switch (op.kind) {
    case OP_WAKE:
    case OP_WAKE_ONE:
        wake(state, thread, op);
        return;
    case OP_WAIT:
    case OP_WAIT_TIMED:
    case OP_NAP:
    case OP_NAP_TIMED:
        fall_asleep(state, thread, op);
        return;
    case OP_MEMBARRIER:
        /* The buffers may as well have emptied beforehand, which they do in every order. */
        for (int other = 0; other < threads; other++)
            if (state.thread[other].buffer[0])
                return;
        break;
    case OP_UNMAP:
        state.unmapped |= 1U << op.cell;
        break;
    case OP_FENCE:
        break;
    default:
        if (op.kind == OP_LOCK && old != 0)
            return;
        state.memory[op.cell] = fitted(op.cell, modified(old, op));
    }
    reach(state, thread, old);
}

/* Adds the states that the thread's next access leads to. */
static void run(struct state state, int thread)
{
    struct op op = point_at(state.thread[thread].point)->next;
    if (state.thread[thread].asleep) {
        stop_sleeping(state, thread, op.kind);
        return;
    }
    uint64_t result = 0;
    switch (op.kind) {
    case OP_NOTHING:
        break;
    case OP_CHOOSE:
        reach(state, thread, 1);
        break;
    case OP_GHOST:
        result = machine->ghost(state.memory, op.a, op.b);
        break;
    case OP_RELEASE:
        buffer_store(&state, thread, op);
        break;
    case OP_AWAIT_TIMED:
        if (value_seen(&state, thread, op.cell) != op.a)
            break;
        complete(state, thread, ETIMEDOUT, state.alone);
        return;
    case OP_LOAD:
    case OP_AWAIT:
        result = value_seen(&state, thread, op.cell);
        if (op.kind == OP_AWAIT && result == op.a)
            return;
        break;
    default:
        run_fenced(state, thread, op);
        return;
    }
    reach(state, thread, result);
}

/* The thread that alone need move in this state, or -1. */
static int sole_mover(const struct state *state)
{
    for (uint32_t script = 0; state->early > 0 && script < (uint32_t)threads; script++)
        for (int thread = 0; thread < threads; thread++)
            if (state->thread[thread].point != FINISHED && !state->thread[thread].asleep &&
                point_at(state->thread[thread].point)->script == script &&
                *current->scripts[script] == '*')
                return thread;
    /* An access that no other thread can see or affect may as well come first. */
    for (int thread = 0; thread < threads; thread++) {
        if (state->thread[thread].point == FINISHED)
            continue;
        struct op op = point_at(state->thread[thread].point)->next;
        if (op.at_once || op.kind == OP_CHOOSE ||
            (op.kind == OP_FENCE && !state->thread[thread].buffer[0]))
            return thread;
    }
    return -1;
}

static bool at_rest(const struct state *state)
{
    for (int thread = 0; thread < threads; thread++) {
        if (state->thread[thread].buffer[0])
            return false;
        if (state->thread[thread].point == FINISHED)
            continue;
        const struct point *root = point_at(root_of(state->thread[thread].point));
        if (state->alone || !machine->may_wait ||
            !machine->may_wait(script_at(root), root->local, state->memory))
            return false;
    }
    return true;
}

static bool breaks(enum promise promise, enum op_kind kind)
{
    if (kind == OP_WAIT_TIMED || kind == OP_NAP_TIMED || kind == OP_AWAIT_TIMED)
        return promise == NEVER_WAITS;
    return promise != MAY_WAIT && (kind == OP_WAIT || kind == OP_NAP);
}

/*
 * A stalled thread's stores still become visible, which they do beforehand in every order. An
 * access that comes at once is a part of the one before it.
 */
static void stall_the_rest(struct state state, int thread)
{
    const struct point *root = point_at(root_of(state.thread[thread].point));
    state.alone = machine->promise(script_at(root), root->local);
    state.early = 0;
    for (int other = 0; other < threads; other++) {
        struct thread *stalled = &state.thread[other];
        if (other == thread)
            continue;
        if (stalled->buffer[0] ||
            (stalled->point != FINISHED && point_at(stalled->point)->next.at_once))
            return;
        *stalled = (struct thread){.point = FINISHED};
    }
    if (state.alone)
        visit(state, (struct move){expanding, state.thread[thread].point, STALL_THE_REST, 0},
              false);
}

static enum verdict next_error(const struct state *state, int thread)
{
    if (state->thread[thread].point == FINISHED)
        return SOUND;
    struct op op = point_at(state->thread[thread].point)->next;
    if (breaks(state->alone, op.kind))
        return WAITED;
    if (state->thread[thread].asleep)
        return SOUND;
    if (op.kind == OP_FAIL)
        return FAILED;
    bool touches = op.cell >= 0 && op.kind != OP_WAKE && op.kind != OP_WAKE_ONE;
    return touches && state->unmapped >> op.cell & 1 ? USED_AFTER_UNMAP : SOUND;
}

static enum verdict verdict_on_stuck(const struct state *state)
{
    return state->alone ? WAITED : STRANDED;
}

static enum verdict expand(struct state state)
{
    for (int thread = 0; thread < threads; thread++)
        if (next_error(&state, thread) != SOUND)
            return next_error(&state, thread);

    for (int thread = 0; thread < threads && machine->promise && !state.alone; thread++)
        if (state.thread[thread].point != FINISHED)
            stall_the_rest(state, thread);

    size_t edges_before = edge_count;
    int only = sole_mover(&state);
    for (int thread = 0; thread < threads; thread++) {
        if (only >= 0 && thread != only)
            continue;
        if (state.thread[thread].buffer[0] && only < 0) {
            struct state flushed = state;
            flush_oldest(&flushed, thread);
            visit(flushed, (struct move){expanding, state.thread[thread].point, FLUSH, 0}, true);
        }
        if (state.thread[thread].point != FINISHED)
            run(state, thread);
    }
    return edge_count == edges_before && !at_rest(&state) ? verdict_on_stuck(&state) : SOUND;
}

/* Threads that spin or nap for ever always have a move. Leaves `expanding` at such a state. */
static enum verdict find_livelock(void)
{
    bool *rests = calloc(states.count + 1, sizeof *rests);
    assert(rests);
    for (uint32_t i = 0; i < states.count; i++) {
        struct state state = state_at(i);
        rests[i] = at_rest(&state);
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = edge_count; i-- > 0;)
            if (rests[edges[i].to] && !rests[edges[i].from])
                changed = rests[edges[i].from] = true;
    }
    for (expanding = 0; expanding < states.count && rests[expanding];)
        expanding++;
    free(rests);
    if (expanding == states.count)
        return SOUND;
    struct state stuck = state_at(expanding);
    return verdict_on_stuck(&stuck);
}

static void print_access(uint32_t number)
{
    static const char *const names[] = {
        "nothing",   "load",  "store",      "clear",  "add",         "or",
        "and",       "cas",   "lock",       "await",  "timed await", "release",
        "unmap",     "fence", "membarrier", "wait",   "timed wait",  "nap",
        "timed nap", "wake",  "wake one",   "choose", "ghost",       "fail"};
    _Static_assert(sizeof names / sizeof *names == OP_LOOP, "one for each kind");
    const struct point *point = point_at(number);
    struct op op = point->next;
    printf("      %-8s %s: %s", current->scripts[point->script], op.function, names[op.kind]);
    if (op.cell >= 0)
        printf(" [%d]", op.cell);
    if (op.a || op.b)
        printf(" %#llx %#llx", (unsigned long long)op.a, (unsigned long long)op.b);
}

static void print_moves(uint32_t number)
{
    if (number == 0)
        return;
    struct move move = moves[number];
    print_moves(move.from);
    if (move.kind == FLUSH) {
        puts("      a buffered store becomes visible");
        return;
    }
    print_access(move.point);
    if (move.kind == STALL_THE_REST)
        puts(" is next, and all other threads stall");
    else if (move.kind == FALL_ASLEEP)
        puts(" sleeps");
    else
        printf(" %s %#x\n", move.kind == ACCESS ? "->" : "ends by itself ->", move.result);
}

static void print_trace(uint32_t number)
{
    print_moves(number);
    puts("    and then:");
    struct state state = state_at(number);
    for (int thread = 0; thread < threads; thread++) {
        if (state.thread[thread].point == FINISHED)
            continue;
        print_access(state.thread[thread].point);
        puts(state.thread[thread].asleep ? " is asleep" : " is next");
    }
}

static void visit_first_state(void)
{
    struct state first = {0};
    size_t size = offsetof(struct state, memory);
    for (int i = 0; i < MOST_CELLS; i++) {
        first.memory[i] = machine->cells[i].initial;
        if (machine->cells[i].size)
            size = offsetof(struct state, memory) + (size_t)(i + 1) * sizeof *first.memory;
    }
    points = (struct set){sizeof(struct point), .key_size = offsetof(struct point, known)};
    loops = (struct set){sizeof(struct loop), .key_size = offsetof(struct loop, head)};
    stores = (struct set){sizeof(struct store), .key_size = sizeof(struct store)};
    states = (struct set){size, .key_size = size};
    edge_count = 0;
    for (threads = 0; threads < MOST_THREADS && current->scripts[threads]; threads++) {
        uint32_t script = 0;
        while (strcmp(current->scripts[script], current->scripts[threads]) != 0)
            script++;
        first.early += *current->scripts[threads] == '*';
        first.thread[threads].point = settle(&(struct point){.script = script});
    }
    visit(first, (struct move){0}, false);
}

static void forget(struct set *set)
{
    free(set->records);
    free(set->index);
}

/* Returns whether the verdict is the expected one. */
static bool search(const struct weakening *weakening, bool expect_sound)
{
    bug = weakening;
    visit_first_state();
    enum verdict verdict = SOUND;
    for (uint32_t i = 0; i < states.count && verdict == SOUND; i++) {
        expanding = i;
        verdict = expand(state_at(i));
    }
    if (verdict == SOUND)
        verdict = find_livelock();

    static const char *const verdicts[] = {"sound", "strands a thread", "uses unmapped memory",
                                           "breaks a requirement", "waits for a stalled thread"};
    printf("%-48s %s%s, %zu states\n", current->name, bug ? "weakened, it " : "",
           bug && verdict == SOUND ? "is still sound" : verdicts[verdict], states.count);
    if (verdict != SOUND && (expect_sound || getenv("EXPLORE_TRACE")))
        print_trace(expanding);
    forget(&points);
    forget(&loops);
    forget(&stores);
    forget(&states);
    return (verdict == SOUND) == expect_sound;
}

bool explore(const struct system *system, const struct trial *trial)
{
    machine = system;
    current = trial;
    return search(NULL, true) && (!trial->weakening.function || search(&trial->weakening, false));
}

bool explore_refutes(const struct system *system, const struct trial *trial)
{
    machine = system;
    current = trial;
    return search(trial->weakening.function ? &trial->weakening : NULL, false);
}
