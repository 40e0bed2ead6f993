/* With one thread there is no memory model to consult: each path simply runs on the word. */
#include "verify/check/check.h"
#include "verify/check/designs.h"

/* Whether the path can run alone on a word that holds *word, which it then updates. */
static bool runs(const struct path *path, uint32_t *word)
{
    for (const struct step *s = path->steps; s < path->steps + path->step_count; s++) {
        if (s->kind == STEP_EVENT && HAS(s->tags, TAG_R) && s->value != *word)
            return false;
        if (s->kind == STEP_EVENT && HAS(s->tags, TAG_W))
            *word = s->value;
    }
    return !path->in_transaction;
}

static const char *fault_while_held(struct arena *arena, const struct design *design, uint32_t held)
{
    struct path_list list = design->roles[ROLE_ACQUIRE];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        uint32_t word = held;
        if (runs(path, &word) && (path->outcome == OUTCOME_DONE || word != held))
            return arena_printf(arena, "%s %s a word that is held", path->function,
                                word != held ? "changes" : "takes");
    }
    bool released = false;
    list = design->roles[ROLE_RELEASE];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        uint32_t word = held;
        if (!runs(path, &word) || path->outcome == OUTCOME_STUCK)
            continue;
        if (word || path->outcome != OUTCOME_DONE)
            return arena_printf(arena, "%s does not free the word", path->function);
        released = true;
    }
    return released ? NULL : "release never returns";
}

struct check_result check_solo(struct arena *arena, struct check_question question)
{
    const struct design *design = load_lock(arena, &question.design, true);
    struct check_result result = {.question = question, .design = design};
    bool taken = false;
    struct path_list list = design->roles[ROLE_ACQUIRE];
    for (const struct path *path = list.paths; path < list.paths + list.count; path++) {
        uint32_t word = 0;
        if (result.reason || !runs(path, &word) || path->outcome == OUTCOME_STUCK)
            continue;
        taken = true;
        if (path->outcome != OUTCOME_DONE || !word)
            result.reason = arena_printf(arena, "%s %s", path->function,
                                         path->outcome == OUTCOME_DONE ? "leaves the word free"
                                                                       : "refuses a free word");
        else
            result.reason = fault_while_held(arena, design, word);
    }
    result.verdict = result.reason ? VERDICT_REFUTED : taken ? VERDICT_HOLDS : VERDICT_VACUOUS;
    if (!taken)
        result.reason = "acquire never returns";
    return result;
}
