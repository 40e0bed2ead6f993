/* A claim also has no counterexample if its premises rule everything out. This tells them apart. */
#ifndef VERIFY_META_VACUITY_H
#define VERIFY_META_VACUITY_H

#include "verify/meta/decide.h"

/*
 * The premises must hold of some execution of the full size, and of some small one with each kind
 * of event, with a transaction, with an rmw and with a read from another thread, as far as the
 * scope has those. Returns CLAIM_HOLDS, CLAIM_STOPPED, or CLAIM_VACUOUS with what is *lacking.
 */
enum claim_verdict check_vacuity(struct arena *arena, const struct claim *claim, int events,
                                 const char **lacking);

#endif
