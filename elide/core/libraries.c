#include "elide/core/libraries.h"

#include <dlfcn.h>
#include <stddef.h>

enum { NOT_DEFAULT_VERSION = 0x8000, NOTE_TYPE = 1, MOST_LIBC_BYTES = 1 << 26 };

#pragma weak _r_debug

bool elide_begins_with(const char *text, const char *prefix)
{
    for (; *prefix; prefix++, text++)
        if (*text != *prefix)
            return false;
    return true;
}

bool elide_same_text(const char *a, const char *b)
{
    return elide_begins_with(a, b) && elide_begins_with(b, a);
}

static const ElfW(Dyn) * dynamic_section(const struct dl_phdr_info *object)
{
    for (size_t i = 0; i < object->dlpi_phnum; i++)
        if (object->dlpi_phdr[i].p_type == PT_DYNAMIC)
            return (const void *)(object->dlpi_addr + object->dlpi_phdr[i].p_vaddr);
    return NULL;
}

/* 0 if there is none. */
static ElfW(Addr) value_of(const ElfW(Dyn) * entry, ElfW(Sxword) tag)
{
    for (; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_ptr;
    return 0;
}

/*
 * The dynamic linker has added the base, unless the section is read-only. The base wraps around if
 * the library was linked above where it lies, as the vDSO of gVisor and of Linux 3.10 is.
 */
static const void *table(const struct library *library, const ElfW(Dyn) * dynamic, ElfW(Sxword) tag)
{
    ElfW(Addr) address = value_of(dynamic, tag);
    bool added = library->object ? elide_library_has(library, (const void *)address)
                                 : address >= library->base;
    return (const void *)(address + (address && !added ? library->base : 0));
}

bool elide_symbol_is_default(const struct library *library, uint32_t index)
{
    return !(library->versions && library->versions[index] & NOT_DEFAULT_VERSION);
}

/* GNU's table has four counts, a Bloom filter, buckets, and chains that end at an odd entry. */
static const uint32_t *buckets_of(const uint32_t *header)
{
    return (const uint32_t *)((const ElfW(Addr) *)(header + 4) + header[2]);
}

/* The dynamic section does not say, but the last chain ends with the last symbol. */
uint32_t elide_count_symbols(const struct library *library)
{
    const uint32_t *header = library->gnu_hash;
    if (!header)
        return library->sysv_hash ? (uint32_t)library->sysv_hash[1] : 0;
    const uint32_t *buckets = buckets_of(header), *chains = buckets + header[0];
    uint32_t last = 0;
    for (const uint32_t *bucket = buckets; bucket < chains; bucket++)
        last = *bucket > last ? *bucket : last;
    while (last && !(chains[last - header[1]] & 1))
        last++;
    return last ? last + 1 : header[1];
}

static bool defines(const struct library *library, uint32_t index, const char *name)
{
    const ElfW(Sym) *symbol = &library->symbols[index];
    return symbol->st_shndx != SHN_UNDEF &&
           elide_same_text(library->strings + symbol->st_name, name);
}

static uint32_t next_by_gnu_hash(const struct library *library, const char *name, uint32_t last)
{
    uint32_t hash = 5381;
    for (const char *letter = name; *letter; letter++)
        hash = hash * 33 + (unsigned char)*letter;

    const uint32_t *header = library->gnu_hash;
    uint32_t bucket_count = header[0], first_symbol = header[1];
    const uint32_t *buckets = buckets_of(header);
    const uint32_t *chains = buckets + bucket_count;
    for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index != 0; index++) {
        uint32_t entry = chains[index - first_symbol];
        if (index > last && (entry | 1) == (hash | 1) && defines(library, index, name))
            return index;
        if (entry & 1)
            break;
    }
    return 0;
}

/* This table has two counts, the buckets, and for each symbol the next in its chain. */
static uint32_t next_by_sysv_hash(const struct library *library, const char *name, uint32_t last)
{
    uint32_t hash = 0;
    for (const char *letter = name; *letter; letter++) {
        hash = (hash << 4) + (unsigned char)*letter;
        hash = (hash ^ (hash >> 24 & 0xf0)) & 0x0fffffff;
    }

    const Elf_Symndx bucket_count = library->sysv_hash[0], *buckets = library->sysv_hash + 2;
    if (!bucket_count)
        return 0;
    uint32_t index = (uint32_t)buckets[last ? bucket_count + last : hash % bucket_count];
    while (index != 0 && !defines(library, index, name))
        index = (uint32_t)buckets[bucket_count + index];
    return index;
}

uint32_t elide_next_symbol(const struct library *library, const char *name, uint32_t last)
{
    if (!library->symbols)
        return 0;
    return library->gnu_hash    ? next_by_gnu_hash(library, name, last)
           : library->sysv_hash ? next_by_sysv_hash(library, name, last)
                                : 0;
}

const char *elide_symbol_version(const struct library *library, uint32_t index)
{
    int number = library->versions ? library->versions[index] & ~NOT_DEFAULT_VERSION : 0;
    for (const char *at = library->version_definitions; at && number > VER_NDX_GLOBAL;) {
        const ElfW(Verdef) *definition = (const void *)at;
        const ElfW(Verdaux) *names = (const void *)(at + definition->vd_aux);
        if (definition->vd_ndx == number)
            return library->strings + names->vda_name;
        at = definition->vd_next ? at + definition->vd_next : NULL;
    }
    return NULL;
}

void *elide_function_in(const struct library *library, const char *name)
{
    for (uint32_t index = 0; (index = elide_next_symbol(library, name, index));)
        if (ELF64_ST_TYPE(library->symbols[index].st_info) == STT_FUNC &&
            elide_symbol_is_default(library, index))
            return (void *)(library->base + library->symbols[index].st_value);
    return NULL;
}

/* GNU's table leaves out the first symbols, which are those. */
bool elide_library_imports(const struct library *library, const char *name)
{
    uint32_t count = library->gnu_hash ? library->gnu_hash[1] : elide_count_symbols(library);
    for (const ElfW(Sym) *symbol = library->symbols; count > 0; count--, symbol++)
        if (symbol->st_shndx == SHN_UNDEF &&
            elide_same_text(library->strings + symbol->st_name, name))
            return true;
    return false;
}

bool elide_library_is_libc(const struct library *library)
{
    return elide_function_in(library, "gnu_get_libc_version");
}

const ElfW(Phdr) * elide_segment_at(const struct library *library, const void *address)
{
    const struct dl_phdr_info *object = library->object;
    for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum;
         part++)
        if (part->p_type == PT_LOAD &&
            (uintptr_t)address - object->dlpi_addr - part->p_vaddr < part->p_memsz)
            return part;
    return NULL;
}

static size_t rounded_up(size_t size, size_t unit)
{
    return (size + unit - 1) & -unit;
}

static const void *note_in(const struct library *library, const char *name)
{
    const struct dl_phdr_info *object = library->object;
    for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum;
         part++) {
        const char *notes = (const char *)(object->dlpi_addr + part->p_vaddr);
        if (part->p_type != PT_NOTE || !elide_library_has(library, notes))
            continue;
        size_t unit = part->p_align == 8 ? 8 : 4;
        for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= part->p_memsz;) {
            const ElfW(Nhdr) *note = (const void *)(notes + at);
            size_t start = at, contents = at + rounded_up(sizeof *note + note->n_namesz, unit);
            at = contents + rounded_up(note->n_descsz, unit);
            if (at <= part->p_memsz && note->n_type == NOTE_TYPE && note->n_namesz > 0 &&
                !notes[start + sizeof *note + note->n_namesz - 1] &&
                elide_same_text((const char *)(note + 1), name))
                return notes + contents;
        }
    }
    return NULL;
}

void *elide_noted_in(const struct library *library, const char *name)
{
    const int32_t *distance = note_in(library, name);
    return distance ? (void *)((uintptr_t)distance + (uintptr_t)*distance) : NULL;
}

const char *elide_plugin_name(const struct library *library)
{
    return library->is_program || library->is_nodelete ? NULL : library->object->dlpi_name;
}

static bool find_dlopen(const struct library *library, void *found)
{
    return elide_library_is_libc(library) &&
           (*(void **)found = elide_function_in(library, "dlopen"));
}

bool elide_pin_plugin(const char *name)
{
    void *open = NULL;
    return elide_visit_libraries(find_dlopen, (void *)&open) &&
           ((__typeof__(dlopen) *)open)(name, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

struct walk {
    library_visitor *visit;
    void *argument;
};

static struct library library_at(const struct dl_phdr_info *object, ElfW(Addr) base,
                                 const ElfW(Dyn) * dynamic)
{
    struct library library = {.object = object,
                              .base = base,
                              .is_program = object && !*object->dlpi_name,
                              .is_nodelete = value_of(dynamic, DT_FLAGS_1) & DF_1_NODELETE};
    library.symbols = table(&library, dynamic, DT_SYMTAB);
    library.versions = table(&library, dynamic, DT_VERSYM);
    library.strings = table(&library, dynamic, DT_STRTAB);
    library.gnu_hash = table(&library, dynamic, DT_GNU_HASH);
    library.sysv_hash = table(&library, dynamic, DT_HASH);
    ElfW(Addr) definitions = value_of(dynamic, DT_VERDEF); /* never has the base added */
    library.version_definitions = definitions ? (const void *)(base + definitions) : NULL;
    return library;
}

static int step(struct dl_phdr_info *object, size_t size, void *argument)
{
    (void)size;
    const struct walk *walk = argument;
    struct library library = library_at(object, object->dlpi_addr, dynamic_section(object));
    return walk->visit(&library, walk->argument);
}

/*
 * libc's own, as a wrapper may lock. The debugger's list needs no lock as far as libc, since all
 * that was loaded before it stays. A static program has only the definition that it was linked
 * with. The list lacks the segments that tell where the tables are in a library that was not linked
 * at address 0, but libc is no such library.
 */
static __typeof__(dl_iterate_phdr) *find_iterator(void)
{
    for (const struct link_map *map = &_r_debug ? _r_debug.r_map : NULL; map; map = map->l_next) {
        struct library library = library_at(NULL, map->l_addr, map->l_ld);
        if ((uintptr_t)map->l_ld - map->l_addr < MOST_LIBC_BYTES && elide_library_is_libc(&library))
            return (__typeof__(dl_iterate_phdr) *)elide_function_in(&library, "dl_iterate_phdr");
    }
    return dl_iterate_phdr;
}

bool elide_visit_libraries(library_visitor *visit, void *argument)
{
    return find_iterator()(step, &(struct walk){visit, argument});
}
