/* The host's side: reads the memory's bytes from standard input, and prints the samples. */
#include <stdio.h>
#include "ecg_packed.h"

enum { CHUNK = 256 };

int main(void)
{
    uint8_t bytes[CHUNK];
    ecg_sample samples[ECG_UNPACK_CAPACITY(CHUNK)];
    ecg_unpack_state reader;

    ecg_unpack_init(&reader, SAMPLES);
    /* The rest of the memory is not part of the record. */
    for (size_t left = ecg_packed_size(SAMPLES); left > 0;) {
        const size_t size = fread(bytes, 1, left < CHUNK ? left : CHUNK, stdin);
        if (size == 0)
            break;
        const size_t n = ecg_unpack(&reader, bytes, size, samples);
        for (size_t i = 0; i < n; i++)
            printf("%d\n", (int)samples[i]);
        left -= size;
    }
    return ecg_unpack_flush(&reader) != ECG_UNPACK_OK;
}
