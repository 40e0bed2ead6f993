/* Finds the text of a model and of what it includes, on disk or built in. */
#ifndef VERIFY_MODEL_FILES_H
#define VERIFY_MODEL_FILES_H

#include "verify/model/model.h"

/* A built-in model, in any letter case, or else a file. Fails with a suggestion. */
struct source cat_find_model(struct arena *arena, const char *name, struct directories path);

/* The definitions that every model starts with. */
struct source cat_prelude(struct arena *arena);
/* What goes before the prelude for one of herd7's models of RISC-V. */
struct source cat_whole_amo(struct arena *arena);

/* What `include "name"` at this place stands for. */
struct source cat_find_include(struct arena *arena, const char *name, struct position where,
                               struct directories path);

/* The same text for every name of one file. */
const char *cat_file_identity(struct arena *arena, const struct source *source);

#endif
