#include "verify/litmus/c_threads.h"

#include "verify/litmus/c_compiler.h"
#include "verify/litmus/condition.h"
#include "verify/litmus/place.h"

/* The "break" and "continue" statements of a loop, which wait to learn where they go. */
struct loop {
    VECTOR(int) breaks, continues;
};

static void statement(struct c_compiler *c, struct loop *loop);

static int here(const struct c_compiler *c)
{
    return (int)c->thread->program.code.count;
}

static int jump(struct c_compiler *c)
{
    return c_branch_unless(c, c_constant(0));
}

static void aim(struct c_compiler *c, int branch, int target)
{
    c->thread->program.code.items[branch].target = target;
}

static struct term parenthesised(struct c_compiler *c)
{
    scan_expect(c->scanner, "(");
    struct term value = c_expression(c);
    scan_expect(c->scanner, ")");
    return value;
}

static void block(struct c_compiler *c, struct loop *loop)
{
    scan_expect(c->scanner, "{");
    while (!scan_sees(c->scanner, "}"))
        statement(c, loop);
}

/* Whatever may be there when the branch is taken. */
static void else_part(struct c_compiler *c, int branch, struct loop *loop)
{
    if (scan_take(c->scanner, "else")) {
        int done = jump(c);
        c_land(c, branch);
        statement(c, loop);
        branch = done;
    }
    c_land(c, branch);
}

/* A declaration or an expression, or nothing, and then a semicolon. */
static void simple_statement(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    struct value_type type;
    if (type_read(s, &type)) {
        do {
            while (scan_take(s, "*"))
                type = (struct value_type){.size = C_WORD};
            struct position where = s->position;
            int reg = thread_variable(c->thread, scan_name(s), where);
            c->thread->types[reg] = type;
            if (scan_take(s, "="))
                c_step(c, c_micro(OP_MOVE, reg, c_expression(c), c_constant(0)));
        } while (scan_take(s, ","));
    } else if (!scan_sees(s, ";")) {
        c_expression(c);
    }
    scan_expect(s, ";");
}

static void close_loop(struct c_compiler *c, const struct loop *loop, int again)
{
    for (size_t i = 0; i < loop->continues.count; i++)
        aim(c, loop->continues.items[i], again);
    for (size_t i = 0; i < loop->breaks.count; i++)
        c_land(c, loop->breaks.items[i]);
}

static void leave_unless(struct c_compiler *c, struct loop *loop, struct term value)
{
    int branch = c_branch_unless(c, value);
    *PUSH(c->test->arena, loop->breaks) = branch;
}

static void while_loop(struct c_compiler *c)
{
    struct loop loop = {0};
    int top = here(c);
    leave_unless(c, &loop, parenthesised(c));
    statement(c, &loop);
    aim(c, jump(c), top);
    close_loop(c, &loop, top);
}

static void do_loop(struct c_compiler *c)
{
    struct loop loop = {0};
    int top = here(c);
    statement(c, &loop);
    int test = here(c);
    scan_expect(c->scanner, "while");
    leave_unless(c, &loop, parenthesised(c));
    scan_expect(c->scanner, ";");
    aim(c, jump(c), top);
    close_loop(c, &loop, test);
}

/* The step comes before the body in the code too, as it does in the text. */
static void for_loop(struct c_compiler *c)
{
    struct scanner *s = c->scanner;
    struct loop loop = {0};
    scan_expect(s, "(");
    simple_statement(c);
    int top = here(c);
    if (!scan_sees(s, ";"))
        leave_unless(c, &loop, c_expression(c));
    scan_expect(s, ";");
    int to_body = jump(c), step = here(c);
    if (!scan_sees(s, ")"))
        c_expression(c);
    scan_expect(s, ")");
    aim(c, jump(c), top);
    c_land(c, to_body);
    statement(c, &loop);
    aim(c, jump(c), step);
    close_loop(c, &loop, step);
}

static void leave_loop(struct c_compiler *c, struct loop *loop, bool for_good)
{
    if (!loop)
        fail(c->statement, "there is no loop here, or a transaction is in the way");
    int branch = jump(c);
    if (for_good)
        *PUSH(c->test->arena, loop->breaks) = branch;
    else
        *PUSH(c->test->arena, loop->continues) = branch;
    scan_expect(c->scanner, ";");
}

/* A transaction that fails vanishes, and its "else" part, if it has one, runs instead. */
static void transaction(struct c_compiler *c, bool atomic, struct loop *loop)
{
    struct term failed = {FIRST_TEMPORARY, 0}, none = c_constant(0);
    struct micro begin[] = {c_micro(OP_BEGIN, failed.reg, none, none),
                            c_micro(OP_BRANCH, NO_REGISTER, failed, none)};
    int branch = c_emit(c, begin, 2);
    bool outer = c->in_atomic_block;
    c->in_atomic_block |= atomic;
    block(c, NULL);
    scan_expect(c->scanner, "}");
    c_step(c, c_micro(OP_COMMIT, NO_REGISTER, none, none));
    c->in_atomic_block = outer;
    else_part(c, branch, loop);
}

static bool take_atomic(struct scanner *s)
{
    return scan_take(s, "atomic") || scan_take(s, "atomic_noexcept") ||
           scan_take(s, "atomic_commit") || scan_take(s, "__transaction_atomic");
}

static void statement(struct c_compiler *c, struct loop *loop)
{
    struct scanner *s = c->scanner;
    scan_descend(s);
    c->statement = s->position;
    c->next_intermediate = LITMUS_MAX_VARIABLES;
    if (scan_sees(s, "{")) {
        block(c, loop);
        scan_expect(s, "}");
    } else if (scan_take(s, "if")) {
        int branch = c_branch_unless(c, parenthesised(c));
        statement(c, loop);
        else_part(c, branch, loop);
    } else if (scan_take(s, "while")) {
        while_loop(c);
    } else if (scan_take(s, "do")) {
        do_loop(c);
    } else if (scan_take(s, "for")) {
        for_loop(c);
    } else if (scan_take(s, "break")) {
        leave_loop(c, loop, true);
    } else if (scan_take(s, "continue")) {
        leave_loop(c, loop, false);
    } else if (take_atomic(s)) {
        transaction(c, true, loop);
    } else if (scan_take(s, "synchronized") || scan_take(s, "__transaction_relaxed")) {
        transaction(c, false, loop);
    } else {
        simple_statement(c);
    }
    scan_ascend(s);
}

/* Each parameter points to the location of its name. */
static void parameters(struct scanner *s, struct litmus_test *test)
{
    scan_expect(s, "(");
    for (bool first = true; !scan_take(s, ")"); first = false) {
        struct value_type type;
        if (!first)
            scan_expect(s, ",");
        if (!type_read(s, &type))
            scan_fail(s, "a type, such as 'atomic_int *'", "");
        struct position where = s->position;
        if (!first || !scan_sees(s, ")"))
            location_declare(test, scan_name(s), where);
    }
}

void c_threads_read(struct scanner *s, struct litmus_test *test)
{
    do {
        struct c_compiler c = {.scanner = s, .test = test};
        c.thread = litmus_add_thread(test, s->position);
        scan_take(s, "void");
        const char *name = arena_printf(s->arena, "P%d", test->thread_count - 1);
        if (!scan_take(s, name))
            scan_fail(s, arena_printf(s->arena, "%s or a condition such as 'exists'", name), "");
        parameters(s, test);
        s->in_c = true;
        block(&c, NULL);
        s->in_c = false;
        scan_expect(s, "}");
    } while (!condition_starts(s));
}
