#include "verify/paths/thread.h"

#include "verify/paths/machine.h"

enum { MAX_JUMPS_BACK = 256, MAX_STEPS = 1 << 26 };

struct runner {
    const struct thread_request *request;
    struct machine machine;
    long steps;
    int jump_count;
    int jumps[MAX_JUMPS_BACK]; /* where this run has branched back to */
};

/* Notes a branch back. False if the run has used up that label's share. */
static bool may_loop(struct runner *runner, const struct instruction *branch)
{
    int target = runner->machine.next, times = 0;
    for (int i = 0; i < runner->jump_count; i++)
        times += runner->jumps[i] == target;
    if (runner->jump_count == MAX_JUMPS_BACK)
        fail(branch->position, "a thread branches back more often than the limit of %d",
             MAX_JUMPS_BACK);
    runner->jumps[runner->jump_count++] = target;
    return times < runner->request->unroll;
}

static void report(const struct runner *runner, enum thread_ending ending)
{
    const struct machine *machine = &runner->machine;
    uint64_t registers[REGISTER_COUNT];
    for (int reg = 0; reg < REGISTER_COUNT; reg++)
        registers[reg] = machine->registers[reg].bits;
    struct thread_run run = {ending, machine->event_count, machine->events, registers};
    runner->request->visit(runner->request->context, &run);
}

static void run_once(struct runner *runner)
{
    const struct program *program = runner->request->program;
    struct machine *machine = &runner->machine;
    machine_start(machine, 0);
    for (int reg = 0; reg < REGISTER_COUNT; reg++)
        machine->registers[reg] = number_value(runner->request->registers[reg]);
    runner->jump_count = 0;

    struct position last = NOWHERE;
    while (machine->next < (int)program->code.count) {
        int index = machine->next;
        const struct instruction *instruction = &program->code.items[index];
        last = instruction->position;
        if (++runner->steps > MAX_STEPS)
            fail(last, "a thread's runs take more steps than the limit of %d", MAX_STEPS);
        enum progress progress = machine_step(machine);
        if (progress == IMPOSSIBLE)
            return;
        if (progress == RETURNED)
            break;
        if (progress == FAULTED)
            fail(last, "the thread faults: %s", machine->fault);
        if (machine->jumped && machine->next <= index && !may_loop(runner, instruction)) {
            report(runner, THREAD_LOOPING);
            return;
        }
    }
    if (machine->depth)
        fail(last, "the thread ends inside a transaction");
    report(runner, THREAD_FINISHED);
}

void thread_explore(const struct thread_request *request)
{
    /* Not zeroed as a whole: it is large, and a batch of tests explores thousands of threads. */
    struct runner runner;
    runner.request = request;
    runner.steps = 0;
    runner.machine.program = request->program;
    runner.machine.read = request->read;
    runner.machine.context = request->context;
    runner.machine.stack = NULL;
    runner.machine.trail.length = runner.machine.trail.used = 0;
    do
        run_once(&runner);
    while (trail_advance(&runner.machine.trail));
}
