/* A design's functions, decoded and linked. Code that they cannot reach is never looked at. */
#ifndef VERIFY_PATHS_IMAGE_H
#define VERIFY_PATHS_IMAGE_H

#include "verify/paths/assembly.h"
#include "verify/paths/design.h"
#include "verify/paths/liveness.h"

enum { MAX_INSTRUCTIONS = 10000, MAX_FUNCTIONS = 64 };

struct function {
    const char *name;
    enum role role;
    int entry;
};

struct image {
    struct assembly *assembly;
    struct program program;
    VECTOR(struct function) functions;
    VECTOR(int) statements; /* by instruction */
    struct liveness *live;  /* before each instruction */
};

const struct image *image_load(struct arena *arena, const struct design_request *request);

#endif
