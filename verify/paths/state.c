#include "verify/paths/state.h"

enum { MAX_VALUES = FIRST_TEMPORARY + MAX_STACK_SLOTS };

struct snapshot {
    uint64_t words[1 + 3 * MAX_VALUES];
    bitset sources[MAX_VALUES];
    size_t count;
};

/* `place` tells the stack's slots apart. */
static void record(struct snapshot *snapshot, uint64_t place, struct value value)
{
    uint64_t *words = &snapshot->words[1 + 3 * snapshot->count];
    words[0] = place << 8 | value.base;
    words[1] = value.bits;
    words[2] = value.known;
    snapshot->sources[snapshot->count++] = value.sources;
}

static struct value live_part(struct value value, bool low, bool high)
{
    if (!high)
        return value_truncate(value, 4);
    return low ? value : value_apply(OP_INSERT, 4, value, number_value(0), false);
}

struct state state_of(struct arena *arena, struct intern_table *table,
                      const struct machine *machine, struct liveness live)
{
    struct snapshot snapshot;
    snapshot.words[0] = (uint64_t)machine->next << 32 | (uint64_t)machine->depth;
    snapshot.count = 0;
    FOR_EACH_BIT (reg, live.low | live.high)
        record(&snapshot, 0,
               live_part(machine->registers[reg], HAS(live.low, reg), HAS(live.high, reg)));
    for (int i = 0; i < machine->stack->count; i++) {
        const struct slot *slot = &machine->stack->slots[i];
        record(&snapshot, (uint64_t)slot->offset << 8 | (uint64_t)slot->size, slot->value);
    }
    int values =
        intern(arena, table, snapshot.words, (1 + 3 * snapshot.count) * sizeof(uint64_t), NULL);
    return (struct state){
        values, intern(arena, table, snapshot.sources, snapshot.count * sizeof(bitset), NULL)};
}

/* Each time round a loop makes new events, so it is their number that is compared. */
bool state_repeats(const struct intern_table *table, struct state now, struct state then)
{
    if (now.values != then.values)
        return false;
    const struct interned *later = &table->keys.items[now.dependencies];
    const bitset *a = later->bytes, *b = table->keys.items[then.dependencies].bytes;
    for (size_t i = 0; i < later->size / sizeof(bitset); i++)
        if (__builtin_popcountll(a[i]) < __builtin_popcountll(b[i]))
            return false;
    return true;
}
