/*
 * Variables whose first values can be believed, since only the given functions can reach them. That
 * is a static variable of a file that is not yet linked, if every mention of it is in one of those
 * functions, or if nothing else in the file can be called from outside. Code finds a static by its
 * section, so a mention of one is taken as a mention of all that share the section.
 */
#include <string.h>

#include "verify/isa/text.h"
#include "verify/load/data.h"
#include "verify/load/fetch.h"
#include "verify/load/link.h"

enum { LARGEST_SETTLED = 1024 };

struct settler {
    struct image *image;
    const int *entries;
    int count;
    const struct unit *unit;
    VECTOR(struct first_byte) bytes;
};

static bool is_entry(const struct settler *s, uint64_t address)
{
    for (int i = 0; i < s->count; i++)
        if (s->image->entries.items[s->entries[i]].address == address)
            return true;
    return false;
}

static bool is_exported(const struct label *label)
{
    return label->segment->unit->kind == UNIT_ELF ? !label->local : label->exported;
}

/* Whether other files can get at what the segment holds, other than by the given functions. */
static bool is_open(const struct settler *s, const struct segment *segment)
{
    for (size_t i = 0; i < segment->labels.count; i++)
        if (is_exported(segment->labels.items[i]) &&
            !is_entry(s, label_address(segment->labels.items[i])))
            return true;
    return starts_with(segment->name, ".init") || starts_with(segment->name, ".ctors") ||
           starts_with(segment->name, ".preinit");
}

/* Whether the segment has code, or addresses that could lead to code or to a static. */
static bool leads_anywhere(const struct segment *segment)
{
    bool leads = segment->code || segment->relocations.count;
    for (size_t i = 0; i < segment->statements.count && !leads; i++) {
        const char *value = segment->statements.items[i].value;
        leads = value && value[strspn(value, "-0123456789 ")];
    }
    return leads;
}

static bool is_closed_file(const struct settler *s)
{
    const struct layout *layout = &s->image->layout;
    for (size_t i = 0; i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        if (segment->unit == s->unit && leads_anywhere(segment) && is_open(s, segment))
            return false;
    }
    return true;
}

static bool is_in_entry(const struct settler *s, const struct segment *segment, uint64_t offset)
{
    const struct label *function = segment->code ? label_around(segment, offset) : NULL;
    return function && is_entry(s, label_address(function));
}

static bool only_entries_mention(const struct settler *s, const struct segment *section)
{
    const struct layout *layout = &s->image->layout;
    for (size_t i = 0; i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        for (size_t j = 0; segment->unit == s->unit && j < segment->relocations.count; j++) {
            const struct relocation *mention = &segment->relocations.items[j];
            if (mention->local && mention->symbol - section->start <= section->size &&
                !is_in_entry(s, segment, mention->offset))
                return false;
        }
    }
    return s->unit->kind == UNIT_ELF;
}

static void add_variable(struct settler *s, struct segment *section, const struct label *label)
{
    size_t next = label_from(section, label->offset + 1);
    uint64_t end =
        next < section->labels.count ? section->labels.items[next]->offset : section->size;
    uint64_t size = label->size ? label->size : end - label->offset;
    /* An anchor has no size in an object, and may share its place with a global. */
    for (size_t i = label_from(section, label->offset); i < next; i++)
        if (is_exported(section->labels.items[i]))
            return;
    if (size > LARGEST_SETTLED || label->offset > section->size ||
        size > section->size - label->offset)
        return;
    bool local = starts_with(section->name, ".tbss") || starts_with(section->name, ".tdata");
    for (uint64_t at = label_address(label); at < label_address(label) + size; at++) {
        struct first_byte byte = {at, local, 0};
        if (!read_first_byte(&s->image->symbols, section, at - section->start, &byte.value))
            continue;
        if (local)
            byte.address =
                resolve(&s->image->layout, (struct reference){.to = TO_THREAD_OFFSET}, at, 0, 0);
        *PUSH(s->image->layout.arena, s->bytes) = byte;
    }
}

static void settle_file(struct settler *s)
{
    const struct layout *layout = &s->image->layout;
    bool closed = is_closed_file(s);
    for (size_t i = 0; i < layout->segments.count; i++) {
        struct segment *section = layout->segments.items[i];
        if (section->unit != s->unit || section->mutability != WRITABLE || section->code ||
            !(closed || only_entries_mention(s, section)))
            continue;
        for (size_t j = 0; j < section->labels.count; j++)
            if (!starts_with(section->labels.items[j]->name, ".L"))
                add_variable(s, section, section->labels.items[j]);
    }
}

static const struct unit *unit_of(const struct image *image, int entry)
{
    const struct segment *segment = segment_at(&image->layout, image->entries.items[entry].address);
    return segment ? segment->unit : NULL;
}

size_t image_settled(struct image *image, const int *entries, int count,
                     const struct first_byte **bytes)
{
    struct settler s = {image, entries, count, .unit = NULL};
    for (int i = 0; i < count; i++) {
        s.unit = unit_of(image, entries[i]);
        int first = 0;
        while (unit_of(image, entries[first]) != s.unit)
            first++;
        if (first == i && s.unit && !s.unit->linked && s.unit->kind != UNIT_LISTING)
            settle_file(&s);
    }
    *bytes = s.bytes.items;
    return s.bytes.count;
}

static struct segment *thread_block_at(const struct layout *layout, uint64_t offset)
{
    for (size_t i = 0; i < layout->segments.count; i++) {
        struct segment *block = layout->segments.items[i];
        if (block->in_threads && offset - block->thread_offset < block->size)
            return block;
    }
    return NULL;
}

const char *image_first_byte(struct image *image, struct first_byte *byte)
{
    const struct layout *layout = &image->layout;
    struct segment *section = byte->thread_local ? thread_block_at(layout, byte->address)
                                                 : segment_at(layout, byte->address);
    if (!section || !section->unit || section->unit->kind == UNIT_LISTING)
        return NULL;
    uint64_t offset =
        byte->address - (byte->thread_local ? section->thread_offset : section->start);
    if (offset >= section->size || !read_first_byte(&image->symbols, section, offset, &byte->value))
        return NULL;
    const struct label *label = label_around(section, offset);
    return label ? label->name : section->name;
}

bool image_has_listing(const struct image *image)
{
    for (size_t i = 0; i < image->layout.units.count; i++)
        if (image->layout.units.items[i]->kind == UNIT_LISTING)
            return true;
    return false;
}

bool image_is_fixed(const struct image *image, uint64_t address)
{
    const struct segment *section = segment_at(&image->layout, address);
    if (section && !section->unit)
        return starts_with(section->name, ".rodata") || starts_with(section->name, ".data.rel.ro");
    return section && section->mutability != WRITABLE;
}
