/* Reads a design's sources, having found out which architecture they are for. */
#ifndef VERIFY_PATHS_DETECT_H
#define VERIFY_PATHS_DETECT_H

#include "verify/paths/assembly.h"

struct assembly *read_sources(struct arena *arena, const struct source *sources, int count);

#endif
