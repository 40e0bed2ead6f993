/*
 * A host of the machine. Wherever the thread could go more than one way it takes a choice from its
 * trail, and it runs from the top once for each trail.
 */
#include "verify/litmus/thread.h"

#include <string.h>

#include "verify/litmus/nesting.h"
#include "verify/machine/machine.h"

enum { MAX_CHOICES = 1024, MAX_JUMPS_BACK = 256, MAX_STEPS = 1 << 26 };

struct litmus_host {
    const struct thread_request *request;
    long steps;
    bool abandoned; /* as the request's `cut` asked */
    int choice_count, choices_used;
    struct {
        int taken, count;
    } choices[MAX_CHOICES];

    /* The run in hand. */
    struct machine machine;
    struct processor processor;
    struct tracker tracker;
    struct nest nests[MAX_TRANSACTION_DEPTH]; /* if the request has them */
    int transactions, event_count, jump_count;
    struct thread_event events[MAX_EVENTS];
    int jumps[MAX_JUMPS_BACK]; /* where it has branched back to */
};

static struct position here(const struct litmus_host *h)
{
    return h->machine.instruction->position;
}

/* False after the last. */
static bool next_trail(struct litmus_host *h)
{
    for (h->choice_count = h->choices_used; h->choice_count; h->choice_count--)
        if (++h->choices[h->choice_count - 1].taken < h->choices[h->choice_count - 1].count)
            break;
    h->choices_used = 0;
    return h->choice_count > 0;
}

/* A number below count. */
static int choose(struct litmus_host *h, int count)
{
    if (count == 1)
        return 0;
    if (h->choices_used == h->choice_count) {
        if (h->choice_count == MAX_CHOICES)
            fail(here(h), "a path forks more often than the limit of %d", MAX_CHOICES);
        h->choices[h->choice_count].taken = 0;
        h->choices[h->choice_count++].count = count;
    }
    return h->choices[h->choices_used++].taken;
}

static int cut(struct machine *m, uint64_t address, int size, bool whole)
{
    struct litmus_host *h = m->context;
    if (h->request->cut)
        size = h->request->cut(h->request->context, address, size, whole);
    h->abandoned = !size;
    if (h->abandoned)
        m->status = MACHINE_STOPPED;
    return size;
}

static int add_event(struct litmus_host *h, const struct effect *effect)
{
    if (h->event_count == MAX_EVENTS)
        fail(here(h), "a path has more accesses and fences than the limit of %d", MAX_EVENTS);
    int added = h->event_count++;
    h->events[added] = (struct thread_event){
        .instruction = h->machine.instruction,
        .tags = effect->tags,
        .address = effect->address,
        .value = effect->value,
        .size = effect->size,
        .addr = effect->addr,
        .data = effect->data,
        .ctrl = effect->ctrl,
        .pick_addr = effect->pick_addr,
        .pick_data = effect->pick_data,
        .siblings = effect->siblings,
        .rmw = effect->rmw,
        .amo = effect->amo,
        .transaction = h->processor.depth ? h->transactions : 0,
    };
    /* A first piece is known for one before its value is asked for. */
    if (effect->size && effect->size < h->machine.micro->size && !effect->siblings)
        h->events[added].siblings = BIT(added) << 1;
    FOR_EACH_BIT (i, effect->siblings)
        h->events[i].siblings |= BIT(added);
    return added;
}

static int perform(struct machine *m, struct effect *effect)
{
    struct litmus_host *h = m->context;
    int added = add_event(h, effect);
    if (!HAS(effect->tags, TAG_R))
        return added;
    struct thread_event *read = &h->events[added];
    const uint64_t *values;
    int count = h->request->read(h->request->context, read, h->events, added, &values);
    if (count)
        effect->value = read->value = values[choose(h, count)] & FIRST_BITS(8 * read->size);
    else
        m->status = MACHINE_STOPPED;
    return added;
}

static void open_transaction(struct litmus_host *h)
{
    int depth = h->processor.depth;
    h->transactions += !depth;
    if (!h->request->nests)
        return;
    if (depth == MAX_TRANSACTION_DEPTH)
        fail(here(h), "transactions nest deeper than the limit of %d", MAX_TRANSACTION_DEPTH);
    bool weak = h->request->weak && h->request->weak[h->processor.next];
    h->nests[depth] = (struct nest){h->event_count, h->tracker.ctrl, weak};
}

static bool decide(struct machine *m, bool possible)
{
    struct litmus_host *h = m->context;
    bool second = possible && choose(h, 2);
    if (m->micro->code == OP_BEGIN && !second)
        open_transaction(h);
    return m->micro->code == OP_STORE_CONDITIONAL ? !second : second;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t c)
{
    (void)a, (void)b;
    if (m->micro->code != OP_UNKNOWN && m->micro->code != OP_STATUS)
        fail(m->instruction->position,
             "'%s' needs a stack, a thread pointer or a system, and a litmus test has none",
             m->instruction->text);
    return m->micro->code == OP_STATUS ? c : 0;
}

static void close_nest(struct litmus_host *h, bool aborted)
{
    const struct nest *nest = &h->nests[h->processor.depth - 1];
    /* Lifting acts through a transaction's own events, so it needs one. */
    if (nest_is_hollow(nest, h->events, h->event_count))
        add_event(h, &(struct effect){.tags = BIT(TAG_F), .ctrl = h->tracker.ctrl});
    nest_close(nest, h->events, h->event_count, aborted, here(h));
}

static void commit(struct machine *m)
{
    struct litmus_host *h = m->context;
    if (h->request->nests)
        close_nest(h, false);
}

/* What follows runs whichever way the transaction's own branches went. */
static void abort_nest(struct litmus_host *h)
{
    close_nest(h, true);
    h->tracker.ctrl = h->nests[--h->processor.depth].ctrl;
}

/* A thread has no caller, and its link register starts as 0. So to go there ends it. */
static int code_at(const struct litmus_host *h, uint64_t address)
{
    size_t end = h->request->program->code.count;
    if (address && address - PROGRAM_ADDRESS > end)
        fail(here(h),
             "'%s' goes to an address that is not known; only direct branches and returns are "
             "followed",
             h->machine.instruction->text);
    return (int)(address ? address - PROGRAM_ADDRESS : end);
}

/* Notes a branch back. False if the run has used up that label's share. */
static bool may_loop(struct litmus_host *h)
{
    int target = h->processor.next, times = 0;
    for (int i = 0; i < h->jump_count; i++)
        times += h->jumps[i] == target;
    if (h->jump_count == MAX_JUMPS_BACK)
        fail(here(h), "a thread branches back more often than the limit of %d", MAX_JUMPS_BACK);
    h->jumps[h->jump_count++] = target;
    return times < h->request->unroll;
}

static void report(const struct litmus_host *h, enum thread_ending ending)
{
    struct thread_run run = {ending, h->event_count, h->events, h->processor.registers};
    h->request->visit(h->request->context, &run);
}

static void start(struct litmus_host *h)
{
    struct processor *p = &h->processor;
    p->next = p->micro = p->depth = 0;
    memcpy(p->registers, h->request->registers, sizeof p->registers);
    memset(h->tracker.registers, 0, sizeof h->tracker.registers);
    h->tracker.ctrl = 0;
    h->transactions = h->event_count = h->jump_count = 0;
}

/* A run is dropped if a read has no value, or if it aborts a transaction that was to commit. */
static void run_once(struct litmus_host *h)
{
    const struct program *program = h->request->program;
    struct processor *p = &h->processor;
    start(h);
    while (p->next < (int)program->code.count) {
        int index = p->next;
        const struct instruction *instruction = &program->code.items[index];
        if (++h->steps > MAX_STEPS)
            fail(instruction->position, "a thread's runs take more steps than the limit of %d",
                 MAX_STEPS);
        enum machine_status status = machine_step(&h->machine, instruction);
        const struct micro *micro = h->machine.micro;
        if (status == MACHINE_FAULTED)
            fail(here(h), "%s%s", micro->code == OP_FAULT ? "the thread faults: " : "",
                 micro->fault);
        if (status == MACHINE_STOPPED || (status == MACHINE_ABORTED && !h->request->nests))
            return;
        if (status == MACHINE_ABORTED)
            abort_nest(h);
        if (status == MACHINE_JUMPED)
            p->next = code_at(h, h->machine.target);
        bool went = status == MACHINE_JUMPED || status == MACHINE_BRANCHED;
        if (went && p->next <= index && !may_loop(h)) {
            report(h, THREAD_LOOPING);
            return;
        }
    }
    if (p->depth)
        fail(here(h), "the thread ends inside a transaction");
    report(h, THREAD_FINISHED);
}

void thread_explore(const struct thread_request *request)
{
    static const struct machine_host host = {cut, perform, decide, supply, commit};
    /* Not zeroed as a whole: it is large, and a batch of tests explores thousands of threads. */
    struct litmus_host h;
    h.request = request;
    h.steps = h.choice_count = h.choices_used = 0;
    h.abandoned = false;
    h.machine = (struct machine){&host,
                                 &h,
                                 &h.processor,
                                 &h.tracker,
                                 .big_endian = request->big_endian,
                                 .loose_reservations = !request->exact_reservations};
    do
        run_once(&h);
    while (!h.abandoned && next_trail(&h));
}
