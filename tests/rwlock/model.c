/*
 * The rwlock's protocol and core/readers.c themselves, in every interleaving of a few threads with
 * store buffers. Writers exclude, tries fail only for cause, nobody is left asleep, and in the end
 * the lock is free. Each safeguard is then removed, and one of those must fail. A try also has
 * cause if it would have had to wait in place of a refused membarrier.
 */
#define READER_SLOTS 2
#define ELIDE_RWLOCK_POLICY_H /* any change of mode may happen at any chance */

#include "elide/core/libc.h"
#include "elide/core/process.h"
#include "elide/core/roster.h"
#include "elide/core/settings.h"
#include "elide/core/spinning.h"
#include "elide/core/thread_id.h"
#include "spinlocks/readers.h"
#include "tests/lib/explore_shims.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

enum options {
    FENCED = 1 << 0, /* how the lock starts */
    UNFENCED = 1 << 1,
    ADAPT = 1 << 2,
    PREFER_WRITER = 1 << 3,
    NONRECURSIVE = 1 << 4,
    SPURIOUS = 1 << 5,
    NO_MEMBARRIER = 1 << 6,
    LOSE = 1 << 7, /* membarrier may be refused at any call */
    TWO_SLOTS = 1 << 8,
    DEBT = 1 << 13, /* a writer has given up, and left a note whose hold another has released */
    /* Bugs that are not one access gone wrong. */
    BLIND = 1 << 12,
    FORGET_QUEUE = 1 << 9,
    NEVER_LAST = 1 << 10,
    NAP_ON = 1 << 11,   /* past a deadline */
    CARELESS = 1 << 14, /* takes a part of the notes for all */
    RIVALS = 1 << 15,   /* in sweeping */
    OVERSTAY = 1 << 16, /* outwaits the store buffers, whatever its deadline */
    HASTY = 1 << 17,    /* goes on as if it had */
    BUGS = BLIND | FORGET_QUEUE | NEVER_LAST | NAP_ON | CARELESS | RIVALS | OVERSTAY | HASTY
};

static unsigned options;
static int slots_in_use;
#undef READER_SLOTS
#define READER_SLOTS slots_in_use

/* What the running step waits for: in await_phase, and in a nap. */
static uint32_t awaited_phase;
static struct {
    const void *address;
    uint64_t value;
} obstacle;

static uint64_t load(const char *function, const void *address);
#undef atomic_load
#define atomic_load(address) ((VALUE_AT(address))load(__func__, (const void *)(address)))

#undef elide_slot_note
#undef elide_slot_note_fenced
#undef elide_slot_clear
#undef elide_slot_peek
#undef elide_state_look
#undef elide_state_swap
#define LOOK(state) (options & BLIND ? UINT32_MAX : DO(OP_LOAD, state, 0, 0))
#define elide_slot_note(state, slot, name) (DO(OP_RELEASE, slot, name, 0), LOOK(state))
#define elide_slot_note_fenced(state, slot, name) (DO(OP_STORE, slot, name, 0), LOOK(state))
#define elide_slot_clear(slot) DO(OP_RELEASE, slot, 0, 0)
#define elide_slot_peek(slot) DO(OP_LOAD, slot, 0, 0)
#define elide_slot_barrier() (options & LOSE && CHOOSE() ? 1 : DO(OP_MEMBARRIER, NULL, 0, 0) * 0)
#define elide_state_look(state)                                                                    \
    (obstacle.address = (state), obstacle.value = DO(OP_LOAD, state, 0, 0))
#define elide_state_swap(state, expected, next) DO(OP_CAS, state, next, expected)
#define elide_membarrier() (elide_slot_barrier() == 0)
#define elide_membarrier_usable() true
#define elide_die_of_other_copy(...) __builtin_abort()
#undef LIBC
#define LIBC(name) name
#define elide_alone() false
#define elide_mode() 0
#define elide_thread_id() (strcmp(__func__, "is_own_write") == 0)
#define elide_count_rwlock_contention(rwlock) ((void)0)
#define elide_spin_outcome(backoff, succeeded) ((void)0)
#define elide_spin_allowance(backoff) ((void)(backoff), 0)

/* Waiting out the store buffers is assumed to work. The wait may be over, or outlast a deadline. */
static uint32_t pillow;
static bool lacked_barrier; /* at the running step's last such wait */

static bool outwait(struct deadline deadline)
{
    if (options & OVERSTAY || !deadline.time) {
        DO(OP_NAP, &pillow, 0, ANY_WAITER);
    } else if (CHOOSE()) {
        lacked_barrier = true;
        return options & HASTY;
    } else if (deadline.time->tv_sec >= 0) {
        DO(OP_NAP_TIMED, &pillow, 0, ANY_WAITER);
    }
    return true;
}

#define elide_outwait(start, nanoseconds, deadline)                                                \
    ((void)(start), lacked_barrier = false,                                                        \
     outwait(deadline) && (lacked_barrier || !DO(OP_MEMBARRIER, NULL, 0, 0)))

/* Any other nap polls for one change. */
#undef elide_futex_nap
#define elide_futex_nap(futex, expected, deadline, nanoseconds)                                    \
    ({                                                                                             \
        (void)(futex), (void)(nanoseconds);                                                        \
        bool timed = (deadline).time && !(options & NAP_ON);                                       \
        uint64_t result =                                                                          \
            DO(timed ? OP_AWAIT_TIMED : OP_AWAIT, obstacle.address, obstacle.value, 0);            \
        timed &&result ? ETIMEDOUT : EAGAIN;                                                       \
    })

/* A sleep of the drain is followed by the same steps whatever came before. */
#undef elide_futex_wait
#define SLEEP(futex, expected, mask, deadline)                                                     \
    DO((deadline).time ? OP_WAIT_TIMED : OP_WAIT, futex, expected, mask)
#define elide_futex_wait(futex, expected, mask, deadline)                                          \
    (LOOP(futex), SLEEP(futex, expected, mask, deadline))

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "elide/core/idle.c"
#define elide_sweep_if_due() ((void)0) /* a script says when */
/* The drain polls for two changes, of the claim and of the note, so its naps are real ones. */
#define nap(deadline, round)                                                                       \
    ((void)(round), LOOP((uintptr_t)&reader->claims[slot] + 1),                                    \
     (int)DO((deadline).time ? OP_NAP_TIMED : OP_NAP, &pillow, 0, ANY_WAITER))
#include "elide/core/lending.c"
#undef nap
#include "elide/core/readers.c"
#include "elide/core/revoke.c"
#include "elide/core/tenancy.c"
/* NOLINTEND(bugprone-suspicious-include) */

/* The lock's other fields are no cells, but must not be used once it is unmapped. */
static void touch(void);
static uint32_t field_at(const void *address);
#define __atomic_load_n(address, order) field_at(address) /* NOLINT(*-reserved-identifier) */
#include "elide/locks/rwlock.h"
#undef RW_FIELD
#define RW_FIELD(rwlock, name) (*(touch(), &(rwlock)->private_storage.__data.__##name))

/* Likewise here, given the state that is slept on and what is awaited. A spin only repeats a try.
 */
#undef elide_futex_wait
#undef elide_spin_allowance
#define elide_spin_allowance(backoff)                                                              \
    ((void)(backoff), awaited_phase = mask << 4 | value, LOOP(awaited_phase), 0)
#define elide_futex_wait(futex, expected, mask, deadline)                                          \
    (LOOP((expected) << 12 | awaited_phase), SLEEP(futex, expected, mask, deadline))
#define elide_spin_begin(backoff, uses)                                                            \
    ((void)(backoff), LOOP(256 + mark), mark = options & FORGET_QUEUE ? 0 : mark, (struct spin){0})
#define elide_spin_pause(spin) false
#define elide_spin_end(spin, succeeded) ((void)(spin))
#undef atomic_fetch_sub
#define atomic_fetch_sub(address, value)                                                           \
    (DO(OP_ADD, address, -(uint64_t)(value), 0) + (options & NEVER_LAST))
#define policy_counted_read(rwlock) (touch(), options & ADAPT && CHOOSE())
#define policy_fenced_read(rwlock) (touch(), options & ADAPT && CHOOSE())
#define policy_write(rwlock) (touch(), options & ADAPT && CHOOSE())
#define policy_revoked(rwlock, moved_notes) (touch(), LOOP(512 + 2 * notes.moved + notes.complete))
#define elide_readers_collect(name, unfenced, deadline)                                            \
    ({                                                                                             \
        struct collection found = elide_readers_collect(name, unfenced, deadline);                 \
        found.complete |= !!(options & CARELESS);                                                  \
        found;                                                                                     \
    })

#define elide_readers_cpus() 1
#include "elide/locks/rwlock_protocol.c" /* NOLINT(bugprone-suspicious-include) */

enum { RECORDS = 2, LOAN = 3, MARKED = 1 << RECORDS };

static elide_rwlock_t lock;
static uint32_t lent_word, finished, gifts, cue;
static struct reader records[RECORDS];
static unsigned long listed, in_use;
static int thread_count;

static bool may_be_unmapped, has_alerts, may_owe;

static void touch(void)
{
    if (may_be_unmapped)
        DO(OP_LOAD, rwlock_state(&lock), 0, 0);
}

/* But the generation is one, where a try may take it away. */
static uint32_t field_at(const void *address)
{
    touch();
    if (may_owe && address == &lock.private_storage.__data.__pad4)
        return (uint32_t)DO(OP_LOAD, address, 0, 0);
    return *(const uint32_t *)address;
}

static bool is_among(const void *address, const void *slots)
{
    return (uintptr_t)address - (uintptr_t)slots < sizeof records[0].notes;
}

static bool is_claim(const void *address)
{
    return is_among(address, records[0].claims) || is_among(address, records[1].claims);
}

static bool is_own_note(const void *address)
{
    return elide_own_reader && is_among(address, elide_own_reader->notes);
}

/* Loads that no other thread can affect need not be interleaved. */
static uint64_t load(const char *function, const void *address)
{
    if (address == &elide_readers_fencing && !(options & LOSE) &&
        strcmp(function, "readers_must_fence") != 0)
        return options & NO_MEMBARRIER ? FENCING_SETTLED : 0;
    if (address == &elide_claims_withdrawn && !(options & LOSE))
        return 0;
    if (!has_alerts && (address == &records[0].alerts || address == &records[1].alerts))
        return 0;
    if (is_own_note(address) || (address == &elide_readers_fencing && !(options & LOSE)))
        explore_at_once();
    uint64_t value = explore_do(function, OP_LOAD, address, 0, 0);
    if (is_claim(address) && value) {
        obstacle.address = address;
        obstacle.value = value;
    }
    return value;
}

bool elide_roster_turn_page(struct roster_walk *walk)
{
    walk->first = records;
    return walk->page++ == 0 && (walk->left = DO(OP_LOAD, &listed, 0, 0) % MARKED);
}

void elide_roster_leave(struct reader *reader)
{
    REQUIRE(DO(OP_AND, &listed, ~(1UL << (reader - records)), 0) >> (reader - records) & 1);
}

struct reader *elide_roster_join(__attribute__((unused)) const void *owner)
{
    return NULL;
}

struct reader *elide_roster_find(__attribute__((unused)) const void *owner)
{
    return NULL;
}

struct reader *elide_roster_after(struct reader *reader)
{
    reader = reader ? reader + 1 : records;
    return in_use >> (reader - records) ? reader : NULL;
}

void elide_roster_disown(__attribute__((unused)) struct reader *reader)
{
}

void elide_roster_mark(struct reader *reader)
{
    DO(OP_OR, &listed, MARKED << (reader - records), 0);
}

void elide_roster_strike(struct reader *reader)
{
    uint64_t seen = DO(OP_LOAD, &listed, 0, 0), bit = 1U << (reader - records);
    if (!(seen & bit * MARKED))
        return;
    explore_at_once();
    DO(OP_AND, &listed, ~(bit | bit * MARKED), 0);
}

void elide_roster_list(struct reader *reader)
{
    DO(OP_AND, &listed, ~(MARKED << (reader - records)), 0);
    explore_at_once();
    DO(OP_OR, &listed, 1 << (reader - records), 0);
}

uint32_t elide_roster_size(void)
{
    return RECORDS;
}

/* The specification, in one cell. */
struct truth {
    uint8_t readers, writers, borrowers, holders; /* threads that are inside */
    uint8_t reading, writing;                     /* from the start of a lock to an unlock's end */
    uint8_t unused;
    uint8_t excused_reads : 4, excused_writes : 4; /* sets of threads whose try may fail */
};

static uint64_t truth_cell;
enum { TRUTH = 0, EVERYBODY = 15 };
enum event { ADD, START_TRY, EXCUSED };
#define FIELD_OF(name) offsetof(struct truth, name)

static struct truth truth_in(const uint64_t *cells)
{
    struct truth truth;
    memcpy(&truth, &cells[TRUTH], sizeof truth);
    return truth;
}

/* Returns whether all is well. `detail` is a field and an amount, or a thread's bit and a flag. */
static uint64_t ghost(uint64_t *cells, uint64_t event, uint64_t detail)
{
    struct truth truth = truth_in(cells);
    uint8_t low = (uint8_t)detail, high = (uint8_t)(detail >> 8);
    if (event == EXCUSED)
        return ((high ? truth.excused_writes : truth.excused_reads) & low) != 0;
    if (event == ADD)
        ((uint8_t *)&truth)[low] += high;
    else if (high)
        truth.excused_writes &= ~low;
    else
        truth.excused_reads &= ~low;
    truth.excused_reads |= truth.writing ? EVERYBODY : 0;
    truth.excused_writes |= truth.writing || truth.reading ? EVERYBODY : 0;
    memcpy(&cells[TRUTH], &truth, sizeof truth);
    return truth.writers + !!truth.readers <= 1 && truth.holders + !!truth.borrowers <= 1;
}

/* Holds start as early as they can, and the other spans end so. */
static void add(size_t field, int amount)
{
    if ((amount > 0) == (field < FIELD_OF(reading)))
        explore_at_once();
    REQUIRE(GHOST(ADD, field | (uint8_t)amount << 8));
}

/*
 * A thread's script. It starts with 0 or 1 if the thread has that record, and else with a letter.
 *
 *   r, w  read or write lock       R, W  with a deadline        y, t  as a try
 *   u     unlock, if it got one    g     give a read lock away  U     release one that is given
 *   m     unmap the lock           d     discard claimed notes  x     exit
 *   e, l  borrow, and give back    h, H  revoke the loan, and hold. H has a deadline
 *   f     do without membarrier    !, ^  wait for a cue, give it .     stop for good
 *   j     take over record 0 once it is free                    z     sweep
 */
struct local {
    uint8_t position, reads;
    bool writing, borrowing, done;
};

static bool has_tries;

static void take(char action, uint8_t self, struct local *local)
{
    bool write = strchr("wWt", action), is_try = strchr("yt", action);
    size_t span = write ? FIELD_OF(writing) : FIELD_OF(reading);
    struct deadline deadline = isupper(action) ? SOME_DEADLINE : NO_DEADLINE;
    if (is_try)
        GHOST(START_TRY, self | (write ? 256 : 0));
    if (has_tries && action != 't')
        add(span, 1);
    int error = action == 'r'   ? rwlock_rdlock_fast(&lock)
                : action == 't' ? elide_rwlock_try_write(&lock)
                : write         ? elide_rwlock_write(&lock, deadline)
                                : elide_rwlock_read(&lock, !is_try, deadline);
    bool blinded = is_try && error && lacked_barrier;
    LOOP((blinded ? 2048 : 1024) + error);
    if (error) {
        REQUIRE(is_try ? error == EBUSY && (blinded || GHOST(EXCUSED, self | (write ? 256 : 0)))
                       : error == ETIMEDOUT && deadline.time);
        if (has_tries && action != 't')
            add(span, -1);
        return;
    }
    add(write ? FIELD_OF(writers) : FIELD_OF(readers), 1);
    if (action == 't') {
        explore_at_once();
        add(span, 1);
    }
    local->writing = write;
    local->reads += !write;
}

int elide_rwlock_rdlock_any(elide_rwlock_t *rwlock)
{
    return elide_rwlock_read(rwlock, true, NO_DEADLINE);
}

int elide_rwlock_unlock_any(elide_rwlock_t *rwlock)
{
    return elide_rwlock_release(rwlock);
}

static void release(bool write)
{
    add(write ? FIELD_OF(writers) : FIELD_OF(readers), -1);
    rwlock_unlock_fast(&lock);
    LOOP(1024);
    if (has_tries) {
        /* A try is owed success only by an unlock that it knows of, and knowing takes a fence. */
        DO(OP_FENCE, NULL, 0, 0);
        add(write ? FIELD_OF(writing) : FIELD_OF(reading), -1);
    }
}

static void hold(struct deadline deadline)
{
    DO(OP_STORE, &lent_word, 1, 0);
    if (elide_readers_drain(&lent_word, deadline) != 0) {
        DO(OP_STORE, &lent_word, LOAN, 0);
        return;
    }
    add(FIELD_OF(holders), 1);
}

static void act(char action, uint8_t self, struct local *local)
{
    if (strchr("rRywWt", action)) {
        take(action, self, local);
    } else if (action == 'u' && (local->writing || local->reads)) {
        release(local->writing);
        local->reads -= !local->writing;
        local->writing = false;
    } else if (action == 'g') {
        local->reads--;
        DO(OP_ADD, &gifts, 1, 0);
    } else if (action == 'U') {
        DO(OP_AWAIT, &gifts, 0, 0);
        DO(OP_ADD, &gifts, -1, 0);
        release(false);
    } else if (action == 'm') {
        DO(OP_UNMAP, rwlock_state(&lock), 0, 0);
    } else if (action == 'j') {
        DO(OP_AWAIT, &listed, 1, 0);
        DO(OP_OR, &listed, 1, 0);
    } else if (action == 'd') {
        discard_claimed_notes(elide_own_reader);
    } else if (action == 'x') {
        on_thread_exit(elide_own_reader);
    } else if (action == 'e' && elide_readers_enter(&lent_word, &lent_word, LOAN)) {
        add(FIELD_OF(borrowers), 1);
        local->borrowing = true;
    } else if (action == 'l' && local->borrowing) {
        add(FIELD_OF(borrowers), -1);
        elide_readers_leave(&lent_word);
        local->borrowing = false;
    } else if (action == 'h' || action == 'H') {
        hold(action == 'H' ? SOME_DEADLINE : NO_DEADLINE);
    } else if (action == 'z') {
        if (options & RIVALS)
            DO(OP_STORE, &sweeping, 0, 0);
        sweep();
    } else if (action == 'f') {
        elide_readers_fence_always(NO_DEADLINE);
    } else if (action == '!') {
        DO(OP_AWAIT, &cue, 0, 0);
    } else if (action == '^') {
        DO(OP_STORE, &cue, 1, 0);
    }
}

static const struct trial *running;

static bool any_script_has(const char *actions)
{
    for (int thread = 0; thread < thread_count; thread++)
        if (strpbrk(running->scripts[thread], actions))
            return true;
    return false;
}

/* The last thread to finish finds no hold, no stray claim, and no record of a thread that exited.
 */
static void finish(void)
{
    if ((int)DO(OP_ADD, &finished, 1, 0) != thread_count - 1)
        return;
    uint32_t state = DO(OP_LOAD, rwlock_state(&lock), 0, 0);
    REQUIRE((state % RW_READER &
             ~(uint32_t)(state & RW_OPEN ? RW_OPEN | RW_UNFENCED | RW_SHUT : 0)) == 0);
    /* A revocation that was given up may leave a note, and the count in debt for it. */
    int32_t held = count_in(state);
    REQUIRE(held == 0 || (held < 0 && state & RW_OPEN));
    for (int thread = 0; thread < thread_count; thread++) {
        const char *script = running->scripts[thread];
        if (!isdigit(*script))
            continue;
        struct reader *record = &records[*script - '0'];
        for (int slot = 0; slot < READER_SLOTS; slot++) {
            uint64_t note = DO(OP_LOAD, &record->notes[slot], 0, 0);
            uint64_t claim = DO(OP_LOAD, &record->claims[slot], 0, 0);
            REQUIRE(!claim || claim == note);
            held += claim != note;
        }
        if (strchr(script, 'x') && !any_script_has("j"))
            REQUIRE(!(DO(OP_LOAD, &listed, 0, 0) >> (*script - '0') & 1));
    }
    REQUIRE(held == 0 || (may_owe && !rwlock_generation(&lock)));
}

static bool step(const char *script, void *memory)
{
    struct local *local = memory;
    char action = script[1 + local->position];
    if (local->done || action == '.' || (action == '\0' && strchr(script, 'm')))
        return false;
    elide_own_reader = isdigit(*script) ? &records[*script - '0'] : NULL;
    elide_quick_reader = options & NO_MEMBARRIER ? NULL : elide_own_reader;
    records[0].busy = records[1].busy = false;
    tried_to_join = true;
    may_be_unmapped = any_script_has("m");
    awaited_phase = 0;
    lacked_barrier = false;
    if (action) {
        act(action, 1 << (isdigit(*script) ? *script - '0' : RECORDS + *script - 'a'), local);
        local->position++;
    } else {
        finish();
        local->done = true;
    }
    return true;
}

static bool may_wait(const char *script, const void *memory, const uint64_t *cells)
{
    struct truth truth = truth_in(cells);
    char action = script[1 + ((const struct local *)memory)->position];
    return any_script_has(".") && strchr("rRwW", action) &&
           (truth.writers || (truth.readers && (tolower(action) == 'w' || options & NONRECURSIVE)));
}

static enum promise promise(const char *script, const void *memory)
{
    char action = script[1 + ((const struct local *)memory)->position];
    return !action                  ? MAY_WAIT
           : strchr("ytez", action) ? NEVER_WAITS
           : strchr("RWH", action)  ? KEEPS_DEADLINE
                                    : MAY_WAIT;
}

static struct system system_for(const struct trial *trial)
{
    running = trial;
    may_be_unmapped = may_owe = false;
    options = trial->options;
    slots_in_use = options & TWO_SLOTS ? 2 : 1;
    uint32_t state = options & UNFENCED ? RW_OPEN | RW_UNFENCED : options & FENCED ? RW_OPEN : 0;
    state += (state ? RW_DECOY : 0) + (options & DEBT ? RW_SHUT - RW_READER : 0);
    RW_FIELD(&lock, pad4) = 1;
    RW_FIELD(&lock, flags) = options & NONRECURSIVE ? PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP
                             : options & PREFER_WRITER ? PTHREAD_RWLOCK_PREFER_WRITER_NP
                                                       : PTHREAD_RWLOCK_PREFER_READER_NP;
    in_use = 0;
    for (thread_count = 0; thread_count < MOST_THREADS && trial->scripts[thread_count];
         thread_count++) {
        const char *script = trial->scripts[thread_count];
        in_use |= isdigit(*script) ? 1UL << (*script - '0') : 0;
    }
    has_tries = any_script_has("yt");
    has_alerts = any_script_has("zf") || options & LOSE;
    struct system system = {
        .cells = {{&truth_cell, 8, 0},
                  {rwlock_state(&lock), 4, state},
                  {queued_writers(&lock), 4, 0},
                  {&elide_readers_fencing, 4, options & NO_MEMBARRIER ? FENCING_SETTLED : 0},
                  {&lent_word, 4, LOAN},
                  {&finished, 4, 0},
                  {&gifts, 4, 0},
                  {&cue, 4, 0},
                  {&pillow, 4, 0},
                  {&listed, sizeof listed, in_use}},
        .step = step,
        .may_wait = may_wait,
        .promise = promise,
        .ghost = ghost,
        .spurious = options & SPURIOUS};
    struct cell *cell = &system.cells[10];
    may_owe = options & DEBT || (has_tries && any_script_has("U") && any_script_has("W"));
    if (may_owe)
        *cell++ = (struct cell){&RW_FIELD(&lock, pad4), 4, 1};
    if (options & LOSE)
        *cell++ = (struct cell){&elide_claims_withdrawn, 4, 0};
    if (any_script_has("z"))
        *cell++ = (struct cell){&sweeping, sizeof sweeping, 0};
    for (int i = 0; i < RECORDS && in_use >> i; i++) {
        *cell++ = (struct cell){&records[i].orphaned, 4, 0};
        if (has_alerts)
            *cell++ = (struct cell){&records[i].alerts, 4, 0};
        for (int slot = 0; slot < READER_SLOTS; slot++) {
            uintptr_t note = options & DEBT && i + slot == 0 ? rwlock_name(&lock, 1) : 0;
            *cell++ = (struct cell){&records[i].notes[slot], sizeof(uintptr_t), note};
            *cell++ = (struct cell){&records[i].claims[slot], sizeof(uintptr_t), 0};
        }
    }
    return system;
}

static void check(const struct trial *trials, size_t count)
{
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        struct trial sound = *trial;
        sound.options &= ~(unsigned)BUGS;
        struct system system = system_for(&sound);
        assert_true(explore(&system, &sound));
        system = system_for(trial);
        assert_true(!(trial->options & BUGS) || explore_refutes(&system, trial));
    }
}

static void each_safeguard_is_needed(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"the reader looks at the lock", {"0ru", "awu"}, UNFENCED | BLIND, {0}},
        {"membarrier", {"0r.", "aw."}, UNFENCED, {"pass_barrier", OP_MEMBARRIER, OP_FENCE}},
        {"or the reader's fence", {"0r.", "aw."}, FENCED, {"read_by_note", OP_STORE, OP_RELEASE}},
        {"the writer looks at the slots",
         {"0ru", "awu"},
         FENCED,
         {"is_noted", OP_LOAD, OP_NOTHING}},
        {"membarrier after a claim",
         {"0ru", "awu"},
         FENCED,
         {"pass_barrier", OP_MEMBARRIER, OP_FENCE}},
        {"or the unlock's fence",
         {"0ru", "awu"},
         FENCED | NO_MEMBARRIER,
         {"elide_reader_take_claim", OP_FENCE, OP_NOTHING}},
        {"an unlock looks for a claim",
         {"0ru", "awu"},
         FENCED,
         {"reader_clear", OP_LOAD, OP_NOTHING}},
        {"readers learn that it is lost",
         {"0ru", "afwu"},
         UNFENCED | LOSE,
         {"readers_must_fence", OP_LOAD, OP_NOTHING}},
        {"also on the fast path",
         {"0ru", "afwu"},
         UNFENCED | LOSE,
         {"reader_alerts", OP_LOAD, OP_NOTHING}},
        {"the last barrier",
         {"0ru", "afwu"},
         UNFENCED | LOSE,
         {"elide_readers_fence_always", OP_MEMBARRIER, OP_FENCE}},
        {"or the wait in its place",
         {"0ru", "awu"},
         UNFENCED | LOSE,
         {"outwait_store_buffers", OP_MEMBARRIER, OP_FENCE}},
        {"which a try does not make", {"0r.", "at."}, UNFENCED | LOSE | OVERSTAY, {0}},
        {"nor a writer past its deadline", {"0r.", "aW."}, FENCED | LOSE | OVERSTAY, {0}},
        {"nor the holder of a loan", {"0el", "aH"}, LOSE | OVERSTAY, {0}},
        {"nor a sweeper", {"0r.", "az"}, FENCED | LOSE | OVERSTAY, {0}},
        {"without it a try fails", {"0r.", "at."}, UNFENCED | LOSE | HASTY, {0}},
        {"a writer gives up", {"0r.", "aW."}, UNFENCED | LOSE | HASTY, {0}},
        {"and withdraws its claims", {"0ru", "aWu"}, FENCED | LOSE | HASTY, {0}},
        {"which a try finds out",
         {"0r^.", "a!t.", "b!W."},
         FENCED | LOSE,
         {"settle_claims", OP_ADD, OP_LOAD}},
        {"the holder of a loan only naps", {"0el", "ah"}, LOSE | HASTY, {0}},
        {"and a sweeper strikes nobody", {"0r.", "azw."}, UNFENCED | LOSE | HASTY, {0}},
        {"the state changes atomically", {"aru", "awu"}, 0, {"change", OP_CAS, OP_STORE}},
        {"the last reader wakes the writer",
         {"aru", "aw."},
         0,
         {"wake_phase_waiters", OP_WAKE, OP_NOTHING}},
        {"a writer wakes every reader",
         {"awu", "ar.", "ar."},
         0,
         {"wake_phase_waiters", OP_WAKE, OP_WAKE_ONE}},
        {"and a queued writer", {"awu", "awu"}, 0, {"wake_queued", OP_WAKE, OP_NOTHING}},
        {"who marks the queue again", {"awu", "awu", "awu"}, FORGET_QUEUE, {0}},
        {"the last to time out ends the queue", {"awu", "aWu"}, PREFER_WRITER | NEVER_LAST, {0}},
        {"a try has a barrier",
         {"0r.", "at."},
         UNFENCED,
         {"pass_barrier", OP_MEMBARRIER, OP_FENCE}},
        {"and voids a note that pays a debt",
         {"0ru", "atutu"},
         FENCED | DEBT,
         {"try_open", OP_STORE, OP_NOTHING}},
        {"a deadline ends the wait for a claim", {"0elru", "ah", "aWu"}, FENCED | NAP_ON, {0}},
        {"which does not overlook the note", {"0elru", "ah", "aWu"}, FENCED | CARELESS, {0}},
        {"and the wait for readers", {"aru", "aWu"}, 0, {"sleep_in", OP_WAIT_TIMED, OP_WAIT}},
        {"and for borrowers", {"0el", "aH"}, 0, {"sleep_on_note", OP_WAIT_TIMED, OP_WAIT}},
        {"a sweep has a barrier",
         {"0r.", "azw."},
         UNFENCED,
         {"pass_barrier", OP_MEMBARRIER, OP_FENCE}},
        {"and spares a thread with a note",
         {"0r.", "azw."},
         FENCED,
         {"is_idle", OP_LOAD, OP_NOTHING}},
        {"a reader sees that it was swept",
         {"0ruru", "azwu"},
         UNFENCED,
         {"reader_alerts", OP_LOAD, OP_NOTHING}},
        {"and so does a borrower", {"0elel", "azh"}, 0, {"elide_roster_list", OP_OR, OP_NOTHING}},
        {"one thread sweeps at a time", {"0r.", "azw.", "az"}, FENCED | RIVALS, {0}},
        {"a note is claimed", {"0rdu", "awu"}, FENCED, {"change_claim", OP_CAS, OP_LOAD}},
        {"an exited thread's record goes", {"0rgx", "aU"}, FENCED, {"adopt", OP_LOAD, OP_NOTHING}},
        {"a borrower fences", {"0el", "ah"}, 0, {"elide_readers_enter", OP_STORE, OP_RELEASE}},
        {"and wakes the holder", {"0el", "ah"}, 0, {"drop_lent", OP_WAKE, OP_NOTHING}},
        {"who sleeps after a barrier", {"0el", "ah"}, 0, {"pass_barrier", OP_MEMBARRIER, OP_FENCE}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void the_count_is_sound(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"writers preferred", {"aru", "awu", "aWu"}, PREFER_WRITER, {0}},
        {"two that may time out of the queue", {"awu", "aWu", "aWu"}, PREFER_WRITER, {0}},
        {"one that may, one that stays", {"awu", "aWu", "aw."}, PREFER_WRITER, {0}},
        {"readers that yield", {"aru", "aRu", "aWu"}, NONRECURSIVE | SPURIOUS, {0}},
        {"to a writer that gives up", {"ar.", "ar.", "aWu"}, NONRECURSIVE, {0}},
        {"tries", {"ayu", "btu", "awu"}, NONRECURSIVE, {0}},
        {"the next owner unmaps it", {"aw^u", "a!wum"}, PREFER_WRITER, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void notes_are_sound(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"every change of mode", {"0rururu", "awuwu"}, ADAPT, {0}},
        {"a recursive reader", {"0rruu", "aWuwu"}, UNFENCED | ADAPT | SPURIOUS, {0}},
        {"two readers", {"0ru", "1r.", "aw."}, UNFENCED, {0}},
        {"two writers", {"0ru", "aw.", "aW."}, FENCED | NONRECURSIVE, {0}},
        {"membarrier is lost", {"0ruru", "awu"}, UNFENCED | ADAPT | LOSE, {0}},
        {"tries", {"0yuru", "atutu"}, UNFENCED | ADAPT, {0}},
        {"two tries beside a reader", {"0ru", "atu", "btu"}, UNFENCED, {0}},
        {"a try beside a stalled claim", {"0elru", "ah", "btu"}, FENCED, {0}},
        {"another thread unlocks", {"0rgru", "1ruU"}, UNFENCED | ADAPT, {0}},
        {"while a writer revokes", {"0rgx", "aU", "awu"}, FENCED, {0}},
        {"two notes of one name", {"0rruu", "awu"}, UNFENCED | TWO_SLOTS, {0}},
        {"a stale note beside a live one", {"0rgru", "aUwu"}, FENCED | ADAPT | TWO_SLOTS, {0}},
        {"a record is reused", {"0rux", "0jru", "awu"}, FENCED, {0}},
        {"a reader exits", {"0rux", "awu"}, UNFENCED, {0}},
        {"a writer unmaps it", {"0r^u", "a!wum"}, UNFENCED | ADAPT, {0}},
        {"after another thread's unlock", {"0r^g", "aU", "a!wum"}, FENCED, {0}},
        {"a loan", {"0elel", "1el", "aH"}, SPURIOUS, {0}},
        {"a loan, without membarrier", {"0elel", "ah"}, NO_MEMBARRIER, {0}},
        {"two claims for one slot", {"0elru", "ah", "awu"}, FENCED, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

static void larger_systems(__attribute__((unused)) void **state)
{
    static const struct trial trials[] = {
        {"a writer leaves a debt", {"0elr^g", "ah", "b!Wut.", "aU"}, FENCED, {0}},
        {"a debt, a try and a writer", {"0ru", "atu", "bWu"}, FENCED | DEBT, {0}},
        {"a try beside a writer", {"0ru", "atu", "bWu"}, UNFENCED | ADAPT, {0}},
        {"a try keeps the lock from opening",
         {"0rur.", "at.", "btutu"},
         FENCED | ADAPT,
         {"try_open", OP_OR, OP_LOAD}},
        {"two readers and a sweep", {"0ru", "1r.", "azw."}, FENCED, {0}},
        {"a recursive reader and two writers", {"arruu", "awu", "aWu"}, SPURIOUS, {0}},
        {"two readers", {"0ru", "1ru", "awu"}, UNFENCED, {0}},
        {"two writers", {"0ru", "awu", "aWu"}, FENCED | NONRECURSIVE, {0}},
        {"membarrier is lost", {"0ruru", "awuwu"}, UNFENCED | ADAPT | LOSE, {0}},
        {"beside a try and a deadline", {"0ru", "atu", "bWu"}, FENCED | LOSE, {0}},
        {"and a writer comes back", {"0ruru", "aWutuwu"}, UNFENCED | LOSE, {0}},
        {"two claims for one slot", {"0elruel", "ah", "awu"}, FENCED, {0}},
        {"four writers", {"awu", "awu", "aWu", "aWu"}, PREFER_WRITER, {0}},
        {"a reader unlocks for another", {"0rg", "1rUu", "atu"}, FENCED, {0}},
        {"a stale note beside a live one", {"0rgru", "aU", "awu"}, FENCED | ADAPT | TWO_SLOTS, {0}},
        {"a discarded note", {"0rdrduu", "atuwu"}, UNFENCED | ADAPT, {0}},
    };
    check(trials, sizeof trials / sizeof *trials);
}

/* With any argument, the larger systems instead. */
int main(int argc, __attribute__((unused)) char **argv)
{
    const struct CMUnitTest quick[] = {cmocka_unit_test(each_safeguard_is_needed),
                                       cmocka_unit_test(the_count_is_sound),
                                       cmocka_unit_test(notes_are_sound)};
    const struct CMUnitTest slow[] = {cmocka_unit_test(larger_systems)};
    return argc > 1 ? cmocka_run_group_tests(slow, NULL, NULL)
                    : cmocka_run_group_tests(quick, NULL, NULL);
}
