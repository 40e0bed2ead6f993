/*
 * differential [ROUNDS [SEED]]
 *
 * Compares the symbolic executor with the concrete machine on generated programs. Every read,
 * choice and unknown is given a random value, with no regard to what the executor thinks possible.
 * Both must then make the same events and end in the same way, so a path that is lost shows too.
 * It goes on until each row of each ISA has been executed and compared in ROUNDS programs.
 */
#include <stdio.h>
#include <stdlib.h>

#include "tests/verify/machine/programs.h"
#include "tests/verify/testing.h"
#include "verify/circuit/word.h"
#include "verify/design/replayer.h"

#undef fail

enum { SAMPLES = 6, MAX_MISSES = 200 };

struct tally {
    int rows[MAX_ROWS]; /* programs */
    int programs, runs, refused;
    bitset relations;
};

struct trial {
    struct arena arena;
    struct generator generator;
    struct tally tally;
    int row;

    struct generated generated;
    struct design *design;
    struct itinerary itinerary;
    const struct run *run;
    struct world world;
    struct blaster *blaster;
    uint64_t thread;
    bitset compared; /* draws */

    struct execution *concrete;
    struct replay replay;
    const struct path *first, *last;
    const struct step *steps[MAX_EVENTS];
    bitset ctrl[MAX_CALLS];
};

static uint64_t random_word(uint64_t *seed)
{
    static const uint64_t edges[] = {
        0, 0, 1, 8, 0x80, 0xff, 0x8000, INT32_MAX, 0x80000000, UINT32_MAX, BIT(63), UINT64_MAX};
    uint64_t bits = 0;
    for (int i = 0; i < 4; i++)
        bits = bits << 16 | (uint64_t)random_below(seed, 1 << 16);
    return random_below(seed, 2) ? edges[random_below(seed, COUNT_OF(edges))] : bits;
}

static void mark(bool *used, const struct expr *expr)
{
    if (expr)
        used[expr->id] = true;
}

/* Most registers are never read, and to give them values would take most of the time. */
static const bool *find_used(struct trial *t)
{
    const struct pool *pool = &t->run->pool;
    bool *used = NEW(&t->arena, bool, pool->exprs.count);
    for (size_t i = 0; i < pool->exprs.count; i++) {
        const struct expr *expr = pool->exprs.items[i];
        mark(used, expr->a);
        mark(used, expr->b);
        mark(used, expr->c);
    }
    for (size_t i = 0; i < t->run->events.count; i++)
        mark(used, t->run->events.items[i].value);
    return used;
}

/* Many values are equal, so that comparisons go both ways. */
static void assign_inputs(struct trial *t)
{
    uint64_t *seed = &t->generator.seed, common = random_word(seed);
    const bool *used = find_used(t);
    VECTOR(lit) assumed = {0};
    for (size_t i = 0; i < t->run->pool.exprs.count; i++) {
        const struct expr *input = t->run->pool.exprs.items[i];
        if (input->kind != EXPR_FRESH && (input->kind != EXPR_UNKNOWN || !used[i]))
            continue;
        struct pattern pattern = input->range.patterns[random_below(seed, input->range.count)];
        uint64_t value = pattern.unknown == 1    ? (uint64_t)random_below(seed, 2)
                         : random_below(seed, 3) ? random_word(seed)
                                                 : common;
        value = input == t->run->elsewhere ? 0 : pattern.bits | (value & pattern.unknown);
        const lit *bits = blast(t->blaster, input);
        for (int bit = 0; bit < WORD_BITS; bit++)
            if (abs(bits[bit]) != LIT_TRUE)
                *PUSH(&t->arena, assumed) = HAS(value, bit) ? bits[bit] : -bits[bit];
    }
    if (circuit_solve(t->world.circuit, assumed.items, (int)assumed.count) != ANSWER_SAT)
        fail(NOWHERE, "the inputs cannot have values from their ranges");
}

static uint64_t value_of(const struct trial *t, const struct expr *expr)
{
    return word_value(t->world.circuit, blast(t->blaster, expr), WORD_BITS);
}

static void expect(const char *what, int event, uint64_t symbolic, uint64_t concrete)
{
    if (symbolic != concrete)
        fail(NOWHERE, "%s of event %d: %#llx for the executor, but %#llx for the machine", what,
             event, (unsigned long long)symbolic, (unsigned long long)concrete);
}

static void run_machine(struct trial *t)
{
    *t->concrete = (struct execution){0};
    t->replay = (struct replay){&t->arena, t->design, .execution = t->concrete};
    replay_begin(&t->replay, find_cues(&t->arena, t->run, t->blaster, t->world.circuit),
                 &t->itinerary, t->thread);
    t->last = NULL;
    for (int call = 0; call < t->itinerary.count; call++) {
        const struct path *path = replay_call(&t->replay, call);
        t->last = path ? path : t->last;
        t->ctrl[call] = t->replay.tracker.ctrl;
        for (size_t i = 0; path && i < path->steps.count; i++)
            if (path->steps.items[i].kind == STEP_EVENT)
                t->steps[path->steps.items[i].event] = &path->steps.items[i];
        if (!call)
            t->first = path;
    }
    if (!t->last)
        fail(NOWHERE, "the executor makes no call");
}

static void compare_access(const struct trial *t, const struct guarded_event *event, int number)
{
    const struct piece *piece = &t->design->layout.pieces.items[event->piece];
    const struct step *step = t->steps[number];
    uint64_t owner = event->owner ? value_of(t, event->owner) << THREAD_SHIFT : 0;
    expect("the address", number, piece->address | owner, step->address);
    expect("the size", number, (uint64_t)piece->size, (uint64_t)step->size);
    expect("the value", number, value_of(t, event->value), step->value);
    struct range readable = piece->values, value = range_of(step->value, 0);
    if (range_join(&readable, &value))
        fail(NOWHERE, "the executor lets no read return what event %d writes", number);
}

/* Returns the number of each event that happens, or -1. */
static const int *compare_events(struct trial *t, struct execution *symbolic)
{
    int *numbers = NEW(&t->arena, int, t->run->events.count);
    uint64_t transactions[MAX_EVENTS];
    for (size_t i = 0; i < t->run->events.count; i++) {
        const struct guarded_event *event = &t->run->events.items[i];
        numbers[i] = -1;
        if (event->kind == EVENT_GAP || !value_of(t, event->guard))
            continue;
        int number = numbers[i] = symbolic->size++;
        if (number == t->concrete->size)
            fail(NOWHERE, "the machine does not make event %d", number);
        expect("the tags", number, event->tags, t->concrete->events[number].tags);
        if (event->kind != EVENT_FENCE)
            compare_access(t, event, number);
        transactions[number] = value_of(t, event->transaction);
        for (int other = 0; other <= number && transactions[number]; other++) {
            bitset same = transactions[other] == transactions[number];
            symbolic->relations[REL_STXN].row[other] |= same << number;
            symbolic->relations[REL_STXN].row[number] |= same << other;
        }
    }
    if (symbolic->size < t->concrete->size)
        fail(NOWHERE, "the executor does not make event %d", symbolic->size);
    return numbers;
}

/* The gap after a call has the control dependencies that the client's accesses would. */
static void compare_gaps(const struct trial *t, const int *numbers)
{
    for (size_t gap = 0; gap < t->run->events.count; gap++) {
        const struct guarded_event *event = &t->run->events.items[gap];
        if (event->kind != EVENT_GAP || !value_of(t, event->guard))
            continue;
        bitset ctrl = 0;
        for (size_t i = 0; i < t->run->edges.count; i++) {
            const struct guarded_edge *edge = &t->run->edges.items[i];
            if (edge->to == (int)gap && numbers[edge->from] >= 0 && value_of(t, edge->when))
                ctrl |= BIT(numbers[edge->from]);
        }
        expect("ctrl after the call", event->call, ctrl, t->ctrl[event->call]);
    }
}

static void compare_executions(struct trial *t)
{
    struct execution symbolic = {0};
    const int *numbers = compare_events(t, &symbolic);
    for (size_t i = 0; i < t->run->edges.count; i++) {
        const struct guarded_edge *edge = &t->run->edges.items[i];
        if (numbers[edge->from] >= 0 && numbers[edge->to] >= 0 && value_of(t, edge->when))
            symbolic.relations[edge->relation].row[numbers[edge->from]] |= BIT(numbers[edge->to]);
    }
    for (int relation = 0; relation < REL_COUNT; relation++) {
        for (int from = 0; from < symbolic.size; from++) {
            bitset row = t->concrete->relations[relation].row[from];
            expect(primitive_names[relation], from, symbolic.relations[relation].row[from], row);
            t->tally.relations |= row ? BIT(relation) : 0;
        }
    }
    compare_gaps(t, numbers);
}

static const struct run_exit *find_exit(const struct trial *t)
{
    const struct run_exit *taken = NULL;
    for (size_t i = 0; i < t->run->exits.count; i++) {
        if (!value_of(t, t->run->exits.items[i].guard))
            continue;
        if (taken)
            fail(NOWHERE, "the executor takes two exits");
        taken = &t->run->exits.items[i];
    }
    return taken;
}

static bool complains_of(const struct trial *t, const char *words)
{
    return t->replay.mismatch && strstr(t->replay.mismatch, words);
}

/*
 * The executor may drop a run only if another stands for it: a transaction that was to commit
 * aborts or traps, or the itinerary is wrong about whether it is doomed.
 */
static bool may_be_dropped(const struct trial *t)
{
    const struct replayer *r = t->replay.replayer;
    if (t->replay.mismatch)
        return complains_of(t, "aborts") || complains_of(t, "doomed");
    return r->processor.next < 0 &&
           (t->last->outcome == EXIT_STUCK
                ? r->processor.depth > 0
                : t->last->outcome == EXIT_RETURNED && t->itinerary.doomed && !r->doomed);
}

static void compare_endings(const struct trial *t, const struct run_exit *exit)
{
    if (!exit && !may_be_dropped(t))
        fail(NOWHERE, "the executor loses a run (%s)",
             t->replay.mismatch ? t->replay.mismatch : "the machine has no complaint");
    if (!exit)
        return;
    if (t->replay.mismatch)
        fail(NOWHERE, "%s", t->replay.mismatch);
    const struct processor *p = &t->replay.replayer->processor;
    enum exit_kind kind = exit->left_open && p->depth ? EXIT_RETURNED : exit->kind;
    if (p->next >= 0 || kind != t->last->outcome)
        fail(NOWHERE, "the executor takes an exit of kind %d, but the machine does not", kind);
}

static bool loads(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].code == OP_LOAD)
            return true;
    return false;
}

/* The machine takes its choices from the executor, and would not notice one that is rigged. */
static void check_choices(const struct trial *t)
{
    const struct step *step = t->first->steps.items, *end = step + t->first->steps.count;
    const struct instruction *instruction = NULL;
    for (size_t i = 0; i < t->run->records.count; i++) {
        const struct record *record = &t->run->records.items[i];
        if (!value_of(t, record->guard))
            continue;
        if (record->kind == RECORD_STEP) {
            while (step < end && step->continues)
                step++;
            if (step == end)
                return;
            instruction = image_instruction(t->design->image, step++->instruction);
        }
        if (record->kind == RECORD_INPUT && instruction && !loads(instruction) &&
            !range_hull(&record->value->range).unknown)
            fail(instruction->position, "the executor has only one way to make this choice");
    }
}

/* The executor is free to give up, which costs a verdict and no more. Such runs are counted. */
static void compare_sample(struct trial *t)
{
    assign_inputs(t);
    if (!value_of(t, t->run->possible))
        fail(NOWHERE, "the executor rules out a run");
    run_machine(t);
    const struct run_exit *exit = find_exit(t);
    bool both_fault = t->last->outcome == EXIT_FAULT && !t->replay.mismatch;
    if ((exit && exit->kind == EXIT_FAULT && !exit->left_open && !both_fault) ||
        t->concrete->size == MAX_EVENTS) {
        t->tally.refused++;
        return;
    }
    compare_endings(t, exit);
    if (exit)
        compare_executions(t);
    check_choices(t);
    t->tally.runs++;
    for (size_t i = 0; i < t->first->steps.count; i++) {
        int index = t->first->steps.items[i].instruction;
        int draw = draw_at_line(image_instruction(t->design->image, index)->position.line);
        t->compared |= draw >= 0 ? BIT(draw) : 0;
    }
}

static void compare_program(void *context)
{
    struct trial *t = context;
    uint64_t *seed = &t->generator.seed;
    t->generated = generate(&t->generator, &t->arena, t->row);
    t->design = load_generated(&t->arena, &t->generated);
    if (t->design->isa != t->generator.forms->isa)
        fail(NOWHERE, "the program is taken for %s", t->design->isa->name);
    bool doomed = t->design->begins && !random_below(seed, 4);
    t->itinerary =
        (struct itinerary){{{.role = ROLE_ACQUIRE}, {.role = ROLE_RELEASE}}, 2 - doomed, doomed};
    t->run = run_calls(&t->arena, t->design, &t->itinerary,
                       (struct unrolling){.precision = PRECISION_EXACT});

    lit thread[THREAD_BITS];
    t->thread = (uint64_t)random_below(seed, 1 << THREAD_BITS);
    word_constant(thread, t->thread, THREAD_BITS);
    t->blaster = blaster_new(&t->world, thread);
    t->concrete = NEW(&t->arena, struct execution, 1);
    t->compared = 0;
    for (int sample = 0; sample < SAMPLES; sample++)
        compare_sample(t);
    FOR_EACH_BIT (draw, t->compared)
        t->tally.rows[t->generated.rows[draw]]++;
    t->tally.programs++;
}

static bool agrees(struct trial *t)
{
    struct error error;
    t->generated.text = "";
    t->world = (struct world){&t->arena, .circuit = circuit_new()};
    bool agreed = attempt(compare_program, t, &error);
    if (!agreed)
        printf("%s\n%s\n", t->generated.text, error.text);
    circuit_free(t->world.circuit);
    arena_free(&t->arena);
    return agreed;
}

static bool compare_isa(const struct forms *forms, int rounds, uint64_t seed)
{
    static struct trial t;
    const struct tally *tally = &t.tally;
    t.tally = (struct tally){0};
    generator_open(&t.generator, forms, seed);
    for (int round = 1; round <= rounds; round++) {
        for (t.row = 0; t.row < t.generator.row_count; t.row++) {
            for (int misses = 0; tally->rows[t.row] < round; misses++) {
                if (misses == MAX_MISSES)
                    printf("%s: the row '%s' is never compared\n", forms->isa->name,
                           t.generator.rows[t.row].names);
                if (misses == MAX_MISSES || !agrees(&t))
                    return false;
            }
        }
    }
    printf("%s: %d rows, %d programs, %d runs agree, %d are refused; edges:", forms->isa->name,
           t.generator.row_count, tally->programs, tally->runs, tally->refused);
    FOR_EACH_BIT (relation, tally->relations)
        printf(" %s", primitive_names[relation]);
    printf("\n");
    const bitset usual = BIT(REL_ADDR) | BIT(REL_DATA) | BIT(REL_CTRL) | BIT(REL_RMW) |
                         BIT(REL_STXN) | BIT(REL_SIBLING);
    bool thorough = (tally->relations & usual) == usual && 4 * tally->refused < tally->runs;
    if (!thorough)
        printf("a kind of edge is never compared, or too many runs are refused\n");
    return thorough;
}

int main(int argc, char **argv)
{
    int rounds = argc > 1 ? (int)strtol(argv[1], NULL, 0) : 2;
    uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 0) : 1;
    bool passed = true;
    for (const struct isa *const *isa = all_isas; *isa && passed; isa++) {
        const struct forms *forms = all_forms;
        while (forms->isa && forms->isa != *isa)
            forms++;
        if (!forms->isa)
            printf("%s: there are no forms\n", (*isa)->name);
        passed = forms->isa && compare_isa(forms, rounds, seed);
    }
    return !passed;
}
