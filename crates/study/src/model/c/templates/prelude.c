/* Written by gripwork. gripwork_model.h says how to use it. */
#include "gripwork_model.h"

#include <math.h>

/* An AVR copies constants into its small RAM, unless told to leave them in flash. */
#if defined(__AVR__) && defined(__FLASH) && !defined(__STRICT_ANSI__)
#define ROM __flash
/* avr-gcc 5 merges equal tables, and then takes one of them for uninitialised. */
#pragma GCC diagnostic ignored "-Wuninitialized"
#else
#define ROM
#endif

#define COUNT(array) ((long)(sizeof(array) / sizeof((array)[0])))
#define TAU 6.28318531f
#define WINDOW GRIPWORK_WINDOW_SAMPLES
#define STEP GRIPWORK_STEP_SAMPLES
