/* An adaptive Rice coder: small numbers take few bits, and "small" follows the recent ones. */
#ifndef RICE_H
#define RICE_H

#include <stddef.h>
#include <stdint.h>

enum { RICE_ESCAPE = 16, RICE_RAW_BITS = 24, RICE_MAX_BITS = RICE_ESCAPE + RICE_RAW_BITS };

typedef struct {
    uint8_t *bytes;
    size_t position; /* in bits */
} bit_writer;

typedef struct {
    const uint8_t *bytes;
    size_t position, end; /* in bits */
    int failed;           /* the bits ran out, or were no code */
} bit_reader;

/* Sixteen times the running mean of the coded numbers. Start it at zero. */
typedef uint32_t rice_model;

static void put_bits(bit_writer *c, uint32_t value, unsigned count)
{
    for (; count > 0; c->position++) {
        uint8_t *const byte = &c->bytes[c->position / 8];
        const uint32_t bit = value >> --count & 1u;
        *byte = (uint8_t)((c->position % 8 ? *byte : 0u) | bit << (7 - c->position % 8));
    }
}

static uint32_t get_bits(bit_reader *c, unsigned count)
{
    uint32_t value = 0;
    if (count > c->end - c->position) {
        c->failed = 1;
        return 0;
    }
    for (; count > 0; count--, c->position++)
        value = value << 1 | ((uint32_t)c->bytes[c->position / 8] >> (7 - c->position % 8) & 1u);
    return value;
}

static unsigned rice_low_bits(rice_model mean)
{
    unsigned bits = 0;
    while (mean >> (bits + 5))
        bits++;
    return bits;
}

static void rice_learn(rice_model *mean, uint32_t folded)
{
    *mean += 4 * folded - *mean / 4;
}

static void rice_put(bit_writer *c, rice_model *mean, int32_t value)
{
    const uint32_t folded = (uint32_t)(value < 0 ? -2 * value - 1 : 2 * value);
    const unsigned low_bits = rice_low_bits(*mean);
    if (folded >> low_bits < RICE_ESCAPE) {
        put_bits(c, 1, (unsigned)(folded >> low_bits) + 1);
        put_bits(c, folded, low_bits);
    } else {
        put_bits(c, 0, RICE_ESCAPE);
        put_bits(c, folded, RICE_RAW_BITS);
    }
    rice_learn(mean, folded);
}

/* Whatever the bits, the result fits RICE_RAW_BITS, and so the mean cannot run away. */
static int32_t rice_get(bit_reader *c, rice_model *mean)
{
    const unsigned low_bits = rice_low_bits(*mean);
    uint32_t folded = 0;
    while (folded < RICE_ESCAPE && !get_bits(c, 1))
        folded++;
    if (folded < RICE_ESCAPE)
        folded = folded << low_bits | get_bits(c, low_bits);
    else
        folded = get_bits(c, RICE_RAW_BITS);
    if (folded >> RICE_RAW_BITS) {
        c->failed = 1;
        return 0;
    }
    rice_learn(mean, folded);
    return folded % 2 ? -(int32_t)(folded / 2) - 1 : (int32_t)(folded / 2);
}

#endif
