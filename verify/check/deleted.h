/* What the writes that the coarse precision deletes can have done to memory. */
#ifndef VERIFY_CHECK_DELETED_H
#define VERIFY_CHECK_DELETED_H

#include "verify/check/encode.h"

/* A write that is kept, or a piece's first value, as far as the next write that is kept. */
struct stretch {
    const lit *value; /* less the loans that were out */
    lit overwritten;  /* by the piece's loose value */
};

struct deleted {
    struct stretch *written, *initial; /* by event; by piece */
};

/* Narrows what a stray read returns. For safety that is done only where loans are taken. */
struct deleted encode_deleted(const struct encoding *e);

#endif
