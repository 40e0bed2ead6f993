#include "verify/load/directives.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/isa/expression.h"
#include "verify/isa/text.h"
#include "verify/load/link.h"

enum { MAX_ALIGNMENT = 1 << 16, MAX_SOURCE_FILES = 1 << 16 };

struct directive_use {
    const char *name;
    char *rest;
    struct position where;
};

static struct segment *current(const struct assembler *as)
{
    return as->symbols->scope.segment;
}

static void switch_to(struct assembler *as, struct segment *section)
{
    as->previous = current(as) && current(as)->unit == as->unit ? current(as) : section;
    as->symbols->scope.segment = section;
    as->symbols->scope.offset = section->size;
}

void enter_section(struct assembler *as, const char *name, struct position where)
{
    struct arena *arena = as->layout->arena;
    if (as->sections.count == MAX_SECTIONS)
        fail(where, "a file has more sections than the limit of %d", MAX_SECTIONS);
    bool added;
    int number = intern(arena, &as->section_names, name, strlen(name), &added);
    if (added) {
        struct segment *section = add_segment(as->layout, as->unit, name);
        section->mutability =
            section_mutability(name, !starts_with(name, ".text") && !strstr(name, "rodata"));
        *PUSH(arena, as->sections) = section;
    }
    switch_to(as, as->sections.items[number]);
}

static void advance(struct assembler *as, uint64_t size, struct position where)
{
    if (size > IMAGE_END || current(as)->size + size > IMAGE_END)
        fail(where, "a section is larger than the limit of 2 GiB");
    as->symbols->scope.offset = current(as)->size += size;
}

struct statement *assemble(struct assembler *as, const char *text, uint64_t size,
                           struct position where)
{
    struct statement *statement = add_statement(as->layout, current(as), text, where);
    statement->offset = current(as)->size;
    statement->size = size;
    statement->serial = as->symbols->serial++;
    statement->line = as->line;
    advance(as, size, where);
    return statement;
}

/* Cuts the text at its first comma. Returns the first argument, and leaves the others. */
static char *take_argument(struct directive_use *d)
{
    char *first = d->rest;
    d->rest += strcspn(d->rest, ",");
    if (*d->rest)
        *d->rest++ = '\0';
    first = trim(first);
    if (*first == '"') {
        first++;
        first[strcspn(first, "\"")] = '\0';
    }
    return first;
}

/* While the ISA is not known, nothing depends on the number. */
static uint64_t take_number(struct assembler *as, struct directive_use *d, uint64_t otherwise)
{
    const char *text = take_argument(d);
    struct position where = d->where;
    where.column += (int)(text - d->name);
    as->symbols->scope.serial = as->symbols->serial;
    if (*text && as->layout->isa)
        evaluate(&as->symbols->program, text, where, &otherwise);
    return otherwise;
}

/* A subsection counts as a section of its own. */
static void switch_subsection(struct assembler *as, const char *name, struct directive_use *d)
{
    const char *number = take_argument(d);
    bool first = !*number || !strcmp(number, "0");
    enter_section(as,
                  arena_printf(as->layout->arena, "%.*s%s%s", (int)strcspn(name, " "), name,
                               first ? "" : " ", first ? "" : number),
                  d->where);
}

static void standard_section(struct assembler *as, struct directive_use *d)
{
    switch_subsection(as, d->name, d);
}

static void subsection(struct assembler *as, struct directive_use *d)
{
    switch_subsection(as, current(as)->name, d);
}

static void named_section(struct assembler *as, struct directive_use *d)
{
    const char *name = take_argument(d), *flags = take_argument(d);
    enter_section(as, name, d->where);
    if (*flags)
        current(as)->mutability = section_mutability(name, strchr(flags, 'w'));
}

static void push_section(struct assembler *as, struct directive_use *d)
{
    if (as->pushed_count == MAX_PUSHED_SECTIONS)
        fail(d->where, "sections are nested deeper than the limit of %d", MAX_PUSHED_SECTIONS);
    as->pushed[as->pushed_count++] = current(as);
    named_section(as, d);
}

static void pop_section(struct assembler *as, struct directive_use *d)
{
    if (!as->pushed_count)
        fail(d->where, "'.popsection' has no '.pushsection'");
    switch_to(as, as->pushed[--as->pushed_count]);
}

static void previous_section(struct assembler *as, struct directive_use *d)
{
    (void)d;
    switch_to(as, as->previous);
}

static void declare_global(struct assembler *as, struct directive_use *d)
{
    while (*d->rest) {
        struct symbol *symbol = symbol_named(as->symbols, take_argument(d), d->where);
        symbol->external = true;
        symbol->declared |= strcmp(d->name, ".extern") != 0;
        symbol->weak |= !strcmp(d->name, ".weak");
    }
}

static void declare_local(struct assembler *as, struct directive_use *d)
{
    while (*d->rest)
        symbol_named(as->symbols, take_argument(d), d->where)->local = true;
}

static void declare_type(struct assembler *as, struct directive_use *d)
{
    const char *name = take_argument(d);
    if (strcasestr(d->rest, "func"))
        symbol_named(as->symbols, name, d->where)->declared = true;
}

/* Anything but ".-name" says that the function has only the one entry. */
static void mark_local_entry(struct assembler *as, struct directive_use *d)
{
    struct symbol *symbol = symbol_named(as->symbols, take_argument(d), d->where);
    if (symbol->definitions.count && strchr(d->rest, '-'))
        symbol->local_entry = (int)(current(as)->size - symbol->definitions.items->scope.offset);
}

static void define_constant(struct assembler *as, struct directive_use *d)
{
    const char *name = take_argument(d), *text = skip_blanks(d->rest);
    if (!*name || name[name_length(name)] || !*text)
        fail(d->where, "expected a name, a comma and a value");
    struct position where = d->where;
    where.column += (int)(text - d->name);
    define_symbol(as->symbols, name, text, where);
}

static void define_common(struct assembler *as, struct directive_use *d)
{
    struct segment *section = current(as), *previous = as->previous;
    const char *name = take_argument(d);
    uint64_t size = take_number(as, d, 0);
    enter_section(as, ".common", d->where);
    if (!symbol_named(as->symbols, name, d->where)->definitions.count)
        define_symbol(as->symbols, name, NULL, d->where);
    symbol_named(as->symbols, name, d->where)->common = !strcmp(d->name, ".comm");
    advance(as, (size + 15) / 16 * 16, d->where);
    switch_to(as, section);
    as->previous = previous;
}

static void forget_alias(struct assembler *as, struct directive_use *d)
{
    const char *name = take_argument(d);
    for (size_t i = as->aliases.count; i--;)
        if (!strcmp(as->aliases.items[i].name, name))
            as->aliases.items[i] = as->aliases.items[--as->aliases.count];
}

/* A program never reads these, and they are most of a file that has debug information. */
static bool is_unloaded(const struct assembler *as)
{
    const char *name = current(as)->name;
    return starts_with(name, ".debug") || starts_with(name, ".note") ||
           starts_with(name, ".eh_frame") || starts_with(name, ".gcc_except");
}

/* With no value, to read it is an error. */
static void add_data(struct assembler *as, const struct directive_use *d, uint64_t size,
                     const char *value)
{
    if (is_unloaded(as) || !size)
        return;
    struct statement *statement = assemble(as, d->name, size, d->where);
    statement->data = true;
    statement->value = value;
}

static uint64_t item_size(const struct isa *isa, const char *name)
{
    if (!strcmp(name, ".word"))
        return isa == &isa_aarch64 || isa == &isa_riscv ? 4 : 2;
    return !strcmp(name, ".byte")                                       ? 1
           : word_index(".short .hword .half .value .2byte", name) >= 0 ? 2
           : word_index(".int .long .4byte", name) >= 0                 ? 4
                                                                        : 8;
}

static void integers(struct assembler *as, struct directive_use *d)
{
    if (!strcmp(d->name, ".tc"))
        take_argument(d);
    while (*d->rest && !is_unloaded(as))
        add_data(as, d, item_size(as->layout->isa, d->name), take_argument(d));
}

/* Returns the end of the character at the start of a string's text. */
static const char *skip_character(const char *at)
{
    if (*at++ != '\\' || !*at)
        return at;
    if (*at == 'x')
        return at + 1 + strspn(at + 1, "0123456789abcdefABCDEF");
    size_t digits = strspn(at, "01234567");
    return at + (digits > 3 ? 3 : digits ? digits : 1);
}

/* Only the size of these matters: code reaches what follows by counting from an anchor. */
static void strings(struct assembler *as, struct directive_use *d)
{
    uint64_t size = 0;
    for (const char *at = d->rest; (at = strchr(at, '"')); at += *at == '"') {
        for (at++; *at && *at != '"'; at = skip_character(at))
            size++;
        size += strcmp(d->name, ".ascii") != 0;
    }
    add_data(as, d, size, NULL);
}

static void other_data(struct assembler *as, struct directive_use *d)
{
    uint64_t size = !strcmp(d->name, ".octa") ? 16 : !strcmp(d->name, ".double") ? 8 : 4;
    do {
        take_argument(d);
        add_data(as, d, size, NULL);
    } while (*d->rest && !is_unloaded(as));
}

/* ".file 1 "name"", perhaps with a directory before the name. */
static void name_file(struct assembler *as, struct directive_use *d)
{
    char *rest, *name = NULL;
    unsigned long number = strtoul(d->rest, &rest, 10);
    if (rest == d->rest || number >= MAX_SOURCE_FILES)
        return;
    while ((rest = strchr(rest, '"'))) {
        name = ++rest;
        rest += strcspn(rest, "\"");
        if (*rest)
            *rest++ = '\0';
    }
    while (as->files.count <= number)
        PUSH(as->layout->arena, as->files);
    as->files.items[number] = name && strrchr(name, '/') ? strrchr(name, '/') + 1 : name;
}

static void mark_line(struct assembler *as, struct directive_use *d)
{
    unsigned long file = strtoul(d->rest, &d->rest, 10), line = strtoul(d->rest, NULL, 10);
    bool known = line && file < as->files.count && as->files.items[file];
    as->line =
        known ? arena_printf(as->layout->arena, "%s:%lu", as->files.items[file], line) : NULL;
}

static void space(struct assembler *as, struct directive_use *d)
{
    uint64_t size = take_number(as, d, 1);
    if (!strcmp(d->name, ".fill"))
        size *= take_number(as, d, 1);
    add_data(as, d, size, take_number(as, d, 0) ? NULL : "0");
}

/* Code is padded with no-ops, unless the directive gives a filling of its own. */
static void align(struct assembler *as, struct directive_use *d)
{
    const struct isa *isa = as->layout->isa;
    bool in_bytes = starts_with(d->name, ".balign") ||
                    (!strcmp(d->name, ".align") && (isa == &isa_x86 || isa == &isa_s390x));
    uint64_t number = take_number(as, d, 0);
    uint64_t alignment = in_bytes ? number : number < 32 ? BIT(number) : 0;
    const char *filling = take_argument(d);
    uint64_t most = take_number(as, d, UINT64_MAX);
    uint64_t gap = alignment && alignment <= MAX_ALIGNMENT
                       ? (alignment - current(as)->size % alignment) % alignment
                       : 0;
    /* s390x compilers fill with 7, which makes no-ops. */
    if (*filling && word_index("0x90 144 7 0x07", filling) < 0)
        add_data(as, d, gap || (isa && isa->instruction_size) ? gap : alignment, NULL);
    else if (gap <= most)
        advance(as, gap, d->where);
}

/* Only one that leaves its instruction as it is may be passed over. */
static void relocation(struct assembler *as, struct directive_use *d)
{
    take_argument(d);
    const char *name = take_argument(d);
    const struct isa *isa = as->layout->isa;
    const struct relocation_type *type = isa ? relocation_named(isa, name, strlen(name)) : NULL;
    if (isa && !strstr(name, "NONE") && !(type && type->reference.to == TO_NOTHING))
        fail(d->where, "'.reloc' of %.40s is not supported; assemble the file and give the object",
             name);
}

static void set_syntax(struct assembler *as, struct directive_use *d)
{
    as->syntax = strcmp(d->name, ".intel_syntax") ? SYNTAX_ATT : SYNTAX_INTEL;
}

static void ignore(struct assembler *as, struct directive_use *d)
{
    (void)as, (void)d;
}

static void refuse(struct assembler *as, struct directive_use *d)
{
    (void)as;
    fail(d->where, "'%s' is not supported; assemble the file and give the object", d->name);
}

static const struct {
    const char *names;
    void (*read)(struct assembler *as, struct directive_use *d);
} directives[] = {
    {".size .ident .hidden .protected .internal .symver .arch .arch_extension "
     ".cpu .machine .machinemode .abiversion .option .attribute .gnu_attribute .addrsig "
     ".addrsig_sym .code64 .variant_pcs .variant_cc .ltorg .pool .end .func .endfunc "
     ".tlsdesccall .nops .cg_profile .loc_mark_labels .line .stabs .stabn .stabd .version",
     ignore},
    {".byte .short .hword .half .word .int .long .quad .xword .dword .value .2byte .4byte .8byte "
     ".dc.a .tc",
     integers},
    {".ascii .asciz .string", strings},
    {".octa .uleb128 .sleb128 .float .single .double .inst .insn .dtprelword .dtpreldword",
     other_data},
    {".loc", mark_line},
    {".file", name_file},
    {".zero .space .skip .fill", space},
    {".align .p2align .balign", align},
    {".text .data .bss", standard_section},
    {".section", named_section},
    {".subsection", subsection},
    {".pushsection", push_section},
    {".popsection", pop_section},
    {".previous", previous_section},
    {".globl .global .weak .extern", declare_global},
    {".type", declare_type},
    {".localentry", mark_local_entry},
    {".equ .set .equiv .eqv .weakref", define_constant},
    {".comm .lcomm", define_common},
    {".local", declare_local},
    {".reloc", relocation},
    {".unreq", forget_alias},
    {".intel_syntax .att_syntax", set_syntax},
    {".macro .rept .irp .irpc .if .ifdef .ifndef .ifeq .ifne .ifc .ifnc .include .incbin .org "
     ".altmacro .code16 .code32",
     refuse},
};

static _Noreturn void fail_directive(const struct directive_use *d)
{
    struct suggestion suggestion = {.typed = d->name};
    char name[MAX_WORD];
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        for (const char *at = directives[i].names; *at; at = skip_blanks(at + strlen(name))) {
            lower_case(name, at, name_length(at));
            suggest(&suggestion, name);
        }
    }
    fail(d->where, "unknown directive '%.40s'%s", d->name, suggestion.text);
}

void read_directive(struct assembler *as, char *text, size_t length, struct position where)
{
    struct directive_use d = {text, text + length + (text[length] != '\0'), where};
    for (size_t i = 0; i < length; i++)
        text[i] = (char)tolower((unsigned char)text[i]);
    text[length] = '\0';
    if (!strncmp(text, ".cfi_", 5))
        return;
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        if (word_index(directives[i].names, text) >= 0) {
            directives[i].read(as, &d);
            return;
        }
    }
    fail_directive(&d);
}
