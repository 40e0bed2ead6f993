#include "verify/check/alone.h"

#include <string.h>

#include "verify/circuit/word.h"
#include "verify/design/survey.h"

struct memory initial_memory(struct world *world, const struct design *design)
{
    struct blaster *blaster = blaster_new(world, NULL);
    struct memory memory = {NEW(world->arena, const lit *, design->layout.pieces.count)};
    for (size_t i = 0; i < design->layout.pieces.count; i++)
        memory.pieces[i] = blast(blaster, design->layout.pieces.items[i].initial);
    return memory;
}

struct lone_call call_alone(struct world *world, struct design *design, struct memory before,
                            struct call call)
{
    struct circuit *c = world->circuit;
    struct body_request request = {
        {{call}, 1, false}, {PRECISION_EXACT, 1, .spare = false}, .ending = ENDING_ANY};
    struct lone_call made = {
        design_body(design, &request),
        .after = {NEW(world->arena, const lit *, design->layout.pieces.count)}};
    require_followed(design, made.body->run);
    memcpy(made.after.pieces, before.pieces, design->layout.pieces.count * sizeof *before.pieces);
    word_constant(made.exits, 0, EXIT_COUNT);
    if (!made.body->feasible)
        return made;

    made.blaster = body_instantiate(made.body, world, NULL);
    for (int kind = 0; kind < EXIT_COUNT; kind++)
        made.exits[kind] = blast_condition(made.blaster, made.body->exits[kind]);
    for (size_t i = 0; i < made.body->slots.count; i++) {
        const struct slot *slot = &made.body->slots.items[i];
        if (slot->piece < 0)
            continue;
        lit present = blast_condition(made.blaster, slot->present);
        const lit *value = blast(made.blaster, slot->value),
                  **held = &made.after.pieces[slot->piece];
        if (slot->kind == EVENT_READ) {
            CLAUSE(c, -present, word_equal(c, value, *held, WORD_BITS));
            continue;
        }
        lit *next = NEW(world->arena, lit, WORD_BITS);
        word_select(c, next, present, value, *held, WORD_BITS);
        *held = next;
    }
    return made;
}
