#include "verify/prove/prover.h"

#include "verify/base/output.h"
#include "verify/search/search.h"

bool prover_give_up(struct prover *p, enum lemma lemma, const char *reason)
{
    if (HAS(p->request.waived, lemma))
        return true;
    p->proof.open = lemma;
    p->proof.reason = reason;
    return false;
}

static const char *dimacs_text(struct arena *arena, const char *claim, struct circuit *circuit,
                               lit denial)
{
    struct output output;
    output_open(&output);
    fprintf(output.stream, "c elide-verify prove: unsatisfiable if %s\n", claim);
    circuit_write_dimacs(circuit, &denial, 1, output.stream);
    return output_take(arena, &output);
}

bool prover_show(struct prover *p, enum lemma lemma, const char *claim, struct circuit *circuit,
                 lit denial)
{
    if (HAS(p->request.waived, lemma))
        return true;
    *PUSH(p->arena, p->proof.obligations) = (struct obligation){
        lemma, claim,
        p->request.keep_dimacs ? dimacs_text(p->arena, claim, circuit, denial) : NULL};
    circuit_stop_when(circuit, search_should_stop);
    enum answer answer = p->proof.stopped ? ANSWER_UNKNOWN : circuit_solve(circuit, &denial, 1);
    p->proof.stopped |= answer == ANSWER_UNKNOWN;
    return answer == ANSWER_UNSAT || prover_give_up(p, lemma, claim);
}

bool prover_may_cut(const struct prover *p, const struct model *model)
{
    return HAS(p->request.waived, LEMMA_DELETION) || is_deletable(model_analyse(model));
}

bool prover_overflow(struct prover *p)
{
    p->proof.open = LEMMA_SCOPE;
    p->proof.reason = "the events of a few regions fit in one circuit";
    return false;
}

struct proof prover_fork(struct prover *p, const struct proof *proof)
{
    struct proof copy = *proof;
    copy.obligations.items = NULL;
    copy.obligations.count = copy.obligations.capacity = 0;
    for (size_t i = 0; i < proof->obligations.count; i++)
        *PUSH(p->arena, copy.obligations) = proof->obligations.items[i];
    return copy;
}

void prover_retract(struct prover *p, size_t count)
{
    p->proof.obligations.count = count;
}
