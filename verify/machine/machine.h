/*
 * The micro-operations on numbers: registers, dependencies, reservations, the nesting of
 * transactions and control flow. Litmus tests, the recheck, the explorer and the comparisons with
 * real processors all run on it. Each is a host, which supplies memory, choices and the outside
 * world. It shares only the decoded instructions with the symbolic executor in design/.
 */
#ifndef VERIFY_MACHINE_MACHINE_H
#define VERIFY_MACHINE_MACHINE_H

#include <stddef.h>

#include "verify/isa/micro.h"

/* All of a thread but its memory. It has no pointers and no padding. Zero it and set `next`. */
struct processor {
    int32_t next;  /* the instruction to execute */
    int16_t micro; /* where to go on within it; 0 unless it was paused */
    int16_t depth; /* of open transactions */
    uint64_t registers[REGISTER_COUNT];
};

/* How many of its first bytes to copy, compare or hash. A litmus test's %names lie beyond. */
static inline size_t processor_size(const struct processor *p)
{
    return offsetof(struct processor, registers) +
           sizeof(uint64_t) * (p->micro ? FIRST_SYMBOLIC : FIRST_TEMPORARY);
}

/*
 * The register RESERVATION is 0, or what this yields, or UNKNOWN_RESERVATION for one that fits any
 * store. A host that lets another thread take the reservation away sets the register to 0.
 */
static inline uint64_t reservation_of(uint64_t address, int size)
{
    return address | (uint64_t)size << 56;
}

enum { UNKNOWN_RESERVATION = 1 };

/* Outside an image, the address of an instruction is this plus its index. */
enum { PROGRAM_ADDRESS = 0x7c0de000 };

/* The events that a value depends on, as event.h says. The host numbers them. */
struct taint {
    bitset sources, picks;
};

static inline struct taint taint_union(struct taint a, struct taint b)
{
    return (struct taint){a.sources | b.sources, a.picks | b.picks};
}

/* A thread's dependencies. Zero it. */
struct tracker {
    struct taint registers[REGISTER_COUNT];
    bitset ctrl;
    bitset own, loaded, condition;  /* the instruction's events, its last load, and what picks it */
    uint64_t addresses[MAX_EVENTS]; /* of the reads */
};

/* A fence, or one piece of a load or a store. */
struct effect {
    bitset tags; /* with R, W or F */
    uint64_t address;
    int size;       /* 0 for a fence */
    uint64_t value; /* zero-extended; the host sets a read's */
    bool amo;       /* a write that is paired with a read of the same instruction */

    /* The rest is 0 without a tracker. These are the edges that lead to it, if it is an event. */
    bitset addr, data, ctrl, pick_addr, pick_data, rmw;
    bitset siblings; /* the earlier pieces */

    /*
     * For memory that makes no events. The host keeps a write's with the bytes. A read's is that of
     * its address, and the host adds what it kept.
     */
    struct taint taint;
};

enum { NO_EVENT = -1 };

enum machine_status {
    MACHINE_RUNNING,
    MACHINE_BRANCHED,
    MACHINE_JUMPED,  /* to the address `target`; the host sets `next` */
    MACHINE_ABORTED, /* within a transaction; the host undoes or closes it, and sets `depth` */
    MACHINE_FAULTED, /* `micro` is the OP_FAULT or OP_REFUSE */

    /*
     * A callback may set these two. Its answer is ignored, and the operation changes nothing. An
     * access that is cut may be paused only at its first piece.
     */
    MACHINE_STOPPED,
    MACHINE_PAUSED, /* the next step starts with that operation, so others can run meanwhile */
};

struct machine;

struct machine_host {
    /* Optional: the size of the first piece of these bytes, a whole access or the rest of one. */
    int (*cut)(struct machine *m, uint64_t address, int size, bool whole);

    /* Carries it out. Returns its number, below MAX_EVENTS, or NO_EVENT. */
    int (*perform)(struct machine *m, struct effect *effect);

    /*
     * Whether OP_STORE_CONDITIONAL stores, whether OP_BEGIN fails, and whether OP_EITHER takes b's
     * dependencies, which is asked only with a tracker. Unless `possible`, the answer is ignored:
     * the reservation does not fit, the transaction is an inner one, or the values differ.
     */
    bool (*decide)(struct machine *m, bool possible);

    /*
     * The result of OP_UNKNOWN, OP_STATUS, OP_THREAD_POINTER, OP_SYSTEM_CALL or OP_CALL, given its
     * operands. Also carries out OP_CLOBBER.
     */
    uint64_t (*supply)(struct machine *m, uint64_t a, uint64_t b, uint64_t c);

    /* Optional: one level of a transaction is about to end. `depth` still counts it. */
    void (*commit)(struct machine *m);
};

/* Set the first group of fields. Nothing else lasts beyond a step, so threads may take turns. */
struct machine {
    const struct machine_host *host;
    void *context;
    struct processor *processor;
    struct tracker *tracker; /* or NULL, to do without dependencies */
    bool big_endian;
    bool loose_reservations; /* a conditional store may differ in size from its load */

    const struct instruction *instruction;
    const struct micro *micro; /* in hand, or the last that was */
    enum machine_status status;
    uint64_t target;
};

/*
 * Executes the instruction whose index is the processor's `next`, which stays as it is until the
 * instruction is over, and also after a fault, a stop or a pause.
 */
enum machine_status machine_step(struct machine *m, const struct instruction *instruction);

/* For a callback that stands for a fence. It comes back to the host's `perform`. */
void machine_fence(struct machine *m, bitset tags);

#endif
