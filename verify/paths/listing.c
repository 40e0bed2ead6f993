#include "verify/paths/listing.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"

#define OBJECT_HEADING "file format "

struct reader {
    struct assembly *assembly;
    bool shows_bytes;
    bool in_section;
    const char *function;
    int last;            /* statement, or -1 */
    const char *pending; /* a relocation for the next instruction */
    struct position where;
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

bool is_listing(const struct source *source)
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
        if (memmem(line, strcspn(line, "\n"), OBJECT_HEADING, strlen(OBJECT_HEADING)))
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

static struct unit *current_unit(const struct reader *r)
{
    return &r->assembly->units.items[r->assembly->units.count - 1];
}

static void begin_object(struct reader *r)
{
    assembly_begin_unit(r->assembly)->listing = true;
    r->in_section = false;
    r->function = NULL;
}

/* Sections may share a name. A relocation uses the name for the section's start. */
static void begin_section(struct reader *r, const char *name)
{
    const char *unique = arena_printf(r->assembly->arena, "%d", r->where.line);
    assembly_enter_section(r->assembly, unique, r->where);
    assembly_define(r->assembly, name, NULL, r->where);
    r->in_section = true;
    r->last = -1;
}

static void read_heading(struct reader *r, const char *line, const char *name, size_t length)
{
    uint64_t address = strtoull(line, NULL, 16);
    /* Objects whose listings were joined without their headers each start again from 0. */
    if (r->in_section && r->last >= 0 && address <= r->assembly->statements.items[r->last].address)
        begin_object(r);
    if (!r->in_section)
        begin_section(r, ".text");
    if (r->last < 0 && address)
        current_unit(r)->linked = true;
    r->function = arena_strndup(r->assembly->arena, name, length);
    assembly_define(r->assembly, r->function, NULL, r->where);
    assembly_symbol(r->assembly, r->function, r->where)->declared = true;
}

static void read_relocation(struct reader *r, const char *text)
{
    current_unit(r)->relocations = true;
    if (!strncmp(text, "R_RISCV_RELAX", 13) || !strncmp(text, "R_RISCV_ALIGN", 13))
        return;
    const char *target = skip_blanks(text + name_length(text));
    if (r->last >= 0)
        r->assembly->statements.items[r->last].relocation = target;
    /* This one covers two instructions, of which the second jumps. */
    if (!strncmp(text, "R_RISCV_CALL", 12))
        r->pending = target;
}

/* Returns the comment, less its mark. */
static char *cut_comment(char *text)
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

/*
 * A RISC-V call is AUIPC and JALR, and only the comment "# 78 <name>" adds up the two. Until it is
 * linked, that may name the AUIPC itself.
 */
static const char *commented_target(const struct reader *r, const char *text, char *comment)
{
    const struct statement *last = r->last < 0 ? NULL : &r->assembly->statements.items[r->last];
    char *name = strchr(comment, '<');
    if (!last || !name || *text != 'j' || strncmp(last->text, "auipc", 5) != 0 ||
        strtoull(comment, NULL, 16) == last->address)
        return NULL;
    name[strcspn(name, ">")] = '\0';
    return name + 1;
}

static void read_instruction(struct reader *r, char *line, const char *rest)
{
    char *text = line + ((r->shows_bytes ? skip_bytes(rest) : rest) - line);
    char *comment = cut_comment(text);
    if (!*trim(text))
        return; /* more bytes of the last instruction */
    struct position where = r->where;
    where.column = (int)(text - line) + 1;
    if (!r->function)
        fail(where, "this instruction is not under any symbol");

    /* LLVM lists a prefix as an instruction of its own. */
    const struct isa *isa = r->assembly->isa;
    struct statement *last = r->last < 0 ? NULL : &r->assembly->statements.items[r->last];
    if (isa && last && last->function == r->function &&
        find_prefix(isa, last->text, strlen(last->text))) {
        last->text = arena_printf(r->assembly->arena, "%s %s", last->text, text);
        return;
    }

    /* Filling between functions shows as data, or as whatever it happens to spell. */
    bool data = is_directive(r->assembly, text);
    struct statement *statement =
        assembly_add(r->assembly, data ? STATEMENT_DATA : STATEMENT_CODE, text, where);
    statement->function = r->function;
    statement->relocation = r->pending ? r->pending : commented_target(r, text, comment);
    assembly_place(r->assembly, statement, strtoull(line, NULL, 16));
    r->last = (int)(statement - r->assembly->statements.items);
    r->pending = NULL;
}

/* `following` is the rest of the listing. */
static void read_line(struct reader *r, char *line, const char *following)
{
    static const char section_heading[] = "Disassembly of section ";
    char *text = trim(line);
    const char *name, *rest = after_address(text);
    size_t length = symbol_heading(text, &name);
    r->where.column = (int)(text - line) + 1;
    if (strstr(text, OBJECT_HEADING)) {
        begin_object(r);
        r->shows_bytes = shows_bytes(following);
    } else if (length) {
        read_heading(r, text, name, length);
    } else if (rest && is_relocation(rest)) {
        read_relocation(r, rest);
    } else if (rest) {
        read_instruction(r, line, rest);
    } else if (!strncmp(text, section_heading, sizeof section_heading - 1)) {
        text[strcspn(text, ":")] = '\0';
        begin_section(r, text + sizeof section_heading - 1);
    } else if (!strcmp(text, "...") && r->in_section) {
        assembly_add(r->assembly, STATEMENT_DATA, text, r->where);
    } else if (*text && *text != '#' && strncmp(text, "In archive ", 11) != 0) {
        fail(r->where, "expected a line of an 'objdump -d' listing, not '%.40s'", text);
    }
}

void listing_read(struct assembly *assembly, const struct source *source)
{
    struct reader r = {assembly, shows_bytes(source->text), .last = -1, .where.file = source->name};
    char *line = arena_strndup(assembly->arena, source->text, source->length);
    begin_object(&r);
    while (*line && !assembly_has_sample(assembly)) {
        char *end = strchr(line, '\n');
        *end = '\0';
        r.where.line++;
        read_line(&r, line, end + 1);
        line = end + 1;
    }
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

static _Noreturn void fail_unlinked(const struct statement *branch)
{
    fail(branch->position, "the listing does not show where this branch goes; list the object "
                           "with 'objdump -dr', or link it first");
}

static int by_name(const struct assembly *assembly, const struct statement *branch,
                   const char *name, uint64_t offset)
{
    const struct definition *symbol = assembly_find(assembly, name, branch->scope);
    if (!symbol || symbol->statement < 0)
        return -1;
    if (!offset)
        return symbol->statement;
    const struct statement *start = &assembly->statements.items[symbol->statement];
    int target = assembly_at(assembly, start->section, start->address + offset);
    if (target < 0)
        fail_unlinked(branch);
    return target;
}

/* Unoptimised x86 code has long jumps to the next instruction. It also keeps a frame throughout. */
static bool is_within_frame(const struct assembly *assembly, const struct statement *branch)
{
    const struct statement *statements = assembly->statements.items;
    int first = by_name(assembly, branch, branch->function, 0);
    return assembly->units.items[branch->scope.unit].section_count == 1 && branch->previous >= 0 &&
           first >= 0 && statements[first].text && !strncmp(statements[first].text, "push", 4) &&
           strstr(statements[first].text, "rbp") && !strncmp(branch->text, "jmp", 3) &&
           strncmp(statements[branch->previous].text, "pop", 3) != 0 &&
           strncmp(statements[branch->previous].text, "leave", 5) != 0;
}

/*
 * Until it is linked, a branch to another section or object has a displacement of 0, and so seems
 * to go to itself, or on x86 to the next instruction. Only a relocation would tell.
 */
static bool may_be_unlinked(const struct assembly *assembly, const struct statement *branch,
                            uint64_t address)
{
    const struct unit *unit = &assembly->units.items[branch->scope.unit];
    if (unit->linked || (unit->relocations && !branch->relocation))
        return false;
    if (address == branch->address)
        return true;
    const struct statement *next = &assembly->statements.items[branch->next];
    return assembly->isa->relocation_bias > 0 && address == next->address &&
           address - branch->address > (uint64_t)assembly->isa->relocation_bias &&
           strncmp(branch->text, "xbegin", 6) != 0 && !is_within_frame(assembly, branch);
}

int listing_target(const struct assembly *assembly, const struct statement *branch,
                   const struct instruction *decoded, const char **missing)
{
    if (branch->relocation) {
        char *name = arena_printf(assembly->arena, "%s", branch->relocation);
        uint64_t offset = split_offset(name) + (uint64_t)assembly->isa->relocation_bias;
        *missing = name;
        int target = by_name(assembly, branch, name, offset);
        /* RISC-V relocates local branches too, by labels that a listing may leave out. */
        if (target >= 0 || strncmp(name, ".L", 2) != 0)
            return target;
    }

    char *end;
    uint64_t address = strtoull(decoded->label, &end, 16);
    const char *rest = skip_blanks(end);
    if (end == decoded->label || (*rest && *rest != '<'))
        fail(branch->position, "'%s' is an indirect branch; only direct ones are followed",
             decoded->text);
    char *name = arena_printf(assembly->arena, "%s", rest + (*rest == '<'));
    if (*name)
        name[strlen(name) - 1] = '\0';
    bool stub = strchr(name, '@');
    uint64_t offset = split_offset(name);

    /* A disassembler that knows the relocation prints its symbol, beside a meaningless address. */
    int target = assembly_at(assembly, branch->section, address);
    *missing = name;
    if (*name &&
        (stub || target < 0 || strcmp(assembly->statements.items[target].function, name) != 0))
        return by_name(assembly, branch, name, stub ? 0 : offset);
    if (target < 0 || may_be_unlinked(assembly, branch, address))
        fail_unlinked(branch);
    return target;
}
