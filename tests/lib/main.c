/*
 * Usage: PROGRAM [GROUP...]. Runs the named groups of the shared suite, or all.
 *
 * These are ways in which elision or a replaced mutex has broken programs. The test for number N
 * has pitfall_N in its name or in a comment, except for 14, in tests/backend/test_word.c. elide
 * must:
 *
 *    1  survive the unlock of a free mutex, also while eliding another
 *    2  hold the mutex once after a wait, and survive an extra unlock there
 *    3  run no transactional instruction on a CPU without them, even after misuse
 *    4  keep the owner right through any mix of lock, trylock, wait and unlock
 *    5  pair every way of locking with unlock, trylock as a first use included
 *    6  give EDEADLK and EPERM after every way of locking
 *    7  let many threads make first use of a mutex at once
 *    8  refuse to destroy a held mutex
 *    9  leave the type in an attribute object as it was set
 *   10  not touch a mutex after the releasing store
 *   11  let the last user unmap a mutex while others are still leaving unlock
 *   12  read the lock word inside the transaction
 *   13  back off only when the retries are spent, and resume afterwards
 *   14  not elide where microcode aborts every transaction
 *   15  stop trying where nothing ever commits
 *   16  avoid instructions that abort, and stop eliding regions that always do
 *   17  have an off switch
 *   18  make condition waits work with every mutex
 *   19  work before its constructor has run
 *   20  never mix the two versions of pthread_cond_*
 *   21  cover clocklock and clockwait, which libstdc++ uses
 *   22  call nothing that a program can wrap when locking
 *   23  honour the recursive, error-checking and adaptive static initialisers
 *   24  let a forked child unlock or initialise a held mutex, as glibc does
 *   25  return neither EINTR nor EAGAIN from a wait
 */
#include "tests/lib/client.h"

#include <string.h>

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(void);
    } groups[] = {{"mutex", mutex_tests},     {"cond", cond_tests},
                  {"process", process_tests}, {"glibc-objects", glibc_object_tests},
                  {"nesting", nesting_tests}, {"elision", elision_tests},
                  {"stress", stress_tests}};

    if (argc > 2 && strcmp(argv[1], "--exec-without-membarrier") == 0)
        return refuse_membarrier() ? execv(argv[2], argv + 2) : 77;

    int failures = 0, matched = 0;
    for (size_t group = 0; group < COUNT_OF(groups); group++) {
        bool wanted = argc == 1;
        for (int i = 1; i < argc; i++)
            wanted |= strcmp(argv[i], groups[group].name) == 0;
        if (!wanted)
            continue;
        matched++;
        begin_tests();
        failures += end_tests(groups[group].run());
    }
    return failures != 0 || matched < argc - 1;
}
