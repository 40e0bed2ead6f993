#include "tests/emulator/memory.h"

#include "tests/emulator/threads.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum {
    MAX_REGIONS = 8192,
    MAPS_BYTES = 1 << 20,
    LOG_BYTES = 1 << 20,
    SMALLEST_PAGE = 4096,
    CLUTTER_PAGES = 32,
    STACK_BYTES = 8 << 20
};

struct region {
    uintptr_t start, end;
    int protection;
    bool shared;
};

/* The linker's bounds of this library, whose data must stay writable and never roll back. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char _end[] __attribute__((visibility("hidden")));

static uintptr_t page_size;
static struct region regions[MAX_REGIONS];
static size_t region_count;
static atomic_bool regions_known;
static bool is_protected;

static uintptr_t open_pages[LOG_BYTES / SMALLEST_PAGE];
static size_t open_count;
static _Alignas(64) unsigned char copies[LOG_BYTES];

/* The main stack grows without a system call, which would leave the new part unprotected. */
static void grow_main_stack(void)
{
    struct rlimit limit = {0};
    KERNEL(prlimit64, 0, RLIMIT_STACK, 0, (long)&limit);
    uintptr_t size = limit.rlim_cur < STACK_BYTES ? limit.rlim_cur : STACK_BYTES;
    /* The program's name is the highest thing on the stack. */
    uintptr_t top = getauxval(AT_EXECFN);
    (void)*(volatile char *)(top - size + 4 * page_size);
}

void memory_start(void)
{
    page_size = getauxval(AT_PAGESZ);
    grow_main_stack();
}

void memory_remapped(void)
{
    regions_known = false;
}

static void add_part(struct region region, uintptr_t from, uintptr_t to)
{
    region.start = region.start > from ? region.start : from;
    region.end = region.end < to ? region.end : to;
    if (region.start >= region.end)
        return;
    if (region_count == MAX_REGIONS)
        fatal("too many mappings", "");
    regions[region_count++] = region;
}

static uintptr_t parse_hex(const char **text)
{
    uintptr_t value = 0;
    for (char c; (c = *(*text)++) != '-' && c != ' ';)
        value = value * 16 + (uintptr_t)(c <= '9' ? c - '0' : c - 'a' + 10);
    return value;
}

/* A line of /proc/self/maps starts "START-END rwxp". */
static void add_mapping(const char *line)
{
    struct region region = {.start = parse_hex(&line)};
    region.end = parse_hex(&line);
    if (line[1] != 'w' || thread_at(region.start))
        return;
    region.protection = PROT_READ | PROT_WRITE | (line[2] == 'x' ? PROT_EXEC : 0);
    region.shared = line[3] == 's';
    add_part(region, 0, (uintptr_t)__ehdr_start);
    add_part(region, ((uintptr_t)_end + page_size - 1) & -page_size, UINTPTR_MAX);
}

static bool read_regions(void)
{
    static char text[MAPS_BYTES];
    long file = KERNEL(openat, AT_FDCWD, (long)"/proc/self/maps", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    long size = 0, got;
    do {
        got = KERNEL(read, file, (long)(text + size), MAPS_BYTES - 1 - size);
        size += got > 0 ? got : 0;
    } while (got > 0 || got == -EINTR);
    KERNEL(close, file);
    if (got < 0 || size == MAPS_BYTES - 1)
        return false;
    text[size] = '\0';

    region_count = 0;
    for (const char *line = text, *end; (end = strchr(line, '\n')); line = end + 1)
        add_mapping(line);
    return region_count > 0;
}

static void set_protection(uintptr_t start, uintptr_t end, int protection)
{
    if (KERNEL(mprotect, (long)start, (long)(end - start), protection) < 0)
        fatal("cannot change the protection of the program's memory", "");
}

bool memory_protect(void)
{
    if (!regions_known && !read_regions())
        return false;
    regions_known = is_protected = true;
    for (const struct region *region = regions; region < regions + region_count; region++)
        set_protection(region->start, region->end, region->protection & ~PROT_WRITE);
    return true;
}

void memory_unprotect(void)
{
    for (const struct region *region = regions; region < regions + region_count; region++)
        set_protection(region->start, region->end, region->protection);
    open_count = 0;
    is_protected = false;
}

static unsigned char *copy_of(uintptr_t page)
{
    for (size_t i = 0; i < open_count; i++) {
        if (open_pages[i] == page)
            return copies + i * page_size;
    }
    return NULL;
}

enum write_fault memory_open_page(uintptr_t address)
{
    uintptr_t page = address & -page_size;
    const struct region *region = regions;
    while (region < regions + region_count && region->end <= page)
        region++;
    if (region == regions + region_count || page < region->start || region->shared || copy_of(page))
        return WRITE_REFUSED;
    if (open_count == LOG_BYTES / page_size)
        return WRITE_LOG_FULL;

    memcpy(copies + open_count * page_size, (void *)page, page_size);
    open_pages[open_count++] = page;
    set_protection(page, page + page_size, region->protection);
    return WRITE_ALLOWED;
}

void memory_allow_write(uintptr_t address)
{
    /* A full log ends the turn, so this page need not be in it. */
    if (is_protected && memory_open_page(address) == WRITE_LOG_FULL)
        set_protection(address & -page_size, (address & -page_size) + page_size,
                       PROT_READ | PROT_WRITE);
}

bool memory_is_cluttered(void)
{
    return open_count > CLUTTER_PAGES;
}

void memory_checkpoint(void)
{
    for (size_t i = 0; i < open_count; i++)
        memcpy(copies + i * page_size, (void *)open_pages[i], page_size);
}

void memory_roll_back(void)
{
    for (size_t i = 0; i < open_count; i++)
        memcpy((void *)open_pages[i], copies + i * page_size, page_size);
}

bool memory_roll_back_word(uint32_t *word)
{
    uintptr_t offset = (uintptr_t)word & (page_size - 1);
    const unsigned char *copy = copy_of((uintptr_t)word - offset);
    if (!copy || memcmp(word, copy + offset, sizeof *word) == 0)
        return false;
    memcpy(word, copy + offset, sizeof *word);
    return true;
}
