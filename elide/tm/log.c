#include "elide/tm/log.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SMALLEST_LOG = 4096 };

void elide_tm_warn(const char *message)
{
    char line[256];
    int saved = errno;
    snprintf(line, sizeof line, "elide-tm: %s\n", message);
    ssize_t ignored = write(STDERR_FILENO, line, strlen(line));
    (void)ignored;
    errno = saved;
}

void elide_tm_fatal(const char *message)
{
    elide_tm_warn(message);
    abort();
}

static void *mapped(void *pages)
{
    if (pages == MAP_FAILED)
        elide_tm_fatal("out of memory for a transaction's logs");
    return pages;
}

void *elide_tm_map(size_t size)
{
    return mapped(mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

void elide_tm_unmap(void *pages, size_t size)
{
    munmap(pages, size);
}

void elide_log_grow(struct log *log)
{
    size_t used = log_used(log), old = log_capacity(log), size = old ? 2 * old : SMALLEST_LOG;
    char *start = old ? mapped(mremap(log->start, old, size, MREMAP_MAYMOVE)) : elide_tm_map(size);
    *log = (struct log){.start = start, .next = start + used, .end = start + size};
}

void elide_log_free(struct log *log)
{
    if (log->start)
        elide_tm_unmap(log->start, log_capacity(log));
    *log = (struct log){0};
}
