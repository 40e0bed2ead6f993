#include "verify/cli/commands.h"

#include <stdio.h>
#include <string.h>

#include "config.h"
#include "verify/base/suggest.h"

static const struct command *const commands[] = {
    NULL,
};

static void print_usage(FILE *stream)
{
    fputs("usage: elide-verify COMMAND [ARGUMENT]...\n\n"
          "A bounded verifier for lock elision and for transactional memory models.\n\n",
          stream);
    for (const struct command *const *command = commands; *command; command++)
        fprintf(stream, "  %-9s %s\n", (*command)->name, (*command)->summary);
    fputs("\n'elide-verify COMMAND --help' lists a command's options, with an example.\n"
          "Exit status: 0 holds or finished, 1 refuted, 2 bad usage or input, 3 no verdict.\n",
          stream);
}

enum status run_command(struct arena *arena, int argc, char **argv)
{
    if (argc < 1) {
        print_usage(stderr);
        return STATUS_BAD_INPUT;
    }
    const char *name = argv[0];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_usage(stdout);
        return STATUS_OK;
    }
    if (strcmp(name, "--version") == 0) {
        puts("elide-verify " PACKAGE_VERSION);
        return STATUS_OK;
    }

    struct suggestion suggestion = {.typed = name};
    for (const struct command *const *command = commands; *command; command++) {
        if (strcmp((*command)->name, name) == 0) {
            struct options options = options_parse(arena, *command, argc - 1, argv + 1);
            options.search.argc = argc;
            options.search.argv = argv;
            return (*command)->run(arena, &options);
        }
        suggest(&suggestion, (*command)->name);
    }
    suggest(&suggestion, "--help");
    suggest(&suggestion, "--version");
    fail(NOWHERE, "unknown command '%s'%s", name, suggestion.text);
}

void print_json(json_t *value)
{
    if (!value)
        out_of_memory();
    json_dumpf(value, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
    putchar('\n');
    json_decref(value);
}
