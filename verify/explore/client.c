/*
 * What the threads call, and when their regions overlap.
 *
 * A thread that holds nothing calls any function that enters. With two locks it may make one call
 * on the other within a region, and then leaves them in either order. With a recursive lock it may
 * make that call on the same one. Between calls it may access
 * the data of each mutex that it holds. Those accesses are not run. It is enough to find one that
 * takes effect while another thread stands in a region, outside any transaction: that thread can
 * make an access on each side of it. One within a transaction takes effect if and when that
 * commits, so a region that subscribes late, or overlaps and then aborts, raises no alarm.
 */
#include "verify/explore/step.h"

enum { MAX_CALL_OPTIONS = 255 };

static enum hold hold_of(const struct standing *standing, int mutex)
{
    return !standing->entered[mutex]                           ? HOLD_NONE
           : standing->entered[mutex] - 1 == ROLE_ENTER_SHARED ? HOLD_SHARED
                                                               : HOLD_EXCLUSIVE;
}

/* Of the four functions, the library calls neither acquire nor release in an elided region. */
static bool may_call(const struct stepper *s, enum role role, int mutex)
{
    const struct standing *me = s->standing;
    int own = me->entered[mutex] - 1, other = me->entered[!mutex] - 1;
    if (other == ROLE_ELIDE_BEGIN && role < ROLE_ELIDE_BEGIN)
        return false;
    if (!is_entering(role))
        return own == (int)role - 1;
    if (own >= 0)
        return s->explorer->design->request.recursive && !me->overlapped && role == ROLE_ENTER &&
               own == ROLE_ENTER;
    if (role == ROLE_ELIDE_BEGIN && s->explorer->design->request.plain)
        return false;
    return other < 0 ||
           (!me->overlapped && role != ROLE_ENTER_SHARED && other != ROLE_ENTER_SHARED);
}

void enter_function(struct stepper *s, int entry, int mutex)
{
    const struct design *design = s->explorer->design;
    const struct isa *isa = design->isa;
    const struct placement *placement = s->platform->placement;
    uint64_t *registers = s->own->processor.registers;
    for (int reg = 0; s->initialising && reg < RESERVATION; reg++)
        registers[reg] = 0;
    s->own->processor.next = entry;
    s->standing->reservation = UNKNOWN_RESERVATION; /* that the caller has left */
    registers[isa->argument] = lock_address(s->platform, mutex);
    registers[isa->stack_pointer] = own_address(s->platform, s->thread, placement->stack);
    if (isa->link == NO_REGISTER)
        write_memory(s, registers[isa->stack_pointer] -= 8, 8, CALLER_ADDRESS);
    else
        registers[isa->link] = CALLER_ADDRESS;
    if (design->request.node)
        registers[isa->second_argument] = node_address(s->platform, s->thread, mutex);
    if (isa->thread_register)
        registers[isa->thread_register] =
            own_address(s->platform, s->thread, placement->thread_pointer);
    struct register_value given[MAX_ENTRY_REGISTERS];
    for (int i = image_entry_registers(design->image, entry, given); i--;)
        registers[given[i].reg] = given[i].value;
}

void begin_call(struct stepper *s)
{
    const struct design *design = s->explorer->design;
    int options[MAX_CALL_OPTIONS], count = 0;
    /* Leaving comes first, so that the usual choices make one region after another. */
    for (int entering = 0; entering < 2; entering++)
        for (int mutex = 0; mutex < design->request.locks; mutex++)
            for (int f = 0; f < (int)design->functions.count; f++)
                if (is_entering(design->functions.items[f].role) == entering &&
                    may_call(s, design->functions.items[f].role, mutex))
                    options[count++] = f * MAX_LOCKS + mutex;
    int chosen = options[choose(s, count)], mutex = chosen % MAX_LOCKS;
    const struct function *function = &design->functions.items[chosen / MAX_LOCKS];

    struct standing *me = s->standing;
    me->function = (int8_t)(chosen / MAX_LOCKS);
    me->mutex = (uint8_t)mutex;
    me->caller_depth = me->depth;
    bool enters = is_entering(function->role);
    if (me->entered[!mutex] || (enters && me->entered[mutex]))
        me->overlapped = true;
    if (!enters && !me->again)
        me->entered[mutex] = 0;
    me->again = false;
    s->fair = false;
    enter_function(s, function->entry, mutex);
    struct deed *deed = add_deed(s, DEED_CALL);
    if (deed) {
        deed->value = (uint64_t)me->function;
        deed->address = (uint64_t)mutex;
    }
}

/* The client's own code overwrites the registers, the stack and errno. */
void forget_call(struct stepper *s)
{
    const struct placement *placement = s->platform->placement;
    struct processor *p = &s->own->processor;
    for (int reg = 0; reg < RESERVATION; reg++)
        p->registers[reg] = placement->junk;
    p->next = -1;
    uint64_t stack = own_address(s->platform, s->thread, placement->stack);
    words_erase(&s->own->memory, stack - STACK_REACH, stack + STACK_REACH);
    uint64_t error = errno_address(s->platform, s->thread);
    words_erase(&s->own->memory, error, error + 8);

    struct standing *me = s->standing;
    me->function = NO_FUNCTION;
    me->reservation = me->mutex = me->caller_depth = me->robbed = 0;
    me->overlapped = me->overlapped && (me->entered[0] || me->entered[1]);
    for (int mutex = 0; mutex < MAX_LOCKS; mutex++)
        me->elided[mutex] &= me->entered[mutex] > 0;
}

static const struct function *function_in_hand(const struct stepper *s)
{
    return &s->explorer->design->functions.items[s->standing->function];
}

/* How the region of a mutex is entered, given either of its roles. */
static struct call kind_of(const struct standing *me, enum role role, int mutex)
{
    return (struct call){role & ~1U, mutex,
                         .elided =
                             role < ROLE_ENTER ? role >= ROLE_ELIDE_BEGIN : me->elided[mutex]};
}

static void note_ending(struct stepper *s, enum exit_kind kind)
{
    struct call call = kind_of(s->standing, function_in_hand(s)->role, s->standing->mutex);
    if (!s->quiet && !s->standing->overlapped)
        s->explorer->facts.endings[call.role][call.elided] |= BIT(kind);
}

static void note_mix(struct stepper *s)
{
    const struct standing *me = s->standing;
    int inner = me->mutex, outer = !inner;
    if (!s->quiet && me->entered[outer])
        s->explorer->facts.mixes |= BIT(mix_number(kind_of(me, me->entered[outer] - 1U, outer),
                                                   kind_of(me, me->entered[inner] - 1U, inner)));
}

void note_program_end(struct stepper *s)
{
    if (!s->initialising && !s->own->processor.depth)
        note_ending(s, EXIT_STUCK);
}

void finish_client_call(struct stepper *s)
{
    const struct design *design = s->explorer->design;
    const struct function *function = function_in_hand(s);
    struct standing *me = s->standing;
    bool done = says_done(function->convention, s->own->processor.registers[design->isa->result]);
    bool opened = me->depth > me->caller_depth;
    if (done && is_entering(function->role) && me->entered[me->mutex]) {
        me->again = true;
    } else if (done && is_entering(function->role)) {
        me->entered[me->mutex] = (uint8_t)(function->role + 1);
        me->elided[me->mutex] = opened;
    }
    /* A transaction that outlasts all regions aborts in the end. */
    if ((me->depth && !me->entered[0] && !me->entered[1]) || (opened && !done) ||
        (opened && design->request.plain && function->role >= ROLE_ENTER)) {
        end_step(s, STEP_DEAD, NULL);
        return;
    }
    if (!done || !is_entering(function->role))
        note_ending(s, done ? EXIT_RETURNED : EXIT_REFUSED);
    else
        note_mix(s);
    struct deed *deed = add_deed(s, DEED_RETURN);
    if (deed)
        deed->value = done;
    forget_call(s);
    for (int mutex = 0; mutex < MAX_LOCKS; mutex++)
        if (me->entered[mutex])
            me->accessing[mutex] = (uint8_t)hold_of(me, mutex);
}

void find_overlap(struct stepper *s)
{
    for (int mutex = 0; mutex < MAX_LOCKS; mutex++) {
        enum hold mine = s->standing->accessing[mutex];
        s->standing->accessing[mutex] = HOLD_NONE;
        for (int t = 0; mine && t < s->snapshot->thread_count; t++) {
            const struct standing *other = &s->snapshot->standings[t];
            enum hold theirs = hold_of(other, mutex);
            if (t != s->thread && theirs && other->function == NO_FUNCTION &&
                (mine == HOLD_EXCLUSIVE || theirs == HOLD_EXCLUSIVE)) {
                s->end = STEP_OVERLAPS;
                s->victim = t;
                s->mutex = mutex;
            }
        }
    }
}
