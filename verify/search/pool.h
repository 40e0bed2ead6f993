/* Threads that outlive a search, so that a search of a millisecond does not pay to start them. */
#ifndef VERIFY_SEARCH_POOL_H
#define VERIFY_SEARCH_POOL_H

int pool_processors(void);

/*
 * Calls work(argument) on this thread and on up to `helpers` others, and waits for those calls.
 * The calls share one supply of tasks, so a helper that wakes after this thread's call has
 * returned is not needed, and not waited for.
 */
void pool_run(int helpers, void (*work)(void *), void *argument);

void pool_end(void);

#endif
