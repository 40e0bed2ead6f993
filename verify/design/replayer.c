#include "verify/design/replayer.h"

#include "verify/circuit/word.h"
#include "verify/design/functions.h"
#include "verify/design/outside.h"
#include "verify/design/state.h"

_Static_assert((int)ANY_RESERVATION == (int)UNKNOWN_RESERVATION, "a call starts with it");

static void end_call(struct replayer *r, enum exit_kind outcome)
{
    r->path->outcome = outcome;
    r->processor.next = -1;
    r->machine.status = MACHINE_STOPPED;
}

static void fault(struct replayer *r, const char *cause)
{
    r->fault = cause;
    end_call(r, EXIT_FAULT);
}

void replayer_mismatch(struct replayer *r, const char *how)
{
    if (!r->replay->mismatch)
        r->replay->mismatch = how;
    fault(r, how);
}

static uint64_t input(struct replayer *r)
{
    if (r->alone)
        return 0;
    if (r->next_cue < r->cues.list.count && r->cues.list.items[r->next_cue].kind == RECORD_INPUT)
        return r->cues.list.items[r->next_cue++].value;
    replayer_mismatch(r, "the code makes a choice that the solver did not");
    return 0;
}

uint64_t replayer_unknown(const struct replayer *r, struct unknown unknown)
{
    return r->alone
               ? 0
               : word_value(r->cues.circuit, blast_unknown(r->cues.blaster, unknown), WORD_BITS);
}

/* What is run once, alone, cannot speak for every machine. */
static uint64_t machine_value(struct replayer *r, const char *name)
{
    if (r->alone)
        fault(r, arena_printf(r->replay->arena,
                              "it asks the machine for %s; leave the variables that it sets "
                              "unknown, or use --set",
                              name));
    return replayer_unknown(r, machine_constant(name));
}

static struct step *add_step(struct replayer *r, enum step_kind kind)
{
    struct step *step = PUSH(r->replay->arena, r->path->steps);
    *step = r->step;
    step->kind = kind;
    r->step.continues = true;
    return step;
}

static void add_edges(struct replayer *r, enum primitive relation, bitset sources, int to)
{
    FOR_EACH_BIT (from, sources)
        r->replay->execution->relations[relation].row[from] |= BIT(to);
}

static struct step *add_event(struct replayer *r, const struct effect *effect)
{
    if (r->replay->before_event)
        r->replay->before_event(r->replay->context);
    struct step *step = add_step(r, STEP_EVENT);
    step->tags = effect->tags;
    step->paired = effect->rmw != 0;
    step->event = replay_add_event(r->replay, effect->tags, false);
    add_edges(r, REL_ADDR, effect->addr, step->event);
    add_edges(r, REL_PICK_ADDR, effect->pick_addr, step->event);
    add_edges(r, REL_DATA, effect->data, step->event);
    add_edges(r, REL_PICK_DATA, effect->pick_data, step->event);
    add_edges(r, REL_RMW, effect->rmw, step->event);
    add_edges(r, REL_AMO, effect->amo ? effect->rmw : 0, step->event);
    add_edges(r, REL_SIBLING, effect->siblings, step->event);
    r->replay->execution->relations[REL_SIBLING].row[step->event] |= effect->siblings;
    return step;
}

static const struct layout *layout_of(const struct replayer *r)
{
    return &r->replay->design->layout;
}

static uint64_t canonical(const struct replayer *r, uint64_t address)
{
    return layout_canonical(layout_of(r), address);
}

static struct byte *find_byte(const struct replayer *r, uint64_t address)
{
    for (size_t i = r->memory.count; i--;)
        if (r->memory.items[i].address == address)
            return &r->memory.items[i];
    return NULL;
}

static uint64_t blank_byte(const struct replayer *r, uint64_t address)
{
    const struct layout *layout = layout_of(r);
    const struct preset *preset = layout_find_preset(layout, address);
    enum space space = layout_space(layout, address, 1);
    if (preset || space == SPACE_LOCK)
        return preset ? preset->byte : 0;
    if (space == SPACE_GLOBAL)
        return replayer_unknown(r, blank_variable(address));
    uint64_t word = address & ~UINT64_C(7);
    return replayer_unknown(r, layout_blank(layout, word, r->call)) >>
           layout_shift(layout, word, 8, address, 1);
}

/* Adds what the bytes depend on to *taint. */
static uint64_t read_bytes(const struct replayer *r, uint64_t address, int size,
                           struct taint *taint)
{
    uint64_t whole = 0;
    for (uint64_t at = address; at < address + (uint64_t)size; at++) {
        const struct byte *byte = find_byte(r, at);
        uint64_t part = byte ? byte->value : blank_byte(r, at) & 0xff;
        whole |= part << layout_shift(layout_of(r), address, size, at, 1);
        if (byte)
            *taint = taint_union(*taint, byte->taint);
    }
    return whole;
}

uint8_t replayer_peek(const struct replayer *r, uint64_t address)
{
    if (layout_space(layout_of(r), address, 1) == SPACE_CONSTANT)
        return (uint8_t)image_read(r->replay->design->image, address, 1).value;
    return (uint8_t)read_bytes(r, canonical(r, address), 1, &(struct taint){0});
}

static void write_bytes(struct replayer *r, uint64_t address, int size, uint64_t value,
                        struct taint taint)
{
    for (uint64_t at = address; at < address + (uint64_t)size; at++) {
        struct byte *byte = find_byte(r, at);
        byte = byte ? byte : PUSH(r->replay->arena, r->memory);
        int shift = layout_shift(layout_of(r), address, size, at, 1);
        *byte = (struct byte){at, (uint8_t)(value >> shift), taint};
    }
}

void replayer_set(struct replayer *r, struct place place, uint64_t value)
{
    if (place.reg == NO_REGISTER) {
        write_bytes(r, place.address, place.size, value, (struct taint){0});
    } else if (place.reg < FIRST_TEMPORARY) {
        r->processor.registers[place.reg] = value;
        r->replay->tracker.registers[place.reg] = (struct taint){0};
    }
}

void replayer_overwrite(struct replayer *r)
{
    for (; r->next_cue < r->cues.list.count && r->cues.list.items[r->next_cue].kind == RECORD_SET;
         r->next_cue++)
        replayer_set(r, r->cues.list.items[r->next_cue].place,
                     r->cues.list.items[r->next_cue].value);
}

/* A shared access is cut into the layout's pieces, and any other is left whole. */
static int cut(struct machine *m, uint64_t address, int size, bool whole)
{
    struct replayer *r = m->context;
    const struct layout *layout = layout_of(r);
    address = canonical(r, address);
    if (whole) {
        r->space = layout_space(layout, address, size);
        if (r->alone && address % (uint64_t)size &&
            layout_space(layout, address, size) == SPACE_LOCK)
            r->replay->design->misaligned = true;
        r->shared = !r->alone && layout_piece(layout, address, size) >= 0;
    }
    if (r->space == SPACE_NONE)
        fault(r, "it accesses memory that is not the lock, the stack or a variable");
    if (!r->shared)
        return size;
    int index = layout_piece(layout, address, 1);
    if (index >= 0 && layout->pieces.items[index].address == address &&
        layout->pieces.items[index].size <= size)
        return layout->pieces.items[index].size;
    replayer_mismatch(r, "an access is to part of a piece");
    return 0;
}

/* What a doomed transaction writes stays within it, and carries no dependencies. */
static int access_shared(struct replayer *r, struct effect *piece)
{
    uint64_t at = canonical(r, piece->address);
    bool writes = HAS(piece->tags, TAG_W);
    bool buffered = writes ? r->doomed : find_byte(r, at) != NULL;
    piece->taint = (struct taint){0};
    if (!writes)
        piece->value = buffered ? read_bytes(r, at, piece->size, &piece->taint) : input(r);
    else if (buffered)
        write_bytes(r, at, piece->size, piece->value, piece->taint);
    struct step *step = buffered ? add_step(r, STEP_BUFFERED) : add_event(r, piece);
    step->address = piece->address;
    step->size = piece->size;
    step->value = piece->value & low_bytes(piece->size);
    return step->event;
}

static void read_private(struct replayer *r, struct effect *read)
{
    const struct design *design = r->replay->design;
    read->value = r->space == SPACE_CONSTANT
                      ? image_read(design->image, read->address, read->size).value
                      : read_bytes(r, canonical(r, read->address), read->size, &read->taint);
    if (r->space == SPACE_GLOBAL) {
        struct step *step = add_step(r, STEP_VARIABLE);
        step->address = read->address;
        step->value = read->value;
    }
}

static int perform(struct machine *m, struct effect *effect)
{
    struct replayer *r = m->context;
    if (HAS(effect->tags, TAG_F))
        return r->alone ? NO_EVENT : add_event(r, effect)->event;
    if (r->shared)
        return access_shared(r, effect);
    if (HAS(effect->tags, TAG_R))
        read_private(r, effect);
    else
        write_bytes(r, canonical(r, effect->address), effect->size, effect->value, effect->taint);
    bitset fence = private_fence(r->replay->design->isa, m->instruction, m->micro);
    if (fence)
        machine_fence(m, fence);
    return NO_EVENT;
}

static void abort_transaction(struct replayer *r)
{
    if (r->processor.depth)
        replayer_mismatch(r, "a transaction aborts that was not to");
}

/* A load that the kernel makes. */
static uint64_t load(struct replayer *r, uint64_t address, int size)
{
    uint64_t value = 0;
    bitset siblings = 0;
    for (int done = 0, part; done < size && !r->fault; done += part) {
        part = cut(&r->machine, address + (uint64_t)done, size - done, !done);
        struct effect piece = {BIT(TAG_R), address + (uint64_t)done, part, .siblings = siblings};
        int event = r->fault ? NO_EVENT : perform(&r->machine, &piece);
        siblings |= event == NO_EVENT ? 0 : BIT(event);
        value |= piece.value << layout_shift(layout_of(r), address, size, piece.address, part);
    }
    return value;
}

static uint64_t argument(struct replayer *r, int index)
{
    const struct isa *isa = r->replay->design->isa;
    struct argument_place place = call_argument(isa, r->machine.micro, index);
    const uint64_t *registers = r->processor.registers;
    return place.reg != NO_REGISTER
               ? registers[place.reg]
               : load(r, registers[isa->stack_pointer] + (uint64_t)place.offset, 8);
}

static int use_queue(struct replayer *r, enum tag kind)
{
    struct step *step = add_event(r, &(struct effect){.tags = BIT(kind)});
    step->address = QUEUE_ADDRESS;
    return step->event;
}

/* Makes the events that futex.c does. The recheck of a hang sees that the outcome fits. */
static int sleep_or_wake(struct replayer *r, struct futex_step *call)
{
    bitset barrier = r->replay->design->isa->full_fence;
    if (call->wakes) {
        machine_fence(&r->machine, barrier);
        call->queued = use_queue(r, TAG_W);
        return (int)(call->found = (uint32_t)input(r));
    }
    call->queued = use_queue(r, TAG_W);
    machine_fence(&r->machine, barrier);
    call->found = (uint32_t)load(r, call->address, 4);
    call->outcome = (enum wait_outcome)(input(r) % WAIT_OUTCOMES);
    if (call->outcome == WAIT_WOKEN) {
        call->resumed = use_queue(r, TAG_R);
        machine_fence(&r->machine, barrier);
    }
    return wait_results[call->outcome];
}

static uint64_t call_futex(struct replayer *r)
{
    size_t first = r->path->steps.count - 1;
    uint64_t arguments[FUTEX_ARGUMENTS];
    for (int i = 0; i < FUTEX_ARGUMENTS; i++)
        arguments[i] = argument(r, i);
    struct futex_step *call = NEW(r->replay->arena, struct futex_step, 1);
    *call = futex_step_of(arguments);
    if (!call->known) {
        fault(r, "its futex call is no valid wait or wake");
        return 0;
    }
    int result = sleep_or_wake(r, call);
    for (size_t i = first; i < r->path->steps.count; i++)
        r->path->steps.items[i].futex = call;
    if (!call->wakes && call->outcome == WAIT_FOR_EVER)
        end_call(r, EXIT_STUCK);
    if (result >= 0 || r->machine.micro->code == OP_SYSTEM_CALL)
        return (uint64_t)result;
    replayer_set(r, memory_at(ERRNO_ADDRESS, 4), (uint64_t)-result);
    return UINT64_MAX;
}

static uint64_t call_outside(struct replayer *r, const struct micro *micro, uint64_t a, uint64_t b)
{
    const struct isa *isa = r->replay->design->isa;
    const char *name = is_system_call(micro) ? system_call_name(isa, a) : micro->name;
    enum outside kind = outside_named(r->replay->design, name);
    add_step(r, STEP_OUTSIDE)->callee = name;
    if (kind >= OUTSIDE_WAITS && kind <= OUTSIDE_ENDS)
        abort_transaction(r);
    if (kind == OUTSIDE_FUTEX && r->replay->design->request.progress && !r->alone)
        return call_futex(r);
    uint32_t command = (uint32_t)(is_system_call(micro) ? b : a);
    switch (kind) {
    case OUTSIDE_WAITS:
    case OUTSIDE_FUTEX:
    case OUTSIDE_IDLE:
        if (micro->code == OP_CALL)
            replayer_set(r, memory_at(ERRNO_ADDRESS, 4), input(r));
        return input(r);
    case OUTSIDE_MEMBARRIER:
        for (int i = 0; i < 2 * membarrier_barriers.count; i++)
            if (membarrier_barriers.patterns[i / 2].bits == command)
                machine_fence(&r->machine, isa->full_fence);
        return command ? 0 : machine_value(r, "membarrier");
    case OUTSIDE_SELF:
    case OUTSIDE_ERRNO:
        return r->own | (kind == OUTSIDE_SELF ? THREAD_POINTER : ERRNO_ADDRESS);
    case OUTSIDE_THREAD_ID:
        return replayer_unknown(r, THREAD_ID) + 1;
    case OUTSIDE_THREAD_NUMBER:
        return replayer_unknown(r, THREAD_NUMBER);
    case OUTSIDE_CLOCK:
        return r->alone ? machine_value(r, name) : 0;
    case OUTSIDE_RANDOM:
        return r->alone ? machine_value(r, name) : input(r);
    case OUTSIDE_ENDS:
        end_call(r, EXIT_STUCK);
        return 0;
    default:
        fault(r, arena_printf(r->replay->arena, "it calls '%s', which is not defined",
                              name ? name : "the kernel"));
        return 0;
    }
}

/* CPUID does, but names what it asks for. */
static bool reads_registers(const struct instruction *instruction)
{
    for (const struct micro *m = instruction->micros;
         m < instruction->micros + instruction->micro_count; m++)
        if (m->a.reg < FIRST_TEMPORARY || m->b.reg < FIRST_TEMPORARY)
            return true;
    return false;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t c)
{
    struct replayer *r = m->context;
    (void)c;
    switch (m->micro->code) {
    case OP_UNKNOWN:
        /* What an instruction leaves undefined, and registers that a call clobbers, are not asked
         * for. */
        if (r->alone && a > UINT8_MAX && !r->step.continues && !reads_registers(m->instruction))
            return machine_value(r, m->instruction->text);
        return m->micro->name ? machine_value(r, m->micro->name) : input(r);
    case OP_STATUS:
        return input(r);
    case OP_THREAD_POINTER:
        return r->own | THREAD_POINTER;
    case OP_CLOBBER:
        for (uint64_t at = 0; at < b && !r->fault; at += 8)
            replayer_set(r, memory_at(canonical(r, a) + at, b - at < 8 ? (int)(b - at) : 8),
                         input(r));
        return 0;
    default:
        a = call_outside(r, m->micro, a, b);
        replayer_overwrite(r);
        return a;
    }
}

static bool begin_fails(struct replayer *r, bool outermost)
{
    bool fails = outermost && input(r);
    add_step(r, fails ? STEP_ABORTED : STEP_BEGIN);
    if (!fails && outermost && r->itinerary->doomed)
        r->doomed = input(r);
    return fails;
}

static bool decide(struct machine *m, bool possible)
{
    struct replayer *r = m->context;
    if (m->micro->code == OP_BEGIN)
        return begin_fails(r, possible);
    return input(r) || (r->alone && m->micro->code == OP_STORE_CONDITIONAL);
}

static void commit(struct machine *m)
{
    struct replayer *r = m->context;
    add_step(r, STEP_COMMIT);
    if (r->processor.depth > 1)
        return;
    if (r->doomed)
        replayer_mismatch(r, "a doomed transaction commits");
    r->transaction = 0;
}

static void jump(struct replayer *r, uint64_t address)
{
    if (address == CALLER_ADDRESS)
        end_call(r, EXIT_RETURNED);
    else if ((r->processor.next = image_code_at(r->replay->design->image, address)) < 0)
        fault(r, "it goes to an address that is not known");
}

void replayer_step(struct replayer *r)
{
    static const struct machine_host host = {cut, perform, decide, supply, commit};
    struct processor *p = &r->processor;
    r->step = (struct step){.instruction = p->next, .event = NO_EVENT};
    for (int reg = 0; reg < RESERVATION; reg++)
        if (p->registers[reg] ==
            LOCK_ADDRESS(r->itinerary->calls[r->call].mutex) + (uint64_t)layout_of(r)->lock_offset)
            r->step.holders |= BIT(reg);

    struct machine *m = &r->machine;
    *m = (struct machine){&host, r, p, &r->replay->tracker, .big_endian = layout_of(r)->big_endian};
    enum machine_status status =
        machine_step(m, image_instruction(r->replay->design->image, p->next));
    if (status == MACHINE_JUMPED)
        jump(r, m->target);
    else if (status == MACHINE_ABORTED)
        abort_transaction(r);
    else if (status == MACHINE_FAULTED && m->micro->trap)
        end_call(r, EXIT_STUCK);
    else if (status == MACHINE_FAULTED)
        fault(r, m->micro->fault);
    if (!r->step.continues)
        add_step(r, STEP_LOCAL);
}
