/* Makes the program's system calls for it, outside any turn. */
#ifndef ELIDE_TESTS_EMULATOR_SYSCALLS_H
#define ELIDE_TESTS_EMULATOR_SYSCALLS_H

#include "tests/emulator/isa.h"

void syscalls_run(ucontext_t *context, struct system_call *call);

/* Both the new thread and its parent arrive here, from isa_clone_trap. */
void syscalls_finish_clone(ucontext_t *context);

#endif
