#include "verify/run/launch.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "verify/base/child.h"

/* The program is compiled to add this to its exit status, since a runner that fails exits with 1.
 */
enum { OFFSET_STATUS = 40 };

struct words {
    struct arena *arena;
    VECTOR(const char *) all;
};

static void add_word(struct words *words, const char *word)
{
    *PUSH(words->arena, words->all) = word;
}

static void add_words(struct words *words, const char *text)
{
    char *rest = arena_printf(words->arena, "%s", text ? text : "");
    for (char *word; (word = strsep(&rest, " "));)
        if (*word)
            add_word(words, word);
}

static int execute(struct words *words)
{
    add_word(words, NULL);
    return child_run(words->all.items, NULL);
}

struct job {
    struct arena *arena;
    const char *text;
    struct launch how;
    const char *source, *program;
    enum status status;
};

static void compile(const struct job *job)
{
    FILE *file = fopen(job->source, "w");
    bool written = file && fputs(job->text, file) >= 0;
    if ((file && fclose(file)) || !written)
        fail(NOWHERE, "cannot write %s: %s", job->source, strerror(errno));

    struct words words = {.arena = job->arena};
    add_words(&words, job->how.compiler);
    add_words(&words,
              arena_printf(job->arena, "-O1 -pthread -DOFFSET_STATUS=%d -o", OFFSET_STATUS));
    add_word(&words, job->program);
    add_word(&words, job->source);
    int status = execute(&words);
    if (status < 0)
        fail(NOWHERE, "cannot start the C compiler '%s': %s (Debian: gcc; or name one with --cc)",
             words.all.items[0], strerror(errno));
    if (status && !child_interrupted())
        fail(NOWHERE, "'%s' could not compile the tests; -o DIR keeps the program's source",
             job->how.compiler);
}

static void compile_and_run(void *context)
{
    struct job *job = context;
    compile(job);
    if (child_interrupted())
        return;
    struct words words = {.arena = job->arena};
    add_words(&words, job->how.runner);
    add_word(&words, job->program);
    if (job->how.runner)
        add_word(&words, "-e");
    int status = execute(&words);
    if (status < 0)
        fail(NOWHERE, "cannot start '%s': %s", words.all.items[0], strerror(errno));
    if (WIFEXITED(status) && WEXITSTATUS(status) - OFFSET_STATUS >= 0 &&
        WEXITSTATUS(status) - OFFSET_STATUS <= STATUS_NO_VERDICT)
        job->status = (enum status)(WEXITSTATUS(status) - OFFSET_STATUS);
    else if (!child_interrupted())
        fail(NOWHERE, "the tests' program did not run to its end under '%s'", words.all.items[0]);
}

enum status launch(struct arena *arena, const char *source, struct launch how)
{
    const char *temporary = getenv("TMPDIR");
    char *directory =
        arena_printf(arena, "%s/elide-run-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    child_take_signals();
    if (!mkdtemp(directory))
        fail(NOWHERE, "cannot create %s: %s", directory, strerror(errno));

    struct job job = {arena,
                      source,
                      how,
                      arena_printf(arena, "%s/tests.c", directory),
                      arena_printf(arena, "%s/tests", directory),
                      STATUS_NO_VERDICT};
    struct error error;
    fflush(stdout);
    bool ran = attempt(compile_and_run, &job, &error);
    unlink(job.source);
    unlink(job.program);
    rmdir(directory);
    if (!ran)
        fail_again(&error);
    if (child_interrupted())
        fputs("elide-verify: interrupted\n", stderr);
    return job.status;
}
