/* A path in one line, such as "R.X.A=0 W.X=1(ctrl 0)(rmw 0) done". */
#ifndef TESTS_VERIFY_ISA_DESCRIBE_H
#define TESTS_VERIFY_ISA_DESCRIBE_H

#include <stdio.h>

#include "verify/paths/design.h"

static inline void describe_set(FILE *out, const char *name, bitset events)
{
    if (!events)
        return;
    fprintf(out, "(%s", name);
    FOR_EACH_BIT (event, events)
        fprintf(out, " %d", event);
    fputc(')', out);
}

static inline void describe_step(FILE *out, const struct step *step)
{
    const char *separator = "";
    FOR_EACH_BIT (tag, step->tags & ~BIT(TAG_F)) {
        fprintf(out, "%s%s", separator, tag_names[tag]);
        separator = ".";
    }
    if (!HAS(step->tags, TAG_F))
        fprintf(out, "=%u", step->value);
    describe_set(out, "addr", step->addr);
    describe_set(out, "data", step->data);
    describe_set(out, "ctrl", step->ctrl);
    describe_set(out, step->amo ? "amo" : "rmw", step->rmw);
    fputc(' ', out);
}

static inline void describe_path(FILE *out, const struct path *path)
{
    static const char *const outcomes[] = {"done", "refused", "stuck", "broken"};
    for (const struct step *step = path->steps; step < path->steps + path->step_count; step++) {
        if (step->kind == STEP_EVENT)
            describe_step(out, step);
        else if (step->kind != STEP_LOCAL)
            fputs(step->kind == STEP_BEGIN ? "begin " : "commit ", out);
    }
    fputs(outcomes[path->outcome], out);
    describe_set(out, "ctrl", path->ctrl_out);
}

#endif
