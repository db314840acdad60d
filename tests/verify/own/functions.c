/* The 5/3 in the forms that people write it in. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef QUARTER
#define QUARTER(sum) ((sum) >> 2)
#endif

typedef int32_t value;

static int mirrored(int i, int n)
{
    return i < 0 ? -i : i >= n ? 2 * n - 2 - i : i;
}

static void lift(value *x, int n, int step, int sign)
{
    for (int pass = 0; pass < 2 && n > 1; pass++) {
        const int odd = pass == (sign < 0);
        for (int i = odd; i < n; i += 2) {
            const value sum = x[mirrored(i - 1, n) * step] + x[mirrored(i + 1, n) * step];
            x[i * step] += sign * (odd ? -(sum >> 1) : QUARTER(sum + 2));
        }
    }
}

static void pack(value *x, int n, int step, value *scratch)
{
    for (int i = 0; i < n; i++)
        scratch[i / 2 + i % 2 * ((n + 1) / 2)] = x[i * step];
    for (int i = 0; i < n; i++)
        x[i * step] = scratch[i];
}

void apart(const int8_t *restrict in, size_t n, int16_t lo[], int16_t hi[])
{
    value x[4096];
    for (size_t i = 0; i < n; i++)
        x[i] = in[i];
    lift(x, (int)n, 1, 1);
    for (size_t i = 0; i < n; i++)
        (i % 2 ? hi : lo)[i / 2] = (int16_t)x[i];
    printf("a function may print\n");
}

void undo(const int *low, const int *high, unsigned pairs, value *out)
{
    for (unsigned i = 0; i < 2 * pairs; i++)
        out[i] = (i % 2 ? high : low)[i / 2];
    lift(out, 2 * (int)pairs, 1, -1);
}

static void pyramid(value *image, value *scratch, int rows, int cols, int levels)
{
    for (int w = cols, h = rows; levels-- > 0; w = (w + 1) / 2, h = (h + 1) / 2) {
        for (int x = 0; x < w; x++) {
            lift(image + x, h, cols, 1);
            pack(image + x, h, cols, scratch);
        }
        for (int y = 0; y < h; y++) {
            lift(image + y * cols, w, 1, 1);
            pack(image + y * cols, w, 1, scratch);
        }
    }
}

/* An endless stream, with its state in static variables and a pair of latency to spare. */
void stream(const short *in, int n, short *low, short *high)
{
    static int even, odd, detail, late_low, late_high;
    for (int i = 0; i < n / 2; i++) {
        const int next = odd - ((even + in[2 * i]) >> 1);
        low[i] = (short)late_low;
        high[i] = (short)late_high;
        late_low = even + QUARTER(detail + next + 2);
        late_high = detail = next;
        even = in[2 * i];
        odd = in[2 * i + 1];
    }
}

void crashes(value *x, int n)
{
    if (x && n)
        abort();
}

struct state { int x; };
void stateful(struct state *s, value *x, int n)
{
    s->x = x[n];
}

int main(void)
{
    value x[2] = {0};
    pyramid(x, x + 1, 1, 1, 1);
    return 0;
}
