#include "tests/verify/prove/generate.h"

#include "tests/verify/testing.h"

struct dice {
    struct arena *arena;
    uint64_t seed;
};

static const char *pick(struct dice *d, int odds, const char *const *choices, int count)
{
    return choices[random_below(&d->seed, odds) ? 0 : random_below(&d->seed, count)];
}

/* The first, but once in `odds` any. */
#define MOSTLY(d, odds, ...)                                                                       \
    pick(d, odds, (const char *const[]){__VA_ARGS__},                                              \
         (int)(sizeof((const char *const[]){__VA_ARGS__}) / sizeof(const char *)))
#define ANY(d, ...) MOSTLY(d, 1, __VA_ARGS__)

/* Each choice is a statement of its own, so that no compiler's order of arguments matters. */
static void add(struct dice *d, const char **text, const char *more)
{
    *text = arena_printf(d->arena, "%s%s\n", *text, more);
}

static const char *arm_fence(struct dice *d, int odds, const char *usual)
{
    return MOSTLY(d, odds, usual, "", "dmb ish", "dmb ishld", "dmb ishst", "isb");
}

static void arm_acquire(struct dice *d, const char **text)
{
    add(d, text, ".arch armv8.1-a+tme\nacquire:\n1: mov w3,#1");
    add(d, text,
        MOSTLY(d, 3, "", "ldr w2,[x0]\ncbnz w2,1b", "ldr w3,[x0]\nadd w3,w3,#1\nand w3,w3,#3"));
    if (random_below(&d->seed, 2)) {
        add(d, text, ANY(d, "ldaxr w2,[x0]", "ldxr w2,[x0]"));
        add(d, text, MOSTLY(d, 8, "cbnz w2,2f", "", "tbnz w2,#1,2f"));
        add(d, text,
            MOSTLY(d, 4, "stxr w4,w3,[x0]\ncbnz w4,1b", "stlxr w4,w3,[x0]\ncbnz w4,1b",
                   "stxr w4,w3,[x0]", "str w3,[x0]"));
    } else {
        add(d, text, "mov w2,#0");
        add(d, text,
            ANY(d, "casal w2,w3,[x0]", "casa w2,w3,[x0]", "cas w2,w3,[x0]", "swpal w3,w2,[x0]",
                "swpa w3,w2,[x0]", "swpl w3,w2,[x0]", "ldsetal w3,w2,[x0]", "ldeoral w3,w2,[x0]"));
        add(d, text, "cbnz w2,2f");
    }
    add(d, text, arm_fence(d, 3, "dmb ish"));
    add(d, text,
        MOSTLY(d, 6, "", "mov w3,#2\nstr w3,[x0]", "ldar w3,[x0]", "str wzr,[x0]\nstr w3,[x0]"));
    add(d, text, "mov w0,#0\nret\n2:");
    add(d, text,
        MOSTLY(d, 4, "", "str w2,[x0]", "swp w2,w2,[x0]", "mov w3,#2\ncas w2,w3,[x0]", "yield"));
    add(d, text, ANY(d, "b 1b", "mov w0,#1\nret"));
}

static const char *arm_design(struct dice *d)
{
    const char *text = "";
    arm_acquire(d, &text);
    add(d, &text, "release:");
    add(d, &text, arm_fence(d, 3, ""));
    add(d, &text,
        MOSTLY(d, 2, "stlr wzr,[x0]", "str wzr,[x0]", "swpl wzr,w2,[x0]", "stlrb wzr,[x0]",
               "1: ldxr w2,[x0]\nstlxr w3,wzr,[x0]\ncbnz w3,1b", "stlr wzr,[x0]\nstr wzr,[x0]",
               "ldr w2,[x0]\ncbz w2,1f\nstlr wzr,[x0]\n1:", "1: swpl wzr,w2,[x0]\ntbnz w2,#1,1b"));
    add(d, &text, "ret\nelide_begin:\ntstart x1\ncbnz x1,2f");
    add(d, &text,
        MOSTLY(d, 4, "ldr w2,[x0]\ncbz w2,1f\ntcancel #1", "", "ldr w2,[x0]",
               "ldr w2,[x0]\ntbz w2,#0,1f\ntcancel #1", "ldarb w2,[x0]\ncbz w2,1f\ntcancel #1"));
    bool restores = !random_below(&d->seed, 4);
    add(d, &text, restores ? "1: mov w3,#1\nstr w3,[x0]" : "1:");
    add(d, &text, "mov w0,#0\nret\n2: mov w0,#1\nret\nelide_end:");
    if (restores)
        add(d, &text,
            MOSTLY(d, 3, "stlr wzr,[x0]", "str wzr,[x0]", "tcommit\nstr wzr,[x0]\nret",
                   "tcommit\nstlr wzr,[x0]\nret"));
    add(d, &text,
        MOSTLY(d, 3, "", "ldr w2,[x0]\ncbz w2,1f\ntcancel #1\n1:", "str wzr,[x0]",
               "ldr w2,[x0]\ncbz w2,1f\nret\n1:"));
    add(d, &text, "tcommit\nret");
    return text;
}

/* Mostly every cycle, but it may be only the short ones, or none. */
static void forbid_cycles(struct dice *d, const char **text, const char *relation)
{
    add(d, text, arena_printf(d->arena, "let r = %s", relation));
    add(d, text,
        MOSTLY(d, 3, "acyclic r", "irreflexive r+", "", "irreflexive r; r?; r?",
               "irreflexive r; r?; r?; r?", "irreflexive r; r?; r?; r?; r?"));
}

static const char *arm_model(struct dice *d)
{
    static const char *const orderings[] = {
        "fre",
        "coe",
        "rmw",
        "[R]; ctrl; [W]",
        "[R]; ctrl; [ISB]; po",
        "fencerel(dmb.full)",
        "[R]; fencerel(dmb.ld)",
        "[W]; fencerel(dmb.st); [W]",
        "[A]; po",
        "po; [L]; coi?",
        "[L]; po; [A]",
        "[range([A]; amo; [L])]; po",
    };
    if (!random_below(&d->seed, 4))
        return ANY(d, "\"m\"\ninclude \"aarch64-tm.cat\"", "\"m\"\ninclude \"armv8-tm.cat\"",
                   "\"m\"\ninclude \"armv8-dongol.cat\"", "\"m\"\ninclude \"tsc.cat\"");
    const char *text = "\"m\"\nlet ob = rfe\n";
    for (size_t i = 0; i < COUNT_OF(orderings); i++)
        if (random_below(&d->seed, 12))
            add(d, &text, arena_printf(d->arena, "| %s", orderings[i]));
    add(d, &text, MOSTLY(d, 10, "acyclic po-loc | com", "acyclic (po-loc \\ R * R) | com", ""));
    add(d, &text, MOSTLY(d, 10, "empty rmw & (fre; coe)", "empty amo & (fre; coe)"));
    add(d, &text,
        MOSTLY(d, 3, "acyclic stronglift(com, stxn)", "acyclic weaklift(com, stxn)",
               "irreflexive stronglift(com, stxn); stronglift(com, stxn)"));
    forbid_cycles(d, &text, "ob");
    forbid_cycles(d, &text,
                  MOSTLY(d, 3, "stronglift(ob | tfence, stxn)", "stronglift(ob, stxn)",
                         "ob | tfence | weaklift(ob, stxn)", "ob | tfence"));
    return text;
}

static const char *power_fence(struct dice *d, const char *usual)
{
    return MOSTLY(d, 3, usual, "", "sync", "lwsync", "isync", "eieio");
}

static const char *power_design(struct dice *d)
{
    static const char test[] = "lwz 4,0(3)\ncmpwi 4,0\nbeq 1f\ntabort. 4\n1:";
    const char *text = ".machine power8\nacquire:\nli 5,1\n"
                       "1: lwarx 4,0,3\ncmpwi 4,0\nbne 1b\nstwcx. 5,0,3\nbne 1b\n";
    add(d, &text, power_fence(d, "sync"));
    add(d, &text, "li 3,0\nblr\nrelease:");
    add(d, &text, power_fence(d, "sync"));
    add(d, &text, "li 4,0\nstw 4,0(3)\nblr\nelide_begin:\ntbegin. 0\nbeq 2f");
    add(d, &text, MOSTLY(d, 4, test, ""));
    add(d, &text, power_fence(d, "isync"));
    add(d, &text, "li 3,0\nblr\n2: li 3,1\nblr\nelide_end:");
    add(d, &text, power_fence(d, "sync"));
    add(d, &text, MOSTLY(d, 4, test, ""));
    add(d, &text, "tend. 0\nblr");
    return text;
}

struct trial random_trial(struct arena *arena, uint64_t seed)
{
    struct dice d = {arena, seed * UINT64_C(0x9e3779b97f4a7c15)};
    struct trial trial = {.plain = !random_below(&d.seed, 4)};
    trial.property = (enum property)random_below(&d.seed, trial.plain ? 2 : PROPERTY_PROGRESS);
    bool power = !random_below(&d.seed, 12);
    trial.design = power ? power_design(&d) : arm_design(&d);
    trial.model =
        !power ? arm_model(&d)
               : ANY(&d, "\"m\"\ninclude \"power-tm.cat\"", "\"m\"\ninclude \"power-dongol.cat\"");
    return trial;
}
