/* Usage: PROGRAM [GROUP...]. Runs the named groups of the shared suite, or all. */
#include "tests/lib/client.h"

#include <string.h>

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(void);
    } groups[] = {{"mutex", mutex_tests},     {"cond", cond_tests},
                  {"process", process_tests}, {"glibc-objects", glibc_object_tests},
                  {"nesting", nesting_tests}, {"elision", elision_tests},
                  {"stress", stress_tests}};

    if (argc > 2 && strcmp(argv[1], "--exec-without-membarrier") == 0)
        return refuse_membarrier() ? execv(argv[2], argv + 2) : 77;

    int failures = 0, matched = 0;
    for (size_t group = 0; group < COUNT_OF(groups); group++) {
        bool wanted = argc == 1;
        for (int i = 1; i < argc; i++)
            wanted |= strcmp(argv[i], groups[group].name) == 0;
        if (!wanted)
            continue;
        matched++;
        begin_tests();
        failures += end_tests(groups[group].run());
    }
    return failures != 0 || matched < argc - 1;
}
