#include "elide/run/report.h"

#include "elide/core/settings.h"
#include "elide/core/stats.h"
#include "elide/run/supervise.h"

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HOT_LOCKS_SHOWN = 5 };

const struct stats_area *report_open(void)
{
    /* Clear of the standard descriptors, even if one of them is closed. */
    int first = memfd_create("elide-stats", MFD_CLOEXEC);
    int fd = first < 0 ? -1 : fcntl(first, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    struct stats_area *area = MAP_FAILED;
    if (fd >= 0 && close(first) == 0 && ftruncate(fd, sizeof *area) == 0)
        area = mmap(NULL, sizeof *area, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    /* By name, so that the program inherits no descriptor that it does not expect. */
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/fd/%d", getpid(), fd);
    if (area == MAP_FAILED || setenv(STATS_FILE_VARIABLE, path, 1) != 0)
        err(EXIT_TROUBLE, "cannot set up statistics");
    area->magic = STATS_MAGIC;
    return area;
}

struct name {
    char text[sizeof((struct hot_lock *)NULL)->name + 1];
};

/* The program wrote it, and may not have ended it. */
static struct name printable(const char *text, size_t size)
{
    struct name name = {""};
    memcpy(name.text, text, size);
    elide_make_printable(name.text);
    return name;
}

static void print_count(const char *label, uint64_t count)
{
    fprintf(stderr, "  %-18s%14" PRIu64 "\n", label, count);
}

static void print_hot_locks(const struct stats_area *area, bool rwlocks)
{
    bool shown[HOT_LOCKS] = {false};
    for (int rank = 0; rank < HOT_LOCKS_SHOWN; rank++) {
        const struct hot_lock *best = NULL;
        for (size_t i = 0; i < HOT_LOCKS; i++)
            if (!shown[i] && area->hot[i].is_rwlock == rwlocks &&
                area->hot[i].waits > (best ? best->waits : 0))
                best = &area->hot[i];
        if (!best)
            return;
        shown[best - area->hot] = true;
        if (rank == 0)
            fputs(rwlocks ? "most contended rwlocks:\n" : "most contended:\n", stderr);
        struct name name = printable(best->name, sizeof best->name);
        fprintf(stderr, "  0x%-16" PRIxPTR "%14" PRIu64 " waits, process %d%s%s\n", best->address,
                best->waits, best->process, *name.text ? ", " : "", name.text);
    }
}

static void print_counts(const struct stats_area *area)
{
    struct elide_stats total = stats_total(area);
    fputs("elide statistics:\n", stderr);
    print_count("acquisitions", total.acquisitions);
    print_count("commits", total.commits);
    print_count("aborts, busy", total.aborts_busy);
    print_count("aborts, conflict", total.aborts_conflict);
    print_count("aborts, capacity", total.aborts_capacity);
    print_count("aborts, explicit", total.aborts_explicit);
    print_count("aborts, other", total.aborts_other);
    print_count("fallbacks", total.fallbacks);
    print_count("skips", total.skips);
    print_count("contended", total.contended);
    print_count("sleeps", total.sleeps);
    print_count("barriers", total.barriers);
    print_count("elided reads", total.elided_reads);
    print_count("revocations", total.revocations);
    print_count("software commits", total.soft_commits);
    print_count("software aborts", total.soft_aborts);
    print_hot_locks(area, false);
    print_hot_locks(area, true);
    if (memcmp(&total, &(struct elide_stats){0}, sizeof total) == 0)
        warnx("none of the programs that were counted took a lock that elide handles");
}

static void print_gaps(const struct stats_area *area, const struct ending *ending)
{
    if (area->programs_aside)
        warnx("%u of %u programs ran on glibc's locks, because another tool was watching them",
              area->programs_aside, area->programs);
    /* An exec leaves no trace but a new name. */
    struct name counted = printable(area->leader.name, sizeof area->leader.name);
    struct name last = printable(ending->name, sizeof ending->name);
    if (*counted.text && *last.text && !area->leader.exited && strcmp(counted.text, last.text) != 0)
        warnx("%s seems to have become %s, which was not counted: it may be static or setuid, run "
              "as another user, or lack elide-run's environment",
              counted.text, last.text);
}

void report_print(const struct stats_area *area, const struct ending *ending)
{
    if (area->programs == 0) {
        warnx("no statistics: the program did not start, or ran without elide");
    } else {
        print_counts(area);
        print_gaps(area, ending);
    }
}
