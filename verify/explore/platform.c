#include "verify/explore/platform.h"

#include <inttypes.h>
#include <string.h>

#include "verify/design/outside.h"

#define GIB(count) ((uint64_t)(count) << 30)
#define PLAIN_THREADS THREAD_POINTER, STACK_POINTER, NODE_ADDRESS(0), BIT(THREAD_SHIFT), 1, 1
#define PLAIN_STRIDE (LOCK_ADDRESS(1) - LOCK_ADDRESS(0))

/*
 * A lock that lies within a word is tried only if all its accesses are then aligned. Linux gives
 * threads ids up to 2 to the 22.
 */
const struct placement placements[] = {
    {NULL, LOCK_ADDRESS(0), PLAIN_STRIDE, PLAIN_THREADS, 0},
    {"the low 32 bits of the addresses of the lock, of the threads and of their nodes are 0, and "
     "the low 16 of the threads' ids",
     GIB(0x15554), GIB(4), GIB(0x1fc00), GIB(0x1fd00), GIB(0x1fe00), GIB(4), 0x10000, 0x10000,
     UINT64_MAX},
    {"the addresses of the lock, of the threads and of their nodes end in ffffffc0, and the "
     "threads' ids in ffff",
     GIB(0x15554) - 64, GIB(4), GIB(0x1fc00) - 64, GIB(0x1fd00) - 64, GIB(0x1fe00) - 64, GIB(4),
     0x3fffff, (uint64_t)-0x10000, 0x5a5a5a5a5a5a5a5a},
    {"the lock is at byte 7 of a word", LOCK_ADDRESS(0) + 7, PLAIN_STRIDE, PLAIN_THREADS, 0},
    {"the lock is at byte 6 of a word", LOCK_ADDRESS(0) + 6, PLAIN_STRIDE, PLAIN_THREADS, 0},
    {"the lock is at byte 4 of a word", LOCK_ADDRESS(0) + 4, PLAIN_STRIDE, PLAIN_THREADS, 0},
};

const int placement_count = COUNT_OF(placements);

uint64_t errno_address(const struct platform *platform, int thread)
{
    return own_address(platform, thread, platform->placement->thread_pointer) + ERRNO_ADDRESS -
           THREAD_POINTER;
}

uint64_t node_address(const struct platform *platform, int thread, int mutex)
{
    return own_address(platform, thread, platform->placement->node) + NODE_ADDRESS(mutex) -
           NODE_ADDRESS(0);
}

static bool is_near(uint64_t address, uint64_t centre, uint64_t reach)
{
    return address - (centre - reach) < 2 * reach;
}

struct whereabouts locate_address(const struct platform *platform, uint64_t address)
{
    if (address < IMAGE_END)
        return (struct whereabouts){AREA_IMAGE, -1, address};
    const struct placement *placement = platform->placement;
    for (int mutex = 0; mutex < platform->design->request.locks; mutex++) {
        uint64_t lock = lock_address(platform, mutex);
        if (address - (lock - lock % 8) < LOCK_SIZE + lock % 8)
            return (struct whereabouts){AREA_LOCK, -1, LOCK_ADDRESS(mutex) + (address - lock)};
    }
    for (int t = 0; t < MAX_THREADS; t++) {
        uint64_t own = address - own_address(platform, t, 0);
        if (is_near(own, placement->stack, STACK_REACH))
            return (struct whereabouts){AREA_STACK, t, STACK_POINTER + (own - placement->stack)};
        if (is_near(own, placement->thread_pointer, THREAD_REACH))
            return (struct whereabouts){AREA_LOCAL, t,
                                        THREAD_POINTER + (own - placement->thread_pointer)};
        for (int mutex = 0; mutex < MAX_LOCKS; mutex++)
            if (own - node_address(platform, 0, mutex) < NODE_SIZE)
                return (struct whereabouts){AREA_NODE, t,
                                            NODE_ADDRESS(0) + (own - placement->node)};
    }
    return (struct whereabouts){AREA_NONE, -1, address};
}

bool is_same_unknown(const struct pin *a, const struct pin *b)
{
    return a->kind == b->kind &&
           (a->kind == OPEN_PROPERTY ? strcmp(a->name, b->name) == 0 : a->address == b->address);
}

uint64_t consult(struct platform *platform, struct pin open)
{
    for (int i = 0; i < platform->pin_count; i++)
        if (is_same_unknown(&platform->pins[i], &open))
            open = platform->pins[i];
    for (size_t i = 0; i < platform->consulted.count; i++)
        if (is_same_unknown(&platform->consulted.items[i], &open))
            return open.value;
    *PUSH(platform->arena, platform->consulted) = open;
    return open.value;
}

bool pins_any(const struct platform *platform, enum open_kind kind)
{
    for (int i = 0; i < platform->pin_count; i++)
        if (platform->pins[i].kind == kind)
            return true;
    return false;
}

/* A symbol that the front end has seen tested is absent in a variant, which is explored in turn. */
uint64_t linked_word(struct platform *platform, uint64_t value)
{
    const struct design *design = platform->design;
    const char *name = value < IMAGE_END ? image_weak_at(design->image, value) : NULL;
    for (size_t i = 0; name && i < design->tested_symbols.count; i++)
        name = strcmp(name, design->tested_symbols.items[i]) == 0 ? NULL : name;
    return !name || consult(platform, (struct pin){OPEN_WEAK_SYMBOL, value, 0, name, 1}) ? value
                                                                                         : 0;
}

static uint64_t open_byte(const struct platform *platform, uint64_t address)
{
    for (const struct pin *pin = platform->pins; pin < platform->pins + platform->pin_count;
         pin++) {
        uint64_t offset = address - pin->address, size = (uint64_t)pin->size;
        if (pin->kind == OPEN_VARIABLE && offset < size)
            return pin->value >>
                   8 * (platform->design->isa->big_endian ? size - 1 - offset : offset);
    }
    return 0;
}

static struct image_word read_image(const struct platform *platform, uint64_t address)
{
    struct image *image = platform->design->image;
    struct image_word word = {0};
    for (int i = 0; i < 8; i++) {
        struct datum datum = image_read(image, address + (uint64_t)i, 1);
        uint8_t bit = (uint8_t)BIT(i), byte = (uint8_t)datum.value;
        word.present |= datum.kind == DATUM_NONE ? 0 : bit;
        word.variable |= datum.kind == DATUM_VARIABLE ? bit : 0;
        const struct preset *settled = find_settled(platform->design, address + (uint64_t)i);
        if (settled) {
            byte = settled->byte;
        } else if (datum.kind == DATUM_VARIABLE) {
            word.open |= bit;
            byte = (uint8_t)open_byte(platform, address + (uint64_t)i);
        }
        word.value |= (uint64_t)byte << 8 * i;
    }
    return word;
}

struct image_word *image_word(struct platform *platform, uint64_t word)
{
    bool added;
    int number = intern(platform->arena, &platform->addresses, &word, sizeof word, &added);
    if (added)
        *PUSH(platform->arena, platform->words) = read_image(platform, word);
    return &platform->words.items[number];
}

/* In both halves of a word, each in the architecture's order. */
static uint64_t thread_id_twice(const struct platform *platform, int thread)
{
    uint64_t both = thread_id(platform, thread) * (BIT(32) + 1);
    return platform->design->isa->big_endian ? __builtin_bswap64(both) : both;
}

uint64_t first_word(struct platform *platform, uint64_t word)
{
    struct whereabouts where = locate_address(platform, word);
    if (where.area == AREA_IMAGE)
        return image_word(platform, word)->value;
    uint64_t value = where.area >= AREA_STACK ? platform->placement->junk : 0;
    for (uint64_t i = 0; i < 8 && where.area == AREA_LOCAL; i++) {
        const struct preset *settled = find_settled(platform->design, where.plain + i);
        value |= settled ? (uint64_t)settled->byte << 8 * i : 0;
    }
    if (where.area == AREA_LOCAL && (platform->design->thread_id_field - where.plain < 8 ||
                                     is_descriptor_word(platform->design, where.plain)))
        value = thread_id_twice(platform, where.owner);
    return value;
}

const char *address_phrase(struct arena *arena, const struct platform *platform, uint64_t address)
{
    struct whereabouts where = locate_address(platform, address);
    const struct layout *layout = &platform->design->layout;
    for (int mutex = 0; where.area == AREA_LOCK && mutex < MAX_LOCKS; mutex++)
        if (LOCK_ADDRESS(mutex) - where.plain - 1 < 8)
            return arena_printf(arena, "%s-%" PRIu64,
                                layout_name(layout, arena, LOCK_ADDRESS(mutex)),
                                LOCK_ADDRESS(mutex) - where.plain);
    const char *name = layout_name(layout, arena, where.plain);
    return where.owner < 0 ? name : arena_printf(arena, "T%d.%s", where.owner, name);
}

const char *number_phrase(struct arena *arena, const struct platform *platform, uint64_t value)
{
    enum area area = locate_address(platform, value).area;
    if (area != AREA_NONE && area != AREA_IMAGE)
        return arena_printf(arena, "&%s", address_phrase(arena, platform, value));
    return arena_printf(arena, value > UINT16_MAX ? "%#" PRIx64 : "%" PRIu64, value);
}
