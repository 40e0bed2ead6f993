/* A history: what the clients of a transactional memory asked and were told, in real-time order. */
#ifndef VERIFY_HISTORY_HISTORY_H
#define VERIFY_HISTORY_HISTORY_H

#include <limits.h>
#include <stdint.h>

#include "verify/base/source.h"

/* A time is the number of an event. Every event has happened by AT_END, and nothing at NEVER. */
enum { NONE = -1, NEVER = INT_MAX, AT_END = NEVER - 1 };

enum { MARK_ACQUIRE = 1, MARK_RELEASE = 2 };

/*
 * A transaction, or one plain access. A plain write asks to commit when it is called, and a plain
 * read when it returns.
 */
struct unit {
    int thread;
    int start, asked, end;
    int first, last; /* its accesses are first to last - 1 */
    bool plain, aborted;
    unsigned char marks;
};

struct access {
    int unit, location;
    int version; /* meaningless for a read that has not returned */
    int called, returned;
    int own; /* the unit's latest earlier write to the location, or NONE */
    bool write;
    bool final; /* a write that is the unit's last to the location */
};

enum sign { SIGN_PLUS, SIGN_MINUS, SIGN_NULL };

struct number {
    uint64_t magnitude;
    enum sign sign;
};

/* One value of one location, however often it is written. */
struct version {
    struct number value;
    int location;
};

struct cell {
    const char *name;
    int initial; /* a version */
};

struct history {
    const char *file;
    bool from_elle;              /* so it has no times inside a transaction */
    const int *lines;            /* by time */
    const char *note;            /* what the reader had to assume, or NULL */
    const char *order;           /* what Elle's operations were sorted by, such as "index" */
    const struct history *rival; /* what the file says in another order that it allows, or NULL */
    int thread_count, unit_count, access_count, location_count, version_count;
    const char **threads;
    struct unit *units;      /* by start */
    struct access *accesses; /* by unit, then by time */
    struct cell *locations;
    struct version *versions;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): a is declared */
#define FOR_EACH_ACCESS(a, h, unit)                                                                \
    for (const struct access *a = (h)->accesses + (unit)->first; a < (h)->accesses + (unit)->last; \
         a++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline bool committed_by(const struct unit *unit, int now)
{
    return unit->end <= now && !unit->aborted;
}

/* Committed or pending. */
static inline bool may_win(const struct unit *unit, int now)
{
    return unit->asked <= now && !(unit->aborted && unit->end <= now);
}

static inline bool read_by(const struct access *access, int now)
{
    return !access->write && access->returned <= now;
}

static inline int earlier(int a, int b)
{
    return a < b ? a : b;
}

static inline int later(int a, int b)
{
    return a > b ? a : b;
}

/* These read either format, or fail. The path "-" is standard input. */
const struct history *history_parse(struct arena *arena, const struct source *source);
const struct history *history_read(struct arena *arena, const char *path);

/* Fills in `own` and `final`. */
void history_link_accesses(struct history *h);

/*
 * The chosen units and accesses, as they stood at `now`. NULL chooses all. A plain unit goes with
 * its access. The part keeps the times of the whole, and points to its names and lines.
 */
const struct history *history_part(struct arena *arena, const struct history *h, const bool *units,
                                   const bool *accesses, int now);

#endif
