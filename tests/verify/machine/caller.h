/* Calls a function of an image on the machine, to compare with what the real code computes. */
#ifndef TESTS_VERIFY_MACHINE_CALLER_H
#define TESTS_VERIFY_MACHINE_CALLER_H

#include "verify/base/intern.h"
#include "verify/load/image.h"

#define THREAD_POINTER (UINT64_C(7) << 32)

/* Zero it and set the first two fields. Variables start as 0. */
struct caller {
    struct arena *arena;
    struct image *image;

    uint64_t unknown; /* what an unknown value is */
    struct intern_table addresses;
    VECTOR(unsigned char) bytes;
};

uint64_t caller_load(struct caller *caller, uint64_t address, int size);
void caller_store(struct caller *caller, uint64_t address, int size, uint64_t value);

/*
 * Calls the function, and fails if it faults or does not return. An outside function returns the
 * sum of its first argument and the length of its name. A system call is such a function too.
 */
uint64_t caller_call(struct caller *caller, int entry, uint64_t first, uint64_t second);

#endif
