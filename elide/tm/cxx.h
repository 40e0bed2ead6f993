/* C++ exceptions in transactions. A program need not have a C++ library. */
#ifndef ELIDE_TM_CXX_H
#define ELIDE_TM_CXX_H

#include "elide/tm/thread.h"

#pragma GCC visibility push(hidden)

/* Keeps no pointer into a C++ library that could be unloaded. A new thread starts with this. */
void elide_cxx_forget_library(struct tx *tx);

/* Discards what has been thrown or caught since the checkpoint, without running destructors. */
void elide_cxx_roll_back(struct tx *tx, const struct checkpoint *checkpoint);

#pragma GCC visibility pop

#endif
