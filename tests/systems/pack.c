/* Reads a record's samples as text, and writes the bytes that the generated C packs them into.
   The arguments are its length, or an image's height and width. */
#include <stdio.h>
#include <stdlib.h>
#include "core_packed.h"

enum { MOST = 4096 };
static uint8_t bytes[16 * MOST];
#ifdef STREAM
static core_sample values[MOST];
#else
static core_coeff values[MOST];
#endif

int main(int count, char **arguments)
{
    const size_t n = strtoul(arguments[count - 1], NULL, 10);
    core_pack_state state;
    size_t size, read = 0;
    for (long value; read < MOST && scanf("%ld", &value) == 1;)
        values[read++] = value;
#if defined STREAM
    core_pack_init(&state);
    size = core_pack(&state, values, n, bytes);
    size += core_pack_flush(&state, bytes + size);
#elif defined FRAME
    for (size_t channel = 0; channel < CORE_CHANNELS; channel++)
        core_forward_in_place(values + channel, n, CORE_CHANNELS);
    core_pack_init(&state, n);
    size = core_pack(&state, values, bytes, sizeof bytes);
#else
    const size_t height = strtoul(arguments[1], NULL, 10), stride = n * CORE_CHANNELS;
    if (core_forward_in_place(values, n, height, stride) || core_pack_init(&state, n, height, stride))
        return 1;
    size = core_pack(&state, values, bytes, sizeof bytes);
#endif
    return fwrite(bytes, 1, size, stdout) != size;
}
