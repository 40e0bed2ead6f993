/*
 * The libraries that the dynamic linker searches after the preload and before libc, and whose
 * definitions of libc's functions the preload therefore hides.
 */
#ifndef ELIDE_WRAPPERS_H
#define ELIDE_WRAPPERS_H

#include "elide/core/libraries.h"

#pragma GCC visibility push(hidden)

/* Calls `visit` on each such library, in order. */
void elide_visit_wrappers(void (*visit)(const struct library *library, void *argument),
                          void *argument);

/* The definition that a call would reach without the preload. `version` is libc's. */
void *elide_next_function(const char *name, const char *version);

/* The same, looked up once. */
#define NEXT_FUNCTION(name)                                                                        \
    ({                                                                                             \
        static void *_Atomic next;                                                                 \
        if (!next)                                                                                 \
            next = elide_next_function(#name, VERSION_OF_##name);                                  \
        (void *)next;                                                                              \
    })

#pragma GCC visibility pop

#endif
