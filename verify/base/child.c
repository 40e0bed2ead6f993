#include "verify/base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "verify/base/arena.h"

static atomic_int running;
static atomic_bool interrupted;

static void pass_on(int signal)
{
    (void)signal;
    int saved = errno, child = running;
    interrupted = true;
    if (child)
        kill(child, SIGTERM);
    errno = saved;
}

/* A signal that is ignored, as under nohup, stays so. */
void child_take_signals(void)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction old;
        if (!sigaction(signals[i], NULL, &old) && old.sa_handler != SIG_IGN)
            sigaction(signals[i], &(struct sigaction){.sa_handler = pass_on}, NULL);
    }
}

bool child_interrupted(void)
{
    return interrupted;
}

int child_run(const char *const *command, const struct child_streams *streams)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (streams) {
        posix_spawn_file_actions_adddup2(&actions, streams->input, STDIN_FILENO);
        posix_spawn_file_actions_adddup2(&actions, streams->output, STDOUT_FILENO);
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    }
    pid_t child;
    int error = posix_spawnp(&child, command[0], &actions, NULL, (char **)command, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error) {
        errno = error;
        return -1;
    }
    running = child;
    if (interrupted)
        kill(child, SIGTERM);
    int status = -1;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    running = 0;
    return status;
}
