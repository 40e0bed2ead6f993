/* The instrumented clones of functions. */
#ifndef ELIDE_TM_CLONES_H
#define ELIDE_TM_CLONES_H

/* NULL if it has none, or if its address is never taken. */
__attribute__((visibility("hidden"))) void *elide_clone_of(const void *function);

#endif
