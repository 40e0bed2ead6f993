/* The keys are listed in docs/check.md, and scripts depend on them. */
#include "verify/explore/explore.h"
#include "verify/report/hang.h"
#include "verify/report/interleaving.h"
#include "verify/report/report.h"
#include "verify/report/words.h"

static json_t *relations_json(const struct execution *x)
{
    json_t *relations = json_object();
    for (int r = 0; r < REL_COUNT; r++) {
        if (r == REL_INT || r == REL_LOC || r == REL_STXN_AT)
            continue;
        json_t *pairs = json_array();
        for (int i = 0; i < x->size; i++)
            FOR_EACH_BIT (j, x->relations[r].row[i])
                json_array_append_new(pairs, json_pack("[ii]", i, j));
        json_object_set_new(relations, primitive_names[r], pairs);
    }
    return relations;
}

static json_t *event_json(struct arena *arena, const struct witness *w, int index)
{
    const struct event *event = &w->concrete.events[index];
    const struct origin *origin = &w->origins[index];
    json_t *tags = json_array();
    FOR_EACH_BIT (tag, event->tags)
        json_array_append_new(tags, json_string(tag_names[tag]));
    json_t *object = json_pack("{si ss so}", "thread", event->thread, "kind",
                               tag_names[__builtin_ctzll(event->tags)], "tags", tags);
    if (event->location >= 0)
        json_object_update_new(object,
                               json_pack("{so sI}", "location",
                                         text_json(arena, location_name(arena, w, event->location)),
                                         "value", (json_int_t)origin->value));
    if (origin->step)
        json_object_update_new(object,
                               instruction_json(arena, w->design, origin->step->instruction));
    return object;
}

static json_t *action_json(struct arena *arena, const struct witness *w, int index)
{
    const struct action *action = &w->actions[index];
    if (!action->is_call)
        return event_json(arena, w, witness_access_event(w, index));
    return json_pack("{si ss ss ss}", "thread", w->abstract.events[index].thread, "kind",
                     call_symbol(action->call), "call", role_names[action->call.role], "location",
                     mutex_name(action->call.mutex));
}

static json_t *link_json(struct arena *arena, const struct witness *w, const struct link *link)
{
    json_t *edges = json_array();
    for (int i = 0; i < link->length; i++)
        json_array_append_new(edges, json_pack("{si ss si}", "from", link->actions[i], "relation",
                                               primitive_names[link->edges[i]], "to",
                                               link->actions[i + 1]));
    return json_pack("{ss ss so ss}", "from", region_name(arena, link->from), "to",
                     region_name(arena, link->to), "edges", edges, "why",
                     link_phrase(arena, w, link));
}

static json_t *witness_json(struct arena *arena, const struct witness *w)
{
    json_t *actions = json_array(), *events = json_array(), *pi = json_array();
    json_t *regions = json_array(), *cycle = json_array(), *final = json_object();
    for (int i = 0; i < w->abstract.size; i++)
        json_array_append_new(actions, action_json(arena, w, i));
    for (int i = 0; i < w->concrete.size; i++) {
        json_array_append_new(events, event_json(arena, w, i));
        json_array_append_new(pi, json_pack("[ii]", w->origins[i].action, i));
    }
    for (int i = 0; i < w->region_count; i++)
        json_array_append_new(regions, json_pack("{ss ss si si}", "name", region_name(arena, i),
                                                 "kind", region_kind(&w->regions[i]), "first",
                                                 w->regions[i].first, "last", w->regions[i].last));
    for (int i = 0; i < w->cycle_length; i++)
        json_array_append_new(cycle, link_json(arena, w, &w->cycle[i]));
    for (int location = 0; location < w->location_count; location++)
        if (w->locations[location].kind == FROM_CLIENT)
            json_object_set_new(final, location_name(arena, w, location),
                                json_integer((json_int_t)final_value(w, location)));

    return json_pack("{si si si so so sb so so so s{soso} s{soso} so}", "accesses", w->access_count,
                     "events", w->concrete.size, "threads", w->thread_count, "axiom",
                     text_json(arena, w->broken_axiom), "summary",
                     text_json(arena, summary(arena, w)), "lost_update", w->lost_update, "final",
                     final, "regions", regions, "cycle", cycle, "abstract", "events", actions,
                     "relations", relations_json(&w->abstract), "concrete", "events", events,
                     "relations", relations_json(&w->concrete), "pi", pi);
}

/* The lock's own events may be thousands, so they are listed as steps and not as relations. */
static json_t *overlap_json(struct arena *arena, const struct trace *trace)
{
    json_t *object = witness_json(arena, overlap_witness(arena, trace));
    json_object_del(object, "concrete");
    json_object_del(object, "pi");
    json_object_update_new(object, interleaving_json(trace));
    return object;
}

static json_t *hang_json(struct arena *arena, const struct trace *trace)
{
    json_t *object = interleaving_json(trace);
    json_object_set_new(object, "axiom", json_string(property_names[PROPERTY_PROGRESS]));
    json_object_set_new(object, "summary",
                        text_json(arena, waiter_phrase(arena, trace, trace->waiters.items)));
    return object;
}

static json_t *names_json(struct arena *arena, const struct names *names)
{
    json_t *array = json_array();
    for (size_t i = 0; i < names->list.count; i++)
        json_array_append_new(array, text_json(arena, names->list.items[i]));
    return array;
}

static json_t *exploration_json(struct arena *arena, const struct exploration *e)
{
    return json_pack("{sI si si sb so so}", "states", (json_int_t)e->states, "platforms",
                     e->platforms, "threads_in_full", e->threads_in_full, "finished", e->finished,
                     "counters", names_json(arena, &e->counters), "sampled",
                     names_json(arena, &e->sampled));
}

static json_t *search_json(const struct check_result *r)
{
    const struct check_question *q = &r->question;
    json_t *reductions = json_array();
    FOR_EACH_BIT (reduction, r->reductions)
        json_array_append_new(reductions, json_string(reduction_names[reduction]));
    return json_pack("{s{si} si si sI so sb si}", "bound", q->events ? "events" : "accesses",
                     q->events ? q->events : q->accesses, "locks", q->design->request.locks,
                     "completed", r->completed, "queries", (json_int_t)r->queries, "reductions",
                     reductions, "retries_bounded", r->retries_bounded, "retries", q->retries);
}

json_t *check_report_json(const struct check_result *r)
{
    struct arena arena = {0};
    json_t *object = json_pack("{so so ss ss}", "design", text_json(&arena, design_name(r)),
                               "model", text_json(&arena, model_name(r)), "property",
                               property_name(r), "verdict", verdict_names[r->verdict]);
    json_object_update_new(object, r->question.model ? search_json(r)
                                                     : json_pack("{s{si}}", "bound", "threads", 1));
    json_t *assumptions = json_array();
    for (size_t i = 0; i < r->assumptions.count; i++)
        json_array_append_new(assumptions, text_json(&arena, r->assumptions.items[i]));
    json_object_set_new(object, "assumptions", assumptions);
    if (r->reason)
        json_object_set_new(object, "reason", text_json(&arena, r->reason));
    if (r->witness)
        json_object_set_new(object, "counterexample", witness_json(&arena, r->witness));
    if (r->witness && r->witness->stalls.count)
        json_object_set_new(json_object_get(object, "counterexample"), "waiters",
                            waiters_json(&arena, r->witness));
    if (r->interleaving)
        json_object_set_new(object, "counterexample",
                            r->interleaving->waiters.count ? hang_json(&arena, r->interleaving)
                                                           : overlap_json(&arena, r->interleaving));
    if (r->exploration && !r->interleaving)
        json_object_set_new(object, "explorer", exploration_json(&arena, r->exploration));
    if (r->verdict == VERDICT_HOLDS)
        json_object_set_new(object, "not_covered", text_json(&arena, omissions(&arena, r)));
    arena_free(&arena);
    return object;
}
