/* Tries an old counterexample on a patched design, which is far quicker than asking the solver. */
#ifndef VERIFY_REPAIR_REPLAY_H
#define VERIFY_REPAIR_REPLAY_H

#include "verify/check/witness.h"
#include "verify/eval/eval.h"

/*
 * True if the design has a consistent execution with the witness's abstract image, and so is
 * refuted as well. False says only that none was found with the same writes in the same order.
 */
bool still_refutes(const struct witness *witness, const struct design *design,
                   struct evaluator *model);

#endif
