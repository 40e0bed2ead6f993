#include "verify/paths/explore.h"

#include <string.h>

#include "verify/paths/state.h"

struct visit {
    struct state state;
    int writes; /* that the path had made by then */
};

struct explorer {
    struct arena *arena;
    const struct image *image;
    const struct design_request *request;
    struct lock_holders *holders;
    bool *is_target; /* by instruction: every loop passes through one */
    long effort;

    /* Reads return the first `readable` values. Writes add more, for the next round. */
    uint64_t values[MAX_LOCK_VALUES];
    int readable, value_count;

    /* One round. A history is a number for a sequence of steps, and what came before them. */
    struct intern_table states, histories, met;
    VECTOR(struct path) paths[ROLE_COUNT];

    /* One run. */
    struct machine machine;
    struct stack stack;
    struct path path;
    struct step steps[MAX_PATH_STEPS];
    struct visit visits[MAX_PATH_STEPS];
    int visit_count, history, writes, idle_retries;
};

static int readable_values(void *context, const struct thread_event *read,
                           const struct thread_event *earlier, int earlier_count,
                           const uint64_t **values)
{
    (void)read, (void)earlier, (void)earlier_count;
    const struct explorer *e = context;
    *values = e->values;
    return e->readable;
}

static void note_write(struct explorer *e, const struct thread_event *write)
{
    e->writes++;
    for (int i = 0; i < e->value_count; i++)
        if (e->values[i] == write->value)
            return;
    if (e->value_count == MAX_LOCK_VALUES)
        fail(write->instruction->position,
             "the lock word can hold more values than the limit of %d; counters and tickets are "
             "not supported",
             MAX_LOCK_VALUES);
    e->values[e->value_count++] = write->value;
}

static const struct instruction *next_instruction(const struct explorer *e)
{
    return &e->image->program.code.items[e->machine.next];
}

static void spend(struct explorer *e, int effort)
{
    e->effort += effort;
    if (e->effort > MAX_EFFORT ||
        e->states.bytes + e->histories.bytes + e->met.bytes > MAX_STATE_BYTES)
        fail(next_instruction(e)->position,
             "'%s' can run in too many ways to follow within the limit; shorten its counted loops",
             e->path.function);
}

static void add_step(struct explorer *e, const struct instruction *instruction, struct step step)
{
    if (e->path.step_count == MAX_PATH_STEPS)
        fail(instruction->position, "a path through '%s' is longer than the limit of %d steps",
             e->path.function, MAX_PATH_STEPS);
    step.position = instruction->position;
    step.text = instruction->text;
    e->steps[e->path.step_count++] = step;

    uint64_t index = (uint64_t)(instruction - e->image->program.code.items);
    const uint64_t key[] = {(uint64_t)e->history << 32 | index << 2 | step.kind,
                            step.tags,
                            step.value,
                            step.addr,
                            step.data,
                            step.ctrl,
                            step.rmw};
    e->history = intern(e->arena, &e->histories, key,
                        step.kind == STEP_EVENT ? sizeof key : sizeof *key, NULL);
}

static enum progress take_step(struct explorer *e)
{
    struct machine *machine = &e->machine;
    const struct instruction *instruction = next_instruction(e);
    int first_event = machine->event_count, depth = machine->depth;
    spend(e, 1);
    enum progress progress = machine_step(machine);

    for (int i = first_event; i < machine->event_count; i++) {
        const struct thread_event *event = &machine->events[i];
        add_step(e, instruction,
                 (struct step){
                     .kind = STEP_EVENT,
                     .tags = event->tags,
                     .value = (uint32_t)event->value,
                     .addr = event->addr,
                     .data = event->data,
                     .ctrl = event->ctrl,
                     .rmw = event->rmw,
                     .amo = event->amo,
                 });
        if (HAS(event->tags, TAG_W))
            note_write(e, event);
    }
    if (first_event == machine->event_count) {
        enum step_kind kind = machine->depth > depth   ? STEP_BEGIN
                              : machine->depth < depth ? STEP_COMMIT
                                                       : STEP_LOCAL;
        add_step(e, instruction, (struct step){.kind = kind});
    }
    return progress;
}

/* False if some run has been here before, with the same steps behind it. */
static bool is_first_to_meet(struct explorer *e, int what, int which)
{
    const uint64_t key[] = {(uint64_t)e->history,      (uint64_t)what,
                            (uint64_t)which,           (uint64_t)e->path.retries,
                            (uint64_t)e->idle_retries, e->machine.ctrl};
    bool added;
    intern(e->arena, &e->met, key, sizeof key, &added);
    return added;
}

static void finish(struct explorer *e, enum role role, enum outcome outcome)
{
    if (!is_first_to_meet(e, -1, (int)outcome))
        return;
    if (e->paths[role].count == MAX_PATHS)
        fail(e->steps[0].position, "'%s' has more paths than the limit of %d", e->path.function,
             MAX_PATHS);
    size_t size = (size_t)e->path.step_count * sizeof *e->steps;
    spend(e, 4 * e->path.step_count);
    struct path *path = PUSH(e->arena, e->paths[role]);
    *path = e->path;
    path->outcome = outcome;
    path->fault = e->machine.fault;
    path->event_count = e->machine.event_count;
    path->steps = memcpy(arena_alloc(e->arena, size, 1), e->steps, size);
    path->ctrl_out = e->machine.ctrl;
}

/*
 * False if the path has come back once too often. The states within a loop are forgotten when it
 * closes, so that each time round counts as one retry.
 */
static bool may_go_on(struct explorer *e, struct state state)
{
    int earlier = e->visit_count;
    while (earlier-- && !state_repeats(&e->states, state, e->visits[earlier].state))
        continue;
    if (earlier >= 0) {
        bool idle = e->visits[earlier].writes == e->writes;
        if (idle ? e->idle_retries >= e->request->idle_retries
                 : e->path.retries - e->idle_retries >= e->request->writing_retries)
            return false;
        e->idle_retries += idle;
        e->path.retries++;
        e->visit_count = earlier;
    }
    e->visits[e->visit_count++] = (struct visit){state, e->writes};
    return true;
}

static void start_run(struct explorer *e, int number, bool in_transaction)
{
    const struct function *function = &e->image->functions.items[number];
    const struct isa *isa = e->image->program.isa;
    struct machine *machine = &e->machine;
    machine_start(machine, function->entry);
    memset(machine->registers, 0, FIRST_TEMPORARY * sizeof *machine->registers);
    machine->depth = in_transaction;
    machine->registers[isa->argument] = address_value(BASE_LOCK, 0);
    machine->registers[isa->stack_pointer] = address_value(BASE_STACK, 0);
    if (isa->link == NO_REGISTER)
        stack_store(&e->stack, 0, 8, address_value(BASE_CALLER, 0), NOWHERE);
    else
        machine->registers[isa->link] = address_value(BASE_CALLER, 0);

    e->path = (struct path){.function = function->name, .in_transaction = in_transaction};
    e->visit_count = e->writes = e->idle_retries = 0;
    e->history = -1 - 2 * number - in_transaction;
}

static void note_holders(struct explorer *e)
{
    struct lock_holders *holders = &e->holders[e->machine.next];
    bitset registers = 0;
    for (int reg = 0; reg < RESERVATION; reg++)
        if (e->machine.registers[reg].base == BASE_LOCK && !e->machine.registers[reg].bits)
            registers |= BIT(reg);
    holders->registers = holders->reached ? holders->registers & registers : registers;
    holders->reached = true;
}

static enum outcome returned_outcome(struct explorer *e, enum role role)
{
    struct value result = value_truncate(e->machine.registers[e->image->program.isa->result], 4);
    bool returns_status = role == ROLE_ACQUIRE || role == ROLE_ELIDE_BEGIN;
    return returns_status && machine_test(&e->machine, result) ? OUTCOME_REFUSED : OUTCOME_DONE;
}

static void run(struct explorer *e, int function, bool in_transaction)
{
    enum role role = e->image->functions.items[function].role;
    const struct machine *machine = &e->machine;
    enum progress progress = RUNNING;
    start_run(e, function, in_transaction);
    while (progress == RUNNING) {
        if (e->holders)
            note_holders(e);
        if (e->is_target[machine->next]) {
            spend(e, 4 + e->stack.count + e->visit_count / 16);
            struct state state =
                state_of(e->arena, &e->states, machine, e->image->live[machine->next]);
            if (!may_go_on(e, state)) {
                finish(e, role, OUTCOME_STUCK);
                return;
            }
            /* Past the choices that it replays, a run that joins an earlier one adds nothing. */
            if (machine->trail.used == machine->trail.length &&
                !is_first_to_meet(e, state.values, state.dependencies))
                return;
        }
        progress = take_step(e);
    }
    if (progress != IMPOSSIBLE)
        finish(e, role, progress == FAULTED ? OUTCOME_BROKEN : returned_outcome(e, role));
}

static void run_round(struct explorer *e)
{
    e->readable = e->value_count;
    e->met = (struct intern_table){0};
    memset(e->paths, 0, sizeof e->paths);
    for (size_t i = 0; i < 2 * e->image->functions.count; i++) {
        do
            run(e, (int)(i / 2), i % 2);
        while (trail_advance(&e->machine.trail));
    }
}

const struct design *explore(struct arena *arena, const struct image *image,
                             const struct design_request *request, struct lock_holders *holders)
{
    const struct program *program = &image->program;
    struct explorer *e = NEW(arena, struct explorer, 1);
    e->arena = arena;
    e->image = image;
    e->request = request;
    e->holders = holders;
    e->value_count = 1;
    e->stack.big_endian = program->isa->big_endian;
    e->machine.program = program;
    e->machine.read = readable_values;
    e->machine.context = e;
    e->machine.stack = &e->stack;
    e->is_target = NEW(arena, bool, program->code.count);
    for (size_t i = 0; i < program->code.count; i++)
        if (program->code.items[i].label)
            e->is_target[program->code.items[i].target] = true;

    while (e->readable < e->value_count)
        run_round(e);

    struct design *design = NEW(arena, struct design, 1);
    design->name = request->name;
    design->isa = program->isa->name;
    design->default_model = program->isa->default_model;
    for (int role = 0; role < ROLE_COUNT; role++)
        design->roles[role] = (struct path_list){(int)e->paths[role].count, e->paths[role].items};
    return design;
}

const struct design *design_load(struct arena *arena, const struct design_request *request)
{
    return explore(arena, image_load(arena, request), request, NULL);
}
