#include "verify/synth/conditions.h"

#include <assert.h>
#include <string.h>

#include "verify/base/embedded.h"
#include "verify/base/hash.h"

const struct model *conditions_load(struct arena *arena, const char *path, const char *words)
{
    const struct embedded_file *file = embedded_find(path);
    struct source source = source_decode(arena, path, file->bytes, file->size);
    const struct model *all = model_parse(arena, &source);

    struct model *some = NEW(arena, struct model, 1);
    struct axiom *axioms = NEW(arena, struct axiom, all->axiom_count);
    *some = *all;
    some->name = words;
    some->hash = hash_bytes(all->hash, words, strlen(words));
    some->axioms = axioms;
    some->axiom_count = 0;
    const char *wanted = arena_printf(arena, " %s ", words);
    for (int i = 0; i < all->axiom_count; i++) {
        const char *name = all->axioms[i].name;
        if (strstr(wanted, arena_printf(arena, " %.*s ", (int)strcspn(name, "."), name)))
            axioms[some->axiom_count++] = all->axioms[i];
    }
    assert(some->axiom_count);
    return some;
}

static bitset leaves(const struct model *model, enum node_op op)
{
    bitset found = 0;
    for (int i = 0; i < model->node_count; i++)
        if (model->nodes[i].op == op)
            found |= BIT(model->nodes[i].left);
    return found;
}

bitset model_tags(const struct model *model)
{
    return leaves(model, NODE_TAG);
}

bitset model_primitives(const struct model *model)
{
    return leaves(model, NODE_PRIMITIVE);
}
