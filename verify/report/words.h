/* The names and phrases that every report uses. */
#ifndef VERIFY_REPORT_WORDS_H
#define VERIFY_REPORT_WORDS_H

#include <jansson.h>
#include <stdio.h>

#include "verify/check/witness.h"

extern const char *const verdict_names[];

/* A solo lock is checked with no model, against a contract of its own. */
const char *model_name(const struct check_result *result);
const char *property_name(const struct check_result *result);

/* "1 access", "8 events". */
const char *bound_phrase(struct arena *arena, const struct check_result *result, int bound);

const char *design_name(const struct check_result *result);

/* What a verdict of holds leaves out. */
const char *omissions(struct arena *arena, const struct check_result *result);

/* "x", "lock+4", "T1.node+8". */
const char *location_name(struct arena *arena, const struct witness *w, int location);
const char *memory_name(struct arena *arena, const struct witness *w, uint64_t address);
const char *mutex_name(int mutex);

/* A number, or "&T1.node". */
const char *value_phrase(struct arena *arena, const struct witness *w, uint64_t value);

const struct instruction *instruction_at(const struct witness *w, const struct step *step);

/* "12", "spin.c:40", "foo_lock+0x4", or "" for a function from outside. */
const char *instruction_place(struct arena *arena, const struct design *design, int index);

/* " at line 12", " at spin.c:40", or "". */
const char *at_phrase(struct arena *arena, const struct design *design, int index);

/* " Numbers are lines of lock.s.", or "" if no source is text. */
const char *numbers_phrase(struct arena *arena, const struct design *design);

json_t *text_json(struct arena *arena, const char *text);

/* Its text, file and line, and its source line if that is known. */
json_t *instruction_json(struct arena *arena, const struct design *design, int index);

/* Regions are A, B...; the client's accesses are a, b... */
const char *region_name(struct arena *arena, int region);
const char *access_name(struct arena *arena, const struct witness *w, int action);
const char *region_kind(const struct region *region);

/* Prints a line without trailing blanks, and with nothing that could steer the terminal. */
void print_harmless(FILE *stream, const char *row);

/* The paper's L, U, Lt and Ut. */
const char *call_symbol(struct call call);

/* Why a link's first region comes before its second. */
const char *link_phrase(struct arena *arena, const struct witness *w, const struct link *link);

/* One sentence on what went wrong. */
const char *summary(struct arena *arena, const struct witness *w);

#endif
