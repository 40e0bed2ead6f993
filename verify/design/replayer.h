/* The inside of a replay: a host of the machine, which takes its choices from the cues. */
#ifndef VERIFY_DESIGN_REPLAYER_H
#define VERIFY_DESIGN_REPLAYER_H

#include "verify/design/replay.h"

struct byte {
    uint64_t address;
    uint8_t value;
    struct taint taint;
};

struct replayer {
    struct replay *replay;
    struct cues cues;
    size_t next_cue;
    const struct itinerary *itinerary;
    uint64_t own; /* the thread's number, as it is in an address */
    bool alone;   /* there are no cues: no memory is shared, and every choice and unknown is 0 */

    struct machine machine;
    struct processor processor; /* whose `next` is -1 once the call is over */
    VECTOR(struct byte) memory; /* what is private, and what a doomed transaction has written */
    bool doomed;
    bitset transaction; /* the events of the open one */

    int call;
    struct path *path;
    struct step step; /* what is common to the steps of the instruction in hand */
    enum space space; /* of the access in hand */
    bool shared;
    const char *fault;
};

/* Executes the next instruction. */
void replayer_step(struct replayer *r);

/* The value depends on nothing. */
/* Takes the cues, if they come next, that say what other code has left in private memory. */
void replayer_overwrite(struct replayer *r);
void replayer_set(struct replayer *r, struct place place, uint64_t value);
uint64_t replayer_unknown(const struct replayer *r, struct unknown unknown);

/* A byte that is constant, or that no other thread can change. */
uint8_t replayer_peek(const struct replayer *r, uint64_t address);

/* Ends the call, and the replay with it. */
void replayer_mismatch(struct replayer *r, const char *how);

#endif
