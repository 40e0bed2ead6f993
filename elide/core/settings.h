/* The tunables, read from the environment. elide-run(1) describes them. */
#ifndef ELIDE_SETTINGS_H
#define ELIDE_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

/* Set by elide-run to the id of the process that it starts. */
#define RUN_PROCESS_VARIABLE "ELIDE_RUN_PROCESS"

/* Set by elide-run to 0. The preload makes it 1 when it sees a filter coming, for after an exec. */
#define RUN_SANDBOX_VARIABLE "ELIDE_RUN_SANDBOX"

enum htm_mode { HTM_AUTO, HTM_OFF, HTM_FORCE };

enum setting {
    SETTING_HTM, /* an htm_mode */
    SETTING_RETRIES,
    SETTING_MAX_SKIP,
    SETTING_SPINS,
    SETTING_MEMBARRIER,
    SETTING_STATS,
    SETTING_SPECULATE, /* an htm_mode too */
    SETTINGS
};

struct tunable {
    const char *name;
    uint32_t preset;
    uint32_t most;
    const char *words[3]; /* the names of the values 0 to `most`, unless it is a number */
};

extern const struct tunable elide_tunables[SETTINGS];

/* Warns once about each bad value and keeps its default. A setuid process gets the defaults. */
void elide_settings_read(uint32_t values[SETTINGS]);

/* What elide_settings_read found, or the default until it has run. */
uint32_t elide_setting(enum setting setting);

/* Whether this is the process that elide-run started, and not one of its children. */
bool elide_started_by_run(void);

/* Writes "elide: " and one line to standard error. */
__attribute__((format(printf, 1, 2))) void elide_warn(const char *format, ...);

/* The same, and aborts. */
#define elide_die(...) (elide_warn(__VA_ARGS__), __builtin_abort())

/* For a lock that may have `holders` which only another copy of the library can see. */
__attribute__((cold, noreturn)) void elide_die_of_other_copy(const char *kind, const void *lock,
                                                             const char *holders);

/* Replaces each byte that is not printable ASCII, and might thus control a terminal, by `?`. */
void elide_make_printable(char *text);

/* NULL if a process should elide in this mode on this machine, or else why not. */
const char *elide_htm_obstacle(enum htm_mode mode);

#pragma GCC visibility pop

#endif
