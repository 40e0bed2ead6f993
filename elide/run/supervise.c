#include "elide/run/supervise.h"

#include "elide/core/settings.h"
#include "elide/run/witness.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

void become_program(char **command)
{
    char process[16];
    snprintf(process, sizeof process, "%d", getpid());
    setenv(RUN_PROCESS_VARIABLE, process, 1);
    setenv(RUN_SANDBOX_VARIABLE, "0", 0);
    execvp(command[0], command);
    err(errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN, "%s", command[0]);
}

static void pass_on(const siginfo_t *signal, pid_t child)
{
    bool has_it = witness_also_got(signal->si_signo) && getpgid(child) == getpgrp();
    if (has_it || (signal->si_code <= 0 && signal->si_pid == child))
        return;
    if (signal->si_code == SI_QUEUE)
        sigqueue(child, signal->si_signo, signal->si_value);
    else
        kill(child, signal->si_signo);
}

/* The child comes first and waits for the witness, so that it has whatever the witness has. */
static pid_t start_program(char **arguments, char **command)
{
    sigset_t all, inherited_mask;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &inherited_mask);
    /* If it were ignored, the kernel would discard the child's status. */
    sighandler_t inherited_action = signal(SIGCHLD, SIG_DFL);

    int gate[2];
    pid_t parent = getpid(), child = pipe2(gate, O_CLOEXEC) ? -1 : fork();
    if (child < 0)
        err(EXIT_TROUBLE, "cannot start %s", command[0]);
    if (child == 0) {
        /* The one way to pass on SIGKILL. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        close(gate[1]);
        if (read(gate[0], &(char){0}, 1) != 1 || getppid() != parent)
            raise(SIGKILL);
        close(gate[0]);
        signal(SIGCHLD, inherited_action);
        sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
        become_program(command);
    }
    witness_start(arguments);
    if (write(gate[1], "", 1) != 1)
        err(EXIT_TROUBLE, "cannot start %s", command[0]);
    close(gate[0]);
    close(gate[1]);
    return child;
}

/* It can be read until the process is waited for. */
static void read_name(pid_t process, struct ending *ending)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/comm", process);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? 0 : read(fd, ending->name, sizeof ending->name);
    ending->name[length > 0 ? length - 1 : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

struct ending supervise_program(char **arguments, char **command)
{
    pid_t child = start_program(arguments, command);
    /* Otherwise a pipe would stay open after the program has closed its end. */
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
    sigset_t all;
    sigfillset(&all);
    for (struct ending ending;;) {
        siginfo_t signal;
        if (sigwaitinfo(&all, &signal) < 0)
            continue;
        if (signal.si_signo != SIGCHLD) {
            pass_on(&signal, child);
            continue;
        }
        read_name(child, &ending);
        if (waitpid(child, &ending.status, WNOHANG | WUNTRACED) != child)
            continue;
        if (!WIFSTOPPED(ending.status)) {
            witness_stop();
            return ending;
        }
        if (WSTOPSIG(ending.status) != SIGSTOP)
            raise(SIGSTOP); /* job control: the shell continues both of us */
    }
}

void end_like(int status)
{
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    int number = WTERMSIG(status);
    /* Our core would overwrite the program's. */
    prctl(PR_SET_DUMPABLE, 0);
    signal(number, SIG_DFL);
    raise(number);
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    exit(128 + number);
}
