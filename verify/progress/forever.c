/*
 * A count may go on changing, so the thread need never come back to one state. Instead the states
 * at each instruction are merged: what differs between them is unknown, and a branch on an unknown
 * goes both ways. If that settles with no way out, the thread spins for ever.
 */
#include "verify/progress/forever.h"

#include <string.h>

#include "verify/base/hash.h"
#include "verify/design/flow.h"
#include "verify/design/outside.h"
#include "verify/design/replayer.h"

/* The first steps are not merged, so that what only the first turns do leaves no unknowns. */
enum { FIRST_STEPS = 2000, MOST_STEPS = 200000 };

/* What becomes of every transaction. If it fails, the bits that it leaves open are 0 or 1. */
enum luck { FAILS_WITH_ZEROS, FAILS_WITH_ONES, COMMITS, LUCK_COUNT };

struct own_byte {
    uint64_t address;
    uint8_t value;
    bool unknown;
};

struct point {
    struct processor processor;
    bool unknown[FIRST_SYMBOLIC];
    int depth; /* of the calls made since the start */
    uint64_t returns[MAX_CALL_DEPTH];
    VECTOR(struct own_byte) written;
};

struct spinner {
    struct arena *arena;
    const struct ending_state *end;
    const struct replayer *replayer;
    struct design *design;
    enum luck luck;
    bool escapes; /* it may return, change memory, or go where we cannot follow */
    bool is_seen; /* it is not always within a transaction, which would abort in the end */
    struct stall stall;

    struct machine machine;
    struct point at;
    int followed; /* the instruction's first operation whose result is not yet marked */
    bool yields_unknown, forks, doubtful;

    struct intern_table numbers; /* of points, by instruction and calls */
    VECTOR(struct point *) points;
    VECTOR(int) pending;
};

static void escape(struct spinner *s)
{
    s->escapes = true;
    s->machine.status = MACHINE_STOPPED;
}

static bool is_unknown(const struct spinner *s, struct term term)
{
    return term.reg != NO_REGISTER && s->at.unknown[term.reg];
}

/* After an unknown condition, the rest of an instruction may or may not be executed. */
static void follow(struct spinner *s, const struct micro *micro)
{
    bool unknown = is_unknown(s, micro->a) || is_unknown(s, micro->b) || is_unknown(s, micro->c);
    bool computes = micro->code <= OP_EITHER;
    if (micro->code == OP_BRANCH || micro->code == OP_SKIP) {
        s->escapes |= s->doubtful || (unknown && s->machine.instruction->calls);
        s->forks |= unknown && micro->code == OP_BRANCH;
        s->doubtful |= unknown;
    } else if (!computes) {
        s->escapes |=
            s->doubtful || (unknown && (micro->code == OP_JUMP || micro->code == OP_FAULT));
    }
    if (micro->code == OP_LOAD && micro->reserves)
        s->at.unknown[RESERVATION] = unknown;
    s->escapes |= micro->code == OP_STORE_CONDITIONAL && s->at.unknown[RESERVATION];
    if (micro->result != NO_REGISTER)
        s->at.unknown[micro->result] = s->yields_unknown || s->doubtful || (computes && unknown);
    s->yields_unknown = false;
}

static struct spinner *catch_up(struct machine *m)
{
    struct spinner *s = m->context;
    while (&m->instruction->micros[s->followed] < m->micro)
        follow(s, &m->instruction->micros[s->followed++]);
    return s;
}

static struct own_byte *find_byte(const struct point *p, uint64_t address)
{
    for (size_t i = 0; i < p->written.count; i++)
        if (p->written.items[i].address == address)
            return &p->written.items[i];
    return NULL;
}

static struct own_byte own_byte(const struct spinner *s, const struct point *p, uint64_t address)
{
    const struct own_byte *byte = find_byte(p, address);
    return byte ? *byte : (struct own_byte){address, replayer_peek(s->replayer, address), false};
}

static void set_byte(struct spinner *s, struct point *p, struct own_byte byte)
{
    struct own_byte *old = find_byte(p, byte.address);
    *(old ? old : PUSH(s->arena, p->written)) = byte;
}

static void write_own(struct spinner *s, uint64_t address, int size, uint64_t value, bool unknown)
{
    for (uint64_t at = address; at < address + (uint64_t)size; at++) {
        int shift = layout_shift(&s->design->layout, address, size, at, 1);
        set_byte(s, &s->at, (struct own_byte){at, (uint8_t)(value >> shift), unknown});
    }
}

static uint8_t shared_byte(const struct spinner *s, int index, uint64_t address)
{
    const struct layout *layout = &s->design->layout;
    const struct piece *piece = &layout->pieces.items[index];
    uint64_t common = layout_canonical(layout, address);
    int location = witness_location(s->end->witness, address - (common - piece->address));
    uint64_t value = location < 0 ? s->end->initial[index] : final_value(s->end->witness, location);
    return (uint8_t)(value >> layout_shift(layout, piece->address, piece->size, common, 1));
}

static int piece_at(const struct spinner *s, uint64_t address, int size)
{
    return layout_piece(&s->design->layout, layout_canonical(&s->design->layout, address), size);
}

static uint64_t read_memory(struct spinner *s, uint64_t address, int size)
{
    const struct layout *layout = &s->design->layout;
    uint64_t value = 0;
    if (layout_space(layout, layout_canonical(layout, address), size) == SPACE_NONE)
        escape(s);
    for (uint64_t at = address; at < address + (uint64_t)size && !s->escapes; at++) {
        int piece = piece_at(s, at, 1);
        struct own_byte byte = piece < 0
                                   ? own_byte(s, &s->at, at)
                                   : (struct own_byte){at, shared_byte(s, piece, at),
                                                       is_statistic(&layout->pieces.items[piece])};
        value |= (uint64_t)byte.value << layout_shift(layout, address, size, at, 1);
        s->yields_unknown |= byte.unknown;
    }
    return value;
}

static void note_look(struct spinner *s, uint64_t address, uint64_t value)
{
    for (size_t i = 0; i < s->stall.looks.count; i++)
        if (s->stall.looks.items[i].address == address)
            return;
    *PUSH(s->arena, s->stall.looks) = (struct step){
        STEP_VARIABLE, s->at.processor.next, .event = -1, .address = address, .value = value};
}

/* Only a statistic may change, which every spinner takes to be unknown. */
static void write_shared(struct spinner *s, const struct effect *write, bool unknown)
{
    const struct layout *layout = &s->design->layout;
    for (uint64_t at = write->address; at < write->address + (uint64_t)write->size; at++) {
        int piece = piece_at(s, at, 1),
            shift = layout_shift(layout, write->address, write->size, at, 1);
        s->escapes |= piece < 0 ||
                      (!is_statistic(&layout->pieces.items[piece]) &&
                       (unknown || shared_byte(s, piece, at) != (uint8_t)(write->value >> shift)));
    }
}

static int perform(struct machine *m, struct effect *effect)
{
    struct spinner *s = catch_up(m);
    if (HAS(effect->tags, TAG_F))
        return NO_EVENT;
    bool reads = HAS(effect->tags, TAG_R), shared = piece_at(s, effect->address, effect->size) >= 0;
    if (is_unknown(s, m->micro->a)) {
        s->yields_unknown = true;
        s->escapes |= !reads;
    } else if (reads) {
        effect->value = read_memory(s, effect->address, effect->size);
        if (shared && !s->yields_unknown)
            note_look(s, effect->address, effect->value);
    } else if (shared) {
        write_shared(s, effect, is_unknown(s, m->micro->b));
    } else {
        write_own(s, effect->address, effect->size, effect->value, is_unknown(s, m->micro->b));
    }
    return NO_EVENT;
}

/* Every conditional store succeeds. */
static bool decide(struct machine *m, bool possible)
{
    struct spinner *s = catch_up(m);
    if (m->micro->code != OP_BEGIN)
        return true;
    s->stall.aborts |= possible && s->luck != COMMITS;
    return s->luck != COMMITS;
}

static uint64_t argument(struct spinner *s, int index)
{
    const struct isa *isa = s->design->isa;
    struct argument_place place = call_argument(isa, s->machine.micro, index);
    const uint64_t *registers = s->at.processor.registers;
    if (place.reg == NO_REGISTER)
        return read_memory(s, registers[isa->stack_pointer] + (uint64_t)place.offset, 8);
    s->yields_unknown |= s->at.unknown[place.reg];
    return registers[place.reg];
}

/* A wait that sleeps is another kind of hang, and a wake may rescue a sleeper. */
static int call_futex(struct spinner *s)
{
    uint64_t arguments[FUTEX_ARGUMENTS] = {argument(s, 0), argument(s, 1), argument(s, 2)};
    arguments[3] = range_has(&futex_waits, arguments[1]) ? argument(s, 3) : 0;
    arguments[5] = arguments[1] & FUTEX_HAS_BITS ? argument(s, 5) : 0;
    struct futex_step call = futex_step_of(arguments);
    if (!call.known || s->yields_unknown || (call.wakes && s->end->has_sleepers))
        escape(s);
    if (call.wakes || s->escapes)
        return 0;
    uint64_t word = read_memory(s, call.address, 4);
    note_look(s, call.address, word);
    s->escapes |= word == call.value && !call.timed;
    return wait_results[word == call.value ? WAIT_TIMED_OUT : WAIT_DIFFERS];
}

static uint64_t call_outside(struct spinner *s, uint64_t number)
{
    const struct micro *micro = s->machine.micro;
    uint64_t own = s->replayer->own;
    bool numbered = is_system_call(micro);
    s->escapes |= (numbered && is_unknown(s, micro->a)) || s->at.processor.depth;
    switch (outside_named(s->design,
                          numbered ? system_call_name(s->design->isa, number) : micro->name)) {
    case OUTSIDE_FUTEX: {
        int result = call_futex(s);
        if (result >= 0 || micro->code != OP_CALL)
            return (uint64_t)result;
        write_own(s, own | ERRNO_ADDRESS, 4, (uint64_t)-result, false);
        return UINT64_MAX;
    }
    case OUTSIDE_WAITS:
        return 0;
    case OUTSIDE_SELF:
        return own | THREAD_POINTER;
    case OUTSIDE_ERRNO:
        return own | ERRNO_ADDRESS;
    case OUTSIDE_CLOCK: {
        uint64_t time = argument(s, 1);
        s->escapes |= s->yields_unknown || piece_at(s, time, 16) >= 0;
        write_own(s, time, 8, 0, true);
        write_own(s, time + 8, 8, 0, true);
        return 0;
    }
    case OUTSIDE_IDLE:
        write_own(s, own | ERRNO_ADDRESS, 4, 0, true);
        /* fall through */
    case OUTSIDE_RANDOM:
    case OUTSIDE_MEMBARRIER:
    case OUTSIDE_THREAD_ID:
    case OUTSIDE_THREAD_NUMBER:
        s->yields_unknown = true;
        return 0;
    default:
        escape(s);
        return 0;
    }
}

static bool begins_transaction(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].code == OP_BEGIN)
            return true;
    return false;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t typical)
{
    struct spinner *s = catch_up(m);
    switch (m->micro->code) {
    case OP_UNKNOWN:
        s->yields_unknown = !begins_transaction(m->instruction);
        return s->luck == FAILS_WITH_ONES ? UINT64_MAX : 0;
    case OP_STATUS:
        return typical;
    case OP_THREAD_POINTER:
        return s->replayer->own | THREAD_POINTER;
    case OP_CLOBBER:
        s->escapes |= is_unknown(s, m->micro->a) || is_unknown(s, m->micro->b);
        for (uint64_t at = a; at < a + b && !s->escapes; at++)
            write_own(s, at, 1, 0, true);
        return 0;
    default:
        return call_outside(s, a);
    }
}

static void step(struct spinner *s)
{
    static const struct machine_host host = {NULL, perform, decide, supply, NULL};
    struct point *p = &s->at;
    const struct instruction *instruction = image_instruction(s->design->image, p->processor.next);
    s->machine =
        (struct machine){&host, s, &p->processor, .big_endian = s->design->isa->big_endian};
    s->followed = 0;
    s->forks = s->doubtful = false;
    enum machine_status status = machine_step(&s->machine, instruction);
    for (const struct micro *micro = instruction->micros + s->followed;
         micro < instruction->micros + instruction->micro_count &&
         (micro <= s->machine.micro || s->doubtful);
         micro++)
        follow(s, micro);

    if (status == MACHINE_JUMPED) {
        uint64_t target = s->machine.target;
        p->processor.next = target < IMAGE_END ? image_code_at(s->design->image, target) : -1;
        p->depth -= !instruction->calls && p->depth && p->returns[p->depth - 1] == target;
    }
    s->escapes |= status > MACHINE_JUMPED || p->processor.next < 0 || p->depth == MAX_CALL_DEPTH;
    if (!s->escapes && instruction->calls && status != MACHINE_RUNNING)
        p->returns[p->depth++] = instruction->return_address;
}

static void copy_point(struct spinner *s, struct point *to, const struct point *from)
{
    struct point room = {.written = to->written};
    *to = *from;
    to->written = room.written;
    to->written.count = 0;
    for (size_t i = 0; i < from->written.count; i++)
        *PUSH(s->arena, to->written) = from->written.items[i];
}

/* Returns whether more has become unknown. */
static bool merge_bytes(struct spinner *s, struct point *old, const struct point *listed)
{
    bool grew = false;
    for (size_t i = 0; i < listed->written.count; i++) {
        uint64_t address = listed->written.items[i].address;
        struct own_byte was = own_byte(s, old, address), is = own_byte(s, &s->at, address);
        if (was.unknown || (!is.unknown && is.value == was.value))
            continue;
        set_byte(s, old, (struct own_byte){address, 0, true});
        grew = true;
    }
    return grew;
}

static void arrive(struct spinner *s, int instruction)
{
    uint64_t key[MAX_CALL_DEPTH + 1] = {(uint64_t)instruction << 16 |
                                        (uint16_t)s->at.processor.depth};
    memcpy(key + 1, s->at.returns, (size_t)s->at.depth * sizeof *key);
    bool grew;
    int number = intern(s->arena, &s->numbers, key, sizeof key, &grew);
    s->at.processor.next = instruction;
    if (grew)
        copy_point(s, *PUSH(s->arena, s->points) = NEW(s->arena, struct point, 1), &s->at);
    struct point *old = s->points.items[number];
    for (int reg = 0; reg < FIRST_TEMPORARY; reg++) {
        bool differs =
            s->at.unknown[reg] || old->processor.registers[reg] != s->at.processor.registers[reg];
        grew |= differs && !old->unknown[reg];
        old->unknown[reg] |= differs;
    }
    grew |= merge_bytes(s, old, old);
    grew |= merge_bytes(s, old, &s->at);
    if (grew)
        *PUSH(s->arena, s->pending) = number;
}

static void step_and_arrive(struct spinner *s)
{
    step(s);
    s->is_seen |= !s->at.processor.depth;
    if (!s->escapes)
        arrive(s, s->forks ? s->machine.instruction->target : s->at.processor.next);
    if (!s->escapes && s->forks)
        arrive(s, s->machine.instruction->next);
}

static bool settles(struct spinner *s)
{
    for (int i = 0; i < FIRST_STEPS && !s->forks && !s->escapes; i++)
        step(s);
    if (s->escapes)
        return false;
    if (s->forks)
        arrive(s, s->machine.instruction->next);
    arrive(s, s->forks ? s->machine.instruction->target : s->at.processor.next);
    s->stall.looks.count = 0;
    s->stall.aborts = s->is_seen = false;
    for (int i = 0; i < MOST_STEPS && s->pending.count && !s->escapes; i++) {
        copy_point(s, &s->at, s->points.items[s->pending.items[--s->pending.count]]);
        step_and_arrive(s);
    }
    return !s->escapes && !s->pending.count && s->is_seen;
}

bool spins_for_ever(struct arena *arena, const struct ending_state *end, const struct path *path,
                    struct stall *stall)
{
    for (enum luck luck = 0; luck < LUCK_COUNT; luck++) {
        struct spinner *s = NEW(arena, struct spinner, 1);
        *s = (struct spinner){arena,          end, path->replayer, end->witness->design, luck,
                              .stall = *stall};
        s->at.processor = path->replayer->processor;
        if (settles(s)) {
            *stall = s->stall;
            return true;
        }
    }
    return false;
}
