#include "verify/report/hang.h"

#include "verify/design/outside.h"
#include "verify/report/words.h"

static const char *cell_phrase(struct arena *arena, const struct witness *w, uint64_t address,
                               uint64_t value)
{
    return arena_printf(arena, "%s = %s", memory_name(arena, w, address),
                        value_phrase(arena, w, value));
}

const char *futex_phrase(struct arena *arena, const struct witness *w,
                         const struct futex_step *call)
{
    static const char *const before[WAIT_OUTCOMES] = {
        [WAIT_DIFFERS] = "does not sleep on",     [WAIT_WOKEN] = "is woken from",
        [WAIT_SPURIOUS] = "wakes by itself from", [WAIT_INTERRUPTED] = "is interrupted on",
        [WAIT_TIMED_OUT] = "times out on",        [WAIT_FOR_EVER] = "sleeps for ever on"};
    if (!call->wakes)
        return arena_printf(arena, "%s %s", before[call->outcome],
                            cell_phrase(arena, w, call->address, call->found));
    const char *word = memory_name(arena, w, call->address);
    return call->found ? arena_printf(arena, "wakes %u on %s", call->found, word)
                       : arena_printf(arena, "wakes nobody on %s", word);
}

static int thread_of(const struct witness *w, int event)
{
    return w->concrete.events[event].thread;
}

static const char *why_asleep(struct arena *arena, const struct witness *w,
                              const struct futex_step *sleep)
{
    const struct futex_step *astray = NULL, *later = NULL;
    int earlier = 0;
    for (int event = 0; event < w->concrete.size; event++) {
        const struct futex_step *wake = futex_step_at(w, event);
        if (!wake || !wake->wakes)
            continue;
        if (!futex_steps_meet(wake, sleep))
            astray = astray && astray->address == sleep->address ? astray : wake;
        else if (HAS(w->concrete.relations[REL_CO].row[sleep->queued], event))
            later = wake;
        else
            earlier++;
    }
    if (later)
        return arena_printf(arena, "thread %d's wake goes to another sleeper, and no more follow",
                            thread_of(w, later->queued));
    if (earlier)
        return earlier == 1 ? "the only wake came before it slept"
                            : "every wake came before it slept";
    if (!astray)
        return "nobody wakes it";
    return arena_printf(arena, "thread %d's wake is for %s", thread_of(w, astray->queued),
                        astray->address != sleep->address ? memory_name(arena, w, astray->address)
                        : astray->is_private == sleep->is_private ? "other bits"
                        : sleep->is_private ? "the shared futex there, not the private one"
                                            : "the private futex there, not the shared one");
}

static const char *write_phrase(struct arena *arena, const struct witness *w, int write)
{
    return arena_printf(arena, "thread %d's %s%s", thread_of(w, write),
                        value_phrase(arena, w, w->origins[write].value),
                        at_phrase(arena, w->design, w->origins[write].step->instruction));
}

static const char *why_unchanged(struct arena *arena, const struct witness *w, uint64_t address)
{
    const char *name = memory_name(arena, w, address);
    int location = witness_location(w, address), last = last_write(w, location), lost = -1;
    if (last < 0)
        return arena_printf(arena, "nobody writes %s", name);
    const bitset *co = w->concrete.relations[REL_CO].row;
    for (int write = 0; write < w->concrete.size; write++)
        if (co[write] == BIT(last) && thread_of(w, write) != thread_of(w, last) &&
            w->origins[write].value != w->origins[last].value && !w->origins[last].step->paired)
            lost = write;
    return arena_printf(arena, "the last write of %s is %s%s%s", name, write_phrase(arena, w, last),
                        lost < 0 ? "" : ", which overwrites ",
                        lost < 0 ? "" : write_phrase(arena, w, lost));
}

/* Best at the read that it repeats, unless the kernel makes that. */
static int stall_instruction(const struct witness *w, const struct stall *stall)
{
    const struct step *look = stall->looks.items;
    return stall->looks.count && instruction_at(w, look)->position.file &&
                   !stands_for_function(instruction_at(w, look))
               ? look->instruction
               : stall->instruction;
}

const char *stall_phrase(struct arena *arena, const struct witness *w, const struct stall *stall)
{
    int thread = w->abstract.events[stall->action].thread;
    const char *at = at_phrase(arena, w->design, stall_instruction(w, stall));
    if (stall->sleep)
        return arena_printf(arena, "Thread %d %s%s: %s.", thread,
                            futex_phrase(arena, w, stall->sleep), at,
                            why_asleep(arena, w, stall->sleep));
    const char *cells = "", *why = stall->aborts ? "its transaction may abort every time" : NULL;
    for (size_t i = 0; i < stall->looks.count; i++) {
        const struct step *look = &stall->looks.items[i];
        const char *more = why_unchanged(arena, w, look->address);
        cells = arena_printf(arena, "%s %s %s", cells, i ? "and" : "on",
                             cell_phrase(arena, w, look->address, look->value));
        why = why ? arena_printf(arena, "%s; %s", why, more) : more;
    }
    return arena_printf(arena, "Thread %d spins for ever%s%s: %s.", thread, cells, at,
                        why ? why : "no other thread is left to end its loop");
}

const char *hang_summary(struct arena *arena, const struct witness *w)
{
    const char *text = "";
    for (size_t i = 0; i < w->stalls.count; i++)
        text = arena_printf(arena, "%s%s%s", text, i ? " " : "",
                            stall_phrase(arena, w, &w->stalls.items[i]));
    return text;
}

json_t *waiters_json(struct arena *arena, const struct witness *w)
{
    json_t *waiters = json_array();
    for (const struct stall *s = w->stalls.items; s < w->stalls.items + w->stalls.count; s++) {
        json_t *waiter = json_pack("{si sb}", "thread", w->abstract.events[s->action].thread,
                                   "asleep", s->sleep != NULL);
        json_object_update_new(waiter, instruction_json(arena, w->design, stall_instruction(w, s)));
        json_array_append_new(waiters, waiter);
        if (!s->sleep && !s->looks.count)
            continue;
        uint64_t address = s->sleep ? s->sleep->address : s->looks.items->address;
        uint64_t value = s->sleep ? s->sleep->found : s->looks.items->value;
        json_object_update_new(waiter,
                               json_pack("{so so}", "location",
                                         text_json(arena, memory_name(arena, w, address)), "value",
                                         text_json(arena, value_phrase(arena, w, value))));
    }
    return waiters;
}
