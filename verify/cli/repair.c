#include "verify/repair/repair.h"
#include "verify/base/output.h"
#include "verify/cli/commands.h"
#include "verify/cli/locks.h"
#include "verify/repair/choice.h"
#include "verify/report/report.h"

enum { DEFAULT_LIMIT = 5 };

static const char *const end_names[] = {
    [REPAIR_NEEDLESS] = "needless",
    [REPAIR_EXHAUSTED] = "exhausted",
    [REPAIR_LIMITED] = "limited",
    [REPAIR_STOPPED] = "stopped",
};

struct answer {
    struct arena *arena;
    struct repair_question question;
    struct repair_result result;
};

static const char *diff_of(const struct answer *a, size_t repair)
{
    return patch_diff(a->arena, &a->question.check.design->request,
                      a->result.repairs.items[repair].patch);
}

static void print_ending(const struct answer *a)
{
    const struct repair_result *result = &a->result;
    const struct check_question *checked = &result->original.question;
    if (result->repairs.count) {
        const char *separator = "With any one of these patches, ";
        FOR_EACH_BIT (property, a->question.properties) {
            printf("%s%s", separator, property_names[property]);
            separator = " and ";
        }
        const struct model *other = a->question.other;
        printf(" hold%s under %s%s%s up to %d accesses.\n",
               __builtin_popcountll(a->question.properties) == 1 ? "s" : "",
               a->question.check.model->name, other ? " and " : "", other ? other->name : "",
               checked->accesses);
        if (!a->question.progress_named)
            puts(result->may_hang
                     ? "Whether they can hang could not be decided: see check --property progress."
                     : "None of them hangs within that bound.");
    }
    if (result->unchecked_count)
        printf("%d patched designs could not be checked, and are left out.\n",
               result->unchecked_count);
    if (result->end == REPAIR_STOPPED)
        puts("The search was stopped, and is not complete.");
    else if (result->end == REPAIR_LIMITED)
        puts("There may be more, none of them cheaper: see --limit.");
    else
        printf("There is no %srepair that makes up to %d of the %d possible edits.\n",
               result->repairs.count ? "other minimal " : "", MAX_EDITS_IN_REPAIR,
               result->edit_count);
}

static void print_text(const struct answer *a)
{
    check_report_verdict(stdout, &a->result.original);
    check_report_assumptions(stdout, &a->result.original, 1);
    if (a->result.end == REPAIR_NEEDLESS) {
        if (a->result.original.verdict == VERDICT_HOLDS)
            puts("There is nothing to repair.");
        return;
    }
    for (size_t i = 0; i < a->result.repairs.count; i++) {
        const struct repair *repair = &a->result.repairs.items[i];
        printf("\nRepair %zu, cost %d:\n", i + 1, repair->cost);
        for (int j = 0; j < repair->patch.count; j++) {
            const struct edit *edit = repair->patch.edits[j];
            printf("  in %s, line %d: %s\n", edit->function, edit->statement->position.line,
                   describe_edit(a->arena, edit));
        }
        printf("\n%s", diff_of(a, i));
    }
    putchar('\n');
    print_ending(a);
}

static json_t *edit_json(struct arena *arena, const struct edit *edit)
{
    static const char *const kinds[] = {
        [REMEDY_BARRIER] = "barrier",
        [REMEDY_STRENGTHEN] = "strengthen",
        [REMEDY_READ] = "read",
        [REMEDY_SUBSCRIBE] = "subscribe",
    };
    return json_pack("{ss ss si ss ss ss si}", "kind", kinds[edit->remedy->kind], "file",
                     valid_utf8(arena, edit->statement->position.file), "line",
                     edit->statement->position.line, "function", edit->function, "text", edit->text,
                     "description", describe_edit(arena, edit), "cost", edit->remedy->cost);
}

static void print_answer_json(const struct answer *a)
{
    json_t *repairs = json_array(), *properties = json_array();
    FOR_EACH_BIT (property, a->question.properties)
        json_array_append_new(properties, json_string(property_names[property]));
    for (size_t i = 0; i < a->result.repairs.count; i++) {
        const struct repair *repair = &a->result.repairs.items[i];
        json_t *edits = json_array();
        for (int j = 0; j < repair->patch.count; j++)
            json_array_append_new(edits, edit_json(a->arena, repair->patch.edits[j]));
        json_array_append_new(repairs, json_pack("{si so ss}", "cost", repair->cost, "edits", edits,
                                                 "patch", valid_utf8(a->arena, diff_of(a, i))));
    }
    print_json(json_pack("{so so so ss si si si}", "original",
                         check_report_json(&a->result.original), "properties", properties,
                         "repairs", repairs, "search", end_names[a->result.end], "possible_edits",
                         a->result.edit_count, "checks", a->result.check_count, "unchecked",
                         a->result.unchecked_count));
}

static void write_patches(const struct answer *a, const char *directory)
{
    for (size_t i = 0; i < a->result.repairs.count; i++) {
        struct output output;
        const char *diff = diff_of(a, i);
        output_open(&output);
        fputs(diff, output.stream);
        output_close(&output, arena_printf(a->arena, "%s/%zu.patch", directory, i + 1));
    }
}

static enum status run(struct arena *arena, const struct options *options)
{
    struct loaded_lock lock = load_locks(arena, options).locks.items[0];
    const struct design *design = lock.design;
    if (design->request.solo)
        fail(NOWHERE, "'%s' is for one thread, so it has no ordering to repair",
             design->request.name);
    const struct lock_options *own = options->own;
    bitset asked =
        parse_names(arena, "property", options->property, property_names, PROPERTY_COUNT);
    struct answer a = {.arena = arena};
    a.question = (struct repair_question){
        .check = {lock.design, lock.model, .accesses = options->accesses, .retries = own->retries},
        .other =
            design->other_model && !options->model ? model_load(arena, design->other_model) : NULL,
        .properties = !asked                    ? BIT(PROPERTY_SERIAL)
                      : names_progress(options) ? asked
                                                : asked & SAFETY_PROPERTIES,
        .progress_named = names_progress(options),
        .limit = options->limit ? options->limit : DEFAULT_LIMIT,
    };
    if (options->output)
        output_directory(options->output);
    a.result = repair_run(arena, a.question);

    (options->json ? print_answer_json : print_text)(&a);
    fflush(stdout);
    if (options->output)
        write_patches(&a, options->output);
    if (a.result.end == REPAIR_NEEDLESS)
        return a.result.original.verdict == VERDICT_HOLDS ? STATUS_OK : STATUS_NO_VERDICT;
    if (a.result.end == REPAIR_STOPPED)
        return STATUS_NO_VERDICT;
    return a.result.repairs.count ? STATUS_OK : STATUS_REFUTED;
}

const struct command repair_command = {
    .name = "repair",
    .operands = "DESIGN|FILE",
    .least_operands = 1,
    .most_operands = 1,
    .flags = LOCK_FLAGS " --property --accesses --locks --limit -o --json -j --timeout",
    .own_flags = lock_flags,
    .own_size = sizeof(struct lock_options),
    .summary = "find the cheapest changes that make a refuted design hold",
    .description =
        "Finds minimal sets of edits (insert a barrier, strengthen an access, read the lock word\n"
        "again) and prints each as a patch, cheapest first. Every patched design has been "
        "checked.\n"
        "With -o DIR, also writes them as DIR/1.patch, DIR/2.patch and so on. Exits with 1 if "
        "there\n"
        "is no repair.",
    .example = "elide-verify repair armv8",
    .run = run,
};
