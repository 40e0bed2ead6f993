/* What the writes that the coarse precision deletes can have done to memory. */
#ifndef VERIFY_PROGRESS_DELETED_H
#define VERIFY_PROGRESS_DELETED_H

#include "verify/check/encode.h"

/* A write that is kept, or a piece's first value, as far as the next write that is kept. */
struct stretch {
    const lit *value; /* less the loans that were out */
    lit overwritten;  /* by the piece's loose value */
};

struct deleted {
    struct stretch *written, *initial; /* by event; by piece */
};

/* Safety lets a stray read return any such value. Progress needs to know more. */
struct deleted encode_deleted(const struct encoding *e);

#endif
