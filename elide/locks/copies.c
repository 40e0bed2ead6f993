/*
 * Copies find each other by an ELF note, which survives hidden symbols and stripping. Each chooses
 * before its first lock and no later than its constructor, which the dynamic linker runs one at a
 * time. Those that are loaded together see the same candidates, and later ones see who was chosen.
 */
#include "elide/locks/copies.h"

#include "elide/core/libc.h"
#include "elide/core/libraries.h"

#include <errno.h>
#include <string.h>

struct copy {
    atomic_bool leads, followed, constructed, leaving;
    struct api api;
};

#define DECLARE_OWN(family, name) extern __typeof__(elide_##name) elide_own_##name;
#define ADDRESS_OF_OWN(family, name) elide_own_##name,

#pragma GCC visibility push(hidden)
API_FUNCTIONS(DECLARE_OWN)
__attribute__((used)) struct copy elide_this_copy = {.api = {API_FUNCTIONS(ADDRESS_OF_OWN)}};
#pragma GCC visibility pop

ELIDE_NOTE("elide", elide_this_copy);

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
    const struct api *api;
};

/* Threads that race to choose store the same values. */
static struct candidate leader;
static bool has_note, sees_program; /* under dlmopen, a copy sees only its own namespace */
static bool has_predecessor;        /* a leader that is being unloaded, and may still lock */

static enum rank rank_of(const struct library *library, const struct copy *copy)
{
    if (copy->leads)
        return CHOSEN;
    if (!library->is_nodelete)
        return library->is_program ? IN_PROGRAM : IN_PLUGIN;
    return elide_function_in(library, "pthread_mutex_lock") ? PRELOAD : IN_LIBRARY;
}

static bool exports_api(const struct library *library)
{
#define HAS(family, name) &&elide_function_in(library, "elide_" #name)
    return library->is_nodelete API_FUNCTIONS(HAS);
}

static const struct api *api_exported_by(const struct library *library)
{
    static struct api api;
#define FIND(family, name)                                                                         \
    api.name = (__typeof__(api.name))elide_function_in(library, "elide_" #name);
    API_FUNCTIONS(FIND)
    return &api;
}

static bool consider(const struct library *library, void *argument)
{
    struct candidate *best = argument;
    struct copy *copy = elide_noted_in(library, "elide");
    if (copy == &elide_this_copy)
        has_note = true;
    /* A linker's script may have discarded our own note. */
    if (!copy && elide_library_has(library, &elide_this_copy))
        copy = &elide_this_copy;
    if (library->is_program)
        sees_program = true;
    if (copy && copy->leaving) {
        has_predecessor = true;
        return false;
    }
    enum rank rank = copy                   ? rank_of(library, copy)
                     : exports_api(library) ? UNABLE_TO_FOLLOW
                                            : NO_COPY;
    if (rank > best->rank)
        *best = (struct candidate){rank, copy, elide_plugin_name(library),
                                   copy ? &copy->api : api_exported_by(library)};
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
    replace_glibc(best.api);
    return true;
}

const struct api *elide_leader(void)
{
    return elide_steps_aside(FAMILY_SPIN) && leader.copy != &elide_this_copy ? leader.api : NULL;
}

/* libelide.a had no note until 0.3. Few others import all of these, so few are searched. */
static bool has_older_copy(const struct library *library, void *unused)
{
    (void)unused;
    if (elide_noted_in(library, "elide") ||
        !elide_library_imports(library, "pthread_getcpuclockid") ||
        !elide_library_imports(library, "sched_getaffinity") ||
        !elide_library_imports(library, "secure_getenv") || exports_api(library))
        return false;
    static const char tunable[] = "ELIDE_MAX_SKIP";
    const struct dl_phdr_info *object = library->object;
    for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum;
         part++)
        if (part->p_type == PT_LOAD && (part->p_flags & (PF_R | PF_W)) == PF_R &&
            memmem((const void *)(library->base + part->p_vaddr), part->p_filesz, tunable,
                   sizeof tunable))
            return true;
    return false;
}

bool elide_may_have_rival(void)
{
    return !has_note || !sees_program || has_predecessor ||
           elide_visit_libraries(has_older_copy, NULL);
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
    if (!elide_pin_plugin(leader.plugin))
        elide_die("cannot keep %.150s loaded, whose copy of elide serves the others",
                  leader.plugin);
    errno = saved;
}

/*
 * Once dlclose has begun, nothing can keep this copy for one that a destructor loads. With no
 * priority, this runs before the destructors of all that was linked ahead of the archive.
 */
__attribute__((destructor)) static void resign(void)
{
    if (leader.plugin && leader.copy == &elide_this_copy && !elide_this_copy.followed)
        elide_this_copy.leaving = true;
}
