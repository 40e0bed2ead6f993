#include "verify/progress/recheck.h"

#include "verify/design/outside.h"
#include "verify/design/replayer.h"
#include "verify/progress/forever.h"

static int waker_of(const struct execution *x, const struct futex_step *wait)
{
    return wait->outcome == WAIT_WOKEN ? execution_source(x, wait->resumed) : -1;
}

static void confirm_wake(const struct witness *w, const struct futex_step *wake)
{
    const struct execution *x = &w->concrete;
    const bitset *co = x->relations[REL_CO].row;
    uint32_t woken = 0;
    bool passes_over = false;
    for (int event = 0; event < x->size; event++) {
        const struct futex_step *wait = futex_step_at(w, event);
        if (!wait || wait->wakes || !futex_steps_meet(wait, wake) || !HAS(co[event], wake->queued))
            continue;
        int waker = waker_of(x, wait);
        woken += waker == wake->queued;
        passes_over |=
            wait->outcome == WAIT_FOR_EVER || (waker >= 0 && HAS(co[wake->queued], waker));
    }
    confirm(woken == wake->found && woken <= wake->value, "a wake miscounts its sleepers");
    confirm(!passes_over || woken == wake->value, "a wake leaves a sleeper that it should wake");
}

static void confirm_wait(const struct witness *w, const struct futex_step *wait)
{
    confirm((wait->outcome == WAIT_DIFFERS) == (wait->found != wait->value),
            "a wait does not act on the value that it finds");
    confirm(wait->outcome != (wait->timed ? WAIT_FOR_EVER : WAIT_TIMED_OUT),
            "a wait does not heed its time-out");
    if (wait->outcome != WAIT_WOKEN)
        return;
    int waker = waker_of(&w->concrete, wait);
    const struct futex_step *wake = waker < 0 ? NULL : futex_step_at(w, waker);
    confirm(wake && wake->wakes && futex_steps_meet(wait, wake) &&
                HAS(w->concrete.relations[REL_CO].row[wait->queued], waker),
            "a sleeper is woken by no wake");
}

static const struct futex_step *last_sleep(const struct path *path)
{
    const struct futex_step *call =
        path->steps.count ? path->steps.items[path->steps.count - 1].futex : NULL;
    return call && !call->wakes && call->outcome == WAIT_FOR_EVER ? call : NULL;
}

/* A function from outside has no place of its own, so its caller's serves. */
static int last_place(const struct witness *w, const struct path *path)
{
    size_t i = path->steps.count - 1;
    while (i && stands_for_function(
                    image_instruction(w->design->image, path->steps.items[i].instruction)))
        i--;
    return path->steps.items[i].instruction;
}

void recheck_wakes(const struct scope *scope, const struct witness *w)
{
    recheck_execution(scope, w);
    for (int event = 0; event < w->concrete.size; event++) {
        const struct futex_step *call = futex_step_at(w, event);
        if (call)
            (call->wakes ? confirm_wake : confirm_wait)(w, call);
    }
}

const struct stall *recheck_hang(struct arena *arena, const struct scope *scope, struct witness *w,
                                 const uint64_t *initial)
{
    recheck_wakes(scope, w);
    w->broken_axiom = property_names[PROPERTY_PROGRESS];
    struct ending_state end = {w, initial, false};
    for (int action = 0; action < w->abstract.size; action++) {
        const struct path *path = w->actions[action].path;
        if (path->outcome != EXIT_STUCK)
            continue;
        const struct futex_step *sleep = last_sleep(path);
        int next = path->replayer->processor.next;
        confirm(sleep || next >= 0, "the program ends");
        *PUSH(arena, w->stalls) =
            (struct stall){action, sleep ? last_place(w, path) : next, .sleep = sleep};
        end.has_sleepers |= sleep != NULL;
    }
    confirm(w->stalls.count, "every call returns");
    for (struct stall *s = w->stalls.items; s < w->stalls.items + w->stalls.count; s++)
        if (!s->sleep && !spins_for_ever(arena, &end, w->actions[s->action].path, s))
            return s;
    return NULL;
}
