#include "elide/core/tenancy.h"

#include "elide/core/claims.h"
#include "elide/core/libc.h"
#include "elide/core/process.h"

#include <pthread.h>

/* glibc allocates on a thread's first use of a later key. */
enum { KEYS_WITHOUT_MALLOC = 32 };

THREAD_LOCAL struct reader *elide_own_reader, *elide_quick_reader;

static _Atomic uint32_t cpu_count; /* 0 until threads may join */
static pthread_key_t exit_key;
static THREAD_LOCAL bool tried_to_join;

/*
 * For a record's owner. A claimed note adds nothing to its rwlock's count, so it can go: the unlock
 * will find no note, and subtract. If another thread has unlocked, this is the only way that it
 * goes.
 */
static void discard_claimed_notes(struct reader *reader)
{
    for (int slot = 0; slot < READER_SLOTS; slot++) {
        uintptr_t name = reader_note(reader, slot);
        if (name & 1 && change_claim(reader, slot, name, SEALED)) {
            elide_slot_clear(&reader->notes[slot]);
            atomic_store(&reader->claims[slot], 0);
        }
    }
}

static bool has_notes(const struct reader *reader, bool only_claimed)
{
    for (int slot = 0; slot < READER_SLOTS; slot++) {
        uintptr_t name = reader_note(reader, slot);
        if (name && (!only_claimed || (name & 1 && atomic_load(&reader->claims[slot]) == name)))
            return true;
    }
    return false;
}

/* Whether the caller has become the owner of a record that had none. */
static bool adopt(struct reader *reader)
{
    return atomic_load(&reader->orphaned) && atomic_exchange(&reader->orphaned, false);
}

/*
 * The notes of a thread that has gone still hold their locks, so its record stays until they have
 * been claimed. A writer that claims one adopts it, or else we see the claim.
 */
static void retire(struct reader *reader)
{
    elide_roster_disown(reader);
    do {
        discard_claimed_notes(reader);
        if (!has_notes(reader, false)) {
            elide_roster_leave(reader);
            return;
        }
        atomic_store(&reader->orphaned, true);
    } while (has_notes(reader, true) && adopt(reader));
}

void elide_reader_tidy(struct reader *reader)
{
    if (adopt(reader))
        retire(reader);
}

static void on_thread_exit(void *value)
{
    struct reader *reader = elide_own_reader;
    elide_own_reader = elide_quick_reader = NULL;
    if (reader && reader == value)
        retire(reader);
}

/* The other threads' read locks stay held, as in glibc. Their loans and half-made claims go. */
static void clean_after_fork(struct reader *reader, bool vanished)
{
    for (int slot = 0; slot < READER_SLOTS; slot++) {
        uintptr_t claim = reader->claims[slot];
        if (vanished && ((reader->notes[slot] & 3) == LENT || claim == SEALED))
            reader->notes[slot] = 0;
        if (claim && (claim != reader->notes[slot] || (claim & 3) == LENT))
            reader->claims[slot] = 0;
    }
    if (vanished) {
        adopt(reader);
        retire(reader);
    }
}

static void in_fork_child(void)
{
    elide_sweep_after_fork();
    for (struct reader *reader = NULL; (reader = elide_roster_after(reader));)
        clean_after_fork(reader, reader != elide_own_reader);
}

/* Never key 0, which some programs use by mistake before they have made theirs. */
static bool make_exit_key(void)
{
    if (pthread_key_create(&exit_key, on_thread_exit) != 0)
        return false;
    if (exit_key != 0)
        return true;
    bool made = pthread_key_create(&exit_key, on_thread_exit) == 0;
    pthread_key_delete(0);
    return made;
}

void elide_readers_start(uint32_t cpus)
{
    if (!make_exit_key())
        return;
    if (exit_key < KEYS_WITHOUT_MALLOC && pthread_atfork(NULL, NULL, in_fork_child) == 0)
        atomic_store(&cpu_count, cpus);
    else
        pthread_key_delete(exit_key);
}

uint32_t elide_readers_cpus(void)
{
    return atomic_load_explicit(&cpu_count, memory_order_relaxed);
}

/*
 * Only once, so a thread does not come back after its exit has begun. But its first time may be
 * after its key destructors, in a free() that locks, and then it never leaves. So the owner of a
 * record is the address of a thread-local, and the next thread to have that address retires it.
 */
static struct reader *join(void)
{
    if (tried_to_join || !atomic_load(&cpu_count) || elide_mode() & MODE_STARTING)
        return NULL;
    tried_to_join = true;
    struct reader *gone = elide_roster_find(&tried_to_join);
    if (gone)
        retire(gone);
    struct reader *reader = elide_roster_join(&tried_to_join);
    if (reader) {
        LIBC(pthread_setspecific)(exit_key, reader);
        reader->busy = false;
        elide_own_reader = reader;
        elide_quick_reader = elide_mode() || readers_must_fence() ? NULL : reader;
    }
    return reader;
}

int elide_reader_find_room(void)
{
    struct reader *reader = elide_own_reader ? elide_own_reader : join();
    if (!reader_begin(reader))
        return -1;
    if (reader_find(reader, 0) < 0)
        discard_claimed_notes(reader);
    int slot = reader_find(reader, 0);
    reader_end(reader);
    return slot;
}
