#ifndef ELIDE_TESTS_EMULATOR_PATCH_H
#define ELIDE_TESTS_EMULATOR_PATCH_H

/*
 * Lets the ISA plant traps in the program and in the libraries that it started with. Only the
 * image in memory changes, never a file.
 */
void patch_loaded_code(void);

#endif
