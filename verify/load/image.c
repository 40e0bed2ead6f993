#include "verify/load/image.h"

#include <stdlib.h>
#include <string.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"
#include "verify/load/data.h"
#include "verify/load/fetch.h"
#include "verify/load/files.h"
#include "verify/load/functions.h"
#include "verify/load/listing.h"

struct image *image_open(struct arena *arena, const struct source *sources, int count,
                         bool (*opaque)(const char *name))
{
    struct image *image = NEW(arena, struct image, 1);
    image->layout.arena = arena;
    image->opaque = opaque;
    image->files.file = count == 1 ? sources->name : NULL;
    read_files(&image->layout, &image->symbols, sources, count);
    return image;
}

const struct isa *image_isa(const struct image *image)
{
    return image->layout.isa;
}

int image_code_at(struct image *image, uint64_t address)
{
    const struct segment *segment = segment_at(&image->layout, address);
    const struct label *label = segment ? label_around(segment, address - segment->start) : NULL;
    bool unlisted = label && label_address(label) == address &&
                    (!segment->unit || segment->unit->kind == UNIT_LISTING);
    return segment && (segment->code || unlisted) ? index_at(image, address, image->files) : -1;
}

/* A listing does not say which symbols are weak, but only those are ever tested. */
bool image_holds(const struct image *image, uint64_t address)
{
    return segment_at(&image->layout, address);
}

const char *image_weak_at(const struct image *image, uint64_t address)
{
    const struct layout *layout = &image->layout;
    const struct segment *segment = segment_at(layout, address);
    if (!segment || segment->unit || segment == layout->table || segment->start != address)
        return NULL;
    bool weak = intern_find(&layout->weak, segment->name, strlen(segment->name)) >= 0;
    for (size_t i = 0; i < layout->units.count; i++)
        weak |= layout->units.items[i]->kind == UNIT_LISTING;
    return weak ? segment->name : NULL;
}

void image_leave_out(struct image *image, const char *name)
{
    intern(image->layout.arena, &image->layout.absent, name, strlen(name), NULL);
}

/* What has no name goes by the address that the first file to have it gives it, such as 0x1160. */
static bool placed_at(const struct layout *layout, const char *name, bool code, uint64_t *address)
{
    char *end;
    uint64_t number = strtoull(name, &end, 16);
    for (size_t i = 0; starts_with(name, "0x") && !*end && i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        *address = number + segment->bias;
        if (segment->unit && !is_source(segment) &&
            (code ? segment->code : segment->unit->linked) &&
            *address - segment->start < segment->size)
            return true;
    }
    return false;
}

int image_function(struct image *image, const char *name)
{
    uint64_t address;
    if (!starts_with(name, "0x"))
        address = label_address(find_function(&image->layout, name, image->files));
    else if (!placed_at(&image->layout, name, true, &address))
        fail(image->files, "there is no code at %s; give the address that objdump -d shows", name);
    return index_at(image, address, image->files);
}

int image_callee(struct image *image, const char *name)
{
    struct layout *layout = &image->layout;
    if (starts_with(name, "0x") || has_function(layout, name, image->files) ||
        !is_mentioned(layout, name))
        return image_function(image, name);
    return index_at(image, address_of(layout, NULL, name, image->files), image->files);
}

void image_skip(struct image *image, int entry, const char *name)
{
    uint64_t address = image->entries.items[entry].address;
    const struct segment *segment = segment_at(&image->layout, address);
    const struct label *label = label_around(segment, address - segment->start);
    struct instruction *call = NEW(image->layout.arena, struct instruction, 1);
    *call = outside_function(&image->symbols.program, name);
    call->position = image->files;
    call->address = address;
    call->function = name;
    int local = index_at(image, address + (uint64_t)(label ? label->local_entry : 0), image->files);
    for (int i = 0; i < 2; i++) {
        struct entry *at = &image->entries.items[i ? local : entry];
        *at = (struct entry){at->address, .instruction = call};
    }
}

int image_labels(struct image *image, bool (*wanted)(const char *name),
                 const struct code_label **labels)
{
    const struct layout *layout = &image->layout;
    VECTOR(struct code_label) found = {0};
    for (size_t i = 0; i < layout->labels.count; i++) {
        const struct label *label = layout->labels.items[i];
        bool code = label->segment->code || starts_with(label->segment->name, ".text");
        if (!code || *label->name == '.' || is_stub(label) || label->old_version ||
            label->indirect || !wanted(label->name))
            continue;
        struct code_label item = {label->name, label->declared,
                                  index_at(image, label_address(label), image->files)};
        /* An ELF file may have a symbol in two tables. */
        bool seen = false;
        for (size_t j = 0; label->segment->unit->linked && j < found.count; j++)
            seen |= found.items[j].entry == item.entry && !strcmp(found.items[j].name, item.name);
        if (!seen)
            *PUSH(layout->arena, found) = item;
    }
    *labels = found.items;
    return (int)found.count;
}

struct datum image_read(struct image *image, uint64_t address, int size)
{
    return read_datum(&image->symbols, address, size);
}

bool image_variable(struct image *image, const char *name, uint64_t *address, int *size)
{
    *size = 0;
    if (placed_at(&image->layout, name, false, address))
        return true;
    const struct label *label = find_variable(&image->layout, name, image->files);
    if (!label && !is_mentioned(&image->layout, name))
        return false;
    *address = label ? label_address(label) : address_of(&image->layout, NULL, name, image->files);
    *size = label && *label->segment->name && label->size <= INT32_MAX ? (int)label->size : 0;
    return true;
}

bool image_global(struct image *image, const char *name, uint64_t *address)
{
    bool known =
        find_label(&image->layout, NULL, name, image->files) || is_mentioned(&image->layout, name);
    *address = known ? address_of(&image->layout, NULL, name, image->files) : 0;
    return known;
}

int image_entry_registers(struct image *image, int entry,
                          struct register_value values[MAX_ENTRY_REGISTERS])
{
    const struct layout *layout = &image->layout;
    if (layout->isa == &isa_power) {
        values[0] = (struct register_value){2, layout->table->start};
        values[1] = (struct register_value){12, image->entries.items[entry].address};
        return 2;
    }
    const struct label *pointer = find_label(layout, NULL, "__global_pointer$", image->files);
    if (layout->isa != &isa_riscv || !pointer)
        return 0;
    values[0] = (struct register_value){3, label_address(pointer)};
    return 1;
}

/* Reading debug information is slow, so this asks at once about all that has been decoded. */
static void seek_lines(struct image *image, const struct segment *segment)
{
    struct arena *arena = image->layout.arena;
    uint64_t *offsets = NEW(arena, uint64_t, image->entries.count);
    struct entry **asked = NEW(arena, struct entry *, image->entries.count);
    size_t count = 0;
    for (size_t i = 0; i < image->entries.count; i++) {
        struct entry *entry = &image->entries.items[i];
        if (entry->statement && !entry->line_sought &&
            entry->address - segment->start < segment->size) {
            entry->line_sought = true;
            offsets[count] = entry->address - segment->start;
            asked[count++] = entry;
        }
    }
    const char **lines = NEW(arena, const char *, count);
    find_source_lines(&image->layout, segment, offsets, count, lines);
    for (size_t i = 0; i < count; i++)
        asked[i]->line = lines[i];
}

const char *image_source_line(struct image *image, int index)
{
    image_instruction(image, index);
    const struct entry *entry = &image->entries.items[index];
    if (!entry->statement)
        return NULL;
    const struct segment *segment = segment_at(&image->layout, entry->address);
    if (segment->unit->kind != UNIT_ELF)
        return entry->statement->line;
    if (!entry->line_sought)
        seek_lines(image, segment);
    return entry->line;
}

const struct source_statement *image_statement(struct image *image, int index)
{
    image_instruction(image, index);
    const struct entry *entry = &image->entries.items[index];
    if (!entry->statement || entry->statement->data ||
        !is_source(segment_at(&image->layout, entry->address)))
        return NULL;
    return entry->statement->written.source < 0 ? NULL : &entry->statement->written;
}

size_t image_source_code(struct image *image, const int **instructions)
{
    const struct layout *layout = &image->layout;
    VECTOR(int) found = {0};
    for (size_t i = 0; i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        for (size_t j = 0; is_source(segment) && j < segment->statements.count; j++) {
            const struct statement *statement = &segment->statements.items[j];
            if (!statement->data)
                *PUSH(layout->arena, found) =
                    index_at(image, segment->start + statement->offset, image->files);
        }
    }
    *instructions = found.items;
    return found.count;
}
