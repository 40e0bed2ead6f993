#include "verify/load/listing.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"
#include "verify/load/gas.h"
#include "verify/load/link.h"

enum {
    LONGEST_INSTRUCTION = 15,
    UNLISTED_BYTES = 16 << 20, /* of a linked file's data, which lies beyond its code */
    LOWEST_FIXED_ADDRESS = 0x400000,
};

/* "4020 <counter>", as a linked file's listing explains an address. */
struct remark {
    uint64_t address;
    const char *name;
};

/* Until its object ends, a section's bias holds the address that the listing gives its start. */
struct reader {
    struct layout *layout;
    bool shows_bytes;
    struct position where;

    struct unit *unit;
    size_t first_section; /* of the unit, among the layout's segments */
    VECTOR(struct remark) remarks;
    struct segment *section;
    const char *function, *line;
    size_t before_name, after_name; /* bytes round the name in a section's heading, once known */
};

static size_t hex_length(const char *text)
{
    return strspn(text, "0123456789abcdefABCDEF");
}

static const char *next_line(const char *line)
{
    return strchr(line, '\n') + 1;
}

/* "0000000000000010 <name>:" Returns the name's length, and points at it. */
static size_t symbol_heading(const char *line, const char **name)
{
    line = skip_blanks(line);
    size_t digits = hex_length(line);
    if (digits < 8 || line[digits] != ' ' || line[digits + 1] != '<')
        return 0;
    *name = line + digits + 2;
    size_t length = strcspn(*name, "\n");
    while (length && isspace((unsigned char)(*name)[length - 1]))
        length--;
    return length > 2 && !strncmp(*name + length - 2, ">:", 2) ? length - 2 : 0;
}

static bool line_has(const char *line, const char *text)
{
    return memmem(line, strcspn(line, "\n"), text, strlen(text));
}

/* objdump translates its headings, but not the name of a format. */
static bool is_object_heading(const char *line)
{
    return line_has(line, "file format ") || line_has(line, " elf64-") || line_has(line, " elf32-");
}

static const char *skip_empty_lines(const char *text)
{
    return text + strspn(text, " \t\n");
}

/* In any language, it is what stands before an object's heading. Archives may nest. */
static bool is_archive_heading(const char *text, const char *following)
{
    const char *next = skip_empty_lines(following);
    return starts_with(text, "In archive ") || is_object_heading(next) ||
           (*next && strstr(text, ".a") && is_object_heading(skip_empty_lines(next_line(next))));
}

/* What follows "  1c:", or NULL. */
static const char *after_address(const char *line)
{
    line = skip_blanks(line);
    size_t digits = hex_length(line);
    return digits && line[digits] == ':' ? skip_blanks(line + digits + 1) : NULL;
}

static bool is_relocation(const char *text)
{
    return text[0] == 'R' && text[1] == '_';
}

/* The length of the group of raw bytes that the text starts with, or 0. */
static size_t byte_group(const char *text)
{
    size_t digits = hex_length(text);
    bool ends = !text[digits] || isspace((unsigned char)text[digits]);
    return ends && (digits == 2 || digits == 4 || digits == 8) ? digits : 0;
}

bool looks_like_listing(const struct source *source)
{
    const char *name;
    for (const char *line = source->text; *line; line = next_line(line))
        if (symbol_heading(line, &name))
            return true;
    return false;
}

/* Some mnemonics, such as "bc" and "addb", look like bytes. A listing shows bytes on all or none.
 */
static bool shows_bytes(const char *text)
{
    for (const char *line = text; *line; line = next_line(line)) {
        const char *rest = after_address(line);
        if (rest && !is_relocation(rest))
            return byte_group(rest);
        if (is_object_heading(line))
            break;
    }
    return false;
}

static const char *skip_bytes(const char *text)
{
    size_t group = byte_group(text);
    while (group && text[group] == ' ' && byte_group(text + group + 1) == group)
        text += group + 1;
    return skip_blanks(text + group);
}

static struct statement *last_statement(const struct reader *r)
{
    size_t count = r->section ? r->section->statements.count : 0;
    return count ? &r->section->statements.items[count - 1] : NULL;
}

/* Everything that a linked file's listing leaves out is one more segment, behind the others. */
static uint64_t place_linked(struct reader *r)
{
    struct layout *layout = r->layout;
    uint64_t lowest = UINT64_MAX, highest = 0;
    for (size_t i = r->first_section; i < layout->segments.count; i++) {
        const struct segment *section = layout->segments.items[i];
        lowest = section->bias < lowest ? section->bias : lowest;
        highest = section->bias + section->size > highest ? section->bias + section->size : highest;
    }
    bool movable = lowest < LOWEST_FIXED_ADDRESS;
    lowest = movable ? 0 : lowest;
    highest += UNLISTED_BYTES;
    uint64_t bias = reserve_linked(layout, r->unit, lowest, highest, movable);

    struct segment *rest = add_segment(layout, r->unit, "");
    rest->bias = lowest;
    rest->size = highest - lowest;
    for (size_t i = 0; i < r->remarks.count; i++) {
        const struct remark *remark = &r->remarks.items[i];
        add_label(layout, rest, remark->name, remark->address - lowest)->size = 1;
    }
    return bias;
}

static void end_object(struct reader *r)
{
    struct layout *layout = r->layout;
    uint64_t bias = r->unit->linked ? place_linked(r) : 0;
    for (size_t i = r->first_section; i < layout->segments.count; i++) {
        struct segment *section = layout->segments.items[i];
        section->start = r->unit->linked ? bias + section->bias
                                         : reserve_addresses(layout, r->unit, section->size, 0);
        section->bias = section->start - section->bias;
        sort_segment(section);
    }
}

static void begin_object(struct reader *r)
{
    if (r->unit)
        end_object(r);
    r->unit = add_unit(r->layout, UNIT_LISTING, r->where.file);
    r->first_section = r->layout->segments.count;
    r->remarks.count = 0;
    r->section = NULL;
    r->function = NULL;
}

/* A relocation uses a section's name for its start. */
static void begin_section(struct reader *r, const char *name)
{
    if (r->layout->segments.count == MAX_SECTIONS)
        fail(r->where, "a listing has more sections than the limit of %d", MAX_SECTIONS);
    r->section = add_segment(r->layout, r->unit, name);
    r->section->code = true;
    r->section->mutability = READ_ONLY;
    r->unit->listed_sections++;
    r->function = NULL;
    publish_label(r->layout, r->unit, add_label(r->layout, r->section, name, 0));
}

static uint64_t offset_of(const struct reader *r, uint64_t address)
{
    if (address - r->section->bias >= IMAGE_END)
        fail(r->where, "this address is out of order, or too far from the others");
    return address - r->section->bias;
}

/* objdump may give a stub's name to whatever follows the PLT. */
static bool is_beyond_stubs(const struct segment *section)
{
    return section->unit->listed_sections > 1 && !strcmp(section->name, ".text");
}

static void read_heading(struct reader *r, const char *line, const char *name, size_t length)
{
    uint64_t address = strtoull(line, NULL, 16);
    /* Objects whose listings were joined without their headers each start again from 0. */
    const struct statement *last = last_statement(r);
    if (last && address <= r->section->bias + last->offset)
        begin_object(r);
    if (!r->section)
        begin_section(r, ".text");
    if (!r->function) {
        r->section->bias = address;
        r->unit->linked |= address != 0;
    }
    if (r->layout->labels.count >= MAX_DEFINITIONS)
        fail(r->where, "a design has more names than the limit of %d", MAX_DEFINITIONS);
    r->line = NULL;
    r->function = arena_strndup(r->layout->arena, name, length);
    /* Code that has no name of its own is headed by its distance from one. */
    if (strstr(r->function, "+0x") || strstr(r->function, "-0x") ||
        (strstr(r->function, "@plt") && is_beyond_stubs(r->section)))
        return;
    struct label *label = add_label(r->layout, r->section, r->function, offset_of(r, address));
    label->declared = *name != '.';
    if (is_stub(label))
        return;
    publish_label(r->layout, r->unit, label);
    if (label->declared)
        publish_label(r->layout, NULL, label);
}

/* Cuts "name+0x10" or "name@plt-0x4" after the name. Returns the offset. */
static uint64_t split_offset(char *text)
{
    char *sign = strstr(text, "+0x") ? strstr(text, "+0x") : strstr(text, "-0x");
    uint64_t offset = sign ? strtoull(sign, NULL, 16) : 0;
    if (sign)
        *sign = '\0';
    text[strcspn(text, "@")] = '\0';
    return offset;
}

static void read_relocation(struct reader *r, const char *line, const char *text)
{
    struct statement *last = last_statement(r);
    r->unit->shows_relocations = true;
    if (!last || !r->layout->isa)
        return;
    size_t length = name_length(text);
    char *name = arena_printf(r->layout->arena, "%s", skip_blanks(text + length));
    struct relocation *relocation = PUSH(r->layout->arena, r->section->relocations);
    *relocation = (struct relocation){offset_of(r, strtoull(line, NULL, 16)),
                                      relocation_named(r->layout->isa, text, length), name,
                                      .addend = split_offset(name)};

    /* With no bytes shown, this may be all that tells how long the last instruction is. */
    uint64_t end = relocation->offset + (relocation->type ? (uint64_t)relocation->type->size : 1);
    if (!r->layout->isa->instruction_size && end > last->offset + last->size) {
        last->size = end - last->offset;
        r->section->size = end;
    }
    /* A POWER function that starts by finding the TOC has a second entry after that. */
    struct label *label = r->section->labels.items[r->section->labels.count - 1];
    if (!strcmp(name, ".TOC.") && relocation->offset == label->offset)
        label->local_entry = 8;
}

char *cut_comment(char *text)
{
    for (; *text; text++) {
        bool remark = text[0] == '#' && (text[1] == ' ' || !text[1]);
        if (remark || text[0] == ';' || (text[0] == '/' && text[1] == '/')) {
            *text = '\0';
            return text + 1;
        }
    }
    return text;
}

static void note_remark(struct reader *r, char *comment)
{
    char *end, *name = strchr(comment, '<');
    uint64_t address = strtoull(comment, &end, 16);
    if (name && end > comment && r->unit->linked) {
        name[strcspn(name, ">")] = '\0';
        *PUSH(r->layout->arena, r->remarks) = (struct remark){address, name + 1};
    }
}

static uint64_t count_bytes(const char *from, const char *to)
{
    uint64_t digits = 0;
    for (; from < to; from++)
        digits += isxdigit((unsigned char)*from) != 0;
    return digits / 2;
}

static struct statement *append(struct reader *r, const char *text, uint64_t offset, uint64_t size,
                                struct position where)
{
    struct statement *last = last_statement(r);
    if (last && offset <= last->offset)
        fail(where, "this address is out of order, or too far from the others");
    if (last && offset - last->offset <= LONGEST_INSTRUCTION)
        last->size = offset - last->offset;
    struct statement *statement = add_statement(r->layout, r->section, text, where);
    statement->function = r->function;
    statement->line = r->line;
    statement->offset = offset;
    statement->size = size;
    r->section->size = offset + size;
    return statement;
}

static void read_instruction(struct reader *r, char *line, const char *rest)
{
    char *text = line + ((r->shows_bytes ? skip_bytes(rest) : rest) - line);
    uint64_t size = count_bytes(rest, text);
    struct statement *last = last_statement(r);
    note_remark(r, cut_comment(text));
    struct position where = r->where;
    where.column = (int)(text - line) + 1;
    if (!r->function)
        fail(where, "this instruction is not under any symbol");
    uint64_t offset = offset_of(r, strtoull(line, NULL, 16));

    /* It may be more bytes of the last instruction. And LLVM lists a prefix by itself. */
    const struct isa *isa = r->layout->isa;
    bool continues = !*trim(text) || (isa && last && last->function == r->function &&
                                      is_only_prefixes(isa, last->written.text));
    if (continues && last && offset > last->offset) {
        if (*text)
            last->written.text = arena_printf(r->layout->arena, "%s %s", last->written.text, text);
        r->section->size = offset + (size ? size : 1);
        last->size = r->section->size - last->offset;
    } else if (*text) {
        if (!size)
            size = isa && isa->instruction_size ? (uint64_t)isa->instruction_size : 1;
        /* Filling between functions shows as data, or as whatever it happens to spell. */
        bool data = append(r, text, offset, size, where)->data = names_directive(isa, text);
        r->layout->code_count += !data;
    }
}

const char *source_line_in(struct arena *arena, char *text)
{
    char *note = strstr(text, " (discriminator"), *slash = strrchr(text, '/');
    if (note)
        *note = '\0';
    const char *colon = strrchr(text, ':');
    if (!colon || !isdigit((unsigned char)colon[1]) || colon[1] == '0')
        return NULL;
    return printable(arena, slash ? slash + 1 : text);
}

/* What -l adds: "name():" and "file.c:12". */
static bool is_source_note(const char *text)
{
    const char *colon = strrchr(text, ':');
    return colon && colon > text &&
           (colon[1] ? isdigit((unsigned char)colon[1]) : colon[-1] == ')');
}

/*
 * A translated heading ends in a colon, and a symbol's heading follows it. Its name is the word
 * that starts with a dot, or else stands where that word did in an earlier one. NULL if it is none.
 */
static const char *translated_section(struct reader *r, char *text, const char *following)
{
    static const char wide_colon[] = "\xef\xbc\x9a";
    const char *symbol;
    size_t length = strlen(text);
    bool colon = (length && text[length - 1] == ':') ||
                 (length > 3 && !strcmp(text + length - 3, wide_colon));
    if (!colon || !strchr(text, ' ') || !symbol_heading(skip_empty_lines(following), &symbol))
        return NULL;
    const char *dot = *text == '.' ? text : strstr(text, " .");
    if (dot) {
        r->before_name = (size_t)(skip_blanks(dot) - text);
        r->after_name = length - r->before_name - strcspn(text + r->before_name, " :");
    }
    if (!r->after_name || r->before_name + r->after_name >= length)
        fail(r->where, "cannot tell which word is the section's name; list the file with "
                       "'LC_ALL=C objdump'");
    text[length - r->after_name] = '\0';
    return text + r->before_name;
}

/* `following` is the rest of the listing. */
static void read_line(struct reader *r, char *line, const char *following)
{
    static const char section_heading[] = "Disassembly of section ";
    char *text = trim(line);
    const char *name, *rest = after_address(text);
    size_t length = symbol_heading(text, &name);
    r->where.column = (int)(text - line) + 1;
    if (is_object_heading(text)) {
        begin_object(r);
        r->shows_bytes = shows_bytes(following);
    } else if (length) {
        read_heading(r, text, name, length);
    } else if (rest && is_relocation(rest)) {
        read_relocation(r, text, rest);
    } else if (rest) {
        read_instruction(r, line, rest);
    } else if (starts_with(text, section_heading)) {
        text[strcspn(text, ":")] = '\0';
        begin_section(r, text + sizeof section_heading - 1);
    } else if (!strcmp(text, "...") && r->section) {
        append(r, text, r->section->size, 1, r->where)->data = true;
    } else if (is_source_note(text)) {
        r->line = source_line_in(r->layout->arena, text);
    } else if (!*text || strchr("#;", *text) || is_archive_heading(text, following)) {
        return;
    } else if ((name = translated_section(r, text, following))) {
        begin_section(r, name);
    } else {
        fail(r->where, "expected a line of an 'objdump -d' listing, not '%.40s'", text);
    }
}

/* What --disassembler-color adds. */
static char *without_colours(struct arena *arena, const struct source *source)
{
    char *text = NEW(arena, char, source->length + 1), *out = text;
    for (const char *at = source->text; *at;) {
        size_t length = starts_with(at, "\033[") ? 2 + strspn(at + 2, "0123456789;") : 0;
        if (length && at[length] == 'm')
            at += length + 1;
        else
            *out++ = *at++;
    }
    return text;
}

void read_listing(struct layout *layout, const struct source *source)
{
    char *line = without_colours(layout->arena, source);
    struct reader r = {layout, shows_bytes(line), .where.file = source->name};
    begin_object(&r);
    while (*line && !has_sample(layout)) {
        char *end = strchr(line, '\n');
        *end = '\0';
        r.where.line++;
        read_line(&r, line, end + 1);
        line = end + 1;
    }
    end_object(&r);
}

bool is_stub(const struct label *label)
{
    return label->version && !strcmp(label->version, "plt");
}

static _Noreturn void fail_unlinked(const struct statement *branch)
{
    fail(branch->written.position, "the listing does not show where this branch goes; give the "
                                   "object itself, or list it with 'objdump -dr'");
}

static const struct statement *listed_at(const struct segment *section, uint64_t address)
{
    size_t index = statement_from(section, address - section->start);
    bool found = index < section->statements.count &&
                 section->statements.items[index].offset == address - section->start;
    return found ? &section->statements.items[index] : NULL;
}

/* Unoptimised x86 code has long jumps to the next instruction. It also keeps a frame throughout. */
static bool is_within_frame(const struct segment *section, const struct statement *branch)
{
    const struct statement *first = branch;
    while (first > section->statements.items && first[-1].function == branch->function)
        first--;
    return section->unit->listed_sections == 1 && first < branch &&
           starts_with(first->written.text, "push") && strstr(first->written.text, "rbp") &&
           starts_with(branch->written.text, "jmp") &&
           !starts_with(branch[-1].written.text, "pop") &&
           !starts_with(branch[-1].written.text, "leave");
}

/*
 * Until it is linked, a branch to another section or object has a displacement of 0, and so seems
 * to go to itself, or on x86 to the next instruction. Only a relocation would tell.
 */
static bool may_be_unlinked(const struct layout *layout, const struct segment *section,
                            const struct statement *branch, uint64_t offset)
{
    if (section->unit->linked || section->unit->shows_relocations)
        return false;
    return offset == branch->offset ||
           (layout->isa == &isa_x86 && offset == branch->offset + branch->size &&
            branch->size > 4 && !starts_with(branch->written.text, "xbegin") &&
            !is_within_frame(section, branch));
}

uint64_t listed_target(struct layout *layout, const struct segment *section,
                       const struct statement *branch, const struct instruction *decoded)
{
    char *end;
    uint64_t address = strtoull(decoded->label, &end, 16) + section->bias;
    const char *rest = skip_blanks(end);
    if (end == decoded->label || (*rest && (*rest != '<' || rest[strlen(rest) - 1] != '>')))
        fail(decoded->position, "'%s' does not go to an address", decoded->text);
    if (section->unit->kind == UNIT_ELF)
        return address;

    char *name = arena_printf(layout->arena, "%s", rest + (*rest == '<'));
    if (*name)
        name[strlen(name) - 1] = '\0';
    bool by_stub = strstr(name, "@plt");
    uint64_t offset = split_offset(name);
    const struct segment *holder = section->unit->linked ? segment_at(layout, address) : section;
    const struct statement *target = holder ? listed_at(holder, address) : NULL;

    /* A disassembler that knows the relocation prints its symbol, beside a meaningless address. */
    bool elsewhere = !target || (!section->unit->linked && strcmp(target->function, name) != 0);
    if (*name && (by_stub ? !offset && !(target && is_beyond_stubs(holder)) : elsewhere))
        return address_of(layout, section->unit, name, decoded->position) + offset;
    if (!target || may_be_unlinked(layout, section, branch, target->offset))
        fail_unlinked(branch);
    return address;
}
