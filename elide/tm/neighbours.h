/*
 * What else is loaded in the process. None of this uses dlsym, which takes a lock that the loader
 * holds while it runs constructors: one of those may be waiting for our transaction.
 */
#ifndef ELIDE_TM_NEIGHBOURS_H
#define ELIDE_TM_NEIGHBOURS_H

#include <stdbool.h>

#pragma GCC visibility push(hidden)

/*
 * The definition in the library that contains `caller`, or else in the first that has one, or NULL.
 * Nothing is remembered, so libraries may come and go.
 */
void *elide_find_function(const char *name, const void *caller);

bool elide_in_one_library(const void *address, const void *other);
bool elide_is_imported(const char *name);

#pragma GCC visibility pop

#endif
