/* Damages the packets of the ECG example. The samples come from standard input. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "receiver.h"

static ecg_sample out[SAMPLE_ROOM];

/* From memory of just that size, so that the sanitizer sees a read beyond the packet. */
static int deliver(receiver *r, const uint8_t *packet, size_t size)
{
    uint8_t *const copy = memcpy(malloc(size), packet, size);
    const int n = receive(r, copy, size, out);
    free(copy);
    assert(n <= SAMPLE_ROOM);
    return n;
}

/* With a CRC that fits, damage reaches the decoder, and lives on into the later packets. */
static int deliver_resealed(receiver *r, uint8_t *packet, size_t size)
{
    return deliver(r, packet, seal(r->decoder.number, packet, size - CRC_BYTES));
}

int main(void)
{
    static ecg_sample samples[8 * BLOCK];
    static ecg_coeff values[ECG_BANDS][BAND_ROOM];
    static uint8_t packet[PACKET_ROOM], bad[PACKET_ROOM + 8];
    static coder encoder;
    static receiver r, fooled[64];
    ecg_band bands[ECG_BANDS];
    ecg_forward_state forward;
    long restored = 0, flips = 0, slipped = 0;

    for (int i = 0, value; i < 8 * BLOCK && scanf("%d", &value) == 1; i++)
        samples[i] = (ecg_sample)value;
    for (int b = 0; b < ECG_BANDS; b++)
        bands[b].values = values[b];
    ecg_forward_init(&forward);
    receiver_init(&r);
    for (int i = 0; i < 64; i++)
        fooled[i] = r;
    assert(crc16(0xffff, (const uint8_t *)"123456789", 9) == 0x29b1); /* CRC-16/CCITT-FALSE */

    for (int block = 0; block <= 8; block++) {
        if (block < 8)
            ecg_forward(&forward, samples + block * BLOCK, BLOCK, bands);
        else
            ecg_forward_flush(&forward, bands);
        const size_t size = pack(&encoder, bands, packet);

        for (size_t bit = 0; bit < 8 * size; bit++, flips++) {
            receiver copy = r;
            memcpy(bad, packet, size);
            bad[bit / 8] ^= (uint8_t)(1 << bit % 8);
            assert(deliver(&r, bad, size) == REFUSED);
            slipped += deliver_resealed(&copy, bad, size) != REFUSED;
        }
        for (size_t cut = 0; cut < size; cut++)
            assert(deliver(&r, packet, cut) == REFUSED);
        for (int trial = 0; trial < 2000; trial++) {
            const size_t length = trial % 2 ? size : CRC_BYTES + (size_t)rand() % (sizeof bad - CRC_BYTES);
            const int one_in = 1 << rand() % 8, mask = rand() % 2 ? 0xff : rand() & rand();
            for (size_t i = 0; i < length; i++)
                bad[i] = i < size && rand() % one_in ? packet[i] : (uint8_t)(rand() & mask);
            deliver_resealed(&fooled[rand() % 64], bad, length);
        }

        const int n = deliver(&r, packet, size);
        assert(n != REFUSED);
        for (int i = 0; i < n; i++)
            assert(out[i] == samples[restored++]);
        assert(deliver(&r, packet, size) == REFUSED); /* a repeat */
    }
    printf("%ld %ld %ld\n", restored, flips, slipped);
}
