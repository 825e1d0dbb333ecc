/* The objects that OpenMP's constructs release and acquire. No address has these bits. */
#ifndef FORMAN_OPENMP_H
#define FORMAN_OPENMP_H

#include "core/recorder.h"

#include "openmp_hooks.h"

#define LASTING_OBJECT ((word)1 << 62)

/* Every task makes new ones, so the search for races lets old and new share their clocks. */
#define PASSING_OBJECT ((word)1 << 61)
#define HASHED_OBJECT ((word)1 << 60)
#define PASSING_OBJECTS_APART ((word)1 << 16)

#endif
