/* The entry point of a fuzz target whose input may fail(). The target defines use(). */
#ifndef TESTS_VERIFY_FUZZ_TARGET_H
#define TESTS_VERIFY_FUZZ_TARGET_H

#include <stdint.h>

#include "verify/base/arena.h"
#include "verify/base/error.h"

struct input {
    struct arena arena;
    const uint8_t *bytes;
    size_t size;
};

/* The argument is a struct input. */
static void use(void *argument);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = {.bytes = bytes, .size = size};
    struct error error;
    attempt(use, &input, &error);
    arena_free(&input.arena);
    return 0;
}

#endif
