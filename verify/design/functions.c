#include "verify/design/functions.h"

#include <string.h>

#include "verify/base/suggest.h"
#include "verify/design/outside.h"
#include "verify/design/state.h"
#include "verify/isa/text.h"

#define ROLE_ENDINGS "acquire, release, elide_begin or elide_end"

enum { MAX_FUNCTIONS = 64, MAX_SEARCHED = 10000 };

const char *const role_names[ROLE_COUNT] = {"acquire", "release", "elide_begin",  "elide_end",
                                            "enter",   "leave",   "enter_shared", "leave_shared"};

static int role_of(const char *name)
{
    size_t length = strlen(name);
    for (int role = 0; role < ROLE_ENTER; role++) {
        size_t ending = strlen(role_names[role]);
        if (length >= ending && !strcasecmp(name + length - ending, role_names[role]))
            return *name == '.' ? -1 : role;
    }
    return -1;
}

static bool names_a_role(const char *name)
{
    return role_of(name) >= 0;
}

static bool is_role_name(const char *name)
{
    int role = role_of(name);
    return role >= 0 && strlen(name) == strlen(role_names[role]);
}

static struct position whole_file(const struct design *design)
{
    const struct design_request *request = &design->request;
    return (struct position){.file = request->source_count == 1 ? request->sources->name
                                                                : request->name};
}

static void add_function(struct design *design, struct function function)
{
    if (design->functions.count == MAX_FUNCTIONS)
        fail(image_instruction(design->image, function.entry)->position,
             "the design has more functions than the limit of %d", MAX_FUNCTIONS);
    *PUSH(design->arena, design->functions) = function;
}

static void add_label(struct design *design, const struct code_label *label)
{
    enum role role = (enum role)role_of(label->name);
    add_function(design,
                 (struct function){label->name, role, is_entering(role) ? BY_ZERO : BY_RETURNING,
                                   label->entry});
}

bool always_leaves(const struct micro *micro)
{
    bool leaves = micro->code == OP_BRANCH || micro->code == OP_JUMP || micro->code == OP_FAULT;
    return micro->code == OP_REFUSE || (leaves && micro->a.reg == NO_REGISTER && micro->a.constant);
}

bool falls_through(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++) {
        if (instruction->micros[i].code == OP_SKIP)
            return true;
        if (always_leaves(&instruction->micros[i]))
            return instruction->calls;
    }
    return true;
}

/* Adds to a table of instructions those that they lead to. Returns how many it has looked at. */
static size_t add_reachable(struct arena *arena, struct image *image, struct intern_table *seen)
{
    size_t i = 0;
    for (; i < seen->keys.count && i < MAX_SEARCHED; i++) {
        const struct instruction *at =
            image_instruction(image, *(const int *)seen->keys.items[i].bytes);
        if (falls_through(at))
            intern(arena, seen, &at->next, sizeof(int), NULL);
        if (at->label)
            intern(arena, seen, &at->target, sizeof(int), NULL);
    }
    return i;
}

/* Whether a function that has been added gets to the instruction other than by a call. */
static bool is_inside_function(struct design *design, int wanted)
{
    struct arena scratch = {0};
    struct intern_table seen = {0};
    for (size_t i = 0; i < design->functions.count; i++)
        intern(&scratch, &seen, &design->functions.items[i].entry, sizeof(int), NULL);
    bool called = intern_find(&seen, &wanted, sizeof wanted) >= 0;
    for (size_t i = add_reachable(&scratch, design->image, &seen); i--;) {
        const struct instruction *at =
            image_instruction(design->image, *(const int *)seen.keys.items[i].bytes);
        called |= at->label && at->calls && at->target == wanted;
    }
    bool inside = !called && intern_find(&seen, &wanted, sizeof wanted) >= 0;
    arena_free(&scratch);
    return inside;
}

/* Whether it calls another file's function, or is one. */
static bool calls_out(struct image *image, int entry)
{
    struct arena scratch = {0};
    struct intern_table seen = {0};
    intern(&scratch, &seen, &entry, sizeof entry, NULL);
    bool found = false;
    for (size_t i = add_reachable(&scratch, image, &seen); i-- && !found;)
        found =
            stands_for_function(image_instruction(image, *(const int *)seen.keys.items[i].bytes));
    arena_free(&scratch);
    return found;
}

/*
 * A skipped function overwrites every register that the ABI allows. But a compiler that has seen
 * all of it may keep values in those that it spares, as GCC does with -fipa-ra.
 */
static void skip_function(struct design *design, const char *name)
{
    int entry = image_callee(design->image, name);
    for (size_t i = 0; i < design->functions.count; i++)
        if (design->functions.items[i].entry == entry)
            fail(whole_file(design), "'%s' cannot be both checked and skipped", name);
    if (!calls_out(design->image, entry) && !design->guess)
        design->guess = arena_printf(design->arena,
                                     "the lock may go wrong, unless it keeps values in registers "
                                     "that %s spares; define that in another file, or follow it",
                                     name);
    image_skip(design->image, entry, name);
    design_assume(design, "%s %s", name, outside_assumption(OUTSIDE_IDLE));
}

/* A label that is not declared, such as "retry_acquire:", may be only a place within a function. */
static void add_all_labels(struct design *design, const struct code_label *labels, int count)
{
    for (int i = 0; i < count; i++)
        if (labels[i].declared)
            add_label(design, &labels[i]);
    for (int i = 0, inner = 0; i < count; i++)
        if (!labels[i].declared && (is_role_name(labels[i].name) || ++inner > MAX_FUNCTIONS ||
                                    !is_inside_function(design, labels[i].entry)))
            add_label(design, &labels[i]);
}

static void add_chosen_label(struct design *design, const struct code_label *labels, int count,
                             const char *name)
{
    struct suggestion suggestion = {.typed = name};
    size_t before = design->functions.count;
    for (int i = 0; i < count; i++) {
        if (strcmp(labels[i].name, name) == 0)
            add_label(design, &labels[i]);
        suggest(&suggestion, labels[i].name);
    }
    if (design->functions.count > before)
        return;
    if (!names_a_role(name) && !*suggestion.text) {
        image_function(design->image, name);
        fail(whole_file(design), "function '%s' has no role: its name must end in " ROLE_ENDINGS,
             name);
    }
    fail(whole_file(design), "there is no function '%s'%s", name, suggestion.text);
}

bool has_role(const struct design *design, enum role role)
{
    for (size_t i = 0; i < design->functions.count; i++)
        if (design->functions.items[i].role == role)
            return true;
    return false;
}

static void find_by_endings(struct design *design)
{
    const struct design_request *request = &design->request;
    const struct code_label *labels;
    int count = image_labels(design->image, names_a_role, &labels);
    if (!request->functions)
        add_all_labels(design, labels, count);
    for (const char *list = request->functions; list && *list; list += *list == ',') {
        size_t length = strcspn(list, ",");
        add_chosen_label(design, labels, count, trim(arena_strndup(design->arena, list, length)));
        list += length;
    }
    if (!design->functions.count)
        fail(whole_file(design), "no function has a name that ends in " ROLE_ENDINGS
                                 "; name the lock's functions with --enter and --leave");
    for (enum role role = 0; role < (request->plain ? ROLE_ELIDE_BEGIN : ROLE_ENTER); role++)
        if (!has_role(design, role))
            fail((struct position){request->sources[0].name, 1, 1},
                 "no function's name ends in '%s'%s", role_names[role],
                 role >= ROLE_ELIDE_BEGIN ? "; --plain checks a lock that is never elided" : "");
}

void find_functions(struct design *design)
{
    if (!design->request.named_count)
        find_by_endings(design);
    for (int i = 0; i < design->request.named_count; i++) {
        struct function function = design->request.named[i];
        function.entry = image_function(design->image, function.name);
        add_function(design, function);
    }
    for (int i = 0; i < design->request.skipped_count; i++)
        skip_function(design, design->request.skipped[i]);
}

/*
 * On x86 and s390x any atomic is one. Elsewhere it takes an update that both acquires and releases:
 * all that came before is ordered before its write, and all that comes after is ordered after.
 */
bitset private_fence(const struct isa *isa, const struct instruction *instruction,
                     const struct micro *access)
{
    if (access->code == OP_LOAD)
        return access->tags & isa->fencing_access ? isa->implied_fence : 0;
    bool acquires = false;
    for (const struct micro *m = instruction->micros; m <= access; m++)
        acquires |= HAS(m->tags, TAG_A);
    return access->atomic && acquires && HAS(access->tags, TAG_L) ? isa->full_fence : 0;
}

static struct convention_value in_register(int reg, uint64_t value, bool own)
{
    return (struct convention_value){{reg, 0, 8}, value, own};
}

int calling_convention(const struct design *design, int entry, int mutex,
                       struct convention_value values[MAX_CONVENTION_VALUES])
{
    const struct isa *isa = design->isa;
    uint64_t stack = STACK_POINTER - (isa->link == NO_REGISTER ? 8 : 0);
    int count = 0;
    values[count++] = in_register(RESERVATION, ANY_RESERVATION, false);
    values[count++] = in_register(
        isa->argument, LOCK_ADDRESS(mutex) + (uint64_t)design->layout.lock_offset, false);
    values[count++] = in_register(isa->stack_pointer, stack, true);
    values[count++] = (struct convention_value){
        {isa->link, isa->link == NO_REGISTER ? stack : 0, 8}, CALLER_ADDRESS, false};
    if (design->request.node)
        values[count++] = in_register(isa->second_argument, NODE_ADDRESS(mutex), true);
    if (isa->thread_register)
        values[count++] = in_register(isa->thread_register, THREAD_POINTER, true);

    struct register_value set[MAX_ENTRY_REGISTERS];
    for (int i = image_entry_registers(design->image, entry, set); i--;)
        values[count++] = in_register(set[i].reg, set[i].value, false);
    return count;
}
