#include "verify/search/progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool drawn;

bool progress_wanted(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

struct words {
    char text[48];
};

static struct words duration(double seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"years", 31557600}, {"days", 86400}, {"h", 3600}, {"min", 60}, {"s", 1}};
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && seconds < 2 * units[unit].seconds)
        unit++;
    struct words words;
    snprintf(words.text, sizeof words.text, "%.0f %s",
             seconds < 1 ? 1 : seconds / units[unit].seconds, units[unit].name);
    return words;
}

void progress_describe(const struct progress *p, double now, char *line, size_t size)
{
    char left[64] = "", all[96] = "";
    if (p->done > p->done_before) {
        double per_job = (now - p->started) / (double)(p->done - p->done_before);
        double remaining = per_job * (double)(p->jobs - p->done);
        snprintf(left, sizeof left, ", about %s left", duration(remaining).text);

        /* Time grows by a roughly constant factor from one bound to the next. */
        if (p->level < p->search->last_level && p->previous_seconds > 0) {
            double level_time = per_job * (double)p->jobs;
            double growth = level_time / p->previous_seconds;
            for (int level = p->level; level < p->search->last_level && remaining < 1e12; level++) {
                level_time *= growth;
                remaining += level_time;
            }
            snprintf(all, sizeof all, " (%s to reach %d)", duration(remaining).text,
                     p->search->last_level);
        }
    }
    snprintf(line, size, "%s: %d %s, %zu/%zu jobs%s%s", p->search->label, p->level, p->search->unit,
             p->done, p->jobs, left, all);
}

void progress_draw(const struct progress *progress, double now)
{
    /* A background job should not write over the shell's prompt. */
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp())
        return;

    char line[512];
    progress_describe(progress, now, line, sizeof line);
    /* A line that wraps cannot be redrawn. The label comes first, and matters least. */
    struct winsize window = {0};
    size_t width = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) || !window.ws_col ? 80 : window.ws_col;
    size_t length = strlen(line);
    fprintf(stderr, "\r%s\033[K", length < width ? line : line + length - width + 1);
    drawn = true;
}

void progress_erase(void)
{
    if (drawn)
        fputs("\r\033[K", stderr);
    drawn = false;
}
