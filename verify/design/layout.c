#include "verify/design/layout.h"

#include <inttypes.h>
#include <string.h>

/* A piece whose range has grown this often is a counter, and may hold anything. */
enum { MAX_GROWTHS = 6 };

/* Keys of unknowns that are no addresses. */
#define KEY_OF_CALL(call) ((uint64_t)((call) + 1) << 56)

static bool lies_in(uint64_t address, int size, uint64_t start, uint64_t length)
{
    return address - start < length && address - start + (uint64_t)size <= length;
}

enum space layout_space(const struct layout *layout, uint64_t address, int size)
{
    for (int mutex = 0; mutex < MAX_LOCKS; mutex++) {
        if (lies_in(address, size, LOCK_ADDRESS(mutex), LOCK_SIZE))
            return SPACE_LOCK;
        if (lies_in(address, size, NODE_ADDRESS(mutex), NODE_SIZE))
            return SPACE_NODE;
    }
    if (lies_in(address, size, STACK_POINTER - STACK_REACH, 2 * (uint64_t)STACK_REACH))
        return SPACE_STACK;
    if (lies_in(address, size, THREAD_POINTER - THREAD_REACH, 2 * (uint64_t)THREAD_REACH))
        return SPACE_LOCAL;
    if (address >= IMAGE_END || size > 8)
        return SPACE_NONE;
    enum datum_kind kind = image_read(layout->image, address, size).kind;
    return kind == DATUM_CONSTANT ? SPACE_CONSTANT : kind == DATUM_NONE ? SPACE_NONE : SPACE_GLOBAL;
}

uint64_t layout_canonical(const struct layout *layout, uint64_t address)
{
    bool owned = layout_space(layout, address & ~THREAD_MASK, 1) >= SPACE_LOCAL;
    return owned ? address & ~THREAD_MASK : address;
}

static uint64_t end_of(const struct piece *piece)
{
    return piece->address + (uint64_t)piece->size;
}

int layout_piece(const struct layout *layout, uint64_t address, int size)
{
    for (size_t i = 0; i < layout->pieces.count; i++)
        if (layout->pieces.items[i].address < address + (uint64_t)size &&
            end_of(&layout->pieces.items[i]) > address)
            return (int)i;
    return -1;
}

static void insert_piece(struct layout *layout, uint64_t address, uint64_t end)
{
    struct piece *at = PUSH(layout->arena, layout->pieces);
    for (; at > layout->pieces.items && at[-1].address > address; at--)
        *at = at[-1];
    *at = (struct piece){address, (int)(end - address), .space = layout_space(layout, address, 1)};
}

static void split_at(struct layout *layout, uint64_t address)
{
    int found = layout_piece(layout, address, 1);
    if (found < 0 || layout->pieces.items[found].address == address)
        return;
    struct piece *piece = &layout->pieces.items[found];
    uint64_t end = end_of(piece);
    piece->size = (int)(address - piece->address);
    insert_piece(layout, address, end);
}

/* What was learnt of the old pieces may not hold for the new. */
static void start_afresh(struct layout *layout)
{
    layout->changed = true;
    for (size_t i = 0; i < layout->pieces.count; i++) {
        struct piece *piece = &layout->pieces.items[i];
        const struct expr *initial =
            layout_initial(layout, &layout->pool, piece->address, piece->size);
        *piece = (struct piece){piece->address, piece->size, piece->space, initial,
                                .values = initial->range};
        for (uint64_t at = piece->address; at < end_of(piece); at++)
            piece->junk |= piece->space >= SPACE_LOCAL && !layout_find_preset(layout, at);
    }
}

static bool is_tiled(const struct layout *layout, uint64_t address, uint64_t end)
{
    while (address < end) {
        int found = layout_piece(layout, address, 1);
        if (found < 0 || layout->pieces.items[found].address != address)
            return false;
        address = end_of(&layout->pieces.items[found]);
    }
    return address == end;
}

bool layout_covers(struct layout *layout, uint64_t address, int size, bool cut)
{
    uint64_t end = address + (uint64_t)size;
    bool tiled = is_tiled(layout, address, end);
    if (tiled || !cut)
        return tiled;
    split_at(layout, address);
    split_at(layout, end);
    while (address < end) {
        int next = layout_piece(layout, address, (int)(end - address));
        uint64_t gap_end = next < 0 ? end : layout->pieces.items[next].address;
        uint64_t after = next < 0 ? end : end_of(&layout->pieces.items[next]);
        if (gap_end > address)
            insert_piece(layout, address, gap_end);
        address = after;
    }
    start_afresh(layout);
    return true;
}

void layout_note_write(struct layout *layout, int index, const struct range *values, bool address)
{
    struct piece *piece = &layout->pieces.items[index];
    layout->changed |= !piece->written || (address && !piece->addressed);
    piece->addressed |= address;
    piece->written = true;
    if (!range_join(&piece->values, values))
        return;
    layout->changed = true;
    if (++piece->growths > MAX_GROWTHS)
        piece->values = range_of(0, low_bytes(piece->size));
}

static bool is_changed_local(const struct layout *layout, uint64_t word)
{
    for (size_t i = 0; i < layout->changed_locals.count; i++)
        if (layout->changed_locals.items[i] == word)
            return true;
    return false;
}

void layout_unsettle(struct layout *layout, uint64_t address)
{
    size_t kept = 0;
    for (size_t i = 0; i < layout->presets.count; i++)
        if (layout->presets.items[i].address != address)
            layout->presets.items[kept++] = layout->presets.items[i];
    layout->changed |= kept < layout->presets.count;
    layout->presets.count = kept;
}

/* Bytes that are written at two widths are not followed from block to block. */
static void follow_local(struct layout *layout, uint64_t address, int size)
{
    bool settled = true;
    for (uint64_t at = address; at < address + (uint64_t)size; at++)
        settled &= layout_find_preset(layout, at) != NULL;
    for (size_t i = layout->locals.count; i--;) {
        struct local other = layout->locals.items[i];
        if (other.address == address && other.size == size)
            return;
        if (other.address >= address + (uint64_t)size ||
            other.address + (uint64_t)other.size <= address)
            continue;
        settled = false;
        layout->locals.items[i] = layout->locals.items[--layout->locals.count];
        for (int k = 0; k < other.size; k++)
            layout_unsettle(layout, other.address + (uint64_t)k);
    }
    for (int k = 0; k < size && !settled; k++)
        layout_unsettle(layout, address + (uint64_t)k);
    if (settled)
        *PUSH(layout->arena, layout->locals) = (struct local){
            address, size, .values = layout_initial(layout, &layout->pool, address, size)->range};
    layout->changed |= settled;
}

void layout_note_local_write(struct layout *layout, uint64_t address, int size)
{
    follow_local(layout, address, size);
    for (uint64_t word = address & ~UINT64_C(7); word < address + (uint64_t)size; word += 8) {
        if (!is_changed_local(layout, word)) {
            *PUSH(layout->arena, layout->changed_locals) = word;
            layout->changed = true;
        }
    }
}

const struct preset *layout_find_preset(const struct layout *layout, uint64_t address)
{
    for (size_t i = layout->presets.count; i--;)
        if (layout->presets.items[i].address == address)
            return &layout->presets.items[i];
    return NULL;
}

void layout_preset(struct layout *layout, uint64_t address, uint8_t byte)
{
    *PUSH(layout->arena, layout->presets) = (struct preset){address, byte, NULL};
}

void layout_settle(struct layout *layout, uint64_t address, uint8_t byte)
{
    layout_preset(layout, address, byte);
    start_afresh(layout);
}

int layout_shift(const struct layout *layout, uint64_t whole, int whole_size, uint64_t part,
                 int part_size)
{
    int offset = (int)(part - whole);
    return 8 * (layout->big_endian ? whole_size - part_size - offset : offset);
}

/* A word can hold several variables, so each byte of a variable is an unknown of its own. */
static const struct expr *initial_byte(const struct layout *layout, struct pool *pool,
                                       uint64_t address, const char *note)
{
    const struct preset *preset = layout_find_preset(layout, address);
    enum space space = layout_space(layout, address, 1);
    /* What lies before an unaligned lock is somebody else's. */
    bool beside = space == SPACE_LOCK && address % LOCK_SIZE < (uint64_t)layout->lock_offset;
    if (preset || (space != SPACE_GLOBAL && !beside))
        return expr_constant(pool, preset ? preset->byte : 0);
    return expr_part(pool, expr_unknown(pool, blank_variable(address), note), 0, 1);
}

const struct expr *layout_initial(const struct layout *layout, struct pool *pool, uint64_t address,
                                  int size)
{
    const char *note =
        arena_printf(pool->arena, "%s holds any value, the same for every thread (see --set)",
                     layout_name(layout, pool->arena, address));
    const struct expr *value = expr_constant(pool, 0);
    for (uint64_t byte = address; byte < address + (uint64_t)size; byte++)
        value = expr_apply(pool, OP_OR, 8, value,
                           expr_with(pool, OP_SHL, initial_byte(layout, pool, byte, note),
                                     (uint64_t)layout_shift(layout, address, size, byte, 1)));
    return value;
}

/* The client's code overwrites the stack between calls, but not a node. */
struct unknown layout_blank(const struct layout *layout, uint64_t word, int call)
{
    enum space space = layout_space(layout, word, 8);
    if (space == SPACE_LOCAL && !is_changed_local(layout, word))
        return (struct unknown){EXTENT_THREAD, word};
    return (struct unknown){EXTENT_BLOCK, word | (space == SPACE_STACK ? KEY_OF_CALL(call) : 0)};
}

struct unknown blank_variable(uint64_t byte)
{
    return (struct unknown){EXTENT_EVERYWHERE, byte};
}

struct unknown blank_register(int reg, int call)
{
    return (struct unknown){EXTENT_BLOCK, KEY_OF_CALL(call) | (uint64_t)reg};
}

static const char *offset_name(struct arena *arena, const char *base, uint64_t offset)
{
    return offset ? arena_printf(arena, "%s%+" PRId64, base, (int64_t)offset) : base;
}

const char *layout_name(const struct layout *layout, struct arena *arena, uint64_t address)
{
    bool second = address - LOCK_ADDRESS(1) < LOCK_SIZE || address - NODE_ADDRESS(1) < NODE_SIZE;
    switch (layout_space(layout, address, 1)) {
    case SPACE_LOCK:
        return offset_name(arena, second ? "lock2" : "lock",
                           address - LOCK_ADDRESS(second) - (uint64_t)layout->lock_offset);
    case SPACE_NODE:
        return offset_name(arena, second ? "node2" : "node", address - NODE_ADDRESS(second));
    case SPACE_STACK:
        return offset_name(arena, "stack", address - STACK_POINTER);
    case SPACE_LOCAL:
        return offset_name(arena, "tls", address - THREAD_POINTER);
    case SPACE_GLOBAL:
        return image_read(layout->image, address, 1).name;
    default:
        return arena_printf(arena, "%#" PRIx64, address);
    }
}
