/*
 * replay FILE <STATES
 *
 * Runs each case of the file by our reading of it, against what native.c printed. Prints a line for
 * each: "same", "unread" and why, "faults" if the machine always did, or "differs" and how.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/verify/machine/caller.h"
#include "tests/verify/machine/state.h"

struct run {
    struct image *image;
    int entry;
    uint64_t code, unknown;
    uint64_t words[WORDS];
    struct arena arena;
};

static void run_case(void *argument)
{
    struct run *run = argument;
    struct caller caller = {&run->arena, run->image, .unknown = run->unknown};
    for (unsigned i = 0; i < WORDS; i++)
        caller_store(&caller, STATE + 8 * i, 8, run->words[i]);
    caller_call(&caller, run->entry, STATE, run->code);
    for (unsigned i = 0; i < WORDS; i++)
        run->words[i] = caller_load(&caller, STATE + 8 * i, 8);
}

static bool finishes(struct run *run)
{
    struct error error;
    bool finished = attempt(run_case, run, &error);
    arena_free(&run->arena);
    return finished;
}

static bool traps(const struct instruction *instruction)
{
    for (int i = 0; i < instruction->micro_count; i++)
        if (instruction->micros[i].trap)
            return true;
    return false;
}

/* Bits that change with our choice of the unknown values are not compared. NULL if all agree. */
static const char *difference(struct arena *arena, struct run start, char *line)
{
    struct run low = start, high = start;
    high.unknown = UINT64_MAX;
    if (!finishes(&low) || !finishes(&high))
        return "we fault";
    for (int i = 0; i < WORDS; i++) {
        uint64_t real = strtoull(line, &line, 16);
        if ((real ^ low.words[i]) & ~(low.words[i] ^ high.words[i]))
            return arena_printf(arena,
                                "word %d is %" PRIx64 ", not %" PRIx64 ", from %" PRIx64 " %" PRIx64
                                " %" PRIx64 " %" PRIx64,
                                i, real, low.words[i], start.words[0], start.words[1],
                                start.words[2], start.words[3]);
    }
    return NULL;
}

/* The machine may fault where we do not, as when a quotient overflows, but not at a trap. */
static void judge(struct arena *arena, struct run run, const struct instruction *instruction,
                  uint64_t *seed)
{
    const char *wrong = NULL;
    int compared = 0;
    for (int i = 0; i < TRIES; i++) {
        char line[17 * WORDS + 2];
        if (!fgets(line, sizeof line, stdin))
            fail(NOWHERE, "the states end too soon");
        make_state(seed, run.words);
        bool faulted = !strcmp(line, "fault\n");
        compared += !faulted || traps(instruction);
        if (!wrong && !faulted)
            wrong = difference(arena, run, line);
        else if (!wrong && traps(instruction) && finishes(&run))
            wrong = "we do not trap";
    }
    if (instruction->micro_count && instruction->micros->code == OP_REFUSE)
        printf("unread %s\n", instruction->micros->fault);
    else if (wrong)
        printf("differs %s\n", wrong);
    else
        puts(compared ? "same" : "faults");
}

static bool is_case(const char *name)
{
    return !strncmp(name, "case_", 5);
}

static bool is_opaque(const char *name)
{
    return !*name;
}

int main(int argc, char **argv)
{
    static struct arena arena;
    if (argc != 2)
        fail(NOWHERE, "usage: replay FILE <STATES");
    struct source source = image_read_file(&arena, argv[1]);
    struct image *image = image_open(&arena, &source, 1, is_opaque);
    struct run run = {image, .entry = image_function(image, "run_case")};
    const struct code_label *cases;
    uint64_t seed = 1;
    for (int count = image_labels(image, is_case, &cases), i = 0; i < count; i++) {
        const struct instruction *instruction = image_instruction(image, cases[i].entry);
        run.code = instruction->address;
        judge(&arena, run, instruction, &seed);
    }
    return 0;
}
