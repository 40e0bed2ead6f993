#include "verify/check/failure.h"

#include "verify/check/alone.h"
#include "verify/check/witness.h"
#include "verify/circuit/word.h"
#include "verify/design/flow.h"
#include "verify/design/survey.h"

/*
 * Final states that are tried for one client. A lock has few, unless it keeps statistics. No
 * verdict rests on this search: the verdict is of the functions as they were named, and this only
 * looks for signs that they were named wrongly.
 */
enum { MAX_STATES = 32 };

/* Values by piece. */
static bool can_enter(struct design *design, const uint64_t *values)
{
    struct arena scratch = {0};
    struct world world = world_new(&scratch);
    struct memory memory = initial_memory(&world, design);
    for (size_t i = 0; i < design->layout.pieces.count; i++) {
        lit *bits = NEW(&scratch, lit, WORD_BITS);
        word_constant(bits, values[i], WORD_BITS);
        memory.pieces[i] = bits;
    }
    struct lone_call call = call_alone(&world, design, memory, design->kinds[0]);
    lit enters = call.exits[EXIT_RETURNED];
    if (call.blaster)
        CLAUSE(world.circuit, -blast_condition(call.blaster, call.body->inexact));
    bool possible = circuit_solve(world.circuit, &enters, 1) == ANSWER_SAT;
    circuit_free(world.circuit);
    arena_free(&scratch);
    heed_stop();
    return possible;
}

/* What a piece holds in the end. A thread's own is taken as it started, for a new thread. */
static const lit *final_bits(const struct encoding *e, int piece)
{
    const struct symbolic *x = e->x;
    const lit *value = e->initial[piece];
    for (int i = 0; i < x->size; i++) {
        if (e->events[i].piece != piece || e->events[i].owner)
            continue;
        lit overwritten = circuit_any(x->circuit, &AT(x, x->relations[REL_CO], i, 0), x->size);
        lit *next = NEW(x->arena, lit, WORD_BITS);
        word_select(x->circuit, next, circuit_and(x->circuit, x->tags[TAG_W][i], -overwritten),
                    e->events[i].value, value, WORD_BITS);
        value = next;
    }
    return value;
}

static bool seek_dead_end(struct encoding *e)
{
    struct circuit *c = e->x->circuit;
    struct design *design = e->plan.scope->design;
    int count = (int)design->layout.pieces.count;
    uint64_t *values = NEW(e->x->arena, uint64_t, count);
    for (int tried = 0; tried < MAX_STATES && circuit_solve(c, NULL, 0) == ANSWER_SAT; tried++) {
        lit same = LIT_TRUE, bits[WORD_BITS];
        for (int i = 0; i < count; i++) {
            const lit *value = final_bits(e, i);
            word_constant(bits, values[i] = word_value(c, value, WORD_BITS), WORD_BITS);
            same = circuit_and(c, same, word_equal(c, value, bits, WORD_BITS));
        }
        if (!can_enter(design, values)) {
            CLAUSE(c, same);
            return true;
        }
        CLAUSE(c, -same);
    }
    return false;
}

/* An execution in which every block ends as its script says, after which nobody can enter. */
static const struct witness *find_dead_end(struct arena *arena, const struct scope *scope,
                                           struct skeleton skeleton)
{
    struct plan plan = {scope, skeleton, .unrolling = {PRECISION_EXACT, 1, .spare = false}};
    if (plan_obstacle(&plan))
        return NULL;
    struct arena scratch = {0};
    struct circuit *c = world_new(&scratch).circuit;
    struct encoding *e = encode_skeleton(&scratch, c, &plan);
    for (const struct instance *b = e->blocks; b < e->blocks + e->count; b++)
        CLAUSE(c, b->exits[has_region(b->block) ? EXIT_RETURNED : EXIT_REFUSED]);
    CLAUSE(c, e->exact);
    CLAUSE(c, symbolic_consistent(e->x, scope->model));
    limit_events(e, MAX_EVENTS);

    const struct witness *w = NULL;
    if (seek_dead_end(e)) {
        simplify_solution(e, LIT_TRUE);
        w = witness_extract(arena, e);
        recheck_execution(scope, w);
    }
    circuit_free(c);
    arena_free(&scratch);
    heed_stop();
    return w;
}

static _Noreturn void complain(struct arena *arena, const struct witness *w)
{
    const struct action *action = w->actions;
    while (action->path->outcome != EXIT_REFUSED)
        action++;
    const struct path *path = action->path;
    const char *route = "";
    struct position end = NOWHERE;
    for (const struct step *s = path->steps.items; s < path->steps.items + path->steps.count; s++) {
        end = image_instruction(w->design->image, s->instruction)->position;
        if (s->kind == STEP_EVENT && !HAS(s->tags, TAG_F))
            route = arena_printf(arena, "%s%s %llu at %s, ", route,
                                 HAS(s->tags, TAG_R) ? "reads" : "writes",
                                 (unsigned long long)s->value, place_name(arena, end));
    }
    bool by_zero = path->function->convention == BY_ZERO;
    fail(end,
         "%s can fail and yet keep the lock: it %.500sand returns %d. Most likely it returns void, "
         "or %s when it enters: name it with --enter or %s instead. If it is rightly named, the "
         "lock hangs, and --property progress shows how",
         path->function->name, route, by_zero ? (int)path->result : 0, by_zero ? "true" : "0",
         by_zero ? "--try-bool or --try-int" : "--try");
}

/* Whether a call can fail with a result that is not 0 as an int. */
static const struct run_exit *find_wide_failure(struct design *design,
                                                const struct function *function)
{
    const struct body *body =
        design_body(design, &(struct body_request){{{{.role = function->role}}, 1, false},
                                                   {PRECISION_EXACT, 1, .spare = false},
                                                   .ending = ENDING_ANY});
    require_followed(design, body->run);
    if (!body->feasible)
        return NULL;
    struct arena scratch = {0};
    struct world world = world_new(&scratch);
    struct blaster *blaster = body_instantiate(body, &world, NULL);
    const struct run_exit *found = NULL;
    for (size_t i = 0; i < body->run->exits.count && !found; i++) {
        const struct run_exit *exit = &body->run->exits.items[i];
        if (exit->kind != EXIT_REFUSED || exit->function != function)
            continue;
        lit both[] = {blast_condition(blaster, exit->guard),
                      circuit_any(world.circuit, blast(blaster, exit->result), 32)};
        found = circuit_solve(world.circuit, both, 2) == ANSWER_SAT ? exit : NULL;
    }
    circuit_free(world.circuit);
    arena_free(&scratch);
    heed_stop();
    return found;
}

/* Whether code from this node on writes a byte of a register and leaves the rest, as setcc does. */
static bool writes_a_byte(struct design *design, int from, bool *seen)
{
    if (seen[from])
        return false;
    seen[from] = true;
    const struct flow_node *node = &design->flow->nodes.items[from];
    const struct instruction *instruction = image_instruction(design->image, node->instruction);
    bool writes = false;
    for (int i = 0; i < instruction->micro_count; i++)
        writes |= instruction->micros[i].code == OP_INSERT && instruction->micros[i].size == 1;
    for (size_t i = 0; i < node->successors.count && !writes; i++)
        writes = writes_a_byte(design, node->successors.items[i], seen);
    return writes;
}

/*
 * A bool may come with junk above its byte, so a failure of 0x100 may be a bool's or a true int.
 * Junk is what a write of one byte leaves. Code that makes none has computed all of its result.
 */
const char *require_bool(struct arena *arena, struct design *design,
                         const struct function *function)
{
    const struct run_exit *wide = find_wide_failure(design, function);
    if (!wide)
        return NULL;
    const struct flow *flow = design->flow;
    bool *seen = NEW(arena, bool, flow->nodes.count);
    for (int i = 0; i < (int)flow->nodes.count; i++)
        if (flow->nodes.items[i].instruction == function->entry && writes_a_byte(design, i, seen))
            return arena_printf(
                arena, "%s returns a bool and not an int, as only 8 bits of its result are read",
                function->name);
    fail(wide->position,
         "%s can return a value that is true as an int and false in its low 8 bits, so it "
         "seems not to return a bool: name it with --try%s-int instead",
         function->name, function->role == ROLE_ENTER_SHARED ? "-shared" : "");
}

void require_clean_failures(struct arena *arena, const struct scope *scope)
{
    struct scope plain = *scope;
    plain.reductions = 0;
    plain.first.spare = false;
    const struct design *design = scope->design;
    for (int k = 0; k < design->kind_count; k++) {
        struct script script = {{{design->kinds[k]}, 1, false}, .ending = ENDING_FAILED};
        const struct block *blocks[2] = {block_new(arena, &plain, &script)};
        if (!blocks[0] || !blocks[0]->writes_lock ||
            is_never(block_body(&plain, blocks[0],
                                (struct unrolling){PRECISION_EXACT, 1, .spare = false}, false)
                         ->exits[EXIT_REFUSED]))
            continue;
        const struct witness *w = find_dead_end(arena, &plain, (struct skeleton){1, blocks});
        for (int other = 0; other < design->kind_count && !w; other++) {
            blocks[1] = region_block(arena, &plain, design->kinds[other], 0);
            /* A region that leaves the lock taken by itself is no fault of the other call's. */
            if (blocks[1] && !find_dead_end(arena, &plain, (struct skeleton){1, blocks + 1}))
                w = find_dead_end(arena, &plain, (struct skeleton){2, blocks});
        }
        if (w)
            complain(arena, w);
    }
}
