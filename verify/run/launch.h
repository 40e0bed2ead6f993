/* Compiles a program and runs it. No shell is involved. */
#ifndef VERIFY_RUN_LAUNCH_H
#define VERIFY_RUN_LAUNCH_H

#include "verify/base/arena.h"
#include "verify/base/error.h"

/* Each command is split at its spaces. */
struct launch {
    const char *compiler;
    const char *runner; /* an emulator, or NULL */
};

/* Returns the program's exit status, and leaves no file behind. Fails if it cannot be started. */
enum status launch(struct arena *arena, const char *source, struct launch how);

#endif
