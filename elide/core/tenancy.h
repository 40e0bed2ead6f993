/* A thread's use of a record, from its first note until its exit or a fork. */
#ifndef ELIDE_TENANCY_H
#define ELIDE_TENANCY_H

#include "elide/core/readers.h"

#pragma GCC visibility push(hidden)

/* No thread gets slots before this. It makes a pthread key and a fork handler. */
void elide_readers_start(uint32_t cpus);
uint32_t elide_readers_cpus(void);

/* For a thread that has claimed a note: lets the record go, if its owner has gone and it can. */
void elide_reader_tidy(struct reader *reader);

#pragma GCC visibility pop

#endif
