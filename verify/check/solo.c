/* The contract of a lock for a process with one thread. */
#include "verify/check/alone.h"
#include "verify/check/check.h"
#include "verify/circuit/word.h"
#include "verify/design/replay.h"

struct solo {
    struct arena *arena;
    struct design *design;
    struct world world;
    struct check_result result;
};

static lit is_same(const struct solo *s, struct memory a, struct memory b)
{
    struct circuit *c = s->world.circuit;
    lit same = LIT_TRUE;
    for (size_t i = 0; i < s->design->layout.pieces.count; i++)
        same = circuit_and(c, same, word_equal(c, a.pieces[i], b.pieces[i], WORD_BITS));
    return same;
}

static bool can_be(const struct solo *s, lit first, lit second)
{
    return circuit_solve(s->world.circuit, (lit[]){first, second}, 2) == ANSWER_SAT;
}

/* Refutes the lock if both can hold, unless it is refuted already. */
static void forbid(struct solo *s, const struct lone_call *call, lit first, lit second,
                   const char *complaint)
{
    if (s->result.reason || !can_be(s, first, second))
        return;
    struct cues cues = find_cues(s->world.arena, call->body->run, call->blaster, s->world.circuit);
    s->result.verdict = VERDICT_REFUTED;
    s->result.reason = arena_printf(
        s->arena, "%s %s", s->design->functions.items[cues.list.items[0].value].name, complaint);
}

/* A run that overflows has writes that were not followed, so it allows no verdict. */
static struct lone_call follow(struct solo *s, struct memory before, struct call call)
{
    struct lone_call made = call_alone(&s->world, s->design, before, call);
    if (!s->result.reason && can_be(s, made.exits[EXIT_OVERFLOW], LIT_TRUE)) {
        s->result.verdict = VERDICT_STOPPED;
        s->result.reason =
            "a loop changes the lock in more than 1 turn, which --solo cannot follow";
    }
    return made;
}

static void judge(struct solo *s)
{
    struct circuit *c = s->world.circuit;
    struct call acquire = s->design->kinds[0];
    struct memory free = initial_memory(&s->world, s->design);
    struct lone_call first = follow(s, free, acquire);
    lit taken = first.exits[EXIT_RETURNED];
    forbid(s, &first, circuit_or(c, first.exits[EXIT_REFUSED], first.exits[EXIT_FAULT]), LIT_TRUE,
           "refuses a free word");
    forbid(s, &first, taken, is_same(s, first.after, free), "leaves the word free");
    if (!s->result.reason && !can_be(s, taken, LIT_TRUE))
        s->result = (struct check_result){s->result.question, VERDICT_VACUOUS,
                                          .reason = "acquire never returns"};
    if (s->result.reason)
        return;

    CLAUSE(c, taken);
    struct lone_call again = follow(s, first.after, acquire);
    forbid(s, &again, -is_same(s, again.after, first.after), LIT_TRUE,
           "changes a word that is held");
    forbid(s, &again, again.exits[EXIT_RETURNED], LIT_TRUE, "takes a word that is held");
    forbid(s, &again, again.exits[EXIT_FAULT], LIT_TRUE, "faults on a word that is held");

    struct lone_call release = follow(s, first.after, leaving(acquire));
    lit released = release.exits[EXIT_RETURNED];
    forbid(s, &release, released, -is_same(s, release.after, free), "does not free the word");
    forbid(s, &release, release.exits[EXIT_FAULT], LIT_TRUE, "does not free the word");
    if (!s->result.reason && !can_be(s, released, LIT_TRUE))
        s->result = (struct check_result){s->result.question, VERDICT_REFUTED,
                                          .reason = "release never returns"};
}

static void decide_solo(struct arena *arena, struct check_result *result)
{
    struct design *design = result->question.design;
    if (design->abandoned)
        abandon(design->abandoned);
    struct solo s = {arena, design, world_new(arena), .result.question.design = design};
    judge(&s);
    circuit_free(s.world.circuit);
    heed_stop();
    for (size_t i = 0; i < design->assumptions.count; i++)
        *PUSH(arena, s.result.assumptions) = design->assumptions.items[i];
    *result = s.result;
}

struct check_result check_solo(struct arena *arena, struct design *design)
{
    struct check_result result = {.question.design = design};
    decide_in_time(arena, &result, decide_solo);
    return result;
}
