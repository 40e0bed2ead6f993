/* The explorer as a host of the machine: its memory, its choices, and where a step ends. */
#include "verify/explore/step.h"

#include <assert.h>
#include <string.h>

/* A step also ends after so many of these, so that the search sees where a loop repeats. */
enum { MOST_INSTRUCTIONS = 2048, MOST_IN_TRANSACTION = 8, MOST_PICKS = 3 };
enum { FEW_INSTRUCTIONS = 32, MOST_INITIAL_STEPS = 100, SAMPLED_VALUES = 4 };

int choose(struct stepper *s, int options)
{
    assert(options > 0 && options <= UINT8_MAX);
    if (options == 1 || s->pick_count == MAX_PICKS)
        return 0;
    s->options[s->pick_count] = (uint8_t)options;
    int pick = s->move.picks[s->pick_count++];
    return pick < options ? pick : 0;
}

bool next_move(const struct stepper *s, struct move *move)
{
    for (int i = s->pick_count; i--; move->picks[i] = 0)
        if (++move->picks[i] < s->options[i])
            return true;
    return false;
}

void end_step(struct stepper *s, enum step_end end, const char *cause)
{
    if (s->end != STEP_DONE)
        return;
    s->end = end;
    s->cause = cause;
    s->machine.status = MACHINE_STOPPED;
}

bool may_proceed(struct stepper *s)
{
    if (s->noticeable < (s->own->processor.depth ? MOST_IN_TRANSACTION : 1)) {
        s->noticeable++;
        return true;
    }
    s->machine.status = MACHINE_PAUSED;
    return false;
}

struct deed *add_deed(struct stepper *s, enum deed_kind kind)
{
    if (!s->record)
        return NULL;
    struct deed *deed = PUSH(s->platform->arena, s->record->deeds);
    *deed = (struct deed){kind, s->thread, s->record->places[s->thread],
                          .transactional = s->own->processor.depth > 0};
    return deed;
}

static uint64_t word_of(uint64_t address)
{
    return address & ~UINT64_C(7);
}

static bool is_shared(const struct stepper *s, struct whereabouts where)
{
    uint64_t word = word_of(where.plain);
    return where.area == AREA_LOCK || intern_find(&s->explorer->shared, &word, sizeof word) >= 0;
}

/* Part of an access that lies within one word. */
struct span {
    uint64_t address;
    int size;
    struct whereabouts where;
    bool shared;
};

static uint8_t bytes_of(struct span span)
{
    return (uint8_t)(FIRST_BITS(span.size) << span.address % 8);
}

/* Ends the step if the access cannot be made as things stand. */
static struct span reach(struct stepper *s, uint64_t address, int size, bool writes)
{
    int room = 8 - (int)(address % 8);
    struct span span = {address, size < room ? size : room, locate_address(s->platform, address),
                        false};
    bool allowed = span.where.area != AREA_NONE;
    if (span.where.area == AREA_IMAGE) {
        const struct image_word *word = image_word(s->platform, word_of(address));
        allowed = !(bytes_of(span) & ~(writes ? word->variable : word->present));
    }
    if (!allowed) {
        end_step(
            s, STEP_FAULTS,
            "it accesses memory that is not the lock, the stack, a thread-local or a variable");
        return span;
    }
    span.shared = is_shared(s, span.where);
    bool foreign = span.where.owner >= 0 && span.where.owner != s->thread;
    if (!span.shared && !s->initialising && (foreign || (writes && span.where.owner < 0))) {
        uint64_t word = word_of(span.where.plain);
        intern(s->explorer->arena, &s->explorer->shared, &word, sizeof word, NULL);
        end_step(s, STEP_LEARNT, NULL);
    }
    return span;
}

static struct words *home_of(struct stepper *s, struct span span)
{
    return span.shared || span.where.owner < 0 ? &s->snapshot->memory : &s->own->memory;
}

static uint64_t word_at(struct stepper *s, struct span span)
{
    const uint64_t *written = words_find(home_of(s, span), word_of(span.address));
    return written ? *written : first_word(s->platform, word_of(span.address));
}

/* Between a number and its bytes in the order of their addresses. */
static uint64_t in_order(const struct stepper *s, uint64_t value, int size)
{
    return s->machine.big_endian ? __builtin_bswap64(value) >> (64 - 8 * size) : value;
}

static uint64_t read_span(struct stepper *s, struct span span)
{
    uint64_t bytes = word_at(s, span) >> 8 * (span.address % 8) & FIRST_BITS(8 * span.size);
    if (span.where.area != AREA_IMAGE)
        return bytes;
    const struct image_word *word = image_word(s->platform, word_of(span.address));
    if (span.size == 8 && !word->variable)
        return linked_word(s->platform, in_order(s, bytes, 8)) ? bytes : 0;
    if (!s->initialising && !(bytes_of(span) & ~word->open))
        consult(s->platform, (struct pin){OPEN_VARIABLE, span.address, span.size,
                                          .value = in_order(s, bytes, span.size)});
    return bytes;
}

static void write_span(struct stepper *s, struct span span, uint64_t bytes)
{
    uint64_t word = word_of(span.address), shift = 8 * (span.address % 8);
    uint64_t mask = FIRST_BITS(8 * span.size) << shift;
    uint64_t value = (word_at(s, span) & ~mask) | (bytes << shift & mask);
    if (value == first_word(s->platform, word))
        words_erase(home_of(s, span), word, word + 8);
    else if (!words_set(home_of(s, span), word, value))
        end_step(s, STEP_TOO_LARGE, NULL);
    if (s->initialising && span.where.area == AREA_IMAGE)
        image_word(s->platform, word)->open &= (uint8_t)~bytes_of(span);
    for (int t = 0; span.shared && t < s->snapshot->thread_count; t++) {
        struct standing *other = &s->snapshot->standings[t];
        if (t != s->thread && word_of(other->reservation & FIRST_BITS(56)) == word) {
            other->reservation = 0;
            other->robbed = true;
        }
    }
}

/* Reads, or writes *value. `span` is its first part. */
static void access_memory(struct stepper *s, struct span span, int size, uint64_t *value,
                          bool writes)
{
    uint64_t bytes = writes ? in_order(s, *value, size) : 0;
    for (int done = 0; s->end == STEP_DONE;) {
        if (writes)
            write_span(s, span, bytes >> 8 * done);
        else
            bytes |= read_span(s, span) << 8 * done;
        if ((done += span.size) == size)
            break;
        span = reach(s, span.address + (uint64_t)span.size, size - done, writes);
    }
    *value = in_order(s, bytes, size);
}

uint64_t read_memory(struct stepper *s, uint64_t address, int size)
{
    uint64_t value = 0;
    access_memory(s, reach(s, address, size, false), size, &value, false);
    return value;
}

void write_memory(struct stepper *s, uint64_t address, int size, uint64_t value)
{
    access_memory(s, reach(s, address, size, true), size, &value, true);
}

static void note_value(struct arena *arena, struct written_values *values, uint64_t value)
{
    bool wanted = (value & ~values->ones) || (~value & ~values->zeros);
    if (!wanted && values->sample.count < SAMPLED_VALUES) {
        wanted = true;
        for (size_t i = 0; i < values->sample.count; i++)
            wanted &= values->sample.items[i] != value;
    }
    if (wanted)
        *PUSH(arena, values->sample) = value;
    values->ones |= value;
    values->zeros |= ~value;
}

/* Elsewhere than in the first placement, the encoding has other addresses and other values. */
static void note_access(struct stepper *s, struct whereabouts where, const struct effect *effect)
{
    if (s->quiet || s->platform->placement->description)
        return;
    struct arena *arena = s->explorer->arena;
    struct facts *facts = &s->explorer->facts;
    struct access_fact fact = {where.plain, s->own->processor.next, (int16_t)effect->size,
                               HAS(effect->tags, TAG_W),
                               where.owner >= 0 && where.owner != s->thread};
    bool added;
    int number = intern(arena, &facts->accesses, &fact, sizeof fact, &added);
    if (added)
        (void)PUSH(arena, facts->values);
    if (fact.writes)
        note_value(arena, &facts->values.items[number], effect->value);
}

static void record_effect(struct stepper *s, const struct effect *effect)
{
    struct deed *deed = add_deed(s, effect->size ? DEED_ACCESS : DEED_FENCE);
    if (!deed)
        return;
    deed->tags = effect->tags;
    deed->address = effect->address;
    deed->size = effect->size;
    deed->value = effect->value;
    deed->atomic = effect->amo;
    deed->paired = effect->amo || s->machine.micro->code == OP_STORE_CONDITIONAL;
}

static int perform(struct machine *m, struct effect *effect)
{
    struct stepper *s = m->context;
    if (!effect->size) {
        record_effect(s, effect);
        return NO_EVENT;
    }
    bool writes = HAS(effect->tags, TAG_W);
    struct span span = reach(s, effect->address, effect->size, writes);
    if (span.shared && effect->address % (uint64_t)effect->size && !s->initialising)
        end_step(s, STEP_MISALIGNED, "its access is not aligned, so it need not be atomic");
    bool continues = effect->amo || m->micro->code == OP_STORE_CONDITIONAL;
    if (s->end != STEP_DONE || (span.shared && !continues && !may_proceed(s)))
        return NO_EVENT;
    access_memory(s, span, effect->size, &effect->value, writes);
    if (span.shared) {
        note_access(s, span.where, effect);
        record_effect(s, effect);
    }
    return NO_EVENT;
}

/* No reservation outlasts the start or the end of a transaction. */
static bool decide(struct machine *m, bool possible)
{
    struct stepper *s = m->context;
    /* A conditional store does not lose for ever, even to writes that change nothing. */
    if (!possible && m->micro->code == OP_STORE_CONDITIONAL && s->standing->robbed) {
        s->standing->robbed = false;
        s->fair = false;
    }
    if (!possible || !may_proceed(s))
        return false;
    bool fails = !s->initialising && choose(s, 2);
    if (m->micro->code == OP_STORE_CONDITIONAL) {
        s->fair &= !fails;
        return !fails;
    }
    m->processor->registers[RESERVATION] = 0;
    add_deed(s, fails ? DEED_ABORT : DEED_BEGIN);
    return fails;
}

static void commit(struct machine *m)
{
    struct stepper *s = m->context;
    m->processor->registers[RESERVATION] = 0;
    if (m->processor->depth > 1)
        return;
    add_deed(s, DEED_COMMIT);
    s->noticeable++;
}

/* Some statuses blame an instruction that may not be there, so only the usual one lasts for ever.
 */
static uint64_t failure_status(struct stepper *s, uint64_t causes, uint64_t others,
                               uint64_t typical)
{
    uint64_t lowest = causes & -causes;
    const uint64_t statuses[] = {typical, lowest, lowest | others,
                                 BIT(63 - __builtin_clzll(causes)), causes | others};
    int chosen = choose(s, COUNT_OF(statuses));
    s->fair &= !chosen;
    return statuses[chosen];
}

static bool has_operation(const struct instruction *instruction, enum micro_code code)
{
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].code == code)
            return true;
    return false;
}

/*
 * Undefined flags and clobbered registers are junk. Both ways are tried for the status of a
 * transaction, and for a wide value such as the time, which cannot be relied on to stand still.
 */
static uint64_t unknown_value(struct stepper *s, uint64_t bits)
{
    const struct machine *m = &s->machine;
    if (m->micro->name)
        return consult(s->platform, (struct pin){OPEN_PROPERTY, .name = m->micro->name});
    bool wide = bits > UINT8_MAX;
    if (m->micro->result < FIRST_TEMPORARY || (!wide && !has_operation(m->instruction, OP_BEGIN)))
        return s->platform->placement->junk;
    s->fair &= !wide;
    return choose(s, 2) ? bits : 0;
}

static uint64_t supply(struct machine *m, uint64_t a, uint64_t b, uint64_t c)
{
    struct stepper *s = m->context;
    switch (m->micro->code) {
    case OP_UNKNOWN:
        return unknown_value(s, a);
    case OP_STATUS:
        return failure_status(s, a, b, c);
    case OP_THREAD_POINTER:
        return own_address(s->platform, s->thread, s->platform->placement->thread_pointer);
    case OP_CLOBBER:
        for (uint64_t at = 0; at < b && s->end == STEP_DONE; at += 8)
            write_memory(s, a + at, b - at < 8 ? (int)(b - at) : 8, s->platform->placement->junk);
        return 0;
    default:
        return call_kernel(s, a);
    }
}

static struct code_fact *code_at(struct explorer *x, int index)
{
    while (x->facts.code.count <= (size_t)index)
        (void)PUSH(x->arena, x->facts.code);
    struct code_fact *code = &x->facts.code.items[index];
    if (!code->instruction)
        code->instruction = image_instruction(x->design->image, index);
    return code;
}

static void note_passage(struct explorer *x, struct code_fact *from, int to)
{
    for (size_t i = 0; i < from->successors.count; i++)
        if (from->successors.items[i] == to)
            return;
    *PUSH(x->arena, from->successors) = to;
    x->novelties++;
}

/* Returns whether the step goes on. Sets `next` to -1 if the function returns. */
static bool execute(struct stepper *s)
{
    struct machine *m = &s->machine;
    struct code_fact *code = code_at(s->explorer, m->processor->next);
    s->explorer->work++;
    /* What stands for a function, or for a stub that leads to one, is shown as its call. */
    if (s->record && *code->instruction->text != '<')
        s->record->places[s->thread] = m->processor->next;
    switch (machine_step(m, code->instruction)) {
    case MACHINE_JUMPED:
        m->processor->next =
            m->target < IMAGE_END ? image_code_at(s->explorer->design->image, m->target) : -1;
        if (m->processor->next >= 0)
            break;
        if (m->target != CALLER_ADDRESS)
            end_step(s, STEP_FAULTS, "it goes to an address that is not known");
        return false;
    case MACHINE_ABORTED:
        /* It leaves no trace, so the step in which it fails at once stands for this one. */
        end_step(s, STEP_DEAD, NULL);
        return false;
    case MACHINE_FAULTED:
        if (m->micro->trap)
            note_program_end(s);
        end_step(s, m->micro->trap ? STEP_DEAD : STEP_FAULTS, m->micro->fault);
        return false;
    case MACHINE_STOPPED:
    case MACHINE_PAUSED:
        return false;
    default:
        break;
    }
    if (!s->quiet && !s->initialising)
        note_passage(s->explorer, code, m->processor->next);
    return true;
}

static void take_up(struct stepper *s, struct move move)
{
    static const struct machine_host host = {NULL, perform, decide, supply, commit};
    s->move = move;
    s->thread = move.thread;
    s->standing = &s->snapshot->standings[s->thread];
    s->own = &s->snapshot->threads[s->thread];
    s->pick_count = s->noticeable = 0;
    s->fair = true;
    s->end = STEP_DONE;
    s->machine = (struct machine){&host, s, &s->own->processor,
                                  .big_endian = s->explorer->design->isa->big_endian};
}

/* A loop that touches nothing shared and gets nowhere is noticed early, by Brent's method. */
static void run_on(struct stepper *s)
{
    uint64_t *reservation = &s->own->processor.registers[RESERVATION];
    *reservation = s->standing->reservation;
    struct processor earlier;
    earlier.next = -1;
    for (int done = 1; s->end == STEP_DONE && execute(s); done++) {
        const struct processor *p = &s->own->processor;
        if (done == MOST_INSTRUCTIONS || s->pick_count >= MOST_PICKS ||
            (p->next == earlier.next && !memcmp(p, &earlier, processor_size(p))))
            break;
        if (done >= FEW_INSTRUCTIONS && !(done & (done - 1)))
            memcpy(&earlier, p, processor_size(p));
    }
    s->standing->reservation = *reservation;
    s->standing->robbed = s->standing->robbed && !*reservation;
    *reservation = 0;
    s->standing->depth = (uint8_t)s->own->processor.depth;
}

enum step_end take_step(struct stepper *s, struct move move)
{
    take_up(s, move);
    if (s->standing->function == NO_FUNCTION)
        begin_call(s);
    run_on(s);
    if (s->end == STEP_DONE && s->own->processor.next < 0)
        finish_client_call(s);
    if (s->end == STEP_DONE && !s->standing->depth)
        find_overlap(s);
    return s->end;
}

static void apply_settings(struct stepper *s)
{
    const struct design *design = s->explorer->design;
    for (size_t i = 0; i < design->settings.count; i++)
        write_memory(s, design->settings.items[i].address, 1, design->settings.items[i].byte);
}

static void initialise(struct stepper *s, int mutex)
{
    struct design *design = s->explorer->design;
    enter_function(s, image_function(design->image, design->initialiser), mutex);
    for (int left = MOST_INITIAL_STEPS; s->end == STEP_DONE && s->own->processor.next >= 0;
         left--) {
        if (!left)
            end_step(s, STEP_TOO_LARGE, NULL);
        s->pick_count = 0;
        s->noticeable = -MOST_INSTRUCTIONS;
        run_on(s);
    }
    s->own->memory.count = 0;
    forget_call(s);
}

/* Every region is checked, so one order of initialising two locks stands for both. */
enum step_end start_threads(struct stepper *s, int thread_count)
{
    const struct design *design = s->explorer->design;
    memset(s->snapshot, 0, sizeof *s->snapshot);
    s->snapshot->thread_count = thread_count;
    for (int t = thread_count; t--;) {
        take_up(s, (struct move){.thread = (uint8_t)t});
        forget_call(s);
    }
    struct stepper alone = {s->explorer, s->platform, s->snapshot, true, .initialising = true};
    take_up(&alone, (struct move){0});
    apply_settings(&alone);
    for (int mutex = 0; design->initialiser && mutex < design->request.locks; mutex++)
        initialise(&alone, mutex);
    apply_settings(&alone);
    return alone.end;
}
