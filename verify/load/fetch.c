#include "verify/load/fetch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"
#include "verify/load/functions.h"
#include "verify/load/gas.h"
#include "verify/load/link.h"
#include "verify/load/listing.h"

enum { MAX_LOCAL_ENTRY = 64 };

bool is_source(const struct segment *segment)
{
    return segment->unit && segment->unit->kind == UNIT_SOURCE;
}

/* A label in source may lie before padding, and then stands for what follows that. */
int index_at(struct image *image, uint64_t address, struct position from)
{
    const struct segment *segment = segment_at(&image->layout, address);
    if (segment && is_source(segment)) {
        size_t index = statement_from(segment, address - segment->start);
        const struct statement *all = segment->statements.items;
        if (!index || all[index - 1].offset + all[index - 1].size <= address - segment->start)
            address = segment->start +
                      (index < segment->statements.count ? all[index].offset : segment->size);
    }
    bool added;
    int index = intern(image->layout.arena, &image->addresses, &address, sizeof address, &added);
    if (added)
        *PUSH(image->layout.arena, image->entries) = (struct entry){address, .reached_from = from};
    return index;
}

/* One instruction on its way to being decoded. */
struct decoding {
    struct image *image;
    uint64_t address;
    struct segment *segment;
    struct position position;
    const char *function;
    const struct statement *statement;
    struct instruction instruction;
};

/* An ELF file has no lines, so the function and the offset take their place. */
static struct position position_in_binary(const struct decoding *d)
{
    const struct layout *layout = &d->image->layout;
    const struct unit *unit = d->segment->unit;
    const char *name = address_name(layout, d->address);
    const char *slash = strrchr(unit->name, '/'), *file = slash ? slash + 1 : unit->name;
    return (struct position){.file = name ? arena_printf(layout->arena, "%s:%s", file, name)
                                          : arena_printf(layout->arena, "%s:0x%" PRIx64, file,
                                                         d->address - d->segment->bias)};
}

static const struct statement *find_statement(struct decoding *d)
{
    const struct segment *segment = d->segment;
    uint64_t offset = d->address - segment->start;
    if (segment->unit->kind == UNIT_ELF) {
        d->position = position_in_binary(d);
        if (!segment->code || !segment->bytes || offset == segment->size)
            fail(d->position, "a path runs off the end of the code");
        return disassemble(&d->image->layout, &d->image->disassembly, segment, offset, d->position);
    }
    size_t index = statement_from(segment, offset), count = segment->statements.count;
    if (index == count && offset == segment->size) {
        if (count)
            d->position = segment->statements.items[count - 1].written.position;
        fail(d->position, "a path runs off the end of the code, after this line");
    }
    if (index == count || segment->statements.items[index].offset != offset)
        fail(d->position, "a branch goes to an address that starts no instruction of the %s",
             is_source(segment) ? "source" : "listing");
    d->position = segment->statements.items[index].written.position;
    return &segment->statements.items[index];
}

/* In text, what is listed next is executed next, whatever lies between. */
static uint64_t following_address(const struct decoding *d)
{
    const struct segment *segment = d->segment;
    if (segment->unit->kind == UNIT_ELF)
        return d->address + d->statement->size;
    bool last = d->statement == &segment->statements.items[segment->statements.count - 1];
    return segment->start + (last ? segment->size : d->statement[1].offset);
}

/* A listing of RISC-V code may leave out a local label, but then it shows where a branch goes. */
static bool is_unlisted_label(const struct decoding *d, const struct relocation *relocation)
{
    const char *type = relocation->type->name;
    return relocation->name && starts_with(relocation->name, ".L") &&
           (strstr(type, "BRANCH") || strstr(type, "JAL") || strstr(type, "RVC_JUMP")) &&
           !find_label(&d->image->layout, d->segment->unit, relocation->name, d->position);
}

static void add_fixups(const struct decoding *d, struct site *site)
{
    const struct segment *segment = d->segment;
    uint64_t offset = d->statement->offset, end = offset + d->statement->size;
    for (size_t i = relocation_from(segment, offset); i < relocation_from(segment, end); i++) {
        const struct relocation *relocation = &segment->relocations.items[i];
        if (!relocation->type || site->fixup_count == MAX_FIXUPS)
            fail(d->position, "its relocation is of a kind that is not supported");
        if (relocation->type->reference.to == TO_NOTHING || is_unlisted_label(d, relocation))
            continue;
        site->fixups[site->fixup_count++] = (struct fixup){
            relocate(&d->image->layout, segment, relocation, d->position),
            relocation->offset + (uint64_t)relocation->type->size >= end,
        };
    }
}

/* An archive's members are named "libc.a(err.o)". */
static bool are_of_one_file(const struct unit *a, const struct unit *b)
{
    const char *member = strrchr(a->name, '(');
    return a == b || (member && strncmp(a->name, b->name, (size_t)(member - a->name) + 1) == 0);
}

static bool file_defines(const struct decoding *d, const struct unit *unit, const char *name)
{
    const struct label *label = find_label(&d->image->layout, unit, name, d->position);
    return label && label->segment->unit && label->segment->code && !is_stub(label) &&
           are_of_one_file(unit, label->segment->unit);
}

/*
 * A program may have an err or a usleep of its own, which need not do what the C library's does.
 * A static executable has both kinds, so there only the names that are reserved can be believed.
 */
static bool is_opaque_label(const struct decoding *d, const struct label *label)
{
    const struct unit *unit = label->segment->unit;
    return d->image->opaque(label->name) &&
           (*label->name == '_' || word_index("abort exit", label->name) >= 0 ||
            (file_defines(d, unit, "__libc_start_main") && !file_defines(d, unit, "main")));
}

/* As POWER's linker does, enters a function past the code that finds the TOC. */
static uint64_t local_entry(const struct decoding *d, uint64_t target)
{
    const struct segment *segment = segment_at(&d->image->layout, target);
    if (!segment || d->segment->unit->linked)
        return target;
    uint64_t offset = target - segment->start;
    for (size_t i = label_from(segment, offset); i < label_from(segment, offset + 1); i++) {
        const struct label *label = segment->labels.items[i];
        if (!label->local_entry)
            continue;
        if (segment->unit->linked && !is_opaque_label(d, label))
            fail(d->position,
                 "a POWER object calls '%s' in %s, which has another TOC; link the "
                 "object into a shared library first",
                 label->name, segment->unit->name);
        return target + (uint64_t)label->local_entry;
    }
    return target;
}

static uint64_t branch_target(struct decoding *d, const struct site *site)
{
    struct layout *layout = &d->image->layout;
    if (is_source(d->segment))
        return source_target(&d->image->symbols, &d->instruction);
    if (site->fixup_count)
        return (layout->isa == &isa_x86 ? site->end : site->address) + site->fixups[0].value;
    return listed_target(layout, d->segment, d->statement, &d->instruction);
}

/* The disassembler saw only bytes, so it could not name a branch's target. */
static void name_target(struct decoding *d, uint64_t target)
{
    struct arena *arena = d->image->layout.arena;
    const char *name = address_name(&d->image->layout, target), *text = d->instruction.text;
    int kept = (int)(strlen(text) - strlen(d->instruction.label));
    if (name && d->segment->unit->kind == UNIT_ELF && kept > 0)
        d->instruction.text = arena_printf(arena, "%.*s%s", kept, text, demangled(arena, name));
}

static void decode_statement(struct decoding *d)
{
    struct image *image = d->image;
    const struct statement *statement = d->statement = find_statement(d);
    if (statement->data && is_source(d->segment))
        fail(d->position, "a path runs into this data; write instructions as mnemonics, or "
                          "assemble the file and give the object");
    if (statement->data)
        fail(d->position, "a path runs into bytes that objdump does not know as an instruction");

    const struct unit *unit = d->segment->unit;
    struct site site = {d->address, d->address + statement->size, d->segment->bias,
                        .listed = !is_source(d->segment),
                        .unlinked = unit->kind == UNIT_LISTING && !unit->linked};
    add_fixups(d, &site);
    image->symbols.scope = (struct scope){d->segment, statement->offset, statement->serial};
    image->symbols.program.syntax = unit->kind == UNIT_ELF ? SYNTAX_ATT : statement->written.syntax;
    d->instruction = decode(&image->symbols.program, statement->written.text, d->position, &site);
    d->instruction.return_address = following_address(d);
    d->instruction.next = index_at(image, d->instruction.return_address, d->position);
    if (d->instruction.label) {
        uint64_t target = branch_target(d, &site);
        name_target(d, target);
        d->instruction.target = index_at(image, local_entry(d, target), d->position);
    }
}

/* An instruction that does nothing but go on elsewhere. */
static void forward_to(struct decoding *d, uint64_t address, const char *name)
{
    d->instruction = forwarding(&d->image->symbols.program, name);
    d->instruction.position = d->position;
    d->instruction.target = index_at(d->image, address, d->position);
}

/* Compilers call some functions that the linker or the loader supplies. We have our own. */
static void decode_outside(struct decoding *d, const char *name)
{
    struct layout *layout = &d->image->layout;
    const char *text = layout->isa->runtime_function(layout->arena, name);
    if (text) {
        const char *file = arena_printf(layout->arena, "<%s>", name);
        read_assembly(&d->image->symbols, &(struct source){file, text, strlen(text)}, -1);
        forward_to(d, d->image->symbols.scope.segment->start, name);
    } else {
        d->instruction = outside_function(&d->image->symbols.program, name);
        d->instruction.position = d->position;
    }
    d->function = name;
}

/* The loader's own versions of these work on tables that we do not build. */
static bool is_replaced(const char *name)
{
    return word_index("__tls_get_addr __tls_get_addr_opt __tls_get_offset", name) >= 0;
}

/* Returns false if the address is not the entry of a function that we must not follow into. */
static bool decode_entry(struct decoding *d)
{
    const struct segment *segment = d->segment;
    bool unlisted = segment->unit && segment->unit->kind == UNIT_LISTING && !segment->code;
    uint64_t offset = d->address - segment->start;
    size_t first = label_from(segment, offset < MAX_LOCAL_ENTRY ? 0 : offset - MAX_LOCAL_ENTRY);
    for (size_t i = first, after = label_from(segment, offset + 1); i < after; i++) {
        const struct label *label = segment->labels.items[i];
        uint64_t entered = d->address - label_address(label);
        if (entered && entered != (uint64_t)label->local_entry)
            continue;
        if (is_stub(label) || unlisted) {
            forward_to(d, address_of(&d->image->layout, NULL, label->name, d->position),
                       label->name);
            return true;
        }
        bool ours = is_source(segment) && *segment->unit->name == '<';
        /* An object's static function is its own, whatever it is called. */
        bool visible =
            label->declared && (!label->local || !segment->unit || segment->unit->linked);
        if (!segment->unit ||
            (!ours && (is_replaced(label->name) || (visible && is_opaque_label(d, label))))) {
            decode_outside(d, label->name);
            return true;
        }
    }
    return false;
}

static void decode_address(void *argument)
{
    struct decoding *d = argument;
    if (d->segment && decode_entry(d))
        return;
    if (!d->segment || !d->segment->unit)
        fail(d->position, "a branch goes to an address that holds no code");
    const struct label *function = label_around(d->segment, d->address - d->segment->start);
    d->function = function ? function->name : NULL;
    decode_statement(d);
}

/* A failure may have left names half evaluated. */
static void recover(struct symbols *symbols)
{
    symbols->depth = 0;
    symbols->program.takes_address = false;
    for (size_t i = 0; i < symbols->all.count; i++) {
        struct symbol *symbol = &symbols->all.items[i];
        for (size_t j = 0; j < symbol->definitions.count; j++)
            if (symbol->definitions.items[j].state == EVALUATING)
                symbol->definitions.items[j].state = UNEVALUATED;
    }
}

/* Takes "file:line:column: error: cause" apart. A line of the same file is the more exact place. */
static const char *cause_of(const struct error *error, struct position *position)
{
    static const char mark[] = "error: ";
    const char *rest = error->text, *file = position->file;
    if (file && starts_with(rest, file) && rest[strlen(file)] == ':') {
        char *end;
        rest += strlen(file);
        int line = (int)strtol(rest + 1, &end, 10);
        if (line)
            *position =
                (struct position){file, line, *end == ':' ? (int)strtol(end + 1, NULL, 10) : 0};
    }
    const char *cause = strstr(rest, mark);
    return cause ? cause + strlen(mark) : rest;
}

static void refuse(struct decoding *d, struct error *error)
{
    struct arena *arena = d->image->layout.arena;
    const char *text = d->statement ? single_spaced(arena, d->statement->written.text) : "";
    const char *cause = arena_printf(arena, "%s", cause_of(error, &d->position));
    /* With no line to look at, the reader needs to be shown the instruction. */
    if (*text && d->segment->unit->kind == UNIT_ELF)
        cause = arena_printf(arena, "cannot read '%s': %s", text, cause);
    d->instruction = refused(&d->image->symbols.program, cause);
    d->instruction.position = d->position;
    d->instruction.text = text;
    recover(&d->image->symbols);
}

const struct instruction *image_instruction(struct image *image, int index)
{
    struct entry entry = image->entries.items[index];
    if (entry.instruction)
        return entry.instruction;

    struct decoding d = {image, entry.address, segment_at(&image->layout, entry.address),
                         .position = entry.reached_from};
    struct error error;
    if (!attempt(decode_address, &d, &error))
        refuse(&d, &error);
    struct instruction *instruction = NEW(image->layout.arena, struct instruction, 1);
    *instruction = d.instruction;
    instruction->address = entry.address;
    instruction->function = d.function;
    image->entries.items[index].statement = d.statement;
    return image->entries.items[index].instruction = instruction;
}
