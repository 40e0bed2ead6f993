/*
 * pthread_spin_*. The lock is one word, which code in another process may use too, and whose
 * encoding differs between machines. So only glibc ever writes it.
 *
 * To elide it, a process keeps a shadow, whose own lock word is held for just as long as glibc's
 * is held here. A transaction reads both. The shadow's word, written by the verified sequences,
 * keeps it apart from this process's holders, and glibc's word from those in other processes.
 */
#include "elide/core/process.h"
#include "elide/core/stats.h"
#include "elide/locks/glibc.h"
#include "elide/preload/interpose.h"
#include "spinlocks/word.h"

#include <errno.h>

enum { SHADOW_BITS = 12 };

static struct shadow {
    _Alignas(ELIDE_CACHE_LINE) pthread_spinlock_t *_Atomic spin;
    int free_value; /* what glibc's initialisation left in *spin */
    uint32_t word;
    uint16_t backoff;
} shadows[1 << SHADOW_BITS];

static bool keeps_shadows(void)
{
    return elide_mode() & (MODE_ELIDING | MODE_COUNTING);
}

static struct shadow *place_of(const pthread_spinlock_t *spin)
{
    return &shadows[elide_hash(spin, SHADOW_BITS)];
}

/* NULL unless we elide or count, saw the lock initialised as private, and had a place for it. */
static struct shadow *shadow_of(const pthread_spinlock_t *spin)
{
    struct shadow *place = place_of(spin);
    bool found =
        keeps_shadows() && atomic_load_explicit(&place->spin, memory_order_relaxed) == spin;
    return found ? place : NULL;
}

static void drop_shadow(const pthread_spinlock_t *spin)
{
    struct shadow *shadow = shadow_of(spin);
    if (shadow)
        shadow->spin = NULL;
}

static void add_shadow(pthread_spinlock_t *spin)
{
    struct shadow *place = place_of(spin);
    pthread_spinlock_t *vacant = NULL;
    if (!atomic_compare_exchange_strong(&place->spin, &vacant, spin))
        return;
    place->free_value = *spin;
    place->word = 0;
    place->backoff = 0;
}

static int take(struct shadow *shadow, pthread_spinlock_t *spin, bool may_wait)
{
    if (elide_find(&shadow->word)) {
        if (!may_wait)
            return EBUSY;
    } else if (elide_enter(&shadow->word, &shadow->backoff, may_wait)) {
        if (*spin != shadow->free_value)
            elide_htm_abort();
        return 0;
    }
    const struct glibc *glibc = elide_glibc();
    if (glibc->spin_trylock(spin) != 0) {
        if (!may_wait)
            return EBUSY;
        elide_count_contention((const void *)spin);
        glibc->spin_lock(spin);
    }
    /* It is held already only if another process unlocked for us, and then keeps all out too. */
    elide_word_acquire(&shadow->word);
    elide_count(COUNTER(acquisitions));
    return 0;
}

#pragma GCC visibility push(default)

int preload_pthread_spin_init(pthread_spinlock_t *spin, int pshared)
{
    int error = elide_glibc()->spin_init(spin, pshared);
    drop_shadow(spin);
    if (keeps_shadows() && pshared == PTHREAD_PROCESS_PRIVATE && !elide_steps_aside(FAMILY_SPIN))
        add_shadow(spin);
    return error;
}

int preload_pthread_spin_destroy(pthread_spinlock_t *spin)
{
    if (!shadow_of(spin))
        return elide_glibc()->spin_destroy(spin);
    drop_shadow(spin);
    return 0;
}

int preload_pthread_spin_lock(pthread_spinlock_t *spin)
{
    struct shadow *shadow = shadow_of(spin);
    return shadow ? take(shadow, spin, true) : elide_glibc()->spin_lock(spin);
}

int preload_pthread_spin_trylock(pthread_spinlock_t *spin)
{
    struct shadow *shadow = shadow_of(spin);
    return shadow ? take(shadow, spin, false) : elide_glibc()->spin_trylock(spin);
}

int preload_pthread_spin_unlock(pthread_spinlock_t *spin)
{
    struct shadow *shadow = shadow_of(spin);
    struct elided_lock *elided = shadow ? elide_find(&shadow->word) : NULL;
    if (elided) {
        elide_exit(elided);
        return 0;
    }
    const struct glibc *glibc = elide_glibc();
    if (shadow)
        elide_word_release(&shadow->word);
    return glibc->spin_unlock(spin);
}

#pragma GCC visibility pop

EXPORTS_spin
