// The C++ part of abi.tm.c: new and delete, exceptions and virtual calls.
#include "tests/tm/itm.h"

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>
#include <stdexcept>

bool yes = true;
long a, b;

// GCC calls the runtime's versions of these, which must end up here.
static long live;
static bool out_of_memory;

__attribute__((noipa)) static void *allocate(size_t size)
{
    if (out_of_memory)
        throw std::bad_alloc();
    live++;
    return std::malloc(size);
}

__attribute__((noipa)) static void release(void *memory) noexcept
{
    live -= memory != nullptr;
    std::free(memory);
}

static volatile size_t last_size;

__attribute__((noipa)) static void release_sized(void *memory, size_t size) noexcept
{
    last_size = size;
    release(memory);
}

extern "C" {
void _ZdlPvm(void *memory, size_t size) noexcept __attribute__((alias("_ZL13release_sizedPvm")));
void *_Znwm(size_t size) __attribute__((alias("_ZL8allocatem")));
void *_Znam(size_t size) __attribute__((alias("_ZL8allocatem")));
void _ZdlPv(void *memory) noexcept __attribute__((alias("_ZL7releasePv")));
void _ZdaPv(void *memory) noexcept __attribute__((alias("_ZL7releasePv")));
PURE void *_ZGTtnwmRKSt9nothrow_t(size_t, const std::nothrow_t &);
PURE void *_ZGTtnamRKSt9nothrow_t(size_t, const std::nothrow_t &);
PURE void _ZGTtdlPvRKSt9nothrow_t(void *, const std::nothrow_t &);
PURE void _ZGTtdaPvRKSt9nothrow_t(void *, const std::nothrow_t &);
}

struct shape {
    long size = 4;
    virtual long area() const transaction_safe
    {
        return size;
    }
};

struct square final : shape {
    long area() const transaction_safe override
    {
        return size * size;
    }
};

square *one;
shape *any;
long *many;
void *raw[2];

static void operators()
{
    long before = live;
    for (int cancel = 1; cancel >= 0; cancel--) {
        __transaction_atomic
        {
            any = one = new square;
            many = new long[10]();
            raw[0] = _ZGTtnwmRKSt9nothrow_t(8, std::nothrow);
            raw[1] = _ZGTtnamRKSt9nothrow_t(8, std::nothrow);
            if (cancel)
                __transaction_cancel;
        }
        std::printf("new %ld\n", live - before);
    }
    for (int cancel = 1; cancel >= 0; cancel--) {
        __transaction_atomic
        {
            a = any->area();
            delete one;
            delete[] many;
            _ZGTtdlPvRKSt9nothrow_t(raw[0], std::nothrow);
            _ZGTtdaPvRKSt9nothrow_t(raw[1], std::nothrow);
            if (cancel)
                __transaction_cancel;
        }
        std::printf("delete %ld %ld, size %zu\n", a, live - before, last_size);
    }
}

struct problem {
    long code;
    explicit problem(long given) transaction_safe : code(given)
    {
        if (given < 0)
            throw 7L;
    }
};

struct counts_unwinding {
    ~counts_unwinding() transaction_safe
    {
        b += 100;
    }
};

SAFE static void fail(long code)
{
    counts_unwinding guard;
    a++;
    if (yes)
        throw problem(code);
}

static void report(const char *label, long code)
{
    std::printf("%s %ld: %ld %ld, uncaught %d, handling %d, in transaction %d\n", label, code, a, b,
                std::uncaught_exceptions(), bool(std::current_exception()), _ITM_inTransaction());
}

__attribute__((noinline)) static void escapes(long code)
{
    try {
        __transaction_atomic
        {
            a++;
            fail(code);
        }
    } catch (const problem &caught) {
        report("escaped", caught.code);
    } catch (long other) {
        report("constructor threw", other);
    }
}

// libitm crashes if such a block can be cancelled, so cxx.tm.cc has that case.
__attribute__((noinline)) static void caught_inside()
{
    __transaction_atomic
    {
        try {
            fail(5);
        } catch (...) {
            b++;
        }
    }
    report("caught inside", 0);
}

__attribute__((noinline)) static void library_exceptions()
{
    try {
        __transaction_atomic
        {
            a++;
            if (yes)
                throw std::runtime_error("from the library");
        }
    } catch (const std::exception &caught) {
        report(caught.what(), 0);
    }
    out_of_memory = true;
    try {
        __transaction_atomic
        {
            a++;
            many = new long[3];
            if (!yes)
                __transaction_cancel;
        }
    } catch (const std::bad_alloc &) {
        report("out of memory", 0);
    }
    out_of_memory = false;
}

int main()
{
    std::fprintf(stderr, "%s\n", _ITM_libraryVersion());
    operators();
    escapes(3);
    escapes(-1);
    caught_inside();
    library_exceptions();
    report("end", live);
}
