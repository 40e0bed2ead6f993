/* An execution on one line, such as "[a:Wx b:Rx] | c:Wx ; rf=cb co=ac". See docs/metatheory.md. */
#ifndef VERIFY_SYNTH_NOTATION_H
#define VERIFY_SYNTH_NOTATION_H

#include "verify/synth/vocabulary.h"

enum { MAX_NAMED_EVENTS = 62 };

char notation_event_name(int event);

/* The events of each thread are consecutive. */
const char *notation_write(struct arena *arena, const struct architecture *architecture,
                           const struct execution *x);

/* The same line for all orders of the threads: the least of those with the longest first. */
const char *notation_canonical(struct arena *arena, const struct architecture *architecture,
                               const struct execution *x);

/* Fails unless notation_write could have written the line. The result may be ill formed. */
void notation_read(struct arena *arena, const struct architecture *architecture, const char *line,
                   struct execution *out);

#endif
