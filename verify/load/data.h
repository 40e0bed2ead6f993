/* What a program finds when it reads its own globals. */
#ifndef VERIFY_LOAD_DATA_H
#define VERIFY_LOAD_DATA_H

#include "verify/load/symbols.h"

/* Fails if an expression or a relocation that it needs cannot be worked out. */
struct datum read_datum(struct symbols *symbols, uint64_t address, int size);

/* What a byte of a variable holds when the program starts. False if that cannot be worked out. */
bool read_first_byte(struct symbols *symbols, struct segment *segment, uint64_t offset,
                     uint8_t *value);

#endif
