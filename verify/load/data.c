#include "verify/load/data.h"

#include <inttypes.h>
#include <string.h>

#include "verify/load/link.h"

enum { WIDEST_FIELD = 16, LARGEST_SEARCHED = 4096 };

struct byte {
    bool known;
    bool linked; /* it is part of an address */
    uint64_t value;
};

static uint64_t byte_of(const struct isa *isa, uint64_t value, uint64_t size, uint64_t index)
{
    return value >> 8 * (isa->big_endian ? size - 1 - index : index) & 0xff;
}

/* Several relocations at one place add up, as in RISC-V's differences of labels. */
static struct byte relocated_byte(struct layout *layout, const struct segment *segment,
                                  uint64_t offset)
{
    struct byte byte = {.known = true};
    uint64_t sum = 0;
    size_t first = relocation_from(segment, offset < WIDEST_FIELD ? 0 : offset - WIDEST_FIELD + 1);
    for (size_t i = first; i < relocation_from(segment, offset + 1); i++) {
        const struct relocation *relocation = &segment->relocations.items[i];
        uint64_t index = offset - relocation->offset;
        uint64_t size = relocation->type ? (uint64_t)relocation->type->size : 8;
        if (index >= size)
            continue;
        if (!relocation->type)
            return (struct byte){.known = false};
        bool is_function = size > 8 && index < 8;
        sum += is_function ? address_of(layout, NULL, DESCRIPTOR_FUNCTION, NOWHERE)
                           : relocate(layout, segment, relocation, NOWHERE);
        byte = (struct byte){true, true, byte_of(layout->isa, sum, size > 8 ? 8 : size, index % 8)};
    }
    if (!byte.linked) {
        byte.known = segment->bytes;
        byte.value = segment->bytes ? (unsigned char)segment->bytes[offset] : 0;
    }
    return byte;
}

static struct byte assembled_byte(struct symbols *symbols, struct segment *segment, uint64_t offset)
{
    size_t after = statement_from(segment, offset + 1);
    const struct statement *item = after ? &segment->statements.items[after - 1] : NULL;
    if (!item || !item->value || offset - item->offset >= item->size)
        return (struct byte){.known = false};
    symbols->scope = (struct scope){segment, item->offset, item->serial};
    uint64_t value = evaluate_address(symbols, item->value, item->written.position);
    bool linked =
        item->size == 8 && (strchr(item->value, '@') || segment_at(symbols->layout, value));
    if (value)
        value = byte_of(symbols->layout->isa, value, item->size, offset - item->offset);
    return (struct byte){true, linked, value};
}

static struct byte byte_at(struct symbols *symbols, struct segment *segment, uint64_t offset)
{
    return segment->unit && segment->unit->kind == UNIT_SOURCE
               ? assembled_byte(symbols, segment, offset)
               : relocated_byte(symbols->layout, segment, offset);
}

bool read_first_byte(struct symbols *symbols, struct segment *segment, uint64_t offset,
                     uint8_t *value)
{
    bool blank = !segment->bytes && !segment->statements.count;
    struct byte byte = blank ? (struct byte){.known = true} : byte_at(symbols, segment, offset);
    *value = (uint8_t)byte.value;
    return byte.known;
}

/*
 * A compiler puts a constant among the fixed pointers only if it holds one. The C library keeps
 * settings there too, which it writes as it starts. Those hold none, or have names that are its
 * own.
 */
static bool is_in_constant(struct symbols *symbols, struct segment *segment, uint64_t offset)
{
    const struct label *label = label_around(segment, offset);
    if (!label || (*label->name == '_' && label->name[1] != 'Z') ||
        !strcmp(label->name, "tunable_list"))
        return false;
    size_t next = label_from(segment, offset + 1);
    uint64_t end =
        next < segment->labels.count ? segment->labels.items[next]->offset : segment->size;
    for (uint64_t at = label->offset;
         at < end && at < segment->size && at < label->offset + LARGEST_SEARCHED; at += 8)
        if (byte_at(symbols, segment, at).linked)
            return true;
    return false;
}

static struct datum variable(const struct layout *layout, const struct segment *segment,
                             uint64_t address)
{
    const char *name = address_name(layout, address);
    if (!name && segment->unit && segment->unit->linked)
        name = arena_printf(layout->arena, "0x%" PRIx64, address - segment->bias);
    if (!name)
        name =
            arena_printf(layout->arena, "%s+0x%" PRIx64, segment->name, address - segment->start);
    return (struct datum){DATUM_VARIABLE, .name = name};
}

/* A constant that we cannot work out is a variable: it is unknown, and the same everywhere. */
struct datum read_datum(struct symbols *symbols, uint64_t address, int size)
{
    struct layout *layout = symbols->layout;
    struct segment *segment = segment_at(layout, address);
    uint64_t offset = segment ? address - segment->start : 0;
    if (!segment || (uint64_t)size > segment->size - offset ||
        (segment->code && segment->unit->kind == UNIT_LISTING))
        return (struct datum){DATUM_NONE, .name = NULL};
    if (segment->mutability == WRITABLE)
        return variable(layout, segment, address);

    uint64_t value = 0;
    for (int i = 0; i < size; i++) {
        struct byte byte = byte_at(symbols, segment, offset + (uint64_t)i);
        if (!byte.known || (segment->mutability == FIXED_POINTERS && !byte.linked &&
                            !is_in_constant(symbols, segment, offset + (uint64_t)i)))
            return variable(layout, segment, address);
        value |= byte.value << 8 * (layout->isa->big_endian ? size - 1 - i : i);
    }
    return (struct datum){DATUM_CONSTANT, .value = value};
}
