/* From the text of one instruction to its micro-operations. */
#ifndef VERIFY_ISA_DECODE_H
#define VERIFY_ISA_DECODE_H

#include "verify/isa/isa.h"

/*
 * The text has no label or comment, and starts at `where`. If it is `relocated`, the linker has
 * yet to fill in its numbers, so they are unknown. Fails on what the table does not have.
 */
struct instruction decode(struct program *program, const char *text, struct position where,
                          bool relocated);

/* Whether the table has this mnemonic, in either case. */
bool is_mnemonic(const struct isa *isa, const char *word, size_t length);

/* The prefix that this word is, or NULL. */
const struct affix *find_prefix(const struct isa *isa, const char *word, size_t length);

#endif
