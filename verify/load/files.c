#include "verify/load/files.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "verify/isa/decode.h"
#include "verify/isa/text.h"
#include "verify/load/elf.h"
#include "verify/load/gas.h"
#include "verify/load/link.h"
#include "verify/load/listing.h"

enum { MAX_BINARY_BYTES = 1 << 30, FIRST_READ = 1 << 16 };

bool is_binary(const struct source *source)
{
    return starts_with(source->text, "\177ELF") || starts_with(source->text, "!<arch>\n") ||
           starts_with(source->text, "!<thin>\n");
}

/* A pipe has no size to ask for, so this reads until the end or just past the limit. */
static struct source read_bytes(struct arena *arena, FILE *file, const char *path)
{
    struct stat status;
    size_t room = FIRST_READ;
    if (!fstat(fileno(file), &status) && status.st_size > 0 && status.st_size <= MAX_BINARY_BYTES)
        room = (size_t)status.st_size + 1;
    struct source source = {path, "", 0};
    for (;; room *= 2) {
        char *bytes = NEW(arena, char, room + 1);
        source.text = memcpy(bytes, source.text, source.length);
        source.length += fread(bytes + source.length, 1, room - source.length, file);
        if (source.length < room ||
            source.length > (is_binary(&source) ? MAX_BINARY_BYTES : SOURCE_MAX_BYTES))
            return source;
    }
}

struct source image_read_file(struct arena *arena, const char *path)
{
    struct position where = {.file = arena_printf(arena, "%s", path)};
    FILE *file = fopen(path, "rbe");
    if (!file)
        fail(where, "cannot open: %s", strerror(errno));
    struct source source = read_bytes(arena, file, where.file);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause)
        fail(where, "cannot read: %s", strerror(cause));
    if (starts_with(source.text, "BC\xc0\xde"))
        fail(where, "this is LLVM bitcode, with no instructions yet; compile without -flto");
    if (starts_with(source.text, "/* GNU ld script"))
        fail(where, "this is a linker script; give the library that it names");
    if (!is_binary(&source))
        return source_decode(arena, path, source.text, source.length);
    if (source.length > MAX_BINARY_BYTES)
        fail(where, "the file is larger than the limit of %d MiB", MAX_BINARY_BYTES >> 20);
    return source;
}

/* Whether ") {" opens a body, outside comments and strings. AVX-512 has "(%rax) {%k1}". */
static bool has_function_body(const char *at)
{
    for (char last = 0; *at; at++) {
        if (starts_with(at, "/*")) {
            if (!(at = strstr(at + 2, "*/")))
                break;
            at++;
        } else if (*at == '#' || starts_with(at, "//"))
            at = strchr(at, '\n');
        else if (*at == '"')
            at += strcspn(at + 1, "\"\n") + 1;
        else if (*at == '{' && last == ')' && at[strcspn(at, "}; \t\n")] != '}')
            return true;
        else if (!isspace((unsigned char)*at))
            last = *at;
    }
    return false;
}

static bool has_suffix(const char *name, const char *suffixes)
{
    const char *dot = strrchr(name, '.'), *found = dot ? strstr(suffixes, dot) : NULL;
    return found && found[strlen(dot)] == ' ';
}

/* Locks are often static or inline, and would then be left out of the object. */
static void refuse_c_source(const struct source *source)
{
    bool cxx = has_suffix(source->name, ".cc .cpp .cxx .C .hh .hpp .ii ");
    if (!cxx && !has_suffix(source->name, ".c ") && !has_function_body(source->text))
        return;
    fail((struct position){.file = source->name},
         "this is %s source; compile it, and give lock.o (repair needs assembly, from -S):\n"
         "  gcc -O2 -g -fkeep-inline-functions -fkeep-static-functions -x %s -c '%s' -o lock.o",
         cxx ? "C++" : "C", cxx ? "c++" : "c", source->name);
}

static void read_texts(struct layout *layout, struct symbols *symbols, const struct source *sources,
                       int count)
{
    symbols_begin(symbols, layout);
    for (int i = 0; i < count; i++) {
        if (is_binary(&sources[i]))
            continue;
        if (looks_like_listing(&sources[i])) {
            read_listing(layout, &sources[i]);
        } else {
            refuse_c_source(&sources[i]);
            read_assembly(symbols, &sources[i], i);
        }
    }
}

struct trial {
    struct program program;
    const struct source_statement *statement;
};

static void try_decoding(void *argument)
{
    struct trial *trial = argument;
    decode(&trial->program, trial->statement->text, trial->statement->position, NULL);
}

/* Many mnemonics are shared, so an instruction whose operands also fit counts for more. */
static int fit(struct arena *arena, const struct source_statement *statement, const struct isa *isa)
{
    struct trial trial = {{arena, isa, .syntax = SYNTAX_DETECT}, statement};
    struct error error;
    size_t length = strcspn(statement->text, " \t");
    if (!is_mnemonic(isa, statement->text, length) && !find_prefix(isa, statement->text, length))
        return 0;
    return attempt(try_decoding, &trial, &error) ? 3 : 1;
}

static const struct isa *detect_isa(struct arena *arena, const struct source *sources, int count)
{
    struct layout sample = {.arena = arena};
    struct symbols symbols;
    read_texts(&sample, &symbols, sources, count);
    VECTOR(const struct source_statement *) code = {0};
    for (size_t i = 0; i < sample.segments.count; i++) {
        const struct segment *segment = sample.segments.items[i];
        for (size_t j = 0; j < segment->statements.count; j++)
            if (!segment->statements.items[j].data)
                *PUSH(arena, code) = &segment->statements.items[j].written;
    }
    if (!code.count)
        fail((struct position){.file = count ? sources->name : NULL},
             "there are no instructions; expected assembly");

    const struct isa *best = NULL;
    int best_score = 0;
    for (const struct isa *const *isa = all_isas; *isa; isa++) {
        int score = 0;
        for (size_t i = 0; i < code.count; i++)
            score += fit(arena, code.items[i], *isa);
        if (score > best_score)
            best = *isa, best_score = score;
    }
    if (!best)
        fail(code.items[0]->position,
             "'%.40s' is not an instruction of x86, AArch64, POWER, s390x or RISC-V",
             code.items[0]->text);
    return best;
}

/* "objcopy --only-keep-debug" leaves the sections' headers, and takes out their contents. */
static void refuse_debug_files(const struct layout *layout)
{
    for (size_t i = 0; i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        if (segment->code && segment->size && !segment->bytes &&
            starts_with(segment->name, ".text"))
            fail((struct position){.file = segment->unit->name},
                 "this file holds only debug information; give the file that it belongs to");
    }
}

void read_files(struct layout *layout, struct symbols *symbols, const struct source *sources,
                int count)
{
    link_begin(layout);
    for (int i = 0; i < count; i++)
        if (is_binary(&sources[i]))
            read_elf(layout, &sources[i]);
    refuse_debug_files(layout);
    if (!layout->isa)
        layout->isa = detect_isa(layout->arena, sources, count);
    read_texts(layout, symbols, sources, count);
}
