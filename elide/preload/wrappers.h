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

/* The first such library's definition, or NULL. A second copy of the preload does not count. */
void *elide_wrapper_of(const char *name);

/*
 * The definition that a call would reach without the preload, looked up unless *place has it. The
 * first answer stays there, as bypass.c may later point libc's symbol back at us.
 */
void *elide_next_function(void **place, const char *name);

/* What the preload only watches, and passes on. */
#define FORWARDED_FUNCTIONS(X) X(dlmopen) X(dlopen) X(prctl) X(secure_getenv) X(syscall)

extern struct forwarded {
#define MEMBER(name) void *(name);
    FORWARDED_FUNCTIONS(MEMBER)
#undef MEMBER
} elide_forwarded;

#define NEXT_FUNCTION(name) elide_next_function(&elide_forwarded.name, #name)

/* Looks up all of those. */
void elide_find_forwarded(void);

#pragma GCC visibility pop

#endif
