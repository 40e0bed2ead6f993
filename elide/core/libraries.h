/*
 * The program and the libraries that it has loaded, read from their headers.
 *
 * dlsym will not do here. A first lock may come from inside an allocator or a hook on dlsym, and
 * it finds either the wrong version of a function (before glibc 2.36) or, as dlvsym, no wrapper
 * that lacks versions. It also frees the text of dlerror, and waits for any dlopen, whose
 * constructors may be waiting for the caller.
 */
#ifndef ELIDE_LIBRARIES_H
#define ELIDE_LIBRARIES_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

struct library {
    const struct dl_phdr_info *object;
    ElfW(Addr) base;
    bool is_program, is_nodelete;
    const ElfW(Sym) * symbols;
    const ElfW(Versym) * versions; /* NULL if it has none */
    const void *version_definitions;
    const char *strings;
    const uint32_t *gnu_hash; /* either hash table may be NULL */
    const Elf_Symndx *sysv_hash;
};

/* Returns true to end the walk. */
typedef bool library_visitor(const struct library *library, void *argument);

/*
 * Returns whether a visit ended the walk. Libraries come in the order of their loading, which for
 * those loaded at start-up is the order in which they are searched.
 */
bool elide_visit_libraries(library_visitor *visit, void *argument);

/* The default version of a function that the library itself defines, or NULL. */
void *elide_function_in(const struct library *library, const char *name);

/* Whether it uses a symbol of that name that it does not define. */
bool elide_library_imports(const struct library *library, const char *name);

/*
 * Makes an ELF note of that name, which leads to a hidden object even in a stripped library. It has
 * type 1, and holds the distance from its contents to the object. Later releases must keep that.
 */
#define ELIDE_NOTE(name, object)                                                                   \
    __asm__(".pushsection .note.elide, \"a\", %note\n"                                             \
            ".balign 4\n"                                                                          \
            ".long 2f - 1f, 4, 1\n"                                                                \
            "1: .asciz \"" name "\"\n"                                                             \
            "2: .balign 4\n"                                                                       \
            ".long " #object " - .\n"                                                              \
            ".popsection")

/* The object of such a note, or NULL. */
void *elide_noted_in(const struct library *library, const char *name);

/* Its file's name if dlclose may unload it, and otherwise NULL. */
const char *elide_plugin_name(const struct library *library);

/* Keeps a plugin loaded for good, and runs any constructors that have yet to. May change errno. */
bool elide_pin_plugin(const char *name);

/* A first lock may not call libc's string functions either, as a wrapper of those may lock. */
bool elide_begins_with(const char *text, const char *prefix);
bool elide_same_text(const char *a, const char *b);

/* The index of the next definition of a name, or 0. `last` is the one before, or 0 at first. */
uint32_t elide_next_symbol(const struct library *library, const char *name, uint32_t last);

const char *elide_symbol_version(const struct library *library, uint32_t index); /* or NULL */
uint32_t elide_count_symbols(const struct library *library);
bool elide_symbol_is_default(const struct library *library, uint32_t index); /* of its versions */

/* The loaded segment that has the address, or NULL. */
const ElfW(Phdr) * elide_segment_at(const struct library *library, const void *address);

static inline bool elide_library_has(const struct library *library, const void *address)
{
    return elide_segment_at(library, address);
}

bool elide_library_is_libc(const struct library *library);

#pragma GCC visibility pop

#endif
