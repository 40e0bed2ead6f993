/* The parts of check that prove builds on. */
#ifndef VERIFY_CLI_CHECK_H
#define VERIFY_CLI_CHECK_H

#include <jansson.h>

#include "verify/cli/locks.h"

/* With lock_flags as the command's own. */
#define CHECK_FLAGS                                                                                \
    LOCK_FLAGS " --property --accesses --events --locks --solo --no-reduce --dot --litmus "        \
               "--dimacs --brief --json " SEARCH_FLAGS

struct answers {
    VECTOR(struct check_result) results; /* design by design */
    bitset required;                     /* the properties whose refutation is exit status 1 */
    bool progress_named;                 /* so that to leave it undecided is no verdict */
    const char *waitless;                /* the designs that need no entry for it, or NULL */
};

struct answers check_answers(struct arena *arena, const struct options *options);

/* Whether a refutation here decides the exit status. */
bool counts(const struct answers *answers, const struct check_result *result);

/* Prints {"results": [...]}, given an object for each. Those for progress go last. */
void print_results_json(const struct answers *answers, json_t **objects);

/* Names the designs that need no verdict on progress, if any. */
void print_waitless(const struct answers *answers);

/* Whether --dot or --litmus takes standard output, so that no report may. */
bool output_is_taken(const struct options *options);

/* Writes the files of --dot and --litmus. */
void write_counterexamples(const struct answers *answers, const struct options *options);

enum status answers_status(const struct answers *answers);

#endif
