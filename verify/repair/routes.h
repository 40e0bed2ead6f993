/* Enough runs of a design's regions to go each way from every branch on the way through them. */
#ifndef VERIFY_REPAIR_ROUTES_H
#define VERIFY_REPAIR_ROUTES_H

#include "verify/design/replay.h"

struct route_list {
    VECTOR(const struct path *) paths;
};

/* Every path does its work, with as few retries as any can. */
struct route_list find_routes(struct arena *arena, struct design *design);

#endif
