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
    uint32_t next_step; /* for OP_STEP_END */
};

struct state {
    uint64_t memory[MOST_CELLS];
    struct thread {
        uint32_t point;
        uint16_t buffered; /* the cell, plus one, of a release not yet visible */
        uint16_t asleep;
    } thread[MOST_THREADS];
    uint32_t unmapped; /* a set of cells */
    uint32_t early;    /* threads with a * that have yet to fall asleep */
};

enum verdict { SOUND, STRANDED /* a thread sleeps for ever */, USED_AFTER_UNMAP };
enum { FINISHED = UINT32_MAX, LONGEST_STEP = 128 };

static const struct system *machine;
static const struct trial *current;
static const struct weakening *bug;
static int threads;
static struct set points, states;

static struct {
    jmp_buf stop;
    uint64_t results[LONGEST_STEP];
    int left;
    struct op next;
} replay;

static struct op locate(enum op_kind kind, const volatile void *address, uint64_t a, uint64_t b)
{
    const uint64_t one = 1;
    bool little_endian = *(const char *)&one;
    for (int i = 0; address && i < MOST_CELLS; i++) {
        const struct cell *cell = &machine->cells[i];
        uintptr_t offset = (uintptr_t)address - (uintptr_t)cell->address;
        if (offset < cell->size)
            return (struct op){kind, i, cell->size == 8 && !!offset == little_endian ? 32 : 0, a,
                               b};
    }
    assert(!address);
    return (struct op){kind, -1, 0, a, b};
}

uint64_t explore_do(const char *function, enum op_kind kind, const volatile void *address,
                    uint64_t a, uint64_t b)
{
    if (replay.left > 0)
        return replay.results[--replay.left];
    if (bug && kind == bug->from && strcmp(function, bug->function) == 0)
        kind = bug->to;
    replay.next = locate(kind, kind == OP_NOTHING ? NULL : address, a, b);
    longjmp(replay.stop, 1);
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

/* Interns a point, and passes over the ends of steps to the thread's next access. */
static uint32_t settle(const struct point *key)
{
    uint32_t number = intern(&points, key);
    if (!point_at(number)->known) {
        const struct point *root = point_at(number);
        for (replay.left = 0; root->parent; root = point_at(root->parent - 1)) {
            assert(replay.left < LONGEST_STEP);
            replay.results[replay.left++] = root->result;
        }
        static struct point start; /* static, so that it survives the longjmp */
        start = (struct point){.script = root->script};
        memcpy(start.local, root->local, LOCAL_BYTES);
        volatile bool goes_on = true;
        if (!setjmp(replay.stop)) {
            goes_on = machine->step(script_at(&start), start.local);
            replay.next.kind = OP_STEP_END;
        }
        struct op next = replay.next;
        uint32_t next_step = next.kind == OP_STEP_END && goes_on ? settle(&start) : FINISHED;
        point_at(number)->known = true;
        point_at(number)->next = next;
        point_at(number)->next_step = next_step;
    }
    return point_at(number)->next.kind == OP_STEP_END ? point_at(number)->next_step : number;
}

static void advance(struct state *state, int thread, uint64_t result)
{
    state->thread[thread].asleep = false;
    state->thread[thread].point =
        settle(&(struct point){.script = point_at(state->thread[thread].point)->script,
                               .parent = state->thread[thread].point + 1,
                               .result = result});
}

/* Which thread is which does not matter, so they are kept sorted. */
static void visit(struct state state)
{
    for (int i = 1; i < threads; i++) {
        for (struct thread *at = &state.thread[i];
             at > state.thread && memcmp(at - 1, at, sizeof *at) > 0; at--) {
            struct thread swapped = at[-1];
            at[-1] = *at;
            *at = swapped;
        }
    }
    intern(&states, &state);
}

static void reach(struct state state, int thread, uint64_t result)
{
    advance(&state, thread, result);
    visit(state);
}

static void drain(struct state *state, int thread)
{
    if (state->thread[thread].buffered)
        state->memory[state->thread[thread].buffered - 1] = 0;
    state->thread[thread].buffered = 0;
}

static void wake(struct state state, int waker, struct op op)
{
    struct state all_woken = state;
    bool one = op.kind == OP_WAKE_ONE || op.a == 1, found = false;
    for (int thread = 0; thread < threads; thread++) {
        if (!state.thread[thread].asleep)
            continue;
        struct op wait = point_at(state.thread[thread].point)->next;
        if (wait.cell != op.cell || !(wait.b & op.b))
            continue;
        struct state one_woken = state;
        advance(one ? &one_woken : &all_woken, thread, 0);
        if (one)
            reach(one_woken, waker, 0);
        found = true;
    }
    if (!one || !found)
        reach(all_woken, waker, 0);
}

static uint64_t modified(uint64_t old, struct op op)
{
    switch (op.kind) {
    case OP_STORE:
        return op.a;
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
        return old;
    }
}

/* Adds the states that the thread's next access leads to. Returns whether it is bound to move. */
static bool run(struct state state, int thread, struct op op)
{
    if (state.thread[thread].asleep) {
        if (op.kind == OP_WAIT_TIMED || op.kind == OP_NAP_TIMED)
            reach(state, thread, ETIMEDOUT);
        if (op.kind != OP_NAP && op.kind != OP_NAP_TIMED)
            return false;
        reach(state, thread, EAGAIN);
        return true;
    }
    /* Only a load overtakes a buffered store. */
    if (op.kind != OP_LOAD && op.kind != OP_NOTHING && op.kind != OP_CHOOSE)
        drain(&state, thread);
    uint64_t old =
        op.cell < 0 || state.thread[thread].buffered == op.cell + 1 ? 0 : state.memory[op.cell];

    if (op.kind == OP_LOCK && old != 0)
        return false;
    if (op.kind == OP_WAKE || op.kind == OP_WAKE_ONE) {
        wake(state, thread, op);
    } else if (op.kind < OP_WAIT || op.kind > OP_NAP_TIMED) {
        for (int other = 0; op.kind == OP_MEMBARRIER && other < threads; other++)
            drain(&state, other);
        if (op.kind == OP_CHOOSE)
            reach(state, thread, 1);
        else if (op.kind == OP_RELEASE)
            state.thread[thread].buffered = (uint8_t)(op.cell + 1);
        else if (op.kind == OP_UNMAP)
            state.unmapped |= 1U << op.cell;
        else if (op.cell >= 0 && op.kind != OP_LOAD)
            state.memory[op.cell] =
                modified(old, op) & UINT64_MAX >> (64 - 8 * machine->cells[op.cell].size);
        reach(state, thread, old);
    } else if ((uint32_t)(old >> op.shift) != op.a) {
        reach(state, thread, EAGAIN);
    } else {
        state.thread[thread].asleep = true;
        state.early -= state.early > 0;
        visit(state);
    }
    return true;
}

static bool run_early_thread(struct state state)
{
    for (uint32_t script = 0; state.early > 0 && script < MOST_THREADS; script++) {
        for (int thread = 0; thread < threads; thread++) {
            const struct point *point = point_at(state.thread[thread].point);
            if (point->script == script && *current->scripts[script] == '*' &&
                !state.thread[thread].asleep)
                return run(state, thread, point->next);
        }
    }
    return false;
}

static bool may_wait(const struct state *state, int thread)
{
    const struct point *root = point_at(state->thread[thread].point);
    while (root->parent)
        root = point_at(root->parent - 1);
    return machine->may_wait && machine->may_wait(script_at(root), root->local, state->memory);
}

static enum verdict expand(struct state state)
{
    if (run_early_thread(state))
        return SOUND;
    /* A step that no other thread can see or affect may as well come first. */
    for (int thread = 0; thread < threads; thread++) {
        if (state.thread[thread].point == FINISHED)
            continue;
        struct op op = point_at(state.thread[thread].point)->next;
        if (op.kind == OP_CHOOSE || (op.kind == OP_FENCE && !state.thread[thread].buffered)) {
            run(state, thread, op);
            return SOUND;
        }
    }

    bool owed = false, moves = false;
    for (int thread = 0; thread < threads; thread++) {
        if (state.thread[thread].buffered) {
            struct state drained = state;
            drain(&drained, thread);
            visit(drained);
            moves = true;
        }
        if (state.thread[thread].point == FINISHED)
            continue;
        struct op op = point_at(state.thread[thread].point)->next;
        if (op.cell >= 0 && op.kind != OP_WAKE && state.unmapped >> op.cell & 1)
            return USED_AFTER_UNMAP;
        owed |= !may_wait(&state, thread);
        moves |= run(state, thread, op);
    }
    return owed && !moves ? STRANDED : SOUND;
}

static enum verdict search(const struct weakening *weakening)
{
    const struct trial *trial = current;
    bug = weakening;
    points = (struct set){sizeof(struct point), .key_size = offsetof(struct point, known)};
    states = (struct set){sizeof(struct state), .key_size = sizeof(struct state)};
    struct state first = {0};
    for (int i = 0; i < MOST_CELLS; i++)
        first.memory[i] = machine->cells[i].initial;
    for (threads = 0; threads < MOST_THREADS && trial->scripts[threads]; threads++) {
        uint32_t script = 0;
        while (strcmp(trial->scripts[script], trial->scripts[threads]) != 0)
            script++;
        first.early += *trial->scripts[threads] == '*';
        first.thread[threads].point = settle(&(struct point){.script = script});
    }
    visit(first);

    enum verdict verdict = SOUND;
    for (size_t i = 0; i < states.count && verdict == SOUND; i++)
        verdict = expand(*(struct state *)record_at(&states, i));

    static const char *const verdicts[] = {"sound", "strands a thread", "uses unmapped memory"};
    printf("%-44s %s, %zu states\n", bug ? "    weakened" : trial->name, verdicts[verdict],
           states.count);
    free(points.records);
    free(points.index);
    free(states.records);
    free(states.index);
    return verdict;
}

bool explore(const struct system *system, const struct trial *trial)
{
    machine = system;
    current = trial;
    return search(NULL) == SOUND &&
           (!trial->weakening.function || search(&trial->weakening) != SOUND);
}
