/* A proof that a design keeps a property for every client. proof.c has the argument. */
#ifndef VERIFY_PROVE_PROOF_H
#define VERIFY_PROVE_PROOF_H

#include "verify/check/scope.h"

/* The steps of a proof, in the order in which they are tried. */
enum lemma {
    LEMMA_SCOPE, /* the method applies at all */
    LEMMA_DELETION,
    LEMMA_CLIENT_AXIOMS,
    LEMMA_COHERENCE,
    LEMMA_ATOMICITY,
    LEMMA_ISOLATION,
    LEMMA_LATCHES, /* only ever helps the rest, and never stays open */
    LEMMA_WRITES,
    LEMMA_ENTRY,
    LEMMA_FAULTS,
    LEMMA_HANDOVER,
    LEMMA_LOCK_ORDER,
    LEMMA_TRANSACTION_ORDER,
    LEMMA_COUNT
};

extern const char *const lemma_names[LEMMA_COUNT];

/* A formula that must be unsatisfiable. */
struct obligation {
    enum lemma lemma;
    const char *claim;
    const char *dimacs; /* if it was asked for */
};

struct proof_request {
    const struct scope *scope;
    bool keep_dimacs;
    bitset waived; /* of enum lemma: taken on trust, so that tests can show each to be needed */
};

struct proof {
    bool closed;
    bool stopped;       /* by the time limit or a signal */
    enum lemma open;    /* if not closed */
    const char *reason; /* what could not be shown */

    const char *word;     /* the part of the lock that says whether it is held */
    bool restores;        /* transactions write it, and elided regions take and give it too */
    const char *handover; /* what joins a release to all later ones, or NULL if co was enough */
    const char *order;    /* that puts elided regions in a row, or NULL if there are none */
    VECTOR(struct obligation) obligations; /* ending with the open one, if it is a formula */
};

/* Says nothing of vacuity, which the caller must rule out. */
struct proof proof_find(struct arena *arena, struct proof_request request);

#endif
