#include "verify/run/program.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "verify/base/embedded.h"
#include "verify/base/output.h"
#include "verify/litmus/condition.h"
#include "verify/run/thread.h"

struct writer {
    FILE *stream;
    const struct litmus_outcome *outcome;
    const struct litmus_test *test;
    int number;
    int columns[LITMUS_MAX_OBSERVED]; /* the observed things, the listed ones first */
    int place[LITMUS_MAX_OBSERVED];   /* its inverse */
};

const struct target *target_of_test(const struct litmus_test *test)
{
    const struct target *target = target_for(test->dialect->isa);
    if (!target)
        fail((struct position){test->file, 1, 0},
             "%s tests cannot be run; X86, X86_64, AArch64, PPC and S390X ones can",
             test->dialect->name);
    if (test->nests)
        fail((struct position){test->file, 0, 0},
             "no machine has the transactions of 'Variant=dongol'");
    return target;
}

void write_harness(FILE *stream, struct arena *arena, const struct target *target)
{
    static const char *const parts[] = {"harness.h", "trials.c", "report.c", "main.c"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const char *text =
            embedded_read(arena, arena_printf(arena, "verify/run/harness/%s", parts[i])).text;
        for (size_t length; *text; text += length) {
            length = strcspn(text, "\n");
            length += text[length] != 0;
            if (strncmp(text, "#include \"", strlen("#include \"")) != 0)
                fwrite(text, 1, length, stream);
        }
        fputc('\n', stream);
    }
    fprintf(stream, "#ifndef %s\n#error These tests are for %s.\n#endif\n", target->macro,
            target->name);
}

/* The only way in which a name from the test enters the program. */
static void write_string(FILE *stream, const char *text)
{
    fputc('"', stream);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        if (isalnum(*c) || strchr(" _-+.:=()[]/", *c))
            fputc(*c, stream);
        else
            fprintf(stream, "\\%03o", iscntrl(*c) ? '?' : *c);
    }
    fputc('"', stream);
}

static void write_number(FILE *stream, int64_t number)
{
    fprintf(stream, number == INT64_MIN ? "INT64_MIN" : "%" PRId64, number);
}

static void write_formula(const struct writer *w, const struct formula *formula)
{
    fputc('(', w->stream);
    if (!formula || formula->kind == IS_TRUE) {
        fputs("true", w->stream);
    } else if (formula->kind == IS_SAME) {
        fprintf(w->stream, "s[%d] == s[%d]", w->place[formula->left], w->place[formula->right]);
    } else if (formula->kind == IS_VALUE) {
        fprintf(w->stream, "s[%d] == ", w->place[formula->left]);
        write_number(w->stream, formula->value);
    } else {
        for (const struct formula *f = formula->first; f; f = f->next) {
            if (formula->kind == IS_NOT || (formula->kind == IS_IMPLIED && f->next))
                fputc('!', w->stream);
            write_formula(w, f);
            fputs(!f->next ? "" : formula->kind == IS_ALL ? " && " : " || ", w->stream);
        }
    }
    fputc(')', w->stream);
}

static void write_predicate(const struct writer *w, const char *name, const struct formula *formula)
{
    fprintf(w->stream, "\nstatic bool test%d_%s(const int64_t *s)\n{\n    (void)s;\n    return ",
            w->number, name);
    write_formula(w, formula);
    fputs(";\n}\n", w->stream);
}

/* Each array ends with a spare entry, since C has no empty ones. */
static void write_locations(const struct writer *w)
{
    fprintf(w->stream, "\nstatic const struct location test%d_locations[] = {\n", w->number);
    for (int i = 0; i < w->test->location_count; i++) {
        const struct location *l = &w->test->locations[i];
        fputs("    {", w->stream);
        write_string(w->stream, l->name);
        fprintf(w->stream, ", %#" PRIx64 ", %#" PRIx64 ", %d},\n", l->address, l->initial,
                layout_location_size(w->outcome->layout, i));
    }
    fputs("    {0},\n};\n", w->stream);
}

static void write_observed(const struct writer *w)
{
    fprintf(w->stream, "\nstatic const struct observed test%d_observed[] = {\n", w->number);
    for (int i = 0; i < w->test->observed_count; i++) {
        const struct observed *o = &w->test->observed[w->columns[i]];
        fputs("    {", w->stream);
        if (o->listed)
            write_string(w->stream, o->label);
        else
            fputs("NULL", w->stream);
        fprintf(w->stream, ", %d, %d, %d, %d},\n", o->thread, o->thread < 0 ? o->index : 0,
                o->type.size, o->type.is_unsigned);
    }
    fputs("    {0},\n};\n", w->stream);
}

static void write_allowed(const struct writer *w)
{
    fprintf(w->stream, "\nstatic const int64_t test%d_allowed[] = {\n", w->number);
    for (size_t s = 0; s < w->outcome->states.count; s++) {
        fputs("   ", w->stream);
        for (int i = 0; i < w->test->observed_count; i++) {
            fputc(' ', w->stream);
            write_number(w->stream, i < w->outcome->column_count
                                        ? w->outcome->states.items[s][w->columns[i]]
                                        : 0);
            fputc(',', w->stream);
        }
        fputc('\n', w->stream);
    }
    fputs("    0,\n};\n", w->stream);
}

/* A status is in an instruction's results if any of its micro-operations makes one. */
static bool sees_status(const struct litmus_test *test, const struct observed *observed)
{
    const struct program *program = &test->threads[observed->thread]->program;
    for (size_t i = 0; i < program->code.count; i++) {
        const struct instruction *instruction = &program->code.items[i];
        bool status = false, written = false;
        for (int m = 0; m < instruction->micro_count; m++) {
            status |= instruction->micros[m].code == OP_STATUS;
            written |= instruction->micros[m].result == observed->index;
        }
        if (status && written)
            return true;
    }
    return false;
}

static void write_condition(const struct writer *w)
{
    struct output text;
    output_open(&text);
    condition_print(text.stream, w->test);
    struct arena arena = {0};
    write_string(w->stream, output_take(&arena, &text));
    arena_free(&arena);
}

static void write_record(const struct writer *w)
{
    const struct litmus_test *test = w->test;
    bool transactions = false, status = false;
    for (int t = 0; t < test->thread_count; t++)
        transactions |= thread_has(test->threads[t], OP_BEGIN);
    for (const struct observed *o = test->observed; o < test->observed + test->observed_count; o++)
        status |= o->thread >= 0 && sees_status(test, o);

    int n = w->number;
    fprintf(w->stream, "\nstatic const struct test test%d = {\n    ", n);
    write_string(w->stream, test->name);
    fputs(", ", w->stream);
    write_string(w->stream, w->outcome->run.judge->model->name);
    fputs(",\n    ", w->stream);
    write_condition(w);
    fprintf(w->stream, ",\n    %s, %d, %d, %d, %d, %d, %d, %zu,\n    {",
            test->quantifier == QUANTIFIER_EXISTS   ? "EXISTS"
            : test->quantifier == QUANTIFIER_FORALL ? "FORALL"
                                                    : "NOT_EXISTS",
            transactions, status, w->outcome->looping, test->thread_count, test->location_count,
            test->observed_count, w->outcome->states.count);
    for (int t = 0; t < test->thread_count; t++)
        fprintf(w->stream, "%stest%d_thread%d", t ? ", " : "", n, t);
    fprintf(w->stream,
            "},\n    test%d_locations, test%d_observed, test%d_allowed, test%d_satisfies, "
            "test%d_filter,\n};\n",
            n, n, n, n, n);
}

void write_test(FILE *stream, const struct litmus_outcome *outcome, int number)
{
    const struct litmus_test *test = outcome->run.test;
    const struct target *target = target_of_test(test);
    if (layout_is_mixed(outcome->layout) && test->dialect->big_endian != target->big_endian)
        fail((struct position){test->file, 0, 0},
             "the test mixes sizes, and its byte order is not that of %s", target->name);

    struct writer w = {stream, outcome, test, .number = number};
    int count = outcome->column_count;
    memcpy(w.columns, outcome->columns, (size_t)count * sizeof(int));
    for (int i = 0; i < test->observed_count; i++)
        if (!test->observed[i].listed)
            w.columns[count++] = i;
    for (int i = 0; i < count; i++)
        w.place[w.columns[i]] = i;

    for (int t = 0; t < test->thread_count; t++) {
        fprintf(stream, "\nstatic void test%d_thread%d(uint64_t *observed)\n{\n", number, t);
        write_thread(stream, target, test, t, w.columns);
        fputs("}\n", stream);
    }
    write_predicate(&w, "satisfies", test->condition);
    write_predicate(&w, "filter", test->filter);
    write_locations(&w);
    write_observed(&w);
    write_allowed(&w);
    write_record(&w);
}

void write_test_list(FILE *stream, int count, long runs, double seconds)
{
    fprintf(stream, "\nconst struct limits default_limits = {%ld, %g};\n", runs, seconds);
    fputs("\nconst struct test *const tests[] = {\n", stream);
    for (int i = 0; i < count; i++)
        fprintf(stream, "    &test%d,\n", i);
    fputs("    NULL,\n};\n", stream);
}
