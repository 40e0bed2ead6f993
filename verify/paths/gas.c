#include "verify/paths/gas.h"

#include <ctype.h>
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/isa/decode.h"
#include "verify/isa/text.h"

enum { MAX_PUSHED_SECTIONS = 32 };

#define USE_A_LISTING "assemble the file and give its 'objdump -dr' listing"

struct reader {
    struct assembly *assembly;
    enum syntax syntax;
    const char *section, *previous_section;
    const char *pushed[MAX_PUSHED_SECTIONS];
    int pushed_count;
    const char *prefix; /* that stood alone, and waits for its instruction */
    struct position prefix_position;
};

struct directive_use {
    const char *name;
    char *rest;
    struct position where;
};

static void enter_section(struct reader *r, const char *name, struct position where)
{
    r->previous_section = r->section;
    r->section = name;
    assembly_enter_section(r->assembly, name, where);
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

/* A subsection counts as a section of its own. */
static void switch_subsection(struct reader *r, const char *name, struct directive_use *d)
{
    const char *number = take_argument(d);
    bool first = !*number || !strcmp(number, "0");
    enter_section(r,
                  arena_printf(r->assembly->arena, "%.*s%s%s", (int)strcspn(name, " "), name,
                               first ? "" : " ", first ? "" : number),
                  d->where);
}

static void standard_section(struct reader *r, struct directive_use *d)
{
    switch_subsection(r, d->name, d);
}

static void subsection(struct reader *r, struct directive_use *d)
{
    switch_subsection(r, r->section, d);
}

static void named_section(struct reader *r, struct directive_use *d)
{
    enter_section(r, take_argument(d), d->where);
}

static void push_section(struct reader *r, struct directive_use *d)
{
    if (r->pushed_count == MAX_PUSHED_SECTIONS)
        fail(d->where, "sections are nested deeper than the limit of %d", MAX_PUSHED_SECTIONS);
    r->pushed[r->pushed_count++] = r->section;
    named_section(r, d);
}

static void pop_section(struct reader *r, struct directive_use *d)
{
    if (!r->pushed_count)
        fail(d->where, "'.popsection' has no '.pushsection'");
    enter_section(r, r->pushed[--r->pushed_count], d->where);
}

static void previous_section(struct reader *r, struct directive_use *d)
{
    enter_section(r, r->previous_section, d->where);
}

static void declare_global(struct reader *r, struct directive_use *d)
{
    while (*d->rest)
        assembly_symbol(r->assembly, take_argument(d), d->where)->declared = true;
}

static void declare_type(struct reader *r, struct directive_use *d)
{
    const char *name = take_argument(d);
    if (strcasestr(d->rest, "func"))
        assembly_symbol(r->assembly, name, d->where)->declared = true;
}

static void define_constant(struct reader *r, struct directive_use *d)
{
    const char *name = take_argument(d), *text = skip_blanks(d->rest);
    if (!*name || name[name_length(name)] || !*text)
        fail(d->where, "expected a name, a comma and a value");
    struct position where = d->where;
    where.column += (int)(text - d->name);
    assembly_define(r->assembly, name, text, where);
}

static struct statement *coming_statement(const struct reader *r)
{
    const struct assembly *assembly = r->assembly;
    return &assembly->statements.items[assembly->sections.items[assembly->section].end];
}

/* To reach any of a run of data is an error, so one statement serves for all that has no label. */
static void data(struct reader *r, struct directive_use *d)
{
    const struct assembly *assembly = r->assembly;
    int previous = coming_statement(r)->previous;
    if (previous < 0 || assembly->statements.items[previous].kind != STATEMENT_DATA ||
        assembly->statements.items[previous].scope.serial != assembly->serial - 1)
        assembly_add(r->assembly, STATEMENT_DATA, d->name, d->where);
}

/* Code is padded with no-ops, unless the directive gives a filling of its own. */
static void align(struct reader *r, struct directive_use *d)
{
    take_argument(d);
    const char *filling = take_argument(d);
    if (*filling && word_index("0x90 144", filling) < 0)
        data(r, d);
    coming_statement(r)->aligned = true;
}

static void set_syntax(struct reader *r, struct directive_use *d)
{
    r->syntax = strcmp(d->name, ".intel_syntax") ? SYNTAX_ATT : SYNTAX_INTEL;
}

static void ignore(struct reader *r, struct directive_use *d)
{
    (void)r, (void)d;
}

static void refuse(struct reader *r, struct directive_use *d)
{
    (void)r;
    fail(d->where, "'%s' is not supported; " USE_A_LISTING, d->name);
}

static const struct {
    const char *names;
    void (*read)(struct reader *r, struct directive_use *d);
} directives[] = {
    {".byte .short .hword .half .word .int .long .quad .xword .dword .octa .value .2byte .4byte "
     ".8byte .ascii .asciz .string .zero .space .skip .fill .uleb128 .sleb128 .float .single "
     ".double .inst .insn .tc",
     data},
    {".loc .file .size .ident .hidden .protected .internal .local .comm .lcomm .extern .symver "
     ".arch .arch_extension .cpu .machine .machinemode .abiversion .localentry .option .attribute "
     ".gnu_attribute .addrsig .addrsig_sym .code64 .variant_pcs .reloc .ltorg .end",
     ignore},
    {".align .p2align .balign", align},
    {".text .data .bss", standard_section},
    {".section", named_section},
    {".subsection", subsection},
    {".pushsection", push_section},
    {".popsection", pop_section},
    {".previous", previous_section},
    {".globl .global .weak", declare_global},
    {".type", declare_type},
    {".equ .set .equiv .eqv", define_constant},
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

static void read_directive(struct reader *r, char *text, size_t length, struct position where)
{
    struct directive_use d = {text, text + length + (text[length] != '\0'), where};
    for (size_t i = 0; i < length; i++)
        text[i] = (char)tolower((unsigned char)text[i]);
    text[length] = '\0';
    if (!strncmp(text, ".cfi_", 5))
        return;
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        if (word_index(directives[i].names, text) >= 0) {
            directives[i].read(r, &d);
            return;
        }
    }
    fail_directive(&d);
}

static void read_instruction(struct reader *r, const char *text, struct position where)
{
    const struct isa *isa = r->assembly->isa;
    struct position end = {where.file, where.line, where.column + (int)strlen(text)};
    if (r->prefix) {
        text = arena_printf(r->assembly->arena, "%s %s", r->prefix, text);
        where = r->prefix_position;
        r->prefix = NULL;
    } else if (isa && find_prefix(isa, text, strlen(text))) {
        r->prefix = text;
        r->prefix_position = where;
        return;
    }
    struct statement *statement = assembly_add(r->assembly, STATEMENT_CODE, text, where);
    statement->syntax = r->syntax;
    statement->end = end;
}

static void require_no_prefix(const struct reader *r)
{
    if (r->prefix)
        fail(r->prefix_position, "'%s' must be followed by an instruction", r->prefix);
}

/* The text has no comments. `where` is the place of its first byte. */
static void read_statement(struct reader *r, char *text, struct position where)
{
    for (char *line = text;;) {
        text += skip_blanks(text) - text;
        struct position here = {where.file, where.line, where.column + (int)(text - line)};
        size_t length = name_length(text);
        char *after = text + (skip_blanks(text + length) - text), mark = *after;
        if (length && (mark == ':' || mark == '=')) {
            require_no_prefix(r);
            text[length] = '\0';
            if (mark == '=') {
                const char *value = trim(after + 1);
                here.column += (int)(value - text);
                assembly_define(r->assembly, text, value, here);
                return;
            }
            assembly_define(r->assembly, text, NULL, here);
            text = after + 1;
        } else if (is_directive(r->assembly, text)) {
            if (strncmp(text, ".loc", 4) != 0)
                require_no_prefix(r);
            read_directive(r, trim(text), length, here);
            return;
        } else {
            if (*text)
                read_instruction(r, trim(text), here);
            return;
        }
    }
}

/* Cuts a copy of the source into statements, and blanks its comments so that columns stay put. */
struct scanner {
    struct reader *reader;
    char *at, *statement, *line;
    struct position where; /* of the statement */
    char last;             /* the statement's last character that is not blank, or 0 */
};

static struct position scanner_position(const struct scanner *s)
{
    return (struct position){s->where.file, s->where.line, (int)(s->at - s->line) + 1};
}

static void end_statement(struct scanner *s)
{
    bool new_line = *s->at == '\n';
    *s->at++ = '\0';
    if (s->last)
        read_statement(s->reader, s->statement, s->where);
    if (new_line) {
        s->line = s->at;
        s->where.line++;
    }
    s->statement = s->at;
    s->where = scanner_position(s);
    s->last = 0;
}

static void skip_block_comment(struct scanner *s)
{
    char *end = strstr(s->at + 2, "*/");
    if (!end)
        fail(scanner_position(s), "this comment has no end");
    while (s->at < end + 2) {
        if (*s->at == '\n')
            end_statement(s);
        else
            *s->at++ = ' ';
    }
}

static void skip_string(struct scanner *s)
{
    for (s->at++; *s->at != '"' && *s->at != '\n'; s->at++)
        s->at += s->at[0] == '\\' && s->at[1] != '\n';
    s->at += *s->at == '"';
    s->last = '"';
}

/* The assembler would take these for comments, and so read both sides of a conditional. */
static void refuse_preprocessor(const struct scanner *s)
{
    char word[MAX_WORD];
    if (lower_case(word, s->at + 1, name_length(s->at + 1)) &&
        word_index("if ifdef ifndef define include", word) >= 0)
        fail(scanner_position(s), "'#%s' needs the C preprocessor; give the output of 'cc -E'",
             word);
}

static bool starts_line_comment(const struct scanner *s)
{
    const struct isa *isa = s->reader->assembly->isa;
    if (*s->at == '/')
        return s->at[1] == '/' || !s->last;
    if (*s->at != '#')
        return false;
    if (!s->last)
        refuse_preprocessor(s);
    if (!s->last || s->last == ':')
        return true;
    return isa ? !isa->hash_marks_numbers : s->last != ',' && !isdigit((unsigned char)s->at[1]);
}

void gas_read(struct assembly *assembly, const struct source *source)
{
    struct reader r = {assembly, .section = ".text"};
    char *text = arena_strndup(assembly->arena, source->text, source->length);
    struct scanner s = {&r, text, text, text, .where = {source->name, 1, 1}};
    assembly_begin_unit(assembly);
    enter_section(&r, ".text", s.where);

    while (*s.at && !assembly_has_sample(assembly)) {
        if (*s.at == '\n' || *s.at == ';') {
            end_statement(&s);
        } else if (s.at[0] == '/' && s.at[1] == '*') {
            skip_block_comment(&s);
        } else if (starts_line_comment(&s)) {
            while (*s.at != '\n')
                *s.at++ = ' ';
        } else if (*s.at == '"') {
            skip_string(&s);
        } else {
            if (!isspace((unsigned char)*s.at))
                s.last = *s.at;
            s.at++;
        }
    }
    require_no_prefix(&r);
}
