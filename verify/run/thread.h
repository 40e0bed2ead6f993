/*
 * One thread of a litmus test, as a C function around an asm statement. Locations and labels become
 * numbers, and each instruction is then decoded again: system calls, calls and indirect jumps are
 * refused. Registers that the compiler needs are renamed, which leaves 14 on x86 and 12 on s390x.
 */
#ifndef VERIFY_RUN_THREAD_H
#define VERIFY_RUN_THREAD_H

#include "verify/litmus/test.h"
#include "verify/run/target.h"

/*
 * Writes the function's body, which sets observed[i] for each columns[i] that is a register of the
 * thread. No name from the test is in it. Fails if the thread cannot be run.
 */
void write_thread(FILE *stream, const struct target *target, const struct litmus_test *test,
                  int thread, const int *columns);

#endif
