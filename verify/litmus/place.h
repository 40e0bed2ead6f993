/* The words that the initial state and the condition share: types, places and constants. */
#ifndef VERIFY_LITMUS_PLACE_H
#define VERIFY_LITMUS_PLACE_H

#include "verify/base/suggest.h"
#include "verify/litmus/scan.h"
#include "verify/litmus/test.h"

enum { IN_MEMORY = -1, IN_ANY_THREAD = -2 };

/* "x", "[x]", "a[1]", "0:r1", "P0:r1", or "%name" for a symbolic register of any thread. */
struct place {
    struct position position;
    int thread;
    const char *name;
    int subscript; /* or -1 */
};

struct place place_read(struct scanner *s);

/* The number of the register, which may be NO_REGISTER for a zero register. Fails if none. */
int place_register(struct litmus_test *test, const struct place *place);

/* For a name that no thread uses. herd7 takes it for 0, but it is likely to be a slip. */
void place_warn_unused(struct litmus_test *test, const struct place *place,
                       const struct suggestion *suggestion);

/* Reads any C type, such as "volatile unsigned int *". False if none comes next. */
bool type_read(struct scanner *s, struct value_type *type);

/* A number, or a location's name, with or without "&", for its address. */
uint64_t constant_read(struct scanner *s, struct litmus_test *test);

#endif
