#include "verify/cli/locks.h"

#include <string.h>

#include "verify/check/designs.h"
#include "verify/design/functions.h"

#define FIELD(name) offsetof(struct lock_options, name)

const struct flag lock_flags[] = {
    {"--enter", "F", FIELD(enter), TEXTS, 0, "a function that takes the lock, or elides it"},
    {"--leave", "F", FIELD(leave), TEXTS, 0, "a function that releases it, or commits"},
    {"--try", "F", FIELD(try_zero), TEXTS, 0, "as --enter, if it returns 0"},
    {"--try-bool", "F", FIELD(try_true), TEXTS, 0, "as --enter, if it returns a true bool"},
    {"--try-int", "F", FIELD(try_nonzero), TEXTS, 0, "as --enter, if it returns a true int"},
    {"--enter-shared", "F", FIELD(enter_shared), TEXTS, 0, "a function that enters as a reader"},
    {"--leave-shared", "F", FIELD(leave_shared), TEXTS, 0, "a function that leaves as a reader"},
    {"--try-shared", "F", FIELD(try_shared_zero), TEXTS, 0, "as --enter-shared, if it returns 0"},
    {"--try-shared-bool", "F", FIELD(try_shared_true), TEXTS, 0, "likewise, for a true bool"},
    {"--try-shared-int", "F", FIELD(try_shared_nonzero), TEXTS, 0, "likewise, for a true int"},
    {"--init", "F", FIELD(init), TEXT, 0, "a function that sets up the lock (all bytes 0)"},
    {"--set", "V=N", FIELD(settings), TEXTS, 0, "fix a variable: NAME[+OFFSET][:SIZE]=VALUE"},
    {"--node", NULL, FIELD(node), SWITCH, 0, "pass memory on the stack as a second argument"},
    {"--recursive", NULL, FIELD(recursive), SWITCH, 0, "a holder may enter again"},
    {"--with", "FILE", FIELD(with), TEXTS, 0, "link this file to the design"},
    {"--skip", "F", FIELD(skipped), TEXTS, 0, "F returns anything, and leaves the lock alone"},
    {"--retries", "N", FIELD(retries), NUMBER, 64, "most turns of a loop that change the lock (4)"},
    {0},
};

static void name_functions(struct arena *arena, const struct lock_options *own,
                           struct design_request *request)
{
    VECTOR(struct function) named = {0};
    bitset roles = 0;
    for (const struct flag *flag = lock_flags; flag->name; flag++) {
        const struct function *option = function_option(flag->name + strlen("--"));
        if (!option)
            continue;
        const struct texts *names = (const void *)((const char *)own + flag->offset);
        for (int i = 0; i < names->count; i++) {
            struct function *function = PUSH(arena, named);
            *function = *option;
            function->name = names->items[i];
            roles |= BIT(function->role);
        }
    }
    if (!roles)
        return;
    if (!HAS(roles, ROLE_ENTER) || !HAS(roles, ROLE_LEAVE))
        fail(NOWHERE,
             "name both a function that enters, with --enter, --try or --try-bool, and one "
             "that leaves, with --leave");
    if (HAS(roles, ROLE_ENTER_SHARED) != HAS(roles, ROLE_LEAVE_SHARED))
        fail(NOWHERE, "readers need both a function that enters, such as --enter-shared, and "
                      "--leave-shared");
    request->named = named.items;
    request->named_count = (int)named.count;
}

static void link_more(struct arena *arena, struct texts files, struct design_request *request)
{
    struct source *sources = NEW(arena, struct source, request->source_count + files.count);
    memcpy(sources, request->sources, (size_t)request->source_count * sizeof *sources);
    for (int i = 0; i < files.count; i++)
        sources[request->source_count++] = image_read_file(arena, files.items[i]);
    request->sources = sources;
}

static struct design_request request_of(struct arena *arena, const struct options *options,
                                        const char *operand)
{
    const struct lock_options *own = options->own;
    struct design_request request = find_lock(arena, operand);
    name_functions(arena, own, &request);
    if (request.named_count && options->functions)
        fail(NOWHERE, "--functions chooses by the ends of names, so it does not go with --enter");
    link_more(arena, own->with, &request);
    request.functions = options->functions ? options->functions : request.functions;
    request.solo = options->solo || (request.solo && !options->plain);
    request.plain |= options->plain;
    request.init = own->init;
    request.settings = own->settings.items;
    request.setting_count = own->settings.count;
    request.skipped = own->skipped.items;
    request.skipped_count = own->skipped.count;
    request.node = own->node;
    request.recursive = own->recursive;
    if (own->recursive && (!request.named_count || own->node || request.solo || options->locks > 1))
        fail(NOWHERE, "--recursive needs --enter and --leave, and does not go with --node, --solo "
                      "or --locks 2");
    return request;
}

static struct request_list list_requests(struct arena *arena, const struct options *options)
{
    const struct lock_options *own = options->own;
    struct request_list list = {0};
    for (int i = 0; i < options->operand_count; i++)
        *PUSH(arena, list.requests) = request_of(arena, options, options->operands[i]);
    if (options->operand_count)
        return list;

    if (options->functions || options->plain || options->solo)
        fail(NOWHERE, "--functions, --plain and --solo need a design");
    for (const struct flag *flag = lock_flags; flag->name; flag++) {
        const void *field = (const char *)own + flag->offset;
        if (flag->type == TEXTS    ? ((const struct texts *)field)->count > 0
            : flag->type == SWITCH ? *(const bool *)field
                                   : flag->type == TEXT && *(const char *const *)field)
            fail(NOWHERE, "%s needs a file", flag->name);
    }
    return shipped_locks(arena);
}

static const struct model *default_model(struct arena *arena, const struct loaded_locks *earlier,
                                         const struct design *design)
{
    for (size_t i = 0; i < earlier->locks.count; i++) {
        const struct model *model = earlier->locks.items[i].model;
        if (model && strcmp(model->name, design->default_model) == 0)
            return model;
    }
    return model_load(arena, design->default_model);
}

/* A mistake in the last file should not wait for the search of the first. */
struct loaded_locks load_locks(struct arena *arena, const struct options *options)
{
    const struct model *given = options->model ? model_load(arena, options->model) : NULL;
    struct request_list list = list_requests(arena, options);
    struct loaded_locks loaded = {0};
    for (size_t i = 0; i < list.requests.count; i++) {
        struct design_request *request = &list.requests.items[i];
        request->locks = request->solo ? 1 : options->locks;
        struct loaded_lock lock = {design_load(arena, request), NULL};
        if (!request->solo) {
            lock.model = given ? given : default_model(arena, &loaded, lock.design);
            require_suitable(lock.design, lock.model);
        }
        *PUSH(arena, loaded.locks) = lock;
    }
    return loaded;
}

bool names_progress(const struct options *options)
{
    return options->property && strstr(options->property, property_names[PROPERTY_PROGRESS]);
}
