#include "verify/isa/aarch64_runtime.h"

#include <stdio.h>
#include <string.h>

/* The exclusive loop leaves the old value in w0 and stores w17. */
static const struct {
    const char *name, *address, *value, *compute;
} operations[] = {
    {"cas", "x2", "w1", "cmp w0, w16\nb.ne 3f\nmov w17, w1"},
    {"swp", "x1", "w0", "mov w17, w16"},
    {"ldadd", "x1", "w0", "add w17, w0, w16"},
    {"ldclr", "x1", "w0", "bic w17, w0, w16"},
    {"ldset", "x1", "w0", "orr w17, w0, w16"},
    {"ldeor", "x1", "w0", "eor w17, w0, w16"},
};

static const struct {
    const char *name, *acquire, *release;
} orders[] = {{"relax", "", ""}, {"acq", "a", ""}, {"rel", "", "l"}, {"acq_rel", "a", "l"}};

/* Each picks a single instruction or an exclusive loop at run time, so both must be safe. */
const char *aarch64_runtime_function(struct arena *arena, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        for (size_t j = 0; j < COUNT_OF(orders); j++) {
            char candidate[64];
            snprintf(candidate, sizeof candidate, "__aarch64_%s4_%s", operations[i].name,
                     orders[j].name);
            if (strcmp(candidate, name) != 0)
                continue;
            const char *address = operations[i].address;
            return arena_printf(arena,
                                "%s:\n"
                                "mrs x16, id_aa64isar0_el1\n"
                                "tbz x16, #21, 1f\n"
                                "%s%s%s w0, %s, [%s]\n"
                                "ret\n"
                                "1: mov w16, w0\n"
                                "2: ld%sxr w0, [%s]\n"
                                "%s\n"
                                "st%sxr w15, w17, [%s]\n"
                                "cbnz w15, 2b\n"
                                "3: ret\n",
                                name, operations[i].name, orders[j].acquire, orders[j].release,
                                operations[i].value, address, orders[j].acquire, address,
                                operations[i].compute, orders[j].release, address);
        }
    }
    return NULL;
}
