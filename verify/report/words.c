#include "verify/report/words.h"

#include <inttypes.h>
#include <string.h>

#include "verify/design/outside.h"
#include "verify/explore/explore.h"
#include "verify/report/hang.h"

const char *const verdict_names[] = {"holds", "refuted", "vacuous", "stopped", "partial"};

const char *model_name(const struct check_result *result)
{
    return result->question.model ? result->question.model->name : "sc";
}

const char *property_name(const struct check_result *result)
{
    return result->question.model ? property_names[result->question.property] : "solo";
}

const char *bound_phrase(struct arena *arena, const struct check_result *result, int bound)
{
    if (!result->question.model)
        return "1 thread";
    static const char *const units[2][2] = {{"accesses", "access"}, {"events", "event"}};
    return arena_printf(arena, "%d %s", bound, units[result->question.events != 0][bound == 1]);
}

const char *design_name(const struct check_result *result)
{
    return result->question.design->request.name;
}

static const char *add_counters(struct arena *arena, const char *text, const char *what,
                                const struct names *names)
{
    size_t count = names->list.count;
    if (count)
        text = arena_printf(arena, "%s; %s of the counter%s at", text, what, count > 1 ? "s" : "");
    for (size_t i = 0; i < count; i++)
        text = arena_printf(arena, "%s%s %s", text, i ? "," : "", names->list.items[i]);
    return text;
}

const char *omissions(struct arena *arena, const struct check_result *result)
{
    const struct design_request *request = &result->question.design->request;
    const char *text =
        request->solo ? "other threads"
        : request->recursive
            ? "a second lock; entering again twice, as a reader, or in two regions beside a third"
        : request->locks < 2 ? "nested regions (see --locks 2 and --recursive)"
        : request->named_count
            ? "three regions open at once, or a shared one with another"
            : "three regions open at once, or acquire or release in an elided one";
    if (is_progress(result) && request->locks > 1)
        text = arena_printf(arena, "%s; a wait within a region of the other lock", text);
    const struct exploration *e = result->exploration;
    if (e) {
        text = add_counters(arena, text, "most values and the wrapping", &e->counters);
        text = add_counters(arena, text, "most values", &e->sampled);
    }
    return text;
}

const char *mutex_name(int mutex)
{
    return mutex ? "lock2" : "lock";
}

static bool is_owned(const struct witness *w, uint64_t address)
{
    return layout_space(&w->design->layout, address & ~THREAD_MASK, 1) >= SPACE_LOCAL;
}

const char *memory_name(struct arena *arena, const struct witness *w, uint64_t address)
{
    if (address == QUEUE_ADDRESS)
        return "futex queue";
    if (!is_owned(w, address))
        return layout_name(&w->design->layout, arena, address);
    return arena_printf(arena, "T%d.%s",
                        w->thread_numbered[(address & THREAD_MASK) >> THREAD_SHIFT],
                        layout_name(&w->design->layout, arena, address & ~THREAD_MASK));
}

const char *location_name(struct arena *arena, const struct witness *w, int index)
{
    static const char *const names[] = {"x", "y", "z", "u", "v", "w"};
    const struct location *location = &w->locations[index];
    if (location->kind == FROM_CALL)
        return memory_name(arena, w, location->address);
    if (location->kind == FROM_MEMBARRIER)
        return arena_printf(arena, "signal%d", location->number);
    return location->number < (int)COUNT_OF(names)
               ? names[location->number]
               : arena_printf(arena, "x%d", location->number + 2);
}

const char *value_phrase(struct arena *arena, const struct witness *w, uint64_t value)
{
    if (value >= IMAGE_END &&
        (is_owned(w, value) || layout_space(&w->design->layout, value, 1) == SPACE_LOCK))
        return arena_printf(arena, "&%s", memory_name(arena, w, value));
    return arena_printf(arena, value > UINT16_MAX ? "%#" PRIx64 : "%" PRIu64, value);
}

const struct instruction *instruction_at(const struct witness *w, const struct step *step)
{
    return image_instruction(w->design->image, step->instruction);
}

static const char *after_last(const char *text, char mark)
{
    const char *last = strrchr(text, mark);
    return last ? last + 1 : text;
}

const char *instruction_place(struct arena *arena, const struct design *design, int index)
{
    const struct instruction *instruction = image_instruction(design->image, index);
    struct position position = instruction->position;
    if (!position.file || stands_for_function(instruction))
        return "";
    const char *line = image_source_line(design->image, index);
    return line            ? after_last(line, '/')
           : position.line ? arena_printf(arena, "%d", position.line)
                           : after_last(position.file, ':');
}

const char *at_phrase(struct arena *arena, const struct design *design, int index)
{
    const char *place = instruction_place(arena, design, index);
    return arena_printf(arena, "%s%s%s", *place ? " at " : "",
                        *place >= '0' && *place <= '9' ? "line " : "", place);
}

const char *numbers_phrase(struct arena *arena, const struct design *design)
{
    const char *files = NULL;
    for (int i = 0; i < design->request.source_count; i++) {
        const struct source *source = &design->request.sources[i];
        if (!is_binary(source))
            files = files ? arena_printf(arena, "%s and %s", files, source->name) : source->name;
    }
    return files ? arena_printf(arena, " Numbers are lines of %s.", files) : "";
}

json_t *text_json(struct arena *arena, const char *text)
{
    return json_string(valid_utf8(arena, text));
}

json_t *instruction_json(struct arena *arena, const struct design *design, int index)
{
    const struct instruction *at = image_instruction(design->image, index);
    json_t *object = json_pack("{so so si}", "instruction", text_json(arena, at->text), "file",
                               text_json(arena, at->position.file ? at->position.file : ""), "line",
                               at->position.line);
    const char *source = image_source_line(design->image, index);
    if (source)
        json_object_set_new(object, "source", text_json(arena, source));
    return object;
}

static const char *lettered(struct arena *arena, char first, int number)
{
    return arena_printf(arena, "%c%s", first + number % 26, number < 26 ? "" : "'");
}

const char *region_name(struct arena *arena, int region)
{
    return lettered(arena, 'A', region);
}

const char *access_name(struct arena *arena, const struct witness *w, int action)
{
    int number = 0;
    for (int earlier = 0; earlier < action; earlier++)
        number += !w->actions[earlier].is_call;
    return lettered(arena, 'a', number);
}

const char *region_kind(const struct region *region)
{
    if (region->shared && !region->doomed)
        return region->elided ? "elided shared" : "shared";
    return region->doomed ? "doomed" : region->elided ? "elided" : "ordinary";
}

const char *call_symbol(struct call call)
{
    static const char *const symbols[2][2] = {{"U", "L"}, {"Ut", "Lt"}};
    return symbols[call.elided][is_entering(call.role)];
}

static const struct origin *origin_of(const struct witness *w, int action)
{
    return &w->origins[witness_access_event(w, action)];
}

static const char *edge_phrase(struct arena *arena, const struct witness *w, int from,
                               enum primitive edge, int to)
{
    const char *a = access_name(arena, w, from), *b = access_name(arena, w, to);
    const char *place = location_name(arena, w, w->abstract.events[from].location);
    unsigned value = (unsigned)origin_of(w, from)->value;
    if (edge == REL_RF)
        return arena_printf(arena, "(%s) writes %s = %u, which (%s) reads", a, place, value, b);
    return arena_printf(arena, "(%s) %s %s = %u before (%s) overwrites it with %u", a,
                        edge == REL_FR ? "reads" : "writes", place, value, b,
                        (unsigned)origin_of(w, to)->value);
}

const char *link_phrase(struct arena *arena, const struct witness *w, const struct link *link)
{
    if (link->length == 1 && link->edges[0] == REL_PO)
        return arena_printf(arena, "thread %d runs them in that order",
                            w->abstract.events[link->actions[0]].thread);
    const char *phrase = "";
    for (int i = 0; i < link->length; i++) {
        int from = link->actions[i], to = link->actions[i + 1];
        const char *part;
        if (link->edges[i] != REL_PO)
            part = edge_phrase(arena, w, from, link->edges[i], to);
        else if (i == 0)
            part = arena_printf(arena, "(%s) follows %s in its thread", access_name(arena, w, to),
                                region_name(arena, link->from));
        else
            part = arena_printf(arena, "%s follows (%s) in its thread",
                                region_name(arena, link->to), access_name(arena, w, from));
        phrase = arena_printf(arena, "%s%s%s", phrase, i ? "; " : "", part);
    }
    return phrase;
}

static const char *region_phrase(struct arena *arena, const struct witness *w, int region)
{
    return arena_printf(arena, "%s region %s", region_kind(&w->regions[region]),
                        region_name(arena, region));
}

static const char *lost_update_summary(struct arena *arena, const struct witness *w)
{
    const struct link *stale = &w->cycle[w->cycle[0].edges[0] != REL_FR];
    int location = w->abstract.events[stale->actions[0]].location;
    const char *place = location_name(arena, w, location);
    return arena_printf(arena,
                        "An update is lost: %s writes %s after %s has read it and before %s writes "
                        "it back, so %s ends as %u, as though %s had never run.",
                        region_phrase(arena, w, stale->to), place,
                        region_phrase(arena, w, stale->from), region_name(arena, stale->from),
                        place, (unsigned)final_value(w, location), region_name(arena, stale->to));
}

const char *summary(struct arena *arena, const struct witness *w)
{
    if (w->stalls.count)
        return hang_summary(arena, w);
    if (!w->cycle_length)
        return arena_printf(arena, "The client's accesses, taken without the lock's, break %s.",
                            w->broken_axiom);
    if (w->lost_update)
        return lost_update_summary(arena, w);
    for (int i = 0; i < w->cycle_length; i++) {
        const struct link *link = &w->cycle[i];
        if (w->regions[link->from].doomed)
            return arena_printf(
                arena,
                "The transaction of region %s will abort, but until then it runs on "
                "values that no serial order of the regions gives.",
                region_name(arena, link->from));
    }
    for (int i = 0; i < w->cycle_length; i++)
        if (w->cycle[i].length > 1)
            return "Accesses outside the regions see them in an order that no single lock allows, "
                   "so publishing or privatising data with this lock is unsafe.";
    if (w->cycle_length > 2)
        return arena_printf(arena,
                            "Each of %d regions must come before the next, in a circle, so "
                            "they cannot have run one at a time.",
                            w->cycle_length);
    return arena_printf(arena,
                        "Each of %s and %s must come before the other, so they cannot have "
                        "run one at a time.",
                        region_phrase(arena, w, w->cycle[0].from),
                        region_phrase(arena, w, w->cycle[0].to));
}

void print_harmless(FILE *stream, const char *row)
{
    size_t length = strlen(row);
    while (length && row[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < length; i++)
        fputc((unsigned char)row[i] < ' ' ? '?' : row[i], stream);
    fputc('\n', stream);
}
