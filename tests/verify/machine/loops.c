/*
 * loops [PROGRAMS [SEED]]
 *
 * The symbolic executor summarises a loop, and the machine runs every turn of it. What the machine
 * then leaves in the lock must be among what the executor allows, with every unknown as 0.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/verify/machine/programs.h"
#include "verify/circuit/word.h"
#include "verify/design/replay.h"

/* The solver asks whether to stop at fixed points of its work, so this limit is not one of time. */
enum { MAX_POLLS = 300 };

enum finding {
    ADMITTED,
    EXCUSED,    /* the executor gives up, or says that the loop needs more retries */
    UNDECIDED,  /* the solver would have to undo a product or the like */
    UNFINISHED, /* the machine faults or traps */
    FINDINGS
};

struct loop_trial {
    struct arena arena;
    struct generator generator;
    struct generated generated;
    struct design *design;
    struct world world;
    struct blaster *blaster;
    int findings[FINDINGS];
};

static int polls;

static bool is_weary(void)
{
    return ++polls > MAX_POLLS;
}

/* As for --init, which leaves what the function wrote among the layout's presets. */
static void run_machine(void *design)
{
    replay_init(design, "first");
}

static uint64_t left_in(const struct layout *layout, const struct piece *piece)
{
    uint64_t value = 0;
    for (uint64_t at = piece->address; at < piece->address + (uint64_t)piece->size; at++) {
        const struct preset *preset = layout_find_preset(layout, at);
        value |= (uint64_t)(preset ? preset->byte : 0)
                 << layout_shift(layout, piece->address, piece->size, at, 1);
    }
    return value;
}

static lit has_value(const struct loop_trial *t, const struct expr *expr, uint64_t value)
{
    lit bits[WORD_BITS];
    word_constant(bits, value, WORD_BITS);
    return word_equal(t->world.circuit, blast(t->blaster, expr), bits, WORD_BITS);
}

/* The lock is read only at the start, when it is 0, and is written only at the end. */
static void require_same_lock(struct loop_trial *t, const struct run *run)
{
    const struct layout *layout = &t->design->layout;
    bool *written = NEW(&t->arena, bool, layout->pieces.count);
    for (size_t i = run->events.count; i--;) {
        const struct guarded_event *event = &run->events.items[i];
        const struct piece *piece = event->piece < 0 ? NULL : &layout->pieces.items[event->piece];
        bool writes = event->kind == EVENT_WRITE;
        if (!piece || piece->space != SPACE_LOCK || (writes && written[event->piece]))
            continue;
        written[event->piece] |= writes;
        CLAUSE(t->world.circuit, -blast_condition(t->blaster, event->guard),
               has_value(t, event->value, writes ? left_in(layout, piece) : 0));
    }
}

static enum answer can_exit(const struct loop_trial *t, const struct run *run, bitset kinds)
{
    lit any = LIT_FALSE;
    for (size_t i = 0; i < run->exits.count; i++)
        if (HAS(kinds, run->exits.items[i].kind))
            any = circuit_or(t->world.circuit, any,
                             blast_condition(t->blaster, run->exits.items[i].guard));
    polls = 0;
    return circuit_solve(t->world.circuit, &any, 1);
}

static enum finding judge(struct loop_trial *t)
{
    struct itinerary itinerary = {{{.role = ROLE_ACQUIRE}}, .count = 1};
    struct unrolling unrolling = {.precision =
                                      t->generator.seed >> 63 ? PRECISION_FINE : PRECISION_EXACT};
    const struct run *run = run_calls(&t->arena, t->design, &itinerary, unrolling);
    if (run->too_large)
        return EXCUSED;
    struct error ignored;
    if (!attempt(run_machine, t->design, &ignored))
        return UNFINISHED;

    t->blaster = blaster_new(&t->world, NULL);
    CLAUSE(t->world.circuit, blast_condition(t->blaster, run->possible));
    require_same_lock(t, run);
    for (size_t i = 0; i < run->pool.exprs.count; i++)
        if (run->pool.exprs.items[i]->kind == EXPR_UNKNOWN)
            CLAUSE(t->world.circuit, has_value(t, run->pool.exprs.items[i], 0));
    circuit_stop_when(t->world.circuit, is_weary);
    enum answer returns = can_exit(t, run, BIT(EXIT_RETURNED));
    if (returns != ANSWER_UNSAT)
        return returns == ANSWER_SAT ? ADMITTED : UNDECIDED;
    if (can_exit(t, run, BIT(EXIT_FAULT) | BIT(EXIT_OVERFLOW)) == ANSWER_UNSAT)
        fail(NOWHERE, "the executor does not allow what the loop leaves");
    return EXCUSED;
}

static void try_program(void *context)
{
    struct loop_trial *t = context;
    t->generated = generate(&t->generator, &t->arena, -1);
    t->design = load_generated(&t->arena, &t->generated);
    t->findings[judge(t)]++;
}

static bool admits_loops(const struct forms *forms, int programs, uint64_t seed)
{
    static struct loop_trial t;
    t = (struct loop_trial){.generated.text = ""};
    generator_open(&t.generator, forms, seed);
    t.generator.loops = true;
    for (int i = 0; i < programs; i++) {
        struct error error;
        t.world = (struct world){&t.arena, .circuit = circuit_new()};
        bool admitted = attempt(try_program, &t, &error);
        if (!admitted && strstr(error.text, "the design is too large")) {
            t.findings[EXCUSED]++;
            admitted = true;
        }
        if (!admitted)
            printf("%s\n%s\n", t.generated.text, error.text);
        circuit_free(t.world.circuit);
        arena_free(&t.arena);
        if (!admitted)
            return false;
    }
    printf("%s: %d loops are admitted, %d excused, %d undecided and %d do not finish\n",
           forms->isa->name, t.findings[ADMITTED], t.findings[EXCUSED], t.findings[UNDECIDED],
           t.findings[UNFINISHED]);
    return 4 * t.findings[ADMITTED] > programs;
}

int main(int argc, char **argv)
{
    int programs = argc > 1 ? (int)strtol(argv[1], NULL, 0) : 20;
    uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 0) : 1;
    for (const struct forms *forms = all_forms; forms->isa; forms++)
        if (!admits_loops(forms, programs, seed))
            return 1;
    return 0;
}
