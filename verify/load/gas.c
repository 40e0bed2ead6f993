#include "verify/load/gas.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"
#include "verify/load/directives.h"

/* Where instructions vary in size, any size serves: nothing may count in bytes across them. */
enum { NOMINAL_SIZE = 4, MAX_ALIASES = 256, SECTION_ALIGNMENT = 4096 };

struct reader {
    struct assembler as;
    int index;
    const char *prefix; /* that stood alone, and waits for its instruction */
    struct position prefix_position;
};

bool names_directive(const struct isa *isa, const char *text)
{
    if (*text != '.')
        return false;
    return isa ? !is_mnemonic(isa, text, name_length(text)) : strncasecmp(text, ".ins", 4) != 0;
}

static const char *alias_meaning(const struct assembler *as, const char *name, size_t length)
{
    for (size_t i = 0; i < as->aliases.count; i++) {
        const struct register_alias *alias = &as->aliases.items[i];
        if (strlen(alias->name) == length && !strncasecmp(alias->name, name, length))
            return alias->meaning;
    }
    return NULL;
}

/* "name .req register" */
static void define_alias(struct assembler *as, const char *name, const char *meaning,
                         struct position where)
{
    if (!*meaning || meaning[name_length(meaning)] || strlen(meaning) >= MAX_WORD)
        fail(where, "expected a register after '.req'");
    if (as->aliases.count == MAX_ALIASES)
        fail(where, "there are more register aliases than the limit of %d", MAX_ALIASES);
    const char *further = alias_meaning(as, meaning, strlen(meaning));
    *PUSH(as->layout->arena, as->aliases) =
        (struct register_alias){name, further ? further : meaning};
}

static const char *without_aliases(const struct assembler *as, const char *text)
{
    if (!as->aliases.count || strlen(text) > MAX_NAME)
        return text;
    char result[MAX_WORD * (MAX_NAME + 1)], *end = result;
    for (const char *at = text; *at;) {
        size_t length = name_length(at) ? name_length(at) : 1;
        const char *meaning = at > text ? alias_meaning(as, at, length) : NULL;
        end = meaning ? stpcpy(end, meaning) : mempcpy(end, at, length);
        at += length;
    }
    return arena_strndup(as->layout->arena, result, (size_t)(end - result));
}

/* x86 compilers pad the call for a thread-local with prefixes, some of them written as data. */
static void drop_padding(struct assembler *as, const char *text)
{
    struct segment *section = as->symbols->scope.segment;
    if (strcmp(text, "rex64") != 0 && !strcasestr(text, "@tlsgd"))
        return;
    while (section->statements.count) {
        const char *value = section->statements.items[section->statements.count - 1].value;
        if (!value || word_index("0x66 0x6666", value) < 0)
            return;
        section->statements.count--;
    }
}

static void read_instruction(struct reader *r, const char *text, struct position where)
{
    struct layout *layout = r->as.layout;
    struct position end = {where.file, where.line, where.column + (int)strlen(text)};
    if (layout->isa == &isa_x86)
        drop_padding(&r->as, text);
    if (r->prefix) {
        text = arena_printf(layout->arena, "%s %s", r->prefix, text);
        where = r->prefix_position;
        r->prefix = NULL;
    }
    if (layout->isa && is_only_prefixes(layout->isa, text)) {
        r->prefix = text;
        r->prefix_position = where;
        return;
    }
    struct statement *statement =
        assemble(&r->as, without_aliases(&r->as, text), NOMINAL_SIZE, where);
    statement->written.source = r->index;
    statement->written.syntax = r->as.syntax;
    statement->written.end = end;
    r->as.symbols->scope.segment->code = true;
    layout->code_count++;
}

static void require_no_prefix(const struct reader *r)
{
    if (r->prefix)
        fail(r->prefix_position, "'%s' must be followed by an instruction", r->prefix);
}

/* On RISC-V, ".word" is an instruction where there may be one, and data elsewhere. */
static bool is_directive(const struct reader *r, const char *text)
{
    return names_directive(r->as.layout->isa, text) ||
           (*text == '.' && !r->as.symbols->scope.segment->code &&
            !starts_with(r->as.symbols->scope.segment->name, ".text") &&
            names_directive(NULL, text));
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
                define_symbol(r->as.symbols, text, value, here);
                return;
            }
            define_symbol(r->as.symbols, text, NULL, here);
            text = after + 1;
            continue;
        }
        if (length && name_length(after) == 4 && !strncasecmp(after, ".req", 4)) {
            text[length] = '\0';
            define_alias(&r->as, text, trim(after + 4), here);
        } else if (is_directive(r, text)) {
            if (strncmp(text, ".loc", 4) != 0)
                require_no_prefix(r);
            read_directive(&r->as, trim(text), length, here);
        } else if (*text) {
            read_instruction(r, trim(text), here);
        }
        return;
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
        fail(scanner_position(s),
             "'#%s' needs the C preprocessor; use 'cc -E -x assembler-with-cpp'", word);
}

static bool starts_line_comment(const struct scanner *s)
{
    const struct isa *isa = s->reader->as.layout->isa;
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

static void place_sections(struct assembler *as)
{
    for (size_t i = 0; i < as->sections.count; i++) {
        struct segment *section = as->sections.items[i];
        section->start = reserve_addresses(as->layout, as->unit, section->size, SECTION_ALIGNMENT);
    }
    publish_symbols(as->symbols);
    for (size_t i = 0; i < as->sections.count; i++)
        sort_segment(as->sections.items[i]);
}

void read_assembly(struct symbols *symbols, const struct source *source, int index)
{
    struct layout *layout = symbols->layout;
    struct reader r = {{symbols, layout, .unit = add_unit(layout, UNIT_SOURCE, source->name)},
                       .index = index};
    char *text = arena_strndup(layout->arena, source->text, source->length);
    struct scanner s = {&r, text, text, text, .where = {source->name, 1, 1}};
    enter_section(&r.as, ".text", s.where);

    while (*s.at && !has_sample(layout)) {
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
    place_sections(&r.as);
}
