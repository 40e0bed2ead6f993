/*
 * An undo log of pages, for use while the world is stopped.
 *
 * All of the program's writable memory is made read-only. A page becomes writable again, "open",
 * at its first write. Open pages are copied at each checkpoint, so the few that a loop keeps
 * writing fault once a turn and not once a transaction.
 */
#ifndef ELIDE_TESTS_EMULATOR_MEMORY_H
#define ELIDE_TESTS_EMULATOR_MEMORY_H

#include <stdbool.h>
#include <stdint.h>

enum write_fault {
    WRITE_ALLOWED,  /* the page is now open */
    WRITE_LOG_FULL, /* too many pages are open */
    WRITE_REFUSED   /* a real fault, or memory that another process could see */
};

void memory_start(void);

/* To be called when the program's mappings may have changed. */
void memory_remapped(void);

/* Returns false, with nothing protected, if the mappings cannot be read. */
bool memory_protect(void);
void memory_unprotect(void);

enum write_fault memory_open_page(uintptr_t address);

/* Lets the emulator itself write at an address, right after a rollback. */
void memory_allow_write(uintptr_t address);

/* Whether so many pages are open that it is cheaper to protect everything afresh. */
bool memory_is_cluttered(void);

void memory_checkpoint(void);
void memory_roll_back(void);

/* Puts back one word ahead of the rest. Returns whether that changed it. */
bool memory_roll_back_word(uint32_t *word);

#endif
