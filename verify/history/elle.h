/* Jepsen's and Elle's rw-register histories: a file's operations, and the history that they make.
 */
#ifndef VERIFY_HISTORY_ELLE_H
#define VERIFY_HISTORY_ELLE_H

#include "verify/history/build.h"

struct elle_step {
    const char *key;
    struct number value;
    bool write;
};

enum elle_type { ELLE_INVOKE, ELLE_OK, ELLE_FAIL, ELLE_INFO };

/* What may say when an operation happened, besides its place in the file. */
enum elle_clock { ELLE_INDEX, ELLE_TIME, ELLE_CLOCKS };

extern const char *const elle_clock_names[ELLE_CLOCKS];

struct elle_stamp {
    bool given;
    int64_t whole;
    double fraction;
};

struct elle_operation {
    struct position where;
    enum elle_type type;
    const char *process;           /* NULL if it names none */
    const char *aside;             /* its function, if it is not a transaction and has no data */
    const struct elle_step *steps; /* NULL if its value is not a list */
    int step_count;
    struct elle_stamp stamps[ELLE_CLOCKS];
};

/* In the order of the file, without the nemesis. */
struct elle_file {
    const char *name;
    VECTOR(struct elle_operation) operations;
    bool unread_stamps; /* some index or time is of no known form */
};

struct elle_file elle_read(struct arena *arena, const struct source *source, bool edn);
struct history *elle_history(struct arena *arena, struct arena *scratch, struct elle_file *file);

/* The history that the file's operations make in one order. */
struct history *elle_pair(struct arena *arena, struct arena *scratch, const struct elle_file *file,
                          const struct elle_operation *in_order);
void elle_note(struct arena *arena, struct history *h, const char *note);

#endif
