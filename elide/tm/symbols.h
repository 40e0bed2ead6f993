/* Finds functions in objects that were loaded after the runtime, which weak references miss. */
#ifndef ELIDE_TM_SYMBOLS_H
#define ELIDE_TM_SYMBOLS_H

#pragma GCC visibility push(hidden)

/*
 * The definition in the object that contains `caller`, or else in the first that has one, or NULL.
 * Nothing is remembered, so objects may come and go.
 */
void *elide_find_function(const char *name, const void *caller);

#pragma GCC visibility pop

#endif
