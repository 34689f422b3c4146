/* The datapath in C99: no allocation, no libc. reference.py defines what it computes, and
 * fixed.py shows why nothing overflows. native.py packs the tables from a checked model. */
#ifndef MUBETA_KERNEL_H
#define MUBETA_KERNEL_H

#include <stddef.h>
#include <stdint.h>

/* The state is this many int64 words, all zero at the start. */
size_t mubeta_state_words(const int64_t *tables);

/* Forget the signal so far, keeping the re-centring. Call it once before the first push. */
void mubeta_restart(const int64_t *tables, int64_t *state, int fault);

/* Report a fault that the samples do not show, for the hop under way. */
void mubeta_mark(int64_t *state, int fault, int channel);

size_t mubeta_channels(const int64_t *tables);

/* The int32 words that pushing this many samples will write. */
size_t mubeta_output_words(const int64_t *tables, const int64_t *state, size_t samples);

/* Take samples x channels counts. Write a row for each completed hop; return how many. */
size_t mubeta_push(const int64_t *tables, int64_t *state, const int32_t *counts, size_t samples,
                   int32_t *rows);

#endif
