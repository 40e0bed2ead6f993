/* The threads of a C litmus test, compiled to the micro-operations that the ISAs use. */
#ifndef VERIFY_LITMUS_C_THREADS_H
#define VERIFY_LITMUS_C_THREADS_H

#include "verify/litmus/scan.h"
#include "verify/litmus/test.h"

/* Reads "P0(...) {...}" and so on, up to the condition. */
void c_threads_read(struct scanner *s, struct litmus_test *test);

#endif
