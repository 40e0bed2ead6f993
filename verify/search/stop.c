#include "verify/search/stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>
#include <time.h>

#include "verify/base/arena.h"

static const int signals[] = {SIGINT, SIGTERM, SIGALRM};
static struct sigaction previous[COUNT_OF(signals)];
static atomic_bool requested;
static atomic_llong requested_at; /* in milliseconds */

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static long long milliseconds(void)
{
    return (long long)(1000 * clock_seconds());
}

/*
 * timeout(1) and GNU parallel repeat a signal within a second, and that must not cost the saved
 * state. A later one comes from a user who will not wait, and kills.
 */
static void on_signal(int number)
{
    enum { PATIENCE = 2000 };
    long long now = milliseconds();
    if (!requested) {
        requested_at = now;
        requested = true;
    } else if (number != SIGALRM && now - requested_at >= PATIENCE) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void stop_arm(double timeout)
{
    requested = false;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigset_t caught;
    sigemptyset(&caught);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        sigaction(signals[i], &action, &previous[i]);
        sigaddset(&caught, signals[i]);
    }
    pthread_sigmask(SIG_UNBLOCK, &caught, NULL);

    if (timeout > 0 && timeout < 1e9) {
        long long microseconds = (long long)(timeout * 1e6) + 1;
        struct itimerval timer = {.it_value = {microseconds / 1000000, microseconds % 1000000}};
        setitimer(ITIMER_REAL, &timer, NULL);
    }
}

void stop_disarm(void)
{
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &previous[i], NULL);
    requested = false;
}

bool stop_requested(void)
{
    return atomic_load_explicit(&requested, memory_order_relaxed);
}

bool stop_overdue(void)
{
    enum { GRACE = 500 };
    return requested && milliseconds() - requested_at >= GRACE;
}
