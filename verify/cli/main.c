#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "verify/cli/commands.h"

int main(int argc, char **argv)
{
    /* A file-size limit should fail the write, as a full disk does, and not kill us halfway. */
    signal(SIGXFSZ, SIG_IGN);

    static struct arena arena;
    enum status status = run_command(&arena, argc - 1, argv + 1);
    if (fflush(stdout) || ferror(stdout))
        fail(NOWHERE, "cannot write to standard output: %s", strerror(errno));
    arena_free(&arena);
    return (int)status;
}
