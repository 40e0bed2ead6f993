/*
 * For the files that replace glibc's functions. gen-versions.sh exports each preload_NAME that
 * is defined at the start of a line as NAME, in every version that the target's glibc has, and each
 * preload_old_NAME as the version from before glibc 2.3.2. FILE.c gives them default visibility,
 * and ends with EXPORTS_FILE. A pthread function's second name, __NAME, is left to aliases.c.
 */
#ifndef ELIDE_INTERPOSE_H
#define ELIDE_INTERPOSE_H

#include "elide/versions.h"

#define EXPORT_BY_DIRECTIVE(function, name) __asm__(".symver " #function ", " name);

/* Only the attribute survives link-time optimisation, and only GCC has it. */
#if __has_attribute(symver)
#define EXPORT(function, name) extern __typeof__(function) function __attribute__((symver(name)));
#else
#define EXPORT EXPORT_BY_DIRECTIVE
#endif

#endif
