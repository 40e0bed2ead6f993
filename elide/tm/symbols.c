/*
 * dlsym will not do. It does not see what was loaded with RTLD_LOCAL, and it takes a lock that the
 * loader holds while it runs constructors, one of which may be waiting for our transaction.
 */
#include "elide/tm/symbols.h"

#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

struct tables {
    const Elf64_Sym *symbols;
    const char *names;
    const uint32_t *gnu_hash;
    const Elf_Symndx *old_hash;
};

struct search {
    const char *name;
    uintptr_t caller, found;
};

static struct tables tables_of(const Elf64_Dyn *entry, uintptr_t base)
{
    struct tables tables = {0};
    for (; entry->d_tag != DT_NULL; entry++) {
        /* The loader has relocated these, unless they are read-only. */
        void *address = (void *)(entry->d_un.d_ptr + (entry->d_un.d_ptr < base ? base : 0));
        if (entry->d_tag == DT_SYMTAB)
            tables.symbols = address;
        else if (entry->d_tag == DT_STRTAB)
            tables.names = address;
        else if (entry->d_tag == DT_GNU_HASH)
            tables.gnu_hash = address;
        else if (entry->d_tag == DT_HASH)
            tables.old_hash = address;
    }
    return tables;
}

static bool defines(const struct tables *tables, size_t index, const char *name)
{
    const Elf64_Sym *symbol = &tables->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC &&
           strcmp(tables->names + symbol->st_name, name) == 0;
}

/* These return the symbol's index, or 0. */
static size_t look_up_gnu(const struct tables *tables, const char *name)
{
    enum { BUCKETS, FIRST_HASHED, FILTER_WORDS, HEADER = 4 };
    uint32_t hash = 5381;
    for (const char *c = name; *c; c++)
        hash = 33 * hash + (unsigned char)*c;
    const uint32_t *header = tables->gnu_hash;
    const uint32_t *buckets = header + HEADER + 2 * (size_t)header[FILTER_WORDS];
    const uint32_t *chains = buckets + header[BUCKETS];
    for (size_t i = header[BUCKETS] ? buckets[hash % header[BUCKETS]] : 0; i > 0; i++) {
        if (defines(tables, i, name))
            return i;
        if (chains[i - header[FIRST_HASHED]] & 1)
            break;
    }
    return 0;
}

static size_t look_up_old(const struct tables *tables, const char *name)
{
    enum { SYMBOLS = 1 };
    for (size_t i = 1; tables->old_hash && i < tables->old_hash[SYMBOLS]; i++)
        if (defines(tables, i, name))
            return i;
    return 0;
}

static int search_object(struct dl_phdr_info *object, size_t size, void *argument)
{
    (void)size;
    struct search *search = argument;
    struct tables tables = {0};
    bool is_callers = false;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const Elf64_Phdr *segment = &object->dlpi_phdr[i];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_DYNAMIC)
            tables = tables_of((void *)start, object->dlpi_addr);
        is_callers |= segment->p_type == PT_LOAD && search->caller - start < segment->p_memsz;
    }
    if (!tables.symbols || !tables.names || (search->found && !is_callers))
        return 0;
    size_t index = (tables.gnu_hash ? look_up_gnu : look_up_old)(&tables, search->name);
    if (index > 0)
        search->found = object->dlpi_addr + tables.symbols[index].st_value;
    return is_callers && search->found;
}

void *elide_find_function(const char *name, const void *caller)
{
    struct search search = {name, (uintptr_t)caller, 0};
    dl_iterate_phdr(search_object, &search);
    return (void *)search.found;
}
