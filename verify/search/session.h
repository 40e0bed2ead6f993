/* What the searches of one command share: its settings, its state, and the thread that saves it. */
#ifndef VERIFY_SEARCH_SESSION_H
#define VERIFY_SEARCH_SESSION_H

#include <pthread.h>

#include "verify/base/error.h"
#include "verify/search/progress.h"
#include "verify/search/shards.h"

struct session {
    /* Held to change the state or the progress, and by other threads than the main one to read. */
    pthread_mutex_t lock;
    struct state state;        /* with no path, it is not saved */
    bool unsaved;              /* the state has changed since it was */
    struct progress *progress; /* of the level that is running, or NULL */
    struct shards merged;      /* if there are any, they answer the searches */
    int threads;
};

extern struct session session;

/* Fails if --state cannot be written, which should be known at the start and not after hours. */
void session_try_saving(void);

/* Saves what can be saved, and ends the process with the error. */
_Noreturn void session_abandon(const struct error *error);

#endif
