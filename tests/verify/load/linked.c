/*
 * Each function needs something of the linker or the loader. Given 5 and 3, it returns the number
 * after its arrow. The functions above `constants` read no constant, so a listing has enough.
 */
#define APART __attribute__((noinline))

long outside(long);
extern long theirs[4];
long ours[4];
static volatile int hidden, beside;

/* GCC would otherwise count on the registers that this leaves alone. */
#ifndef __clang__
__attribute__((noipa))
#endif
APART long
opaque(long a)
{
    return a * ours[0];
}

APART static long triple(long a)
{
    hidden = (int)a;
    return 3 * a;
}

APART long exported(long a)
{
    beside = 1;
    return a + 100;
}

long local_call(long a, long b) /* => 23 */
{
    long tripled = triple(a);
    return tripled + hidden + b;
}

long exported_call(long a, long b) /* => 209 */
{
    long sum = exported(a) + exported(b);
    return sum + beside;
}

long outside_call(long a, long b) /* => 22 */
{
    return outside(a) + outside(b);
}

long tail_call(long a, long b) /* => 15 */
{
    return outside(a + b);
}

/* Only the C library's functions are opaque, and this is how it is told. */
void start(void) __asm__("__libc_start_main");
void start(void)
{
}

long opaque_call(long a, long b) /* => 14 */
{
    return opaque(a) + b;
}

long constants(long a, long b) /* => 66 */
{
    static const short table[] = {1, -2, 3, 40, 5, 26, 7};
    return table[a] + table[b];
}

long globals(long a, long b) /* => 538 */
{
    volatile long *mine = ours, *other = theirs;
    mine[1] = a, other[1] = b, other[3] = 8;
    return 100 * mine[1] + 10 * other[1] + other[3] + mine[3];
}

APART static long choose(long a, long b)
{
    switch (a) {
    case 0:
        return triple(b);
    case 1:
        return b << 4;
    case 2:
        return outside(b) + 1;
    case 3:
        return b ^ 0x55;
    case 4:
        return exported(b) - 1;
    case 5:
        return b + 1000;
    case 6:
        return triple(b) + 2;
    case 7:
        return exported(a + b) * 2;
    default:
        return 0;
    }
}

long jump_table(long a, long b) /* => 1083 */
{
    return choose(a, b) + choose(b, a);
}

long pointers(long a, long b) /* => 127 */
{
    static long (*const functions[])(long) = {0, 0, 0, exported, outside, triple};
    return functions[a](b + 1) + functions[b](b) + functions[a - 1](a);
}

struct node {
    struct node *next;
    long waits;
};

APART static long clear(struct node *node)
{
    *node = (struct node){0};
    __asm__ volatile("" ::: "memory");
    return node->waits + (long)node->next;
}

long structure(long a, long b) /* => 3 */
{
    struct node node = {&node, a};
    __asm__ volatile("" : : "r"(&node) : "memory");
    return clear(&node) + b;
}

__thread long public_local[2];
static __thread volatile int first_local, second_local;
extern __thread long their_local;
static __thread volatile long fast_local __attribute__((tls_model("initial-exec")));

APART static long thread_sum(void)
{
    return 10000 * public_local[1] + 1000 * first_local + 100 * second_local + 10 * their_local +
           fast_local + public_local[0];
}

long thread_locals(long a, long b) /* => 53789 */
{
    public_local[1] = a, first_local = (int)b, second_local = 7, their_local = 8, fast_local = 9;
    __asm__ volatile("" ::: "memory");
    return thread_sum();
}
