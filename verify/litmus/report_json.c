#include <stdlib.h>

#include "verify/base/output.h"
#include "verify/litmus/condition.h"
#include "verify/litmus/report.h"

/* An address, or a number that JSON's readers could not hold, is a string. */
static json_t *value_json(const struct litmus_test *test, struct value_type type, int64_t value)
{
    char text[VALUE_TEXT_SIZE], *end;
    long long number = strtoll(typed_value_text(test, type, value, text), &end, 10);
    return *end || number != value ? json_string(text) : json_integer(number);
}

static json_t *states_json(const struct litmus_outcome *outcome)
{
    const struct litmus_test *test = outcome->run.test;
    json_t *states = json_array();
    for (size_t s = 0; s < outcome->states.count; s++) {
        json_t *state = json_object();
        for (int i = 0; i < outcome->column_count; i++) {
            int column = outcome->columns[i];
            json_object_set_new(
                state, test->observed[column].label,
                value_json(test, test->observed[column].type, outcome->states.items[s][column]));
        }
        json_array_append_new(states, state);
    }
    return states;
}

static json_t *events_json(const struct litmus_test *test, const struct candidate *c)
{
    json_t *events = json_array();
    for (int i = 0; c && i < c->x.size; i++) {
        const struct run_event *origin = c->origins[i];
        json_t *event = json_pack("{ss ss}", "name", candidate_event_name(test, c, i), "action",
                                  candidate_event_action(test, c, i));
        if (origin)
            json_object_update_new(event,
                                   json_pack("{si si si}", "thread", c->x.events[i].thread, "line",
                                             origin->event.instruction->position.line,
                                             "transaction", origin->event.transaction));
        if (HAS(c->x.events[i].tags, TAG_R))
            json_object_set_new(
                event, "from",
                json_string(candidate_event_name(test, c, execution_source(&c->x, i))));
        json_array_append_new(events, event);
    }
    return events;
}

static json_t *finding_json(const struct litmus_test *test, const struct finding *finding)
{
    static const char *const kinds[] = {[FINDING_ALLOWED] = "allowed",
                                        [FINDING_FORBIDDEN] = "forbidden",
                                        [FINDING_IMPOSSIBLE] = "impossible",
                                        [FINDING_FLAGGED] = "flagged"};
    const struct candidate *c = finding->candidate;
    json_t *edges = json_array();
    for (int i = 0; i < finding->blame.count; i++) {
        const struct blamed_edge *edge = &finding->blame.edges[i];
        json_array_append_new(edges, json_pack("{ss ss ss}", "from",
                                               candidate_event_name(test, c, edge->from),
                                               "relation", edge->relation, "to",
                                               candidate_event_name(test, c, edge->to)));
    }
    return json_pack("{ss ss ss? so so}", "kind", kinds[finding->kind], "summary",
                     valid_utf8(test->arena, finding->summary), "axiom",
                     finding->axiom ? finding->axiom->name : NULL, "events", events_json(test, c),
                     "edges", edges);
}

static json_t *condition_json(const struct litmus_test *test)
{
    struct output text;
    output_open(&text);
    condition_print(text.stream, test);
    struct arena arena = {0};
    json_t *condition = json_string(output_take(&arena, &text));
    arena_free(&arena);
    return condition;
}

json_t *litmus_report_json(const struct litmus_outcome *outcome,
                           const struct explanation *explanation)
{
    const struct litmus_test *test = outcome->run.test;
    const struct model *model = outcome->run.judge->model;
    json_t *flags = json_array();
    FOR_EACH_BIT (flag, outcome->flags)
        json_array_append_new(flags, json_string(model->axioms[flag].name));

    json_t *report =
        json_pack("{ss ss ss ss so}", "file", valid_utf8(test->arena, test->file), "name",
                  test->name, "architecture", test->dialect->name, "model",
                  valid_utf8(test->arena, model->name), "condition", condition_json(test));
    json_object_update_new(
        report,
        json_pack("{ss sb sI sI sb sb so so}", "observation", outcome_observation(outcome), "ok",
                  outcome_ok(outcome), "satisfying", (json_int_t)outcome->satisfying, "others",
                  (json_int_t)outcome->others, "loop", outcome->looping, "undefined",
                  outcome_undefined(outcome), "flags", flags, "states", states_json(outcome)));
    if (explanation) {
        json_t *findings = json_array();
        for (int i = 0; i < explanation->count; i++)
            json_array_append_new(findings, finding_json(test, &explanation->findings[i]));
        json_object_set_new(report, "explanation", findings);
    }
    return report;
}
