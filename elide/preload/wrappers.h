/*
 * The libraries that the dynamic linker searches after the preload and before libc, and whose
 * definitions of libc's functions the preload therefore hides.
 */
#ifndef ELIDE_WRAPPERS_H
#define ELIDE_WRAPPERS_H

#include "elide/core/libraries.h"

#pragma GCC visibility push(hidden)

/*
 * Whether one of them defines the name in any version: code that is linked with it may reach libc
 * that way. A second copy of the preload does not count, nor does a library that has the function
 * `unless`, which may be NULL.
 */
bool elide_is_wrapped(const char *name, const char *unless);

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
