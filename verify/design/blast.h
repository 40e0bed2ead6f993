/* Expressions as circuits, with a literal for each of their 64 bits. */
#ifndef VERIFY_DESIGN_BLAST_H
#define VERIFY_DESIGN_BLAST_H

#include "verify/circuit/circuit.h"
#include "verify/design/expr.h"

/* What all the threads of one circuit share. Set the first two fields and zero the rest. */
struct world {
    struct arena *arena;
    struct circuit *circuit;
    VECTOR(struct sighting) unknowns;
};

/* With a circuit of its own, whose solver stops with stop_overdue: see heed_stop. */
struct world world_new(struct arena *arena);

/* One copy of the expressions of one pool. */
struct blaster;

/* `thread` is THREAD_BITS literals, or NULL for thread 0. */
struct blaster *blaster_new(struct world *world, const lit *thread);
struct blaster *blaster_for_any_thread(struct world *world);

const lit *blast(struct blaster *blaster, const struct expr *expr);
const lit *blast_unknown(struct blaster *blaster, struct unknown unknown);

static inline lit blast_condition(struct blaster *blaster, const struct expr *condition)
{
    return blast(blaster, condition)[0];
}

/*
 * For each condition, whether some solution of the world's circuit makes it true. If the solver
 * is stopped, all may.
 */
const bool *find_possible(struct blaster *blaster, const struct expr *const *conditions,
                          size_t count);

/* Gives a fresh expression its bits, before anything has asked for them. */
void blast_bind(struct blaster *blaster, const struct expr *fresh, const lit *bits);

lit word_within(struct circuit *c, const lit *value, const struct range *range);

/* Whether the condition is true for some choice, with a circuit of its own. */
bool can_hold(const struct expr *condition);

/* What `value` can be where a condition holds. Returns how many; 0 if over `most`, or stopped. */
int list_values(const struct expr *condition, const struct expr *value, uint64_t *values, int most);

#endif
