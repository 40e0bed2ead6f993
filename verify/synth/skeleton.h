/* The part of an execution that one job fixes: its threads, and which events read, write or fence.
 */
#ifndef VERIFY_SYNTH_SKELETON_H
#define VERIFY_SYNTH_SKELETON_H

#include "verify/synth/vocabulary.h"

/* There are over a million skeletons of this size, and each takes far longer than one of 7. */
enum { MAX_SKELETON = 10 };

struct skeleton {
    uint8_t size;
    uint8_t thread[MAX_SKELETON];
    uint8_t role[MAX_SKELETON]; /* TAG_R, TAG_W or TAG_F */
};

struct skeletons {
    const struct skeleton *items;
    size_t count;
};

/* All of one size, each in just one order of its threads. */
struct skeletons skeletons_list(struct arena *arena, const struct vocabulary *vocabulary, int size);

#endif
