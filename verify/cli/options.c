#include "verify/cli/options.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "verify/base/suggest.h"

#define FIELD(name) offsetof(struct options, name)

static const struct flag common_flags[] = {
    {"--model", "M", FIELD(model), TEXT, 0, "a built-in model or a .cat file"},
    {"--baseline", "B", FIELD(baseline), TEXT, 0, "the model to set against (M without stxn)"},
    {"--to", "M", FIELD(to), TEXT, 0, "the target's model"},
    {"--mapping", "FILE", FIELD(mapping), TEXT, 0, "how atomics compile (the standard mapping)"},
    {"--arch", "A", FIELD(arch), TEXT, 0, "whose events to use (from the model)"},
    {"--one-way", NULL, FIELD(one_way), SWITCH, 0, "look only for what M1 allows and M2 forbids"},
    {"--assume", "M", FIELD(assume), TEXT, 0, "look only among the executions that M allows"},
    {"--drop", "P", FIELD(drop), TEXT, 0, "leave out premises: a list, or all"},
    {"--property", "P", FIELD(property), TEXT, 0, "serial, single-lock, opacity, progress; or all"},
    {"--accesses", "N", FIELD(accesses), NUMBER, 16, "bound on the client's accesses (4)"},
    {"--events", "N", FIELD(events), NUMBER, 64, "bound on the events of an execution"},
    {"--locks", "N", FIELD(locks), NUMBER, 2, "mutexes in the client: 1 or 2 (1)"},
    {"--functions", "F,G", FIELD(functions), TEXT, 0, "check only these functions of the file"},
    {"--plain", NULL, FIELD(plain), SWITCH, 0, "check a lock that is never elided"},
    {"--solo", NULL, FIELD(solo), SWITCH, 0, "check a lock for a process with one thread"},
    {"--no-reduce", "R", FIELD(no_reduce), TEXT, 0, "switch off reductions: a list, or all"},
    {"--explain", NULL, FIELD(explain), SWITCH, 0, "show a witness, or the axiom that forbids one"},
    {"--limit", "N", FIELD(limit), NUMBER, 1000, "stop after this many repairs (5)"},
    {"--dot", "FILE", FIELD(dot), TEXT, 0, "draw the execution for Graphviz"},
    {"--litmus", "FILE", FIELD(litmus), TEXT, 0, "write the counterexample as a litmus test"},
    {"--dimacs", "DIR", FIELD(dimacs), TEXT, 0, "write each SAT query to DIR"},
    {"-o", "DIR", FIELD(output), TEXT, 0, "write the files to DIR"},
    {"--brief", NULL, FIELD(brief), SWITCH, 0, "print verdicts without counterexamples"},
    {"--json", NULL, FIELD(json), SWITCH, 0, "print the result as JSON"},
    {"-j", "N", FIELD(search.threads), NUMBER, 1024, "threads (one for each processor)"},
    {"--timeout", "SECONDS", FIELD(search.timeout), SECONDS, 0, "stop, with no verdict"},
    {"--shard", "I/N", FIELD(search), SHARD, 1000000, "run part I of N, counting from 1"},
    {"--state", "FILE", FIELD(search.state), TEXT, 0, "save the run to FILE, and resume from it"},
};

static bool listed(const char *names, const struct flag *flag)
{
    size_t length = strlen(flag->name);
    for (const char *at = names; (at = strstr(at, flag->name)); at += length)
        if ((at == names || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

/* A flag that the command takes, and where its value goes. */
struct slot {
    const struct flag *flag;
    void *field;
};

/* The list ends with a slot that has no flag. */
static const struct slot *list_slots(struct arena *arena, const struct command *command,
                                     struct options *options)
{
    size_t own_count = 0;
    while (command->own_flags && command->own_flags[own_count].name)
        own_count++;
    char *own = NEW(arena, char, command->own_size);
    options->own = own;

    struct slot *slots = NEW(arena, struct slot, own_count + COUNT_OF(common_flags) + 1);
    struct slot *next = slots;
    for (size_t i = 0; i < own_count; i++)
        *next++ = (struct slot){&command->own_flags[i], own + command->own_flags[i].offset};
    for (size_t i = 0; i < COUNT_OF(common_flags); i++)
        if (listed(command->flags, &common_flags[i]))
            *next++ = (struct slot){&common_flags[i], (char *)options + common_flags[i].offset};
    return slots;
}

static void print_help(const struct command *command, const struct slot *slots)
{
    printf("usage: elide-verify %s [OPTION]...%s%s\n\n%s\n\n", command->name,
           *command->operands ? " " : "", command->operands, command->description);
    for (const struct flag *flag; (flag = slots->flag); slots++)
        printf("  %s %-*s %s\n", flag->name, 18 - (int)strlen(flag->name),
               flag->argument ? flag->argument : "", flag->help);
    printf("\nExample:\n  %s\n", command->example);
}

static const struct slot *find_slot(const struct command *command, const struct slot *slots,
                                    const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (const struct slot *slot = slots; slot->flag; slot++) {
        if (strcmp(slot->flag->name, name) == 0)
            return slot;
        suggest(&suggestion, slot->flag->name);
    }
    for (size_t i = 0; i < COUNT_OF(common_flags); i++)
        if (strcmp(common_flags[i].name, name) == 0)
            fail(NOWHERE, "%s does not apply to '%s'", name, command->name);
    suggest(&suggestion, "--help");
    fail(NOWHERE, "unknown option '%s'%s", name, suggestion.text);
}

/* Reads a number from 1 to `most` that is followed by `end`. Returns 0 if there is none. */
static int read_number(const char *text, char end, int most)
{
    char *rest;
    long number = strtol(text, &rest, 10);
    return *rest == end && number >= 1 && number <= most ? (int)number : 0;
}

static void store(struct arena *arena, const struct flag *flag, const char *value, void *field)
{
    switch (flag->type) {
    case SWITCH:
        *(bool *)field = true;
        break;
    case TEXT:
        *(const char **)field = value;
        break;
    case TEXTS: {
        struct texts *texts = field;
        const char **items = NEW(arena, const char *, texts->count + 1);
        for (int i = 0; i < texts->count; i++)
            items[i] = texts->items[i];
        items[texts->count++] = value;
        texts->items = items;
        break;
    }
    case NUMBER:
        *(int *)field = read_number(value, '\0', flag->most);
        if (!*(int *)field)
            fail(NOWHERE, "%s takes a number from 1 to %d, not '%s'", flag->name, flag->most,
                 value);
        break;
    case SECONDS: {
        char *rest;
        double seconds = strtod(value, &rest);
        if (*rest || !(seconds > 0) || !isfinite(seconds))
            fail(NOWHERE, "%s takes a positive number of seconds, not '%s'", flag->name, value);
        *(double *)field = seconds;
        break;
    }
    case SHARD: {
        struct search_settings *search = field;
        const char *slash = strchr(value, '/');
        search->shard_count = slash ? read_number(slash + 1, '\0', flag->most) : 0;
        search->shard = read_number(value, '/', search->shard_count);
        if (!search->shard)
            fail(NOWHERE, "%s takes I/N with 1 <= I <= N, not '%s'", flag->name, value);
        break;
    }
    }
}

/* Handles "--flag", "--flag value", "--flag=value" and "-jN". Returns the words consumed. */
static int parse_flag(struct arena *arena, const struct command *command, const struct slot *slots,
                      char **words)
{
    const char *word = words[0];
    bool glued = (word[1] == 'j' && word[2] >= '0' && word[2] <= '9');
    size_t length = glued ? 2 : strcspn(word, "=");
    const struct slot *slot = find_slot(command, slots, arena_strndup(arena, word, length));
    const struct flag *flag = slot->flag;

    const char *value = word + length + (word[length] == '=');
    bool separate = !word[length] && flag->type != SWITCH;
    if (separate)
        value = words[1];
    if (flag->type == SWITCH && word[length])
        fail(NOWHERE, "%s takes no value", flag->name);
    if (flag->type != SWITCH && (!value || !*value))
        fail(NOWHERE, "%s needs a value: %s %s", flag->name, flag->name, flag->argument);
    store(arena, flag, value, slot->field);
    return 1 + separate;
}

/* Spells the question alike however it was typed, less the flags that say how to run and report. */
static void spell_question(struct arena *arena, const struct command *command,
                           const struct slot *slots, int typed_count, struct options *options)
{
    const char **words = NEW(arena, const char *, typed_count + 3);
    int count = 0;
    words[count++] = command->name;
    for (const struct flag *flag; (flag = slots->flag); slots++) {
        const void *field = slots->field;
        if (listed(SEARCH_FLAGS " " REPORT_FLAGS " --dimacs", flag))
            continue;
        if (flag->type == SWITCH && *(const bool *)field)
            words[count++] = flag->name;
        else if (flag->type == TEXT && *(const char *const *)field)
            words[count++] = arena_printf(arena, "%s=%s", flag->name, *(const char *const *)field);
        else if (flag->type == NUMBER && *(const int *)field)
            words[count++] = arena_printf(arena, "%s=%d", flag->name, *(const int *)field);
        else if (flag->type == TEXTS)
            for (int i = 0; i < ((const struct texts *)field)->count; i++)
                words[count++] = arena_printf(arena, "%s=%s", flag->name,
                                              ((const struct texts *)field)->items[i]);
    }
    words[count++] = "--";
    for (int i = 0; i < options->operand_count; i++)
        words[count++] = options->operands[i];
    options->search.argc = count;
    options->search.argv = words;
}

struct options options_parse(struct arena *arena, const struct command *command, int argc,
                             char **argv)
{
    struct options options = {.operands = NEW(arena, const char *, argc)};
    const struct slot *slots = list_slots(arena, command, &options);
    bool flags_ended = false;
    for (int i = 0; i < argc;) {
        if (flags_ended || argv[i][0] != '-' || !argv[i][1]) {
            options.operands[options.operand_count++] = argv[i++];
        } else if (strcmp(argv[i], "--") == 0) {
            flags_ended = true;
            i++;
        } else if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            print_help(command, slots);
            exit(STATUS_OK);
        } else {
            i += parse_flag(arena, command, slots, argv + i);
        }
    }
    if (options.operand_count < command->least_operands)
        fail(NOWHERE, "'%s' needs %s, as in: %s", command->name, command->operands,
             command->example);
    if (options.operand_count > command->most_operands)
        fail(NOWHERE, "unexpected argument '%s'; see 'elide-verify %s --help'",
             options.operands[command->most_operands], command->name);
    spell_question(arena, command, slots, argc, &options);
    return options;
}

bitset parse_names(struct arena *arena, const char *what, const char *list,
                   const char *const *names, int count)
{
    bitset chosen = 0;
    for (char *rest = list ? arena_printf(arena, "%s", list) : NULL; rest;) {
        struct suggestion suggestion = {.typed = strsep(&rest, ",")};
        bitset named = strcmp(suggestion.typed, "all") == 0 ? FIRST_BITS(count) : 0;
        const char *known = "all";
        for (int i = count - 1; i >= 0; i--) {
            named |= (bitset)(strcmp(suggestion.typed, names[i]) == 0) << i;
            suggest(&suggestion, names[i]);
            known = arena_printf(arena, "%s, %s", names[i], known);
        }
        if (!named)
            fail(NOWHERE, "unknown %s '%s' (known: %s)%s", what, suggestion.typed, known,
                 suggestion.text);
        chosen |= named;
    }
    return chosen;
}
