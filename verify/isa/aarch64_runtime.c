#include "verify/isa/aarch64_runtime.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* '@' is the letter of a register of the operand's size. The loop stores register 17. */
static const struct operation {
    const char *name, *address, *value, *compute;
} operations[] = {
    {"cas", "x2", "@1", "cmp @0, @16\nb.ne 3f\nmov @17, @1"},
    {"swp", "x1", "@0", "mov @17, @16"},
    {"ldadd", "x1", "@0", "add @17, @0, @16"},
    {"ldclr", "x1", "@0", "bic @17, @0, @16"},
    {"ldset", "x1", "@0", "orr @17, @0, @16"},
    {"ldeor", "x1", "@0", "eor @17, @0, @16"},
};

static const struct order {
    const char *name, *acquire, *release;
    bool fenced; /* the loop does not acquire, but ends in a barrier: the __sync builtins */
} orders[] = {{"relax", "", "", false},
              {"acq", "a", "", false},
              {"rel", "", "l", false},
              {"acq_rel", "a", "l", false},
              {"sync", "a", "l", true}};

/* Each picks a single instruction or an exclusive loop at run time, so both must be safe. */
static const char *outline_atomic(struct arena *arena, const struct operation *operation,
                                  const struct order *order, int size)
{
    const char *suffix = size == 1 ? "b" : size == 2 ? "h" : "";
    /* __sync_lock_test_and_set only acquires. */
    const char *release = order->fenced && !strcmp(operation->name, "swp") ? "" : order->release;
    char *text = arena_printf(arena,
                              "mrs x16, id_aa64isar0_el1\n"
                              "tbz x16, #21, 1f\n"
                              "%s%s%s%s @0, %s, [%s]\n"
                              "ret\n"
                              "1: %s%s @16, @0\n"
                              "2: ld%sxr%s @0, [%s]\n"
                              "%s\n"
                              "st%sxr%s w15, @17, [%s]\n"
                              "cbnz w15, 2b\n"
                              "3: %sret\n",
                              operation->name, order->acquire, release, suffix, operation->value,
                              operation->address, *suffix ? "uxt" : "mov", suffix,
                              order->fenced ? "" : order->acquire, suffix, operation->address,
                              operation->compute, release, suffix, operation->address,
                              order->fenced ? "dmb ish\n" : "");
    for (char *at = text; (at = strchr(at, '@'));)
        *at = size == 8 ? 'x' : 'w';
    return text;
}

const char *aarch64_runtime_function(struct arena *arena, const char *name)
{
    if (!strcmp(name, "__tls_descriptor"))
        return "ldr x0, [x0, #8]; ret\n";
    if (!strcmp(name, "__tls_get_addr"))
        return "ldp x0, x1, [x0]; add x0, x0, x1; mrs x1, tpidr_el0; add x0, x0, x1; ret\n";
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        for (size_t j = 0; j < COUNT_OF(orders); j++) {
            for (int size = 1; size <= 8; size *= 2) {
                char candidate[64];
                snprintf(candidate, sizeof candidate, "__aarch64_%s%d_%s", operations[i].name, size,
                         orders[j].name);
                if (!strcmp(candidate, name))
                    return outline_atomic(arena, &operations[i], &orders[j], size);
            }
        }
    }
    return NULL;
}
