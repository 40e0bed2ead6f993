/*
 * Prints a design's paths without their local steps, so that a test can compare spellings of it.
 * usage: print-paths [-r RETRIES] [-f FUNCTIONS] FILE...
 */
#include <stdlib.h>
#include <unistd.h>

#include "tests/verify/isa/describe.h"

int main(int argc, char **argv)
{
    static struct arena arena;
    struct design_request request = {.name = "design"};
    for (int option; (option = getopt(argc, argv, "r:f:")) != -1;) {
        if (option == 'r')
            request.idle_retries = request.writing_retries = (int)strtol(optarg, NULL, 10);
        else if (option == 'f')
            request.functions = optarg;
        else
            return STATUS_BAD_INPUT;
    }
    struct source *sources = NEW(&arena, struct source, argc);
    for (int i = optind; i < argc; i++)
        sources[request.source_count++] = source_read(&arena, argv[i]);
    request.sources = sources;

    const struct design *design = design_load(&arena, &request);
    puts(design->isa);
    for (int role = 0; role < ROLE_COUNT; role++) {
        for (int i = 0; i < design->roles[role].count; i++) {
            const struct path *path = &design->roles[role].paths[i];
            printf("%s%s: ", path->function, path->in_transaction ? " (nested)" : "");
            describe_path(stdout, path);
            putchar('\n');
        }
    }
    return STATUS_OK;
}
