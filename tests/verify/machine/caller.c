#include "tests/verify/machine/caller.h"

#include <string.h>

#include "verify/machine/machine.h"

#define STACK (UINT64_C(5) << 32)
#define RETURN_ADDRESS (UINT64_C(6) << 32)

enum { MAX_STEPS = 1000000 };

static int shift_of(const struct caller *caller, int size, int index)
{
    return 8 * (image_isa(caller->image)->big_endian ? size - 1 - index : index);
}

uint64_t caller_load(struct caller *caller, uint64_t address, int size)
{
    struct datum datum = image_read(caller->image, address, size);
    if (datum.kind == DATUM_CONSTANT)
        return datum.value;
    uint64_t value = 0;
    for (int i = 0; i < size; i++, address++) {
        int number = intern_find(&caller->addresses, &address, sizeof address);
        if (number >= 0)
            value |= (uint64_t)caller->bytes.items[number] << shift_of(caller, size, i);
    }
    return value;
}

void caller_store(struct caller *caller, uint64_t address, int size, uint64_t value)
{
    for (int i = 0; i < size; i++, address++) {
        bool added;
        int number = intern(caller->arena, &caller->addresses, &address, sizeof address, &added);
        if (added)
            PUSH(caller->arena, caller->bytes);
        caller->bytes.items[number] = (unsigned char)(value >> shift_of(caller, size, i));
    }
}

static int perform(struct machine *m, struct effect *effect)
{
    struct caller *caller = m->context;
    uint64_t address = effect->address, reach = THREAD_REACH;
    if (HAS(effect->tags, TAG_F))
        return NO_EVENT;
    if (address - STACK + reach > 2 * reach && address - THREAD_POINTER + reach > 2 * reach &&
        image_read(caller->image, address, effect->size).kind == DATUM_NONE)
        fail(m->instruction->position, "'%s' accesses nothing", m->instruction->text);
    if (HAS(effect->tags, TAG_R))
        effect->value = caller_load(caller, address, effect->size);
    else
        caller_store(caller, address, effect->size, effect->value);
    return NO_EVENT;
}

/* A conditional store succeeds if it can. */
static bool decide(struct machine *m, bool possible)
{
    if (m->micro->code == OP_BEGIN)
        fail(m->instruction->position, "'%s' needs a transaction", m->instruction->text);
    return possible;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t c)
{
    const struct caller *caller = m->context;
    (void)c;
    if (m->micro->code == OP_THREAD_POINTER)
        return THREAD_POINTER;
    if (m->micro->code == OP_CALL)
        return a + strlen(m->micro->name);
    if (m->micro->code != OP_SYSTEM_CALL)
        return caller->unknown;
    const char *name = system_call_name(image_isa(caller->image), a);
    return b + (name ? strlen(name) : 0);
}

static void set_up_call(struct caller *caller, struct processor *p)
{
    const struct isa *isa = image_isa(caller->image);
    struct register_value values[MAX_ENTRY_REGISTERS];
    for (int i = image_entry_registers(caller->image, p->next, values); i--;)
        p->registers[values[i].reg] = values[i].value;
    if (isa->thread_register)
        p->registers[isa->thread_register] = THREAD_POINTER;
    p->registers[isa->stack_pointer] = STACK;
    if (isa->link == NO_REGISTER)
        caller_store(caller, p->registers[isa->stack_pointer] -= 8, 8, RETURN_ADDRESS);
    else
        p->registers[isa->link] = RETURN_ADDRESS;
}

uint64_t caller_call(struct caller *caller, int entry, uint64_t first, uint64_t second)
{
    const struct isa *isa = image_isa(caller->image);
    struct processor processor = {.next = entry}, *p = &processor;
    set_up_call(caller, p);
    p->registers[isa->argument] = first;
    p->registers[isa->second_argument] = second;
    static const struct machine_host host = {.perform = perform, decide, supply};
    struct machine m = {&host, caller, p, .big_endian = isa->big_endian};
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        const struct instruction *at = image_instruction(caller->image, p->next);
        enum machine_status status = machine_step(&m, at);
        if (status == MACHINE_FAULTED)
            fail(at->position, "%s", m.micro->fault);
        if (status == MACHINE_JUMPED && m.target == RETURN_ADDRESS)
            return p->registers[isa->result];
        if (status == MACHINE_JUMPED && (p->next = image_code_at(caller->image, m.target)) < 0)
            fail(at->position, "'%s' goes to no code", at->text);
    }
    fail(NOWHERE, "the function does not return");
}
