#include "verify/circuit/word.h"
#include "verify/design/functions.h"
#include "verify/design/replayer.h"

enum { MAX_INIT_STEPS = 100000 };

struct cues find_cues(struct arena *arena, const struct run *run, struct blaster *blaster,
                      struct circuit *circuit)
{
    struct cues cues = {.blaster = blaster, .circuit = circuit};
    for (size_t i = 0; i < run->records.count; i++) {
        const struct record *record = &run->records.items[i];
        if (!circuit_value(circuit, blast_condition(blaster, record->guard)))
            continue;
        uint64_t value =
            record->value ? word_value(circuit, blast(blaster, record->value), WORD_BITS) : 0;
        *PUSH(arena, cues.list) = (struct cue){record->kind, value, record->place};
    }
    return cues;
}

void replay_begin(struct replay *replay, struct cues cues, const struct itinerary *itinerary,
                  uint64_t number)
{
    replay->replayer = NEW(replay->arena, struct replayer, 1);
    *replay->replayer =
        (struct replayer){replay, cues, .itinerary = itinerary, .own = number << THREAD_SHIFT};
}

int replay_add_event(struct replay *replay, bitset tags, bool foreign)
{
    struct execution *x = replay->execution;
    struct replayer *r = replay->replayer;
    if (x->size == MAX_EVENTS) {
        replay->mismatch = "the code makes too many events";
        return MAX_EVENTS - 1;
    }
    int added = x->size++;
    x->events[added] = (struct event){tags, replay->thread, -1};
    if (foreign)
        return added;
    FOR_EACH_BIT (from, replay->tracker.ctrl)
        x->relations[REL_CTRL].row[from] |= BIT(added);
    r->transaction |= r->processor.depth ? BIT(added) : 0;
    FOR_EACH_BIT (member, r->transaction)
        x->relations[REL_STXN].row[member] = r->transaction;
    return added;
}

static void start_call(struct replayer *r, int call, const struct function *function)
{
    const struct design *design = r->replay->design;
    r->call = call;
    r->processor.next = function->entry;
    r->path = NEW(r->replay->arena, struct path, 1);
    *r->path = (struct path){function, EXIT_STUCK, .nesting = r->processor.depth, .replayer = r};

    size_t kept = 0;
    for (size_t i = 0; i < r->memory.count; i++)
        if (layout_space(&design->layout, r->memory.items[i].address, 1) != SPACE_STACK)
            r->memory.items[kept++] = r->memory.items[i];
    r->memory.count = kept;
    for (int reg = 0; reg < FIRST_TEMPORARY; reg++)
        replayer_set(r, (struct place){.reg = reg}, replayer_unknown(r, blank_register(reg, call)));

    struct convention_value given[MAX_CONVENTION_VALUES];
    int count = calling_convention(design, function->entry, r->itinerary->calls[call].mutex, given);
    for (int i = 0; i < count; i++)
        replayer_set(r, given[i].place, given[i].value | (given[i].own ? r->own : 0));
}

static const struct cue *take_cue(struct replayer *r, bitset kinds)
{
    if (r->next_cue == r->cues.list.count || !HAS(kinds, r->cues.list.items[r->next_cue].kind))
        return NULL;
    return &r->cues.list.items[r->next_cue++];
}

static void fold(struct replayer *r, const struct cue *cue)
{
    replayer_set(r, cue->place, cue->value);
    struct path *path = r->path;
    if (!path->steps.count || path->steps.items[path->steps.count - 1].kind != STEP_FOLD)
        *PUSH(r->replay->arena, path->steps) =
            (struct step){STEP_FOLD, r->processor.next, .event = -1};
}

static void judge_result(struct replayer *r)
{
    struct path *path = r->path;
    path->result = r->processor.registers[r->replay->design->isa->result];
    if (!says_done(path->function->convention, path->result))
        path->outcome = EXIT_REFUSED;
}

const struct path *replay_call(struct replay *replay, int call)
{
    struct replayer *r = replay->replayer;
    replayer_overwrite(r);
    const struct cue *cue = take_cue(r, BIT(RECORD_CALL));
    if (!cue)
        return NULL;
    start_call(r, call, &replay->design->functions.items[cue->value]);
    while (r->processor.next >= 0 && (cue = take_cue(r, BIT(RECORD_STEP) | BIT(RECORD_FOLD)))) {
        if (cue->kind == RECORD_FOLD)
            fold(r, cue);
        else
            replayer_step(r);
    }
    if (take_cue(r, ~BIT(RECORD_CALL)))
        replayer_mismatch(r, "the solver's call goes on where the code does not");
    if (r->path->outcome == EXIT_RETURNED)
        judge_result(r);
    return r->path;
}

static const struct replayer *run_alone(struct design *design, const char *name, int mutex)
{
    struct itinerary *itinerary = NEW(design->arena, struct itinerary, 1);
    itinerary->count = 1;
    itinerary->calls[0].mutex = mutex;
    struct replay *replay = NEW(design->arena, struct replay, 1);
    *replay = (struct replay){design->arena, design, .thread = 0};
    struct function *function = NEW(design->arena, struct function, 1);
    *function = (struct function){name, .entry = image_function(design->image, name)};

    replay_begin(replay, (struct cues){0}, itinerary, 0);
    struct replayer *r = replay->replayer;
    r->alone = true;
    start_call(r, 0, function);
    while (r->processor.next >= 0 && r->path->steps.count < MAX_INIT_STEPS)
        replayer_step(r);
    return r;
}

static void initialise(struct design *design, const char *name, int mutex)
{
    const struct replayer *r = run_alone(design, name, mutex);
    if (r->path->outcome != EXIT_RETURNED) {
        const struct step *last = &r->path->steps.items[r->path->steps.count - 1];
        while (last > r->path->steps.items &&
               !image_instruction(design->image, last->instruction)->position.file)
            last--;
        fail(image_instruction(design->image, last->instruction)->position,
             "%s cannot initialise the lock: %s", name, r->fault ? r->fault : "it does not return");
    }
    for (const struct byte *byte = r->memory.items;
         byte && byte < r->memory.items + r->memory.count; byte++) {
        enum space space = layout_space(&design->layout, byte->address, 1);
        if (space == SPACE_LOCK || space == SPACE_GLOBAL)
            layout_preset(&design->layout, byte->address, byte->value);
        else if (space == SPACE_LOCAL) /* Only the thread that ran it has this. */
            layout_unsettle(&design->layout, byte->address);
    }
}

static uint64_t first_word(struct layout *layout, uint64_t address)
{
    return layout_initial(layout, &layout->pool, address, 8)->number;
}

/* The search checks the regions of one mutex, and relies on the other's being like it. */
void replay_init(struct design *design, const char *name)
{
    for (int mutex = 0; mutex < design->request.locks; mutex++)
        initialise(design, name, mutex);
    design_assume(design, "the lock starts as %s leaves it, with 0 for all that it is not given",
                  name);
    if (design->request.locks == 1)
        return;
    for (uint64_t at = 0; at < LOCK_SIZE; at += 8) {
        uint64_t difference = first_word(&design->layout, LOCK_ADDRESS(1) + at) -
                              first_word(&design->layout, LOCK_ADDRESS(0) + at);
        if (difference && difference != LOCK_ADDRESS(1) - LOCK_ADDRESS(0))
            fail((struct position){.file = design->request.name},
                 "%s sets up two locks differently, so --locks 2 cannot check them", name);
    }
}

bool replay_changes_lock(struct design *design, const char *name)
{
    const struct replayer *r = run_alone(design, name, 0);
    for (size_t i = 0; i < r->memory.count && r->path->outcome == EXIT_RETURNED; i++)
        if (layout_space(&design->layout, r->memory.items[i].address, 1) == SPACE_LOCK &&
            r->memory.items[i].value)
            return true;
    return false;
}
