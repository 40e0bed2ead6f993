#include "verify/paths/stack.h"

#include <string.h>

static bool overlaps(const struct slot *slot, int64_t offset, int size)
{
    return slot->offset < offset + size && offset < slot->offset + slot->size;
}

/* Where in a value the byte at an index into its memory goes. */
static struct value shift_of(const struct stack *stack, int64_t index, int size)
{
    return number_value(8 * (uint64_t)(stack->big_endian ? size - 1 - index : index));
}

static struct value byte_of(const struct stack *stack, const struct slot *slot, int64_t offset)
{
    struct value shift = shift_of(stack, offset - slot->offset, slot->size);
    return value_truncate(value_apply(OP_SHR, 8, slot->value, shift, false), 1);
}

struct value stack_load(const struct stack *stack, int64_t offset, int size)
{
    struct value bytes[8] = {0}, value = number_value(0);
    for (const struct slot *slot = stack->slots; slot < stack->slots + stack->count; slot++) {
        if (slot->offset == offset && slot->size == size)
            return slot->value;
        for (int i = 0; overlaps(slot, offset, size) && i < size; i++)
            if (overlaps(slot, offset + i, 1))
                bytes[i] = byte_of(stack, slot, offset + i);
    }
    for (int i = 0; i < size; i++) {
        struct value placed =
            value_apply(OP_SHL, 8, value_truncate(bytes[i], 1), shift_of(stack, i, size), false);
        value = value_apply(OP_OR, 8, value, placed, false);
    }
    return value;
}

static void insert(struct stack *stack, struct slot slot, struct position where)
{
    if (stack->count == MAX_STACK_SLOTS)
        fail(where, "the stack holds more values than the limit of %d", MAX_STACK_SLOTS);
    int place = stack->count++;
    for (; place && stack->slots[place - 1].offset > slot.offset; place--)
        stack->slots[place] = stack->slots[place - 1];
    stack->slots[place] = slot;
}

void stack_forget(struct stack *stack, int64_t offset, int size, struct position where)
{
    for (int i = 0; i < stack->count;) {
        struct slot old = stack->slots[i];
        if (!overlaps(&old, offset, size)) {
            i++;
            continue;
        }
        memmove(&stack->slots[i], &stack->slots[i + 1], (size_t)(--stack->count - i) * sizeof old);
        for (int64_t at = old.offset; at < old.offset + old.size; at++)
            if (at < offset || at >= offset + size)
                insert(stack, (struct slot){at, 1, byte_of(stack, &old, at)}, where);
    }
}

void stack_store(struct stack *stack, int64_t offset, int size, struct value value,
                 struct position where)
{
    stack_forget(stack, offset, size, where);
    insert(stack, (struct slot){offset, size, value_truncate(value, size)}, where);
}
