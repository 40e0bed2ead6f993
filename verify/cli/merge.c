#include <limits.h>
#include <string.h>

#include "verify/cli/commands.h"

/* Runs the shards' command again, with its searches answered from their files. */
static enum status run_merge(struct arena *arena, const struct options *options)
{
    struct search_settings saved = {0};
    if (!search_merge(arena, options->operands, options->operand_count, &saved)) {
        if (options->json)
            print_json(json_pack("{ss}", "verdict", "incomplete"));
        return STATUS_NO_VERDICT;
    }
    const struct command *command = find_command(saved.argv[0]);
    if (!command || !strstr(command->flags, "--shard"))
        fail((struct position){options->operands[0], 1, 1}, "'%s' is not a command with shards",
             saved.argv[0]);

    char **argv = NEW(arena, char *, saved.argc + 6);
    int argc = 0;
    argv[argc++] = arena_printf(arena, "%s", command->name);
    if (options->json)
        argv[argc++] = arena_printf(arena, "--json");
    if (options->brief)
        argv[argc++] = arena_printf(arena, "--brief");
    if (options->dot)
        argv[argc++] = arena_printf(arena, "--dot=%s", options->dot);
    if (options->litmus)
        argv[argc++] = arena_printf(arena, "--litmus=%s", options->litmus);
    if (options->output)
        argv[argc++] = arena_printf(arena, "-o=%s", options->output);
    for (int i = 1; i < saved.argc; i++)
        argv[argc++] = arena_printf(arena, "%s", saved.argv[i]);
    return run_command(arena, argc, argv);
}

const struct command merge_command = {
    .name = "merge",
    .operands = "FILE...",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .flags = REPORT_FLAGS,
    .summary = "give the verdict of a run that was split with --shard",
    .description =
        "Reads the --state file of each shard, and reports as the whole run would have.\n"
        "There is no verdict unless every shard of one question is there and finished.\n"
        "Run it where the shards' models and designs have the same paths.",
    .example = "elide-verify merge 1.state 2.state 3.state",
    .run = run_merge,
};
