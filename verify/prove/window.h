/*
 * A few regions and accesses, cut out of an execution of any size. The model is closed under
 * deletion, so if it forbids a window, no execution contains one. A read in a window may have its
 * source outside. It then returns any value, and is fr-before any last part of co. Calls appear
 * with turns of their loops deleted, which word.c shows to lose no take and no give. A window with
 * a block that the design cannot carry out, whatever its reads return, is in no execution either.
 */
#ifndef VERIFY_PROVE_WINDOW_H
#define VERIFY_PROVE_WINDOW_H

#include "verify/check/encode.h"
#include "verify/prove/prover.h"

enum { MAX_WINDOW = 7 };

/* What a block does with the word. An array has a literal for each event of the window. */
struct conduct {
    lit *takes;  /* the write that turns it from free to held */
    lit *gives;  /* the write that frees it */
    lit *points; /* the read that finds it free: that of the take, or a transaction's first */

    lit reads_well; /* the reads see a held word while the block holds it, and repeat themselves */
    lit writes_well;
    lit first_goes_wrong; /* a write breaks the rules, though all reads before it were well */
};

struct window {
    struct arena arena;
    struct circuit *circuit;
    struct encoding *e;
    struct symbolic *x;
    struct conduct conduct[MAX_WINDOW];
};

/* How the client can enter a region. */
struct region_kind {
    struct call entering;
    bool doomed;
};

struct region_kinds {
    int count;
    struct region_kind kinds[2 * MAX_REGION_KINDS];
};

struct region_kinds list_region_kinds(const struct scope *scope);

/* Whether it only reads the word, and so lies in a gap of the row. The others take and give. */
bool is_in_gap(const struct prover *p, struct region_kind kind);
struct region_kind window_kind(const struct window *w, int block);

/* Such as "an elided region". */
const char *region_kind_name(struct region_kind kind);

/* NULL if the design has no such runs. */
const struct block *window_region(struct prover *p, struct region_kind kind, int accesses,
                                  enum ending ending);
const struct block *window_access(struct prover *p);

/*
 * The blocks on any threads, with reads that return anything. Returns why that cannot be encoded,
 * in which case there is nothing to close.
 */
enum obstacle window_open(struct window *w, struct prover *p, const struct block **blocks,
                          int count);
void window_close(struct window *w);

/* Adds any rf and co, and any fr that a read can have if its source may lie outside the window. */
void window_communicate(struct window *w);

/* Whether some event is in the set. */
lit window_any(const struct window *w, const lit *set);

/* Requires each event of one set to be related to each of the other. */
void window_require(struct window *w, const lit *from, enum primitive relation, const lit *to);

/* Makes those pairs the marked ones. */
void window_mark(struct window *w, const lit *from, const lit *to);

bool window_on_word(const struct window *w, const struct prover *p, int event);

/* latch.c */
void assume_latches(struct window *w, const struct prover *p);

/* conduct.c */
struct conduct conduct_of(struct window *w, const struct prover *p, int block);

#endif
