/* Each test runs in a process of its own, so that one that hangs or traps does not end the rest. */
#include "verify/run/harness/harness.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#if defined(__x86_64__)
#include <cpuid.h>
#endif

#ifndef OFFSET_STATUS
#define OFFSET_STATUS 0
#endif

atomic_bool interrupted;
enum { SELF = -1 };
static atomic_int tester; /* the process of the current test, or SELF, or 0 between tests */

/* The tester stops after its current run, or by the alarm if that never ends. */
static void interrupt(int signal)
{
    enum { GRACE_SECONDS = 2 };
    int child = tester;
    if (atomic_exchange(&interrupted, true))
        return;
    if (child == SELF)
        alarm(GRACE_SECONDS);
    else if (child)
        kill(child, signal);
}

static void take_signals(void)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGTERM};
    struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESTART}, old;
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        if (!sigaction(signals[i], NULL, &old) && old.sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
}

/* No Linux reports Arm's TME. */
static bool has_transactions(void)
{
#if defined(__x86_64__)
    enum { RTM = 1 << 11, RTM_ALWAYS_ABORT = 1 << 11 };
    unsigned a, b, c, d;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & RTM && !(d & RTM_ALWAYS_ABORT);
#elif defined(__powerpc64__)
    return getauxval(AT_HWCAP2) & (PPC_FEATURE2_HAS_HTM | PPC_FEATURE2_HTM_NO_SUSPEND);
#elif defined(__s390x__)
    return getauxval(AT_HWCAP) & HWCAP_S390_TE;
#else
    return false;
#endif
}

static int run_apart(const struct test *test, struct limits limits)
{
    fflush(stdout);
    pid_t child = fork();
    if (child < 0)
        give_up("fork");
    if (!child) {
        tester = SELF;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        exit(report(test, run_trials(test, limits)));
    }
    tester = child;
    if (interrupted)
        kill(child, SIGTERM);
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            give_up("waitpid");
    tester = 0;
    if (WIFEXITED(status))
        return WEXITSTATUS(status) <= SAW_FORBIDDEN ? WEXITSTATUS(status) : NO_ANSWER;
    printf("Skipped %s: %s\n\n", test->name,
           interrupted                   ? "interrupted in the middle of a run"
           : WTERMSIG(status) == SIGALRM ? "a run did not end, so some thread loops for ever"
           : WTERMSIG(status) == SIGILL  ? "this processor lacks one of its instructions"
                                         : strsignal(WTERMSIG(status)));
    return NO_ANSWER;
}

static int run_test(const struct test *test, struct limits limits, bool emulated)
{
    const char *setting = getenv("ELIDE_HTM");
    if (test->transactions && !has_transactions()) {
        if (!setting || strcmp(setting, "force") != 0) {
            printf("Skipped %s: this processor has no transactions\n\n", test->name);
            return NO_ANSWER;
        }
        emulated = true;
    }
    if (emulated)
        printf("Note: %s is emulated, so this is not a hardware result\n", test->name);
    int processors = count_processors();
    if (test->thread_count > processors)
        printf("Note: %s has %d threads and this machine %d processor%s, so its weak states may "
               "never show\n",
               test->name, test->thread_count, processors, processors == 1 ? "" : "s");
    return run_apart(test, limits);
}

static _Noreturn void usage(const char *program)
{
    fprintf(stderr, "usage: %s [-n RUNS] [-t SECONDS] [-e] [NAME]...\n", program);
    exit(BAD_USAGE);
}

static double positive(const char *program, const char *text)
{
    char *rest;
    double number = strtod(text, &rest);
    if (*rest || !(number > 0 && number < 1e18))
        usage(program);
    return number;
}

static bool is_among(const char *name, char **names)
{
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

static void require_test(const char *name)
{
    for (const struct test *const *test = tests; *test; test++)
        if (!strcmp((*test)->name, name))
            return;
    fprintf(stderr, "there is no test named '%s'\n", name);
    exit(BAD_USAGE);
}

int main(int argc, char **argv)
{
    struct limits limits = {0};
    bool emulated = false;
    for (int option; (option = getopt(argc, argv, "n:t:e")) != -1;) {
        if (option == 'n')
            limits.runs = (long)positive(argv[0], optarg);
        else if (option == 't')
            limits.seconds = positive(argv[0], optarg);
        else if (option == 'e')
            emulated = true;
        else
            usage(argv[0]);
    }
    if (!limits.runs && limits.seconds <= 0)
        limits = default_limits;
    if (!limits.runs && limits.seconds <= 0)
        limits.seconds = 1;
    for (int i = optind; i < argc; i++)
        require_test(argv[i]);

    int counts[NO_ANSWER + 1] = {0}, total = 0;
    take_signals();
    for (const struct test *const *test = tests; *test && !interrupted; test++) {
        if (optind == argc || is_among((*test)->name, argv + optind)) {
            counts[run_test(*test, limits, emulated)]++;
            total++;
        }
    }
    if (total > 1)
        printf("%d tests: %d as the model allows, %d with a forbidden state, %d with no answer\n",
               total, counts[ALL_ALLOWED], counts[SAW_FORBIDDEN], counts[NO_ANSWER]);
    int status = counts[SAW_FORBIDDEN]              ? SAW_FORBIDDEN
                 : counts[NO_ANSWER] || interrupted ? NO_ANSWER
                                                    : ALL_ALLOWED;
    return OFFSET_STATUS + status;
}
