#include "verify/synth/skeleton.h"

#include <assert.h>

struct lister {
    struct arena *arena;
    int size, roles;
    VECTOR(struct skeleton) found;
};

static int word_count(const struct lister *l, int length)
{
    return length ? l->roles * word_count(l, length - 1) : 1;
}

/* A thread is a word, a number in base `roles`. Longer threads come first, then lesser words. */
static void extend(struct lister *l, const struct skeleton *start, int longest, int least_word)
{
    int room = l->size - start->size;
    if (!room)
        *PUSH(l->arena, l->found) = *start;
    for (int length = room < longest ? room : longest; length > 0; length--) {
        for (int word = length == longest ? least_word : 0; word < word_count(l, length); word++) {
            struct skeleton next = *start;
            next.size = (uint8_t)(start->size + length);
            for (int i = next.size - 1, rest = word; i >= start->size; i--, rest /= l->roles) {
                next.thread[i] = start->size ? (uint8_t)(start->thread[start->size - 1] + 1) : 0;
                next.role[i] = (uint8_t)(rest % l->roles);
            }
            extend(l, &next, length, word);
        }
    }
}

struct skeletons skeletons_list(struct arena *arena, const struct vocabulary *vocabulary, int size)
{
    static_assert(TAG_R == 0 && TAG_W == 1 && TAG_F == 2, "a role is a digit of a word");
    assert(size <= MAX_SKELETON);
    struct lister l = {.arena = arena, .size = size, .roles = 2};
    FOR_EACH_BIT (k, vocabulary->kinds)
        if (HAS(vocabulary->architecture->kinds[k].tags, TAG_F))
            l.roles = 3;
    extend(&l, &(struct skeleton){0}, size, 0);
    return (struct skeletons){l.found.items, l.found.count};
}
