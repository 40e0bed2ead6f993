#include "verify/machine/machine.h"

#include <assert.h>

#include "verify/isa/compute.h"

struct operand {
    uint64_t bits;
    struct taint taint;
};

static struct operand plain(uint64_t bits)
{
    return (struct operand){.bits = bits};
}

static struct operand get(const struct machine *m, struct term term)
{
    if (term.reg == NO_REGISTER)
        return plain(term.constant);
    struct operand operand = plain(m->processor->registers[term.reg]);
    if (m->tracker)
        operand.taint = m->tracker->registers[term.reg];
    return operand;
}

static void set(const struct machine *m, int reg, struct operand operand)
{
    m->processor->registers[reg] = operand.bits;
    if (m->tracker)
        m->tracker->registers[reg] = operand.taint;
}

static bitset influences(struct operand operand)
{
    return operand.taint.sources | operand.taint.picks;
}

static struct operand picked_by(struct operand operand, struct operand condition)
{
    operand.taint.picks |= influences(condition);
    return operand;
}

static bool is_running(const struct machine *m)
{
    return m->status == MACHINE_RUNNING;
}

/* Returns the event as a set, which is empty if there is none or if nothing is tracked. */
static bitset perform(struct machine *m, struct effect *effect)
{
    struct tracker *tracker = m->tracker;
    effect->ctrl = tracker ? tracker->ctrl : 0;
    int event = m->host->perform(m, effect);
    if (!tracker || event == NO_EVENT || !is_running(m))
        return 0;
    assert(event >= 0 && event < MAX_EVENTS);
    tracker->own |= BIT(event);
    tracker->addresses[event] = effect->address;
    return BIT(event);
}

void machine_fence(struct machine *m, bitset tags)
{
    perform(m, &(struct effect){.tags = tags | BIT(TAG_F)});
}

/* No edge joins two events of one instruction, but for rmw. */
static void add_edges(const struct tracker *tracker, struct effect *piece, struct taint address,
                      const struct operand *stored, bitset paired)
{
    piece->addr = address.sources & ~tracker->own;
    piece->pick_addr = address.picks & ~tracker->own;
    piece->taint = stored ? stored->taint : address;
    if (!stored)
        return;
    piece->data = stored->taint.sources & ~tracker->own;
    piece->pick_data = (stored->taint.picks | tracker->condition) & ~tracker->own;
    FOR_EACH_BIT (read, paired)
        piece->rmw |= tracker->addresses[read] == piece->address ? BIT(read) : 0;
}

/*
 * Writes what is `stored`, whose rmw pair has the reads `paired`. Or with NULL reads into `loaded`.
 * Returns the events.
 */
static bitset access_pieces(struct machine *m, struct operand address, const struct operand *stored,
                            bitset paired, struct operand *loaded)
{
    const struct micro *micro = m->micro;
    bitset events = 0;
    for (int done = 0, size; done < micro->size && is_running(m); done += size) {
        uint64_t at = address.bits + (uint64_t)done;
        size = m->host->cut ? m->host->cut(m, at, micro->size - done, !done) : micro->size;
        if (!is_running(m))
            break;
        assert(size > 0 && done + size <= micro->size);
        int shift = 8 * (m->big_endian ? micro->size - done - size : done);
        struct effect piece = {.tags = micro->tags | BIT(stored ? TAG_W : TAG_R),
                               .address = at,
                               .size = size,
                               .value = stored ? stored->bits >> shift & FIRST_BITS(8 * size) : 0,
                               .amo = stored && micro->atomic,
                               .siblings = events};
        if (m->tracker)
            add_edges(m->tracker, &piece, address.taint, stored, paired);
        bitset event = perform(m, &piece);
        events |= event;
        if (stored)
            continue;
        loaded->bits |= (piece.value & FIRST_BITS(8 * size)) << shift;
        loaded->taint = taint_union(loaded->taint, event ? (struct taint){event, 0} : piece.taint);
    }
    return events;
}

static struct operand load(struct machine *m, struct operand address)
{
    struct operand value = {0};
    bitset reads = access_pieces(m, address, NULL, 0, &value);
    if (m->tracker)
        m->tracker->loaded = reads;
    if (m->micro->reserves && is_running(m))
        set(m, RESERVATION,
            (struct operand){reservation_of(address.bits, m->micro->size), {reads, 0}});
    return value;
}

/* Yields 0, depending on the writes. */
static struct operand store(struct machine *m, struct operand address, struct operand value,
                            bitset paired)
{
    return (struct operand){0, {access_pieces(m, address, &value, paired, NULL), 0}};
}

static bool decide(struct machine *m, bool possible)
{
    return m->host->decide(m, possible) && possible && is_running(m);
}

static struct operand store_conditional(struct machine *m, struct operand address,
                                        struct operand value)
{
    struct operand held = get(m, (struct term){.reg = RESERVATION});
    uint64_t differs = held.bits ^ reservation_of(address.bits, m->micro->size);
    if (m->loose_reservations)
        differs &= ~reservation_of(0, UINT8_MAX);
    bool fits = held.bits == UNKNOWN_RESERVATION || (held.bits && !differs);
    struct operand failed =
        decide(m, fits) ? store(m, address, value, held.taint.sources) : plain(1);
    if (is_running(m))
        set(m, RESERVATION, plain(0));
    return failed;
}

/* Only the outermost transaction can fail. */
static bool begin_fails(struct machine *m)
{
    bool fails = decide(m, !m->processor->depth);
    if (!fails && is_running(m))
        m->processor->depth++;
    return fails;
}

static void commit(struct machine *m)
{
    if (!m->processor->depth)
        return;
    if (m->host->commit)
        m->host->commit(m);
    if (is_running(m))
        m->processor->depth--;
}

/* Taken or not, it orders what follows. */
static void steer(struct machine *m, bitset influences, bool taken, enum machine_status status)
{
    if (m->tracker)
        m->tracker->ctrl |= influences;
    if (taken)
        m->status = status;
}

/* For the operations that yield nothing. Returns false if the rest of the instruction is skipped.
 */
static bool control(struct machine *m, struct operand a, struct operand b)
{
    switch (m->micro->code) {
    case OP_SKIP:
        if (m->tracker)
            m->tracker->condition |= influences(a);
        return !a.bits;
    case OP_BRANCH:
        steer(m, influences(a), a.bits, MACHINE_BRANCHED);
        break;
    case OP_JUMP:
        m->target = b.bits;
        steer(m, influences(a) | influences(b), a.bits, MACHINE_JUMPED);
        break;
    case OP_FAULT:
        steer(m, influences(a), a.bits, MACHINE_FAULTED);
        break;
    case OP_REFUSE:
        m->status = MACHINE_FAULTED;
        break;
    case OP_FENCE:
        machine_fence(m, m->micro->tags);
        break;
    case OP_COMMIT:
        commit(m);
        break;
    default:
        assert(m->micro->code == OP_ABORT);
        if (m->processor->depth)
            m->status = MACHINE_ABORTED;
    }
    return true;
}

static struct operand execute(struct machine *m, bool *goes_on)
{
    const struct micro *micro = m->micro;
    struct operand a = get(m, micro->a), b = get(m, micro->b);
    if (micro->code < OP_INSERT)
        return (struct operand){micro_compute(micro->code, micro->size, a.bits, b.bits),
                                taint_union(a.taint, b.taint)};
    switch (micro->code) {
    case OP_INSERT:
        /* Dependencies are not kept by the byte, and one too few cannot forbid anything wrongly. */
        return (struct operand){micro_compute(OP_INSERT, micro->size, a.bits, b.bits), b.taint};
    case OP_SELECT:
        return a.bits ? b : get(m, micro->c);
    case OP_PICK:
        return picked_by(a.bits ? b : get(m, micro->c), a);
    case OP_DEPEND:
        return (struct operand){a.bits, taint_union(a.taint, b.taint)};
    case OP_EITHER:
        return m->tracker && decide(m, a.bits == b.bits) ? picked_by(b, a) : a;
    case OP_LOAD:
        return load(m, a);
    case OP_STORE:
        return store(m, a, b, micro->atomic && m->tracker ? m->tracker->loaded : 0);
    case OP_STORE_CONDITIONAL:
        return store_conditional(m, a, b);
    case OP_LINK:
        return plain(m->instruction->return_address
                         ? m->instruction->return_address
                         : PROGRAM_ADDRESS + (uint64_t)m->instruction->next);
    case OP_BEGIN:
        return plain(begin_fails(m));
    case OP_DEPTH:
        return plain((uint64_t)m->processor->depth);
    case OP_UNKNOWN:
        return plain(a.bits & m->host->supply(m, a.bits, 0, 0));
    case OP_STATUS:
    case OP_THREAD_POINTER:
    case OP_CLOBBER:
    case OP_SYSTEM_CALL:
    case OP_CALL:
        return plain(m->host->supply(m, a.bits, b.bits, get(m, micro->c).bits));
    default:
        *goes_on = control(m, a, b);
        return plain(0);
    }
}

/* Clears the temporaries that earlier instructions left, so that equal states have equal bytes. */
static void pause_at(const struct machine *m, int index)
{
    bitset written = 0;
    for (const struct micro *micro = m->instruction->micros; micro < m->micro; micro++)
        if (micro->result >= FIRST_TEMPORARY && micro->result < FIRST_SYMBOLIC)
            written |= BIT(micro->result - FIRST_TEMPORARY);
    FOR_EACH_BIT (i, FIRST_BITS(FIRST_SYMBOLIC - FIRST_TEMPORARY) & ~written)
        m->processor->registers[FIRST_TEMPORARY + i] = 0;
    m->processor->micro = (int16_t)index;
}

enum machine_status machine_step(struct machine *m, const struct instruction *instruction)
{
    struct processor *p = m->processor;
    m->instruction = instruction;
    m->status = MACHINE_RUNNING;
    if (m->tracker && !p->micro)
        m->tracker->own = m->tracker->loaded = m->tracker->condition = 0;

    bool goes_on = true;
    for (int i = p->micro; i < instruction->micro_count && goes_on && is_running(m); i++) {
        m->micro = &instruction->micros[i];
        struct operand result = execute(m, &goes_on);
        if (m->status == MACHINE_PAUSED)
            pause_at(m, i);
        else if (m->micro->result != NO_REGISTER && is_running(m))
            set(m, m->micro->result, result);
    }
    if (m->status != MACHINE_PAUSED)
        p->micro = 0;
    if (m->status < MACHINE_FAULTED)
        p->next = m->status == MACHINE_BRANCHED ? instruction->target : instruction->next;
    return m->status;
}
