/*
 * Offers the inverse every set of counts near a true one, from every point of a record. The judge
 * is a table of what the forward transform gave for each length, before and with its flush.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "w.h"

#if W_CHANNELS > 1
#define STRIDE , W_CHANNELS
#else
#define STRIDE
#endif

enum { PERIOD = 1 << W_LEVELS, LONGEST = 2 * W_ROUND_TRIP_DELAY + 6 * PERIOD };
enum { TABLE = 3 * LONGEST };
typedef size_t totals[W_BANDS];

static totals unflushed[TABLE], flushed[TABLE];
static w_coeff values[W_BANDS][TABLE];
static unsigned long taken, refused;

static void tabulate(void)
{
    const w_sample silence[W_CHANNELS] = {0};
    w_band bands[W_BANDS];
    w_forward_state s, copy;
    for (int b = 0; b < W_BANDS; b++)
        bands[b].values = values[b];
    w_forward_init(&s);
    for (int n = 1; n <= TABLE; n++) {
        copy = s;
        w_forward_flush(&copy, bands);
        for (int b = 0; b < W_BANDS; b++)
            flushed[n - 1][b] = unflushed[n - 1][b] + bands[b].count;
        w_forward(&s, silence, 1 STRIDE, bands);
        for (int b = 0; b < W_BANDS && n < TABLE; b++)
            unflushed[n][b] = unflushed[n - 1][b] + bands[b].count;
    }
}

/* The first length from `from` on that gives these totals, or -1. */
static int find(totals *table, const totals wanted, int from)
{
    for (int n = from; n < TABLE && table[n][1] <= wanted[1]; n++)
        if (table[n][1] == wanted[1] && memcmp(table[n], wanted, sizeof(totals)) == 0)
            return n;
    return -1;
}

static int takes(w_inverse_state *s, const totals from, const totals to)
{
    w_band bands[W_BANDS];
    for (int b = 0; b < W_BANDS; b++)
        bands[b] = (w_band){values[b], to[b] - from[b]};
    w_sample *out = malloc(W_INVERSE_CAPACITY(bands[1].count) * W_CHANNELS * sizeof *out);
    const size_t n = w_inverse(s, bands, out STRIDE);
    free(out);
    return n != W_OUT_OF_STEP;
}

static void offer(w_inverse_state s, int length, const totals next)
{
    static w_sample out[W_INVERSE_CAPACITY(0) * W_CHANNELS];
    const size_t *const now = unflushed[length];
    const int least = find(unflushed, now, 0), ends = find(flushed, next, W_LEVELS > 1 ? least : 0) >= 0;
    const int goes_on = W_LEVELS > 1 ? find(unflushed, next, least) >= 0 : next[0] == next[1];
    const int possible = goes_on || ends, empty = memcmp(now, next, sizeof(totals)) == 0;

    assert(takes(&s, now, next) == possible);
    assert(takes(&s, next, next) == possible);
    w_inverse_state copy = s;
    const int whole = w_inverse_flush(&copy, out STRIDE) != W_OUT_OF_STEP;
    assert(empty || whole == ends);
    assert(takes(&copy, unflushed[0], flushed[1]));
    if (!goes_on)
        assert(!takes(&s, unflushed[LONGEST], unflushed[LONGEST + PERIOD]));
    *(possible ? &taken : &refused) += 1;
}

/* `near` itself, and with each band or pair of bands off by one. */
static void offer_around(const w_inverse_state *s, int length, const totals near)
{
    for (int i = -1; i < 2 * W_BANDS; i++) {
        for (int j = -1; j <= i; j++) {
            totals next;
            int grows = 1;
            for (int b = 0; b < W_BANDS; b++) {
                const long count = (long)near[b] + (i == 2 * b) - (i == 2 * b + 1) + (j == 2 * b) - (j == 2 * b + 1);
                grows &= count >= (long)unflushed[length][b];
                next[b] = (size_t)count;
            }
            if (grows)
                offer(*s, length, next);
        }
    }
}

int main(void)
{
    w_inverse_state s;
    tabulate();
    w_inverse_init(&s);
    for (int length = 0; length < LONGEST; length++) {
        const int others[] = {length, length + 1, length + rand() % LONGEST, length - rand() % (length + 1) % 9};
        for (int i = 0; i < 4; i++) {
            offer_around(&s, length, unflushed[others[i]]);
            offer_around(&s, length, flushed[others[i]]);
        }
        assert(takes(&s, unflushed[length], unflushed[length + 1]));
    }
    totals absurd;
    for (int b = 0; b < W_BANDS; b++)
        absurd[b] = SIZE_MAX;
    absurd[1] = 0;
    assert(!takes(&s, unflushed[0], absurd));
    printf("%lu %lu\n", taken, refused);
}
