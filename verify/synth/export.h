/* Writes a synthesised execution as a litmus test. */
#ifndef VERIFY_SYNTH_EXPORT_H
#define VERIFY_SYNTH_EXPORT_H

#include "verify/synth/vocabulary.h"

struct exporter {
    const char *directory;
    const struct architecture *architecture;
    const struct model *model;
    int events; /* of the row that the tests belong to */
};

/*
 * Runs the test under the model, and writes it only if the outcome is as claimed. Returns NULL, or
 * why it was not written. The file is named after the execution, so shards can share a directory.
 */
const char *export_test(const struct exporter *exporter, const char *line, bool forbidden);

#endif
