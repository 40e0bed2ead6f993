/* Makes a history from its events, for the readers of both formats. */
#ifndef VERIFY_HISTORY_BUILD_H
#define VERIFY_HISTORY_BUILD_H

#include "verify/history/history.h"
#include "verify/history/tables.h"

struct word {
    const char *text;
    int length;
};

struct client {
    const char *name;
    int unit, call; /* that are open, or NONE */
};

/* Set the first four fields and zero the rest. Keep `where` at the event being added. */
struct builder {
    struct arena *arena, *scratch;
    struct position where;
    struct number initial;

    VECTOR(int) lines;
    VECTOR(struct client) clients;
    VECTOR(struct unit) units;
    VECTOR(struct access) accesses;
    VECTOR(struct cell) locations;
    VECTOR(struct version) versions;
    struct hash_index client_index, location_index, version_index;
};

int build_thread(struct builder *b, struct word name);

/* The events. Each fails if the thread is in no state for it. A read's call has no value. */
void build_begin(struct builder *b, int thread, unsigned marks);
void build_call(struct builder *b, int thread, struct word location, const struct number *written);
void build_return(struct builder *b, int thread, const struct number *read);
void build_commit(struct builder *b, int thread);
void build_committed(struct builder *b, int thread);
void build_aborted(struct builder *b, int thread);

/* Leaves the thread's transaction as it is for good, so that the thread can begin another. */
void build_abandon(struct builder *b, int thread);

/* Fails if there was no event. */
struct history *build_finish(struct builder *b);

/* Adds the events of a file in our own format. */
void read_events(struct builder *b, const struct source *source);

#endif
