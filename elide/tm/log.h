/* A stack of records of one type. It is mapped, so that the system gets the memory back. */
#ifndef ELIDE_TM_LOG_H
#define ELIDE_TM_LOG_H

#include "elide/core/internal.h"

#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)

/* From this size on, a log is rid of duplicates before it grows. */
enum { LARGE_LOG = 128 * 1024 };

/* A larger one is unmapped after this many transactions, which share the cost of growing it. */
enum { LARGE_LOG_LASTS = 4096 };

struct log {
    char *next, *end, *start;
};

#define LOG_EACH(type, record, log)                                                                \
    for (__typeof__(type) *(record) = (void *)(log)->start; (char *)(record) != (log)->next;       \
         (record)++)

static inline size_t log_used(const struct log *log)
{
    return (uintptr_t)log->next - (uintptr_t)log->start;
}

static inline size_t log_capacity(const struct log *log)
{
    return (uintptr_t)log->end - (uintptr_t)log->start;
}

static inline bool log_has_room(const struct log *log, size_t size)
{
    return (uintptr_t)log->next + size <= (uintptr_t)log->end;
}

static inline bool log_is_empty(const struct log *log)
{
    return log->next == log->start;
}

static inline void log_clear(struct log *log)
{
    log->next = log->start;
}

/* There must be room. */
static inline void *log_claim(struct log *log, size_t size)
{
    log->next += size;
    return log->next - size;
}

/* Doubles the capacity, and may move the records. */
void elide_log_grow(struct log *log);
void elide_log_free(struct log *log);

/* Zeroed pages. Running out is fatal, as the ABI has no way to report it. */
void *elide_tm_map(size_t size);
void elide_tm_unmap(void *pages, size_t size);

void elide_tm_warn(const char *message);
_Noreturn void elide_tm_fatal(const char *message);

#pragma GCC visibility pop

#endif
