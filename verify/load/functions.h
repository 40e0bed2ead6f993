/* Finds functions and variables by the names that people give them. */
#ifndef VERIFY_LOAD_FUNCTIONS_H
#define VERIFY_LOAD_FUNCTIONS_H

#include "verify/load/layout.h"

/*
 * The name may end in @VERSION. A C++ one may be mangled, or written out with or without its
 * parameters. Fails if there is no such function, or more than one.
 */
const struct label *find_function(const struct layout *layout, const char *name,
                                  struct position where);

/* Likewise, but NULL if there is none. */
const struct label *find_variable(const struct layout *layout, const char *name,
                                  struct position where);

/* Whether some instruction or relocation has the name in it. */
bool is_mentioned(const struct layout *layout, const char *name);

/* The name as C++ spells it, or the same name. */
const char *demangled(struct arena *arena, const char *name);

/* Whether find_function would find it. */
bool has_function(const struct layout *layout, const char *name, struct position where);

#endif
