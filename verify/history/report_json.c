/* The keys are listed in elide-history(7), and scripts depend on them. */
#include "verify/history/report.h"

static json_t *evidence_json(const struct finding *f)
{
    const struct evidence *e = f->evidence;
    json_t *events = json_array();
    for (const struct shown_event *event = e->events.items;
         event < e->events.items + e->events.count; event++)
        json_array_append_new(events,
                              json_pack("{si ss ss ss}", "line", event->line, "thread",
                                        e->part->threads[e->part->units[event->unit].thread],
                                        "unit", e->names[event->unit], "event", event->text));
    return json_pack("{ss sb so}", "summary", e->sentence, "rechecked", f->rechecked, "events",
                     events);
}

static json_t *order_json(const struct finding *f)
{
    const struct history *h = f->history;
    json_t *order = json_array();
    for (const struct placed *p = f->order.places; p < f->order.places + f->order.count; p++)
        if (uses_real_time(f->condition) || !h->units[p->unit].plain)
            json_array_append_new(order,
                                  json_pack("{si sb}", "line", h->lines[h->units[p->unit].start],
                                            "commits", p->wins));
    return order;
}

json_t *history_report_json(const struct finding *f, struct detail detail)
{
    struct arena arena = {0};
    const struct history *h = f->history;
    struct census census = census_of(h);
    json_t *object =
        json_pack("{ss ss ss si si si si si}", "file", valid_utf8(&arena, h->file), "condition",
                  condition_names[f->condition], "verdict", result_names[f->result], "threads",
                  h->thread_count, "transactions", census.transactions, "aborted", census.aborted,
                  "plain_accesses", census.plain, "reads", census.reads);
    const char *caveat = finding_caveat(f);
    if (h->note)
        caveat = caveat ? arena_printf(&arena, "%s %s", h->note, caveat) : h->note;
    if (caveat)
        json_object_set_new(object, "note", json_string(caveat));
    if (detail.evidence && f->evidence)
        json_object_set_new(object, f->result == RESULT_RACY ? "race" : "counterexample",
                            evidence_json(f));
    if (detail.order && f->result == RESULT_HOLDS)
        json_object_set_new(object, "order", order_json(f));
    arena_free(&arena);
    return object;
}
