#include "verify/load/link.h"

enum {
    SLOT_SIZE = 16,
    TABLE_SIZE = 1 << 20,
    PAGE = 4096,
    OUTSIDE_THREAD_SIZE = 4096,
};

const struct relocation_type relocation_of_word = {"word", 0, 8, {.to = TO_ADDRESS}};

void link_begin(struct layout *layout)
{
    struct segment *table = layout->table = add_segment(layout, NULL, ".got");
    table->size = TABLE_SIZE;
    table->start = reserve_addresses(layout, NULL, table->size, PAGE);
    table->mutability = READ_ONLY;
    publish_label(layout, NULL, add_label(layout, table, "_GLOBAL_OFFSET_TABLE_", 0));
    publish_label(layout, NULL, add_label(layout, table, ".TOC.", 0));
}

static struct segment *thread_block(struct layout *layout, uint64_t symbol)
{
    struct segment *block = segment_at(layout, symbol);
    if (!block)
        fail(NOWHERE, "a thread-local reference names no variable");
    if (!block->in_threads) {
        uint64_t offset = DESCRIPTOR_REACH + layout->thread_bytes;
        uint64_t size = block->unit ? (block->size + 63) / 64 * 64 : OUTSIDE_THREAD_SIZE;
        if (offset + size > THREAD_REACH)
            fail(NOWHERE, "the thread-locals are larger than the limit of %d KiB",
                 (THREAD_REACH - DESCRIPTOR_REACH) / 1024);
        block->in_threads = true;
        block->thread_offset = offset;
        layout->thread_bytes += size;
    }
    return block;
}

static uint64_t thread_offset(struct layout *layout, uint64_t symbol)
{
    const struct segment *block = thread_block(layout, symbol);
    return block->thread_offset + symbol - block->start;
}

/* The address of two words of the GOT. */
static uint64_t slot(struct layout *layout, uint64_t first, uint64_t second)
{
    const uint64_t words[] = {first, second};
    bool added;
    uint64_t offset =
        SLOT_SIZE * (uint64_t)intern(layout->arena, &layout->slots, words, sizeof words, &added);
    if (offset >= TABLE_SIZE)
        fail(NOWHERE, "the GOT has more slots than the limit of %d", TABLE_SIZE / SLOT_SIZE);
    for (uint64_t i = 0; added && i < 2; i++)
        *PUSH(layout->arena, layout->table->relocations) =
            (struct relocation){offset + 8 * i, &relocation_of_word, .addend = words[i]};
    return layout->table->start + offset;
}

static uint64_t slot_for(struct layout *layout, enum referent to, uint64_t symbol)
{
    switch (to) {
    case TO_ADDRESS_SLOT:
        return slot(layout, symbol, 0);
    case TO_OFFSET_SLOT:
        return slot(layout, thread_offset(layout, symbol), 0);
    case TO_INDEX_SLOT:
        return slot(layout, 0, thread_offset(layout, symbol));
    case TO_MODULE_SLOT:
        return slot(layout, 0, 0);
    default:
        return slot(layout, address_of(layout, NULL, DESCRIPTOR_FUNCTION, NOWHERE),
                    thread_offset(layout, symbol));
    }
}

/*
 * Our __tls_get_addr adds its two words to the thread pointer. The offsets that a linker has
 * already filled in are less a bias on some ISAs, so the first word includes that.
 */
static uint64_t referent_value(struct layout *layout, enum referent to, uint64_t symbol,
                               uint64_t addend)
{
    const struct isa *isa = layout->isa;
    uint64_t bias = isa == &isa_power ? 0x8000 : isa == &isa_riscv ? 0x800 : 0;
    switch (to) {
    case TO_NOTHING:
        return 0;
    case TO_ADDEND:
        return addend;
    case TO_ADDRESS:
        return symbol + addend;
    case TO_TABLE:
        return layout->table->start + addend;
    case TO_THREAD_OFFSET:
    case TO_DESCRIPTOR:
        return thread_offset(layout, symbol) + addend;
    case TO_BLOCK:
        return thread_block(layout, symbol)->thread_offset + bias;
    case TO_BLOCK_OFFSET:
        return symbol + addend - thread_block(layout, symbol)->start - bias;
    case TO_INDIRECT: {
        const char *name = address_name(layout, symbol + addend);
        return address_of(layout, NULL,
                          arena_printf(layout->arena, "%s (chosen by the loader)",
                                       name ? name : "an indirect function"),
                          NOWHERE);
    }
    default:
        /* Where a field may lie anywhere in an instruction, the addend makes up for that. */
        return isa == &isa_x86 || isa == &isa_s390x ? slot_for(layout, to, symbol) + addend
                                                    : slot_for(layout, to, symbol + addend);
    }
}

static uint64_t part_of(uint64_t value, enum part part)
{
    switch (part) {
    case LOW_12:
        return value & 0xfff;
    case MIDDLE_12:
        return value >> 12 & 0xfff;
    case LOW_12_SIGNED:
        return ((value + 0x800) & 0xfff) - 0x800;
    case HIGH_20_ROUNDED:
        return (value + 0x800) >> 12 & 0xfffff;
    case LOW_16_SIGNED:
        return ((value + 0x8000) & 0xffff) - 0x8000;
    case HIGH_16:
        return value >> 16 & 0xffff;
    case HIGH_16_ROUNDED:
        return (value + 0x8000) >> 16 & 0xffff;
    default:
        return value;
    }
}

uint64_t resolve(struct layout *layout, struct reference reference, uint64_t symbol,
                 uint64_t addend, uint64_t here)
{
    uint64_t value = referent_value(layout, reference.to, symbol, addend);
    if (reference.from == FROM_HERE)
        value -= here;
    else if (reference.from == FROM_TABLE)
        value -= layout->table->start;
    else if (reference.from == NEGATED)
        value = -value;
    return part_of(value, reference.part);
}

uint64_t relocate(struct layout *layout, const struct segment *segment,
                  const struct relocation *relocation, struct position where)
{
    struct reference reference = relocation->type->reference;
    uint64_t symbol = relocation->symbol;
    if (relocation->name && reference.to > TO_ADDEND)
        symbol = address_of(layout, segment->unit, relocation->name, where);
    return resolve(layout, reference, symbol, relocation->addend,
                   segment->start + relocation->offset);
}
