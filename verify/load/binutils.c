#include "verify/load/binutils.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "verify/base/child.h"
#include "verify/isa/text.h"
#include "verify/load/gas.h"
#include "verify/load/listing.h"

enum { WINDOW = 2048, LONGEST_INSTRUCTION = 15 };

static const struct target {
    const struct isa *isa;
    const char *triplet, *package, *machine;
} targets[] = {
    {&isa_x86, "x86_64-linux-gnu", "binutils-x86-64-linux-gnu", "i386:x86-64"},
    {&isa_aarch64, "aarch64-linux-gnu", "binutils-aarch64-linux-gnu", "aarch64"},
    {&isa_power, "powerpc64le-linux-gnu", "binutils-powerpc64le-linux-gnu", "powerpc:common64"},
    {&isa_s390x, "s390x-linux-gnu", "binutils-s390x-linux-gnu", "s390:64-bit"},
    {&isa_riscv, "riscv64-linux-gnu", "binutils-riscv64-linux-gnu", "riscv:rv64"},
};

static const struct target *target_of(const struct isa *isa)
{
    const struct target *target = targets;
    while (target->isa != isa)
        target++;
    return target;
}

/* The tools want a file that they can seek in, and ours may be a pipe or part of an archive. */
static int memory_file(const char *bytes, size_t size)
{
    int file = memfd_create("elide-verify", MFD_CLOEXEC);
    for (size_t done = 0; file >= 0 && done < size;) {
        ssize_t written = pwrite(file, bytes + done, size - done, (off_t)done);
        if (written < 0) {
            close(file);
            return -1;
        }
        done += (size_t)written;
    }
    return file;
}

/* What the command prints, given these bytes as its standard input. NULL if it fails. */
static char *output_of(struct arena *arena, const char **arguments, const char *bytes, size_t size)
{
    int input = memory_file(bytes, size), output = memory_file(NULL, 0);
    char *text = NULL;
    if (input >= 0 && output >= 0 &&
        !child_run(arguments, &(struct child_streams){input, output})) {
        off_t length = lseek(output, 0, SEEK_END);
        text = length < 0 ? NULL : NEW(arena, char, length + 1);
        if (text && pread(output, text, (size_t)length, 0) != length)
            text = NULL;
    }
    if (input >= 0)
        close(input);
    if (output >= 0)
        close(output);
    return text;
}

/* Tries the tool for the target, and then the host's, which may know the target too. */
static char *run_tool(struct layout *layout, const char **arguments, const char *bytes, size_t size)
{
    const char *tool = arguments[0];
    arguments[0] = arena_printf(layout->arena, "%s-%s", target_of(layout->isa)->triplet, tool);
    char *text = output_of(layout->arena, arguments, bytes, size);
    arguments[0] = tool;
    return text ? text : output_of(layout->arena, arguments, bytes, size);
}

static void keep(struct layout *layout, struct disassembly *done, const struct segment *segment,
                 struct statement statement)
{
    uint64_t address = segment->start + statement.offset;
    bool added;
    intern(layout->arena, &done->addresses, &address, sizeof address, &added);
    if (added) {
        struct statement *kept = NEW(layout->arena, struct statement, 1);
        *kept = statement;
        *PUSH(layout->arena, done->statements) = kept;
    }
}

/* An instruction's size shows only from the next, and the window may have cut the last few. */
static void read_window(struct layout *layout, struct disassembly *done,
                        const struct segment *segment, char *text, uint64_t end)
{
    struct statement last = {0};
    for (char *line; (line = strsep(&text, "\n"));) {
        char *rest;
        uint64_t offset = strtoull(line, &rest, 16) + segment->bias - segment->start;
        if (rest == line || !starts_with(rest, ":\t"))
            continue;
        last.size = offset - last.offset;
        if (last.written.text)
            keep(layout, done, segment, last);
        if (end < segment->size && offset + LONGEST_INSTRUCTION > end)
            return;
        cut_comment(rest += 2);
        last = (struct statement){.written.text = trim(rest), .offset = offset};
        last.data = names_directive(layout->isa, last.written.text);
    }
    last.size = end - last.offset;
    if (last.written.text)
        keep(layout, done, segment, last);
}

const struct statement *disassemble(struct layout *layout, struct disassembly *done,
                                    const struct segment *segment, uint64_t offset,
                                    struct position where)
{
    uint64_t address = segment->start + offset;
    int number = intern_find(&done->addresses, &address, sizeof address);
    if (number >= 0)
        return done->statements.items[number];

    const struct target *target = target_of(layout->isa);
    uint64_t size = segment->size - offset < WINDOW ? segment->size - offset : WINDOW;
    const char *arguments[] = {
        "objdump",
        "--disassemble-all",
        "--disassemble-zeroes",
        "--no-show-raw-insn",
        "--target=binary",
        layout->isa->big_endian ? "-EB" : "-EL",
        arena_printf(layout->arena, "--architecture=%s", target->machine),
        arena_printf(layout->arena, "--adjust-vma=0x%" PRIx64, address - segment->bias),
        "/dev/stdin",
        NULL,
    };
    char *text = run_tool(layout, arguments, segment->bytes + offset, size);
    if (text)
        read_window(layout, done, segment, text, offset + size);
    number = intern_find(&done->addresses, &address, sizeof address);
    if (number < 0)
        fail(where, "cannot run GNU objdump for %s code; on Debian, install %s", layout->isa->name,
             target->package);
    return done->statements.items[number];
}

/* A separate debug file is looked for beside the ELF file, so addr2line needs its real name. */
static const char *path_of(struct arena *arena, const struct unit *unit)
{
    char path[PATH_MAX];
    struct stat status;
    bool on_disk = realpath(unit->name, path) && !stat(path, &status) && S_ISREG(status.st_mode) &&
                   (size_t)status.st_size == unit->size;
    return on_disk ? arena_printf(arena, "%s", path) : "/dev/stdin";
}

void find_source_lines(struct layout *layout, const struct segment *segment,
                       const uint64_t *offsets, size_t count, const char **lines)
{
    struct arena *arena = layout->arena;
    const char **arguments = NEW(arena, const char *, count + 4);
    arguments[0] = "addr2line";
    arguments[1] = arena_printf(arena, "--exe=%s", path_of(arena, segment->unit));
    arguments[2] = arena_printf(arena, "--section=%s", segment->name);
    for (size_t i = 0; i < count; i++)
        arguments[3 + i] = arena_printf(arena, "0x%" PRIx64, offsets[i]);
    char *text = run_tool(layout, arguments, segment->unit->bytes, segment->unit->size);
    for (size_t i = 0; text && i < count; i++)
        lines[i] = source_line_in(arena, strsep(&text, "\n"));
}
