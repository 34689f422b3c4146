/* Run the kernel with no Python. In: two int64 lengths, the tables, the counts. Out: the rows. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

enum { STARTING = 6 };

static void *take(size_t count, size_t size) {
    void *buffer = malloc(count * size);
    if (fread(buffer, size, count, stdin) != count) exit(2);
    return buffer;
}

int main(void) {
    int64_t *lengths = take(2, sizeof(int64_t));
    size_t samples = (size_t)lengths[1];
    int64_t *tables = take((size_t)lengths[0], sizeof(int64_t));
    int32_t *counts = take(samples * mubeta_channels(tables), sizeof(int32_t));
    int64_t *state = calloc(mubeta_state_words(tables), sizeof(int64_t));
    mubeta_restart(tables, state, STARTING);
    size_t words = mubeta_output_words(tables, state, samples);
    int32_t *rows = malloc(words * sizeof(int32_t));
    mubeta_push(tables, state, counts, samples, rows);
    fwrite(rows, sizeof(int32_t), words, stdout);
    fflush(stdout);
    _Exit(0); /* the buffers end with the process; skip the leak check */
}
