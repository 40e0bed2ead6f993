/*
 * call FILE... -- FUNCTION...
 *
 * Prints what each function returns, given 5 and 3. A function that starts with '?' is not called:
 * its source line is printed.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tests/verify/machine/caller.h"

static bool is_opaque(const char *name)
{
    return !strcmp(name, "opaque");
}

int main(int argc, char **argv)
{
    static struct arena arena;
    struct source *sources = NEW(&arena, struct source, argc);
    int count = 0;
    for (argv++; *argv && strcmp(*argv, "--") != 0; argv++)
        sources[count++] = image_read_file(&arena, *argv);
    struct image *image = image_open(&arena, sources, count, is_opaque);
    while (*argv && *++argv) {
        struct caller caller = {&arena, image, .unknown = 0xa5a5a5a5a5a5a5a5};
        if (**argv == '?') {
            const char *line = image_source_line(image, image_function(image, *argv + 1));
            puts(line ? line : "no line");
        } else {
            printf("%" PRIu64 "\n", caller_call(&caller, image_function(image, *argv), 5, 3));
        }
    }
    return 0;
}
