// A plugin for host.c, which has no C++ library of its own. Each function returns whether it
// worked.
#include <exception>

long *kept, counter;
bool yes = true;

extern "C" bool allocate()
{
    for (int cancel = 0; cancel < 2; cancel++) {
        __transaction_atomic
        {
            delete kept;
            kept = new long(7 + cancel);
            if (cancel)
                __transaction_cancel;
        }
    }
    return *kept == 7;
}

__attribute__((noinline)) static void throw_and_catch(bool cancel)
{
    __transaction_atomic
    {
        try {
            counter++;
            if (yes)
                throw 5;
        } catch (...) {
            if (cancel)
                __transaction_cancel;
        }
    }
}

// Adds 1, after calling `inner`, which may be another plugin's.
extern "C" void add(long *sum, void (*inner)(long *, void *))
{
    if (inner) {
        __transaction_relaxed
        {
            inner(sum, nullptr);
            ++*sum;
        }
        return;
    }
    __transaction_atomic
    {
        if (++*sum < 0)
            __transaction_cancel;
    }
}

// Allocates and throws as well, so that more than the barriers is called.
extern "C" void increment(long *sum) transaction_safe
{
    long *old = new long(*sum);
    try {
        if (yes)
            throw 1;
    } catch (...) {
        *sum = *old + 1;
    }
    delete old;
}

extern "C" bool catch_exceptions()
{
    counter = 0;
    throw_and_catch(true);
    throw_and_catch(false);
    return counter == 1 && std::uncaught_exceptions() == 0 && !std::current_exception();
}
