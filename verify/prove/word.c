/*
 * The lemma of the word: in its coherence order, takes and gives alternate, and each give belongs
 * to the take before it.
 *
 * A visit is a call that enters and, if that succeeds, the call that leaves. The solver shows that
 * each write of one visit keeps the rules of conduct.c, whatever its reads return, given two facts
 * about the reads before that write: between take and give they do not see free, and in a
 * transaction they repeat until it writes. The lemma follows by induction along co. The reads
 * before a write, in its thread, have sources before it in co. Up to there the word is free exactly
 * when no take is outstanding, and by isolation no other write is between two such reads, which
 * gives the two facts. So the write is a take, a give or a keep. A take follows a free value at
 * once, by atomicity, and a give or keep follows an outstanding take, so each preserves the claim.
 *
 * A visit may spin for ever or end the program at any point. If it has taken the word and not given
 * it, its take is simply the last.
 *
 * The same two facts show that no visit faults, that an ordinary region has a take, that neither a
 * failed call nor an elided region has one, and that an elided or doomed region has a point: the
 * last of its transactions' first reads of the word that sees free. So ordinary regions form a row,
 * and a point reads the first value or a give, which puts its region in a gap of the row. Where
 * transactions take and give, all that is said of ordinary regions goes for elided ones too.
 */
#include "verify/prove/window.h"

/*
 * A run leaves out turns that come back to their loop's head, so those must hold only keeps. If a
 * real one had a take or a give, then take the first: the run that shows that turn is caught here.
 */
static lit changes_hands_in_a_turn(const struct window *w)
{
    struct circuit *c = w->circuit;
    const struct instance *visit = &w->e->blocks[0];
    const struct run *run = visit->body->run;
    lit found = LIT_FALSE;
    for (int i = visit->first; i < visit->end; i++) {
        lit changes = circuit_or(c, w->conduct[0].takes[i], w->conduct[0].gives[i]);
        for (size_t k = 0; k < run->events.count && changes != LIT_FALSE; k++)
            if (visit->body->slot_of[k] == w->e->events[i].slot)
                found = circuit_or(
                    c, found,
                    circuit_and(c, changes,
                                blast_condition(visit->blaster, run->events.items[k].repeats)));
    }
    return found;
}

static lit enters_wrongly(const struct window *w, bool in_gap)
{
    struct circuit *c = w->circuit;
    const lit *exits = w->e->blocks[0].exits;
    lit takes = window_any(w, w->conduct[0].takes), has_point = window_any(w, w->conduct[0].points);
    lit entered = circuit_and(c, w->x->present[w->e->accesses[0]], -exits[EXIT_FAULT]);
    lit needless_take =
        circuit_and(c, takes, circuit_or(c, exits[EXIT_REFUSED], in_gap ? entered : LIT_FALSE));
    return circuit_or(c, needless_take, circuit_and(c, entered, -has_point));
}

static bool show_visits(struct prover *p, struct window *w, struct region_kind kind)
{
    struct circuit *c = w->circuit;
    const struct conduct *conduct = &w->conduct[0];
    const char *name = region_kind_name(kind), *word = p->proof.word;
    bool in_gap = is_in_gap(p, kind);
    const struct {
        enum lemma lemma;
        lit denial;
        const char *claim;
    } steps[] = {
        {LEMMA_WRITES, conduct->first_goes_wrong,
         arena_printf(p->arena,
                      "the calls of %s change %s only by one atomic take from its first value, "
                      "and by one write of that value on leaving",
                      name, word)},
        {LEMMA_WRITES, circuit_and(c, conduct->reads_well, changes_hands_in_a_turn(w)),
         arena_printf(
             p->arena,
             "no call of %s goes round a loop again from a turn that has taken or freed %s", name,
             word)},
        {LEMMA_ENTRY, circuit_and(c, conduct->reads_well, enters_wrongly(w, in_gap)),
         arena_printf(p->arena,
                      in_gap ? "%s finds %s free within its transaction, and does not take it"
                             : "%s has taken %s, and a call that fails has not",
                      name, word)},
        {LEMMA_FAULTS, circuit_and(c, conduct->reads_well, w->e->blocks[0].exits[EXIT_FAULT]),
         arena_printf(p->arena, "no call of %s faults", name)},
    };
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (!prover_show(p, steps[i].lemma, steps[i].claim, c, steps[i].denial))
            return false;
    return true;
}

static bool show_kind(struct prover *p, struct region_kind kind)
{
    const struct block *block = window_region(p, kind, 1, ENDING_ANY);
    struct window w;
    /* A doomed kind may have no runs at all, and then there is nothing to show. */
    enum obstacle obstacle = window_open(&w, p, &block, 1);
    if (obstacle != OBSTACLE_NONE)
        return obstacle == OBSTACLE_INFEASIBLE || prover_overflow(p);
    bool shown = show_visits(p, &w, kind);
    window_close(&w);
    return shown;
}

/* Of the pieces that fail, the one that got furthest is reported. */
static bool choose_word(struct prover *p)
{
    const struct layout *layout = &p->scope.design->layout;
    struct region_kinds list = list_region_kinds(&p->scope);
    struct proof before = p->proof, best = {0};
    for (p->word = 0; p->word < (int)layout->pieces.count; p->word++) {
        const struct piece *piece = &layout->pieces.items[p->word];
        if (!piece->written || piece->space >= SPACE_LOCAL)
            continue;
        p->proof = prover_fork(p, &before);
        p->proof.word = arena_printf(p->arena, "the %d-bit word at %s", 8 * piece->size,
                                     layout_name(layout, p->arena, piece->address));
        int shown = 0;
        while (shown < list.count && show_kind(p, list.kinds[shown]))
            shown++;
        if (shown == list.count || p->proof.stopped)
            return shown == list.count;
        if (!best.reason || p->proof.obligations.count > best.obligations.count)
            best = p->proof;
    }
    if (!best.reason)
        return prover_give_up(p, LEMMA_SCOPE, "some word that all threads share is written");
    p->proof = best;
    return false;
}

/* Most locks keep the plain rules whatever their other fields hold, and get the shortest proof. */
bool show_word(struct prover *p)
{
    struct proof before = prover_fork(p, &p->proof);
    if (choose_word(p))
        return true;
    struct proof failed = p->proof;
    if (failed.stopped)
        return false;
    p->proof = before;
    p->word = -1;
    bool has_latches = find_latches(p);
    before = prover_fork(p, &p->proof);
    if (has_latches && choose_word(p))
        return true;
    failed = has_latches ? p->proof : failed;

    p->proof = before;
    p->proof.restores = true;
    if (p->scope.design->begins && show_transactions_atomic(p) && choose_word(p))
        return true;
    failed.stopped |= p->proof.stopped;
    p->proof = failed;
    return false;
}
