/* Streams argv[1] samples there and back. Prints seconds each way, and peak memory in KiB. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "w.h"

enum { CHUNK = 50000, PERIOD = 100 };

static w_sample in[CHUNK], out[W_INVERSE_CAPACITY(W_FORWARD_CAPACITY(CHUNK))];
static w_coeff values[W_BANDS][W_FORWARD_CAPACITY(CHUNK)];

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* Linux reports it. Elsewhere this is 0. */
static long peak_kib(void)
{
    char line[256];
    long kib = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status))
        sscanf(line, "VmHWM: %ld", &kib);
    return kib;
}

int main(int argc, char **argv)
{
    const size_t length = argc > 1 ? (size_t)atol(argv[1]) : 0;
    size_t restored = 0;
    double forward = 0, inverse = 0;
    w_forward_state encoder;
    w_inverse_state decoder;
    w_band bands[W_BANDS];
    for (int b = 0; b < W_BANDS; b++)
        bands[b].values = values[b];
    for (int i = 0; i < CHUNK; i++)
        in[i] = i < PERIOD ? (w_sample)(W_SAMPLE_MAX - rand() % 4096) : in[i - PERIOD];

    w_forward_init(&encoder);
    w_inverse_init(&decoder);
    for (size_t done = 0; done <= length; done += CHUNK) {
        const double start = now();
        if (done < length)
            w_forward(&encoder, in, CHUNK, bands);
        else
            w_forward_flush(&encoder, bands);
        const double middle = now();
        const size_t n = w_inverse(&decoder, bands, out);
        forward += middle - start;
        inverse += now() - middle;
        for (size_t i = 0; i < n; i++) {
            if (out[i] != in[restored++ % PERIOD])
                return 1;
        }
    }
    printf("%g %g %ld\n", forward, inverse, peak_kib());
    return restored != length;
}
