/* Readers and writers on any other machine (contract: spinlocks/readers.h). */
#include "spinlocks/readers.h"

#include <atomic_ops.h>

_Static_assert(sizeof(AO_t) == sizeof(uintptr_t), "a slot is an AO_t");

/* The store releases, so that a writer who misses the 0 before it is still ordered after that. */
uint32_t elide_slot_note(const uint32_t *state, uintptr_t *slot, uintptr_t name)
{
    AO_store_release((AO_t *)slot, name);
    AO_compiler_barrier();
    return AO_int_load_acquire(state);
}

uint32_t elide_slot_note_fenced(const uint32_t *state, uintptr_t *slot, uintptr_t name)
{
    AO_store_release((AO_t *)slot, name);
    AO_nop_full();
    return AO_int_load_acquire(state);
}

void elide_slot_clear(uintptr_t *slot)
{
    AO_store_release((AO_t *)slot, 0);
    AO_compiler_barrier();
}

uintptr_t elide_slot_peek(const uintptr_t *slot)
{
    return AO_load_acquire((const AO_t *)slot);
}

uint32_t elide_state_look(const uint32_t *state)
{
    return AO_int_load_acquire(state);
}

uint32_t elide_state_swap(uint32_t *state, uint32_t expected, uint32_t next)
{
    return AO_int_fetch_compare_and_swap_full(state, expected, next);
}
