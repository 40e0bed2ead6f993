/* The command line. */
#ifndef VERIFY_CLI_OPTIONS_H
#define VERIFY_CLI_OPTIONS_H

#include "verify/base/arena.h"
#include "verify/base/error.h"
#include "verify/base/event.h"
#include "verify/search/search.h"

/* The field is a bool, a string, a struct texts, an int, a double or a struct search_settings. */
enum flag_type { SWITCH, TEXT, TEXTS, NUMBER, SECONDS, SHARD };

struct flag {
    const char *name, *argument;
    size_t offset;
    enum flag_type type;
    int most; /* for a number; the least is 1 */
    const char *help;
};

/* The values of a flag that may be given several times. */
struct texts {
    int count;
    const char **items;
};

/* A flag that was not given leaves its field zero. */
struct options {
    int operand_count;
    const char **operands;

    const char *model, *baseline, *to, *property, *functions;
    const char *dot, *litmus, *dimacs, *output, *no_reduce;
    const char *mapping, *arch, *assume, *drop;
    int limit, accesses, events, locks;
    bool brief, explain, json, one_way, plain, solo;
    struct search_settings search;

    const void *own; /* the values of the command's own flags */
};

struct command {
    const char *name;
    const char *operands; /* for the usage line */
    int least_operands, most_operands;
    const char *flags; /* the common flags that it takes, separated by spaces */
    /* Flags of its own, up to one with no name. Their offsets are in a struct of own_size bytes. */
    const struct flag *own_flags;
    size_t own_size;
    const char *summary;
    const char *description;
    const char *example;
    enum status (*run)(struct arena *arena, const struct options *options);
};

/* The flags of every command that searches. */
#define SEARCH_FLAGS "-j --timeout --shard --state"

/* The flags that say where an answer goes. A merge passes them on to the command that it runs. */
#define REPORT_FLAGS "--json --brief --dot --litmus -o"

/* Parses what follows the command's name, or fails. Prints the help and exits for --help. */
struct options options_parse(struct arena *arena, const struct command *command, int argc,
                             char **argv);

/* Reads a comma-separated list of names, or "all", as a set of their indices. NULL is empty. */
bitset parse_names(struct arena *arena, const char *what, const char *list,
                   const char *const *names, int count);

#endif
