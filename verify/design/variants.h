/* The circumstances that a design cannot know, and has to be right in all of. */
#ifndef VERIFY_DESIGN_VARIANTS_H
#define VERIFY_DESIGN_VARIANTS_H

#include "verify/design/design.h"

typedef struct design *design_loader(struct arena *arena, const struct design_request *request,
                                     struct circumstances circumstances);

/* Loads the design again for each that its code could tell apart, and chains those to it. */
void add_variants(struct design *first, const struct design_request *request, design_loader *load);

#endif
