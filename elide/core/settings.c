#include "elide/core/settings.h"

#include "arch/htm.h"
#include "elide/core/backoff.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const struct tunable elide_tunables[SETTINGS] = {
    [SETTING_HTM] = {"ELIDE_HTM", HTM_AUTO, HTM_FORCE, {"auto", "off", "force"}},
    [SETTING_RETRIES] = {"ELIDE_RETRIES", 3, 1000, {NULL}},
    [SETTING_MAX_SKIP] = {"ELIDE_MAX_SKIP", LONGEST_SKIP, LONGEST_SKIP, {NULL}},
    [SETTING_SPINS] = {"ELIDE_SPINS", 512, 1000000, {NULL}},
    [SETTING_MEMBARRIER] = {"ELIDE_MEMBARRIER", 1, 1, {"off", "on"}},
    [SETTING_STATS] = {"ELIDE_STATS", 0, 1, {"off", "on"}},
    [SETTING_SPECULATE] = {"ELIDE_SPECULATE", HTM_AUTO, HTM_FORCE, {"auto", "off", "force"}},
};

static uint32_t kept[SETTINGS];
static atomic_bool have_read; /* publishes `kept` */

static bool parse(const struct tunable *tunable, const char *text, uint32_t *value)
{
    if (tunable->words[0]) {
        for (*value = 0; *value <= tunable->most; ++*value)
            if (strcasecmp(text, tunable->words[*value]) == 0)
                return true;
        return false;
    }
    for (*value = 0; *text >= '0' && *text <= '9' && *value <= tunable->most; text++)
        *value = *value * 10 + (uint32_t)(*text - '0');
    return *text == '\0' && *value <= tunable->most;
}

void elide_make_printable(char *text)
{
    for (; *text; text++)
        if (*text < ' ' || *text > '~')
            *text = '?';
}

/* Bypasses stderr's FILE, whose buffering and orientation are the program's to choose. */
void elide_warn(const char *format, ...)
{
    char line[256] = "elide: ";
    size_t length = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + length, sizeof line - length, format, arguments);
    va_end(arguments);
    elide_make_printable(line);
    length = strlen(line);
    line[length] = '\n';
    ssize_t ignored = write(STDERR_FILENO, line, length + 1);
    (void)ignored;
}

static void warn(const struct tunable *tunable, const char *text)
{
    const char *const *words = tunable->words;
    char advice[80];
    if (!words[0])
        snprintf(advice, sizeof advice, "a number from 0 to %u; using %u", tunable->most,
                 tunable->preset);
    else
        snprintf(advice, sizeof advice, "%s%s%s or %s; using %s", words[0], words[2] ? ", " : "",
                 words[2] ? words[1] : "", words[tunable->most], words[tunable->preset]);
    elide_warn("%s=%.40s is not %s", tunable->name, text, advice);
}

void elide_settings_read(uint32_t values[SETTINGS])
{
    for (size_t i = 0; i < SETTINGS; i++) {
        const struct tunable *tunable = &elide_tunables[i];
        const char *text = secure_getenv(tunable->name);
        bool given = text && *text;
        if (given && parse(tunable, text, &values[i]))
            continue;
        if (given)
            warn(tunable, text);
        values[i] = tunable->preset;
    }
    memcpy(kept, values, sizeof kept);
    atomic_store(&have_read, true);
}

uint32_t elide_setting(enum setting setting)
{
    return atomic_load(&have_read) ? kept[setting] : elide_tunables[setting].preset;
}

bool elide_started_by_run(void)
{
    static const struct tunable process_id = {.most = 1 << 22};
    const char *text = secure_getenv(RUN_PROCESS_VARIABLE);
    uint32_t process;
    return text && parse(&process_id, text, &process) && process == (uint32_t)getpid();
}

const char *elide_htm_obstacle(enum htm_mode mode)
{
    if (mode == HTM_OFF)
        return "ELIDE_HTM is off";
    if (mode == HTM_FORCE && elide_htm_name())
        return NULL;
    return elide_htm_detect();
}

void elide_die_of_other_copy(const char *kind, const void *lock, const char *holders)
{
    elide_die("the %s at %p is also used by another copy of elide, whose %s this one cannot see: "
              "link both with the same release, and load neither with dlmopen",
              kind, lock, holders);
}
