/* The file that a run is saved in. docs/long-runs.md has the format. */
#ifndef VERIFY_SEARCH_STATE_FILE_H
#define VERIFY_SEARCH_STATE_FILE_H

#include <stdio.h>

#include "verify/base/source.h"
#include "verify/search/state.h"

/* Fails on anything but a whole state that this version wrote. */
struct state state_parse(struct arena *arena, const struct source *source);
void state_write(const struct state *state, FILE *stream);

#endif
