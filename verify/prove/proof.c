/*
 * Take any execution that the model allows, of any client. The client's accesses satisfy the model
 * by themselves (memory.c), so all that is left of the property is that regions form no cycle. One
 * word of the lock puts the ordinary regions in a row, and each elided one in a gap of it (word.c).
 * No edge runs backwards along the row, and the edges within a gap lie in an order that the model
 * keeps acyclic (edges.c). Each step is a question about a few events (window.h).
 */
#include <assert.h>

#include "verify/prove/extend.h"
#include "verify/prove/prover.h"

const char *const lemma_names[LEMMA_COUNT] = {
    "scope",
    "deletion",
    "client-axioms",
    "coherence",
    "atomicity",
    "isolation",
    "latches",
    "writes",
    "entry",
    "faults",
    "hand-over",
    "lock-order",
    "transaction-order",
};

static bool is_in_scope(struct prover *p)
{
    const struct design *design = p->scope.design;
    if (design->request.locks > 1)
        return prover_give_up(p, LEMMA_SCOPE, "there is only one lock");
    if (design->request.recursive)
        return prover_give_up(p, LEMMA_SCOPE, "a holder does not enter again");
    if (design->interrupts)
        return prover_give_up(p, LEMMA_SCOPE, "the lock does without membarrier");
    /* A window has a few such addresses, and a client any number. */
    if (design->addresses)
        return prover_give_up(p, LEMMA_SCOPE,
                              "no value or branch depends on the address of a thread's own memory");
    if (p->model->axiom_count == MAX_AXIOMS)
        return prover_give_up(p, LEMMA_SCOPE, "the model has room for one more axiom");
    for (int i = 0; i < design->kind_count; i++) {
        struct call kind = design->kinds[i];
        if (kind.role == ROLE_ENTER_SHARED)
            return prover_give_up(p, LEMMA_SCOPE,
                                  "every region is exclusive: there are no readers");
        if (kind.elided == (i == 0))
            return prover_give_up(p, LEMMA_SCOPE, "there is exactly one kind of ordinary region");
    }
    return true;
}

struct proof proof_find(struct arena *arena, struct proof_request request)
{
    struct prover p = {
        .arena = arena,
        .request = request,
        .scope = *request.scope,
        .model = model_without(arena, request.scope->model, BIT(REL_MARK)),
    };
    /* The blocks of a window have parts to play, so they cannot be renumbered. */
    p.scope.reductions &= ~BIT(REDUCE_SYMMETRY);
    assert(!p.scope.drops_open);
    bool closed = is_in_scope(&p) && show_memory(&p) && show_word(&p) && show_edges(&p);
    p.proof.closed = closed && !p.proof.stopped;
    return p.proof;
}
