/*
 * Copies find each other by an ELF note, which survives hidden symbols and stripping. Each chooses
 * before its first lock and no later than its constructor, which the dynamic linker runs one at a
 * time. Those that are loaded together see the same candidates, and later ones see who was chosen.
 */
#include "elide/locks/copies.h"

#include "elide/core/libc.h"
#include "elide/core/libraries.h"

#include <dlfcn.h>
#include <errno.h>

struct copy {
    atomic_bool leads, followed, constructed;
    struct api api;
};

#define DECLARE_OWN(family, name) extern __typeof__(elide_##name) elide_own_##name;
#define ADDRESS_OF_OWN(family, name) elide_own_##name,

#pragma GCC visibility push(hidden)
API_FUNCTIONS(DECLARE_OWN)
__attribute__((used)) struct copy elide_this_copy = {.api = {API_FUNCTIONS(ADDRESS_OF_OWN)}};
#pragma GCC visibility pop

/* It holds the distance from its contents to the copy. */
enum { NOTE_TYPE = 1 };
__asm__(".pushsection .note.elide, \"a\", %note\n"
        ".balign 4\n"
        ".long 6, 4, 1\n"
        ".asciz \"elide\"\n"
        ".balign 4\n"
        ".long elide_this_copy - .\n"
        ".popsection");

/* Who leads: the first of the highest rank. */
enum rank {
    NO_COPY,
    IN_PLUGIN,
    IN_PROGRAM,
    IN_LIBRARY, /* which stays loaded. If it is libelide.so, libelide-tm.so can borrow from it */
    UNABLE_TO_FOLLOW, /* the libelide.so or preload of a release that has no note */
    PRELOAD,          /* the others' calls of glibc come to it, so it must not pass those back */
    CHOSEN
};

struct candidate {
    enum rank rank;
    struct copy *copy;  /* NULL if it has no note */
    const char *plugin; /* its file's name, if it can be unloaded */
    struct api api;
};

/* Threads that race to choose store the same values. */
static struct candidate leader;

static enum rank rank_of(const struct library *library, const struct copy *copy)
{
    if (copy->leads)
        return CHOSEN;
    if (!library->is_nodelete)
        return library->is_program ? IN_PROGRAM : IN_PLUGIN;
    return elide_function_in(library, "pthread_mutex_lock") ? PRELOAD : IN_LIBRARY;
}

static bool exports_api(const struct library *library, struct api *api)
{
#define FIND(family, name)                                                                         \
    &&(api->name = (__typeof__(api->name))elide_function_in(library, "elide_" #name))
    return library->is_nodelete API_FUNCTIONS(FIND);
}

static bool consider(const struct library *library, void *best)
{
    struct candidate candidate = {.rank = NO_COPY};
    const int32_t *distance = elide_note_in(library, "elide", NOTE_TYPE);
    if (distance || elide_library_has(library, &elide_this_copy)) {
        /* A linker's script may have discarded our own note. */
        candidate.copy = distance ? (struct copy *)((uintptr_t)distance + (uintptr_t)*distance)
                                  : &elide_this_copy;
        candidate.rank = rank_of(library, candidate.copy);
        candidate.api = candidate.copy->api;
    } else if (exports_api(library, &candidate.api)) {
        candidate.rank = UNABLE_TO_FOLLOW;
    }
    if (!library->is_program && !library->is_nodelete)
        candidate.plugin = library->object->dlpi_name;
    if (candidate.rank > ((struct candidate *)best)->rank)
        *(struct candidate *)best = candidate;
    return false;
}

/* A pthread_spinlock_t is no elide_spin_t, and stays glibc's. */
static void replace_glibc(const struct api *api)
{
    static struct glibc functions;
    const struct glibc *glibc = elide_glibc();
#define REPLACE(family, name)                                                                      \
    functions.name = FAMILY_##family == FAMILY_SPIN                                                \
                         ? glibc->name                                                             \
                         : (__typeof__(glibc->name))(void (*)(void))api->name;
    GLIBC_FUNCTIONS(REPLACE)
    atomic_store(&elide_glibc_functions, &functions);
}

bool elide_follow_leader(void)
{
    struct candidate best = {.rank = NO_COPY, .copy = &elide_this_copy};
    elide_visit_libraries(consider, &best);
    leader = best;
    if (best.copy)
        best.copy->leads = true;
    if (best.copy == &elide_this_copy)
        return false;
    if (best.copy)
        best.copy->followed = true;
    replace_glibc(&best.api);
    return true;
}

const struct api *elide_leader(void)
{
    return elide_steps_aside(FAMILY_SPIN) && leader.copy != &elide_this_copy ? &leader.api : NULL;
}

bool elide_stays_loaded(void)
{
    return !leader.plugin;
}

/* Opening a library runs its constructors out of turn, so whichever copy comes last does it. */
void elide_keep_leader(void)
{
    elide_this_copy.constructed = true;
    if (!leader.plugin || !leader.copy->followed || !leader.copy->constructed)
        return;
    int saved = errno;
    __typeof__(dlopen) *open = (__typeof__(open))elide_libc_function("dlopen");
    if (!open || !open(leader.plugin, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE))
        elide_die("cannot keep %.150s loaded, whose copy of elide serves the others",
                  leader.plugin);
    errno = saved;
}
