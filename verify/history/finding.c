#include "verify/history/finding.h"

#include <inttypes.h>
#include <stdlib.h>

#include "verify/history/exhaust.h"
#include "verify/history/shrink.h"

const char *value_text(struct arena *arena, const struct history *h, int version)
{
    struct number value = h->versions[version].value;
    if (value.sign == SIGN_NULL)
        return "null";
    return arena_printf(arena, "%s%" PRIu64, value.sign == SIGN_MINUS ? "-" : "", value.magnitude);
}

static void show(struct arena *arena, struct evidence *e, int time, int unit, const char *text)
{
    if (time != NEVER)
        *PUSH(arena, e->events) = (struct shown_event){time, e->part->lines[time], unit, text};
}

static void show_access(struct arena *arena, struct evidence *e, const struct access *a)
{
    const struct history *h = e->part;
    const char *location = h->locations[a->location].name,
               *value = value_text(arena, h, a->version);
    if (a->returned != NEVER && h->lines[a->called] == h->lines[a->returned]) {
        show(arena, e, a->returned, a->unit,
             arena_printf(arena, "%s %s %s", a->write ? "write" : "read", location, value));
    } else if (a->write) {
        show(arena, e, a->called, a->unit,
             arena_printf(arena, "call write %s %s", location, value));
        show(arena, e, a->returned, a->unit, "return");
    } else {
        show(arena, e, a->called, a->unit, arena_printf(arena, "call read %s", location));
        show(arena, e, a->returned, a->unit, arena_printf(arena, "return %s", value));
    }
}

static int compare_times(const void *left, const void *right)
{
    return ((const struct shown_event *)left)->time - ((const struct shown_event *)right)->time;
}

struct evidence *evidence_of(struct arena *arena, const struct history *part)
{
    static const char *const begins[] = {"begin", "begin acquire", "begin release",
                                         "begin acquire release"};
    struct evidence *e = NEW(arena, struct evidence, 1);
    *e = (struct evidence){
        .part = part, .names = NEW(arena, const char *, part->unit_count), .culprit = NONE};
    int named[2] = {0};
    for (int u = 0; u < part->unit_count; u++) {
        const struct unit *unit = &part->units[u];
        e->names[u] = arena_printf(arena, "%c%d", unit->plain ? 'P' : 'T', ++named[unit->plain]);
        FOR_EACH_ACCESS (a, part, unit)
            show_access(arena, e, a);
        if (unit->plain)
            continue;
        show(arena, e, unit->start, u, begins[unit->marks]);
        show(arena, e, unit->asked, u, "commit");
        show(arena, e, unit->end, u, unit->aborted ? "aborted" : "committed");
    }
    if (e->events.count)
        qsort(e->events.items, e->events.count, sizeof *e->events.items, compare_times);
    return e;
}

static const struct history *racing_part(struct arena *arena, const struct history *h,
                                         struct race race)
{
    bool *units = NEW(arena, bool, h->unit_count), *accesses = NEW(arena, bool, h->access_count);
    accesses[race.first] = accesses[race.second] = true;
    units[h->accesses[race.first].unit] = units[h->accesses[race.second].unit] = true;
    return history_part(arena, h, units, accesses, AT_END);
}

static struct finding judge(struct arena *arena, const struct history *h, enum condition condition)
{
    enum { RECHECK_STEPS = 5000000 };
    struct decision decision = history_decide(arena, h, condition, &EVERY_EFFORT);
    struct finding f = {
        .history = h, .condition = condition, .result = decision.result, .order = decision.order};
    if (f.result == RESULT_RACY) {
        f.evidence = evidence_of(arena, racing_part(arena, h, decision.race));
        explain_race(arena, f.evidence);
        must_recheck(exhaust_races(f.evidence->part, AT_END), "a race");
        f.rechecked = true;
    }
    if (f.result != RESULT_REFUTED)
        return f;

    f.evidence = evidence_of(arena, history_shrink(arena, h, condition, &decision));
    explain_refutation(arena, f.evidence, condition);
    enum result again =
        history_exhaust(f.evidence->part, condition, &(struct effort){RECHECK_STEPS});
    f.rechecked = again != RESULT_STOPPED;
    must_recheck(!f.rechecked || again == f.result, "a counterexample");
    return f;
}

struct finding history_judge(struct arena *arena, const struct history *h, enum condition condition)
{
    struct finding f = judge(arena, h, condition);
    for (const struct history *r = h->rival; r && f.result != RESULT_STOPPED; r = r->rival) {
        enum result other = history_decide(arena, r, condition, &EVERY_EFFORT).result;
        if (other == f.result)
            continue;
        const char *doubt = arena_printf(
            arena,
            "The file does not settle the real-time order, and the verdict is '%s' by %s but '%s' "
            "by %s. Give each operation an index of its own, and remove any time that is wrong.",
            result_names[f.result], h->order, result_names[other], r->order);
        f = (struct finding){h, condition, RESULT_STOPPED,
                             .doubt = other == RESULT_STOPPED ? NULL : doubt};
    }
    return f;
}
