/*
 * A sensor that compresses an ECG without loss, and the receiver that proves it.
 *
 * The sensor's half is what firmware would run: fixed memory, and one packet for each block from
 * the ADC. Here the ADC is standard input, and the radio is a function call.
 */
#include <stdio.h>
#include <stdlib.h>

#include "ecg.h"
#include "rice.h"

enum {
    BLOCK = 128,
    BAND_ROOM = ECG_FORWARD_CAPACITY(BLOCK),
    PACKET_ROOM = ECG_BANDS * (BAND_ROOM + 1) * RICE_MAX_BITS / 8 + 1
};

/* Each end of the link keeps one of these, and both change alike. */
typedef struct {
    ecg_coeff values[ECG_BANDS][BAND_ROOM];
    ecg_band bands[ECG_BANDS];
    rice_model count_model, band_models[ECG_BANDS];
    int32_t last_counts[ECG_BANDS], last_low;
} coder;

static void coder_init(coder *c)
{
    for (int b = 0; b < ECG_BANDS; b++)
        c->bands[b].values = c->values[b];
}

/* -- The receiver ------------------------------------------------------------------------------ */

static coder decoder;
static ecg_inverse_state inverse;

/* Only to judge the result: the samples still on their way, and the totals. */
enum { IN_FLIGHT = BLOCK + ECG_ROUND_TRIP_DELAY };
static ecg_sample originals[IN_FLIGHT];
static unsigned long samples_read, samples_restored, bytes_sent;

static void fail(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(1);
}

static void radio_receive(uint8_t *packet)
{
    static ecg_sample out[ECG_INVERSE_CAPACITY(BAND_ROOM)];
    bit_cursor cursor = {packet, 0};
    for (int b = 0; b < ECG_BANDS; b++) {
        decoder.last_counts[b] += rice_get(&cursor, &decoder.count_model);
        decoder.bands[b].count = (size_t)decoder.last_counts[b];
        for (size_t i = 0; i < decoder.bands[b].count; i++) {
            const int32_t value = rice_get(&cursor, &decoder.band_models[b]);
            decoder.values[b][i] = (ecg_coeff)(b == ECG_A ? decoder.last_low += value : value);
        }
    }
    const size_t n = ecg_inverse(&inverse, decoder.bands, out);
    if (n == ECG_OUT_OF_STEP)
        fail("the bands are out of step");
    for (size_t i = 0; i < n && samples_restored < samples_read; i++) {
        if (out[i] != originals[samples_restored++ % IN_FLIGHT])
            fail("a sample came back changed");
    }
}

/* -- The sensor -------------------------------------------------------------------------------- */

static coder encoder;
static ecg_forward_state forward;

static size_t adc_read(ecg_sample *block)
{
    size_t n = 0;
    for (long value; n < BLOCK && scanf("%ld", &value) == 1; n++) {
        if (value < ECG_SAMPLE_MIN || value > ECG_SAMPLE_MAX)
            fail("a sample is outside the ADC's range");
        block[n] = originals[samples_read++ % IN_FLIGHT] = (ecg_sample)value;
    }
    return n;
}

/* The details are small as they are. The low band follows the baseline, so its changes are sent. */
static void send_bands(void)
{
    static uint8_t packet[PACKET_ROOM];
    bit_cursor cursor = {packet, 0};
    for (int b = 0; b < ECG_BANDS; b++) {
        const int32_t count = (int32_t)encoder.bands[b].count;
        rice_put(&cursor, &encoder.count_model, count - encoder.last_counts[b]);
        encoder.last_counts[b] = count;
        for (int32_t i = 0; i < count; i++) {
            const int32_t value = encoder.values[b][i];
            rice_put(&cursor, &encoder.band_models[b], value - (b == ECG_A ? encoder.last_low : 0));
            if (b == ECG_A)
                encoder.last_low = value;
        }
    }
    bytes_sent += (cursor.position + 7) / 8;
    radio_receive(packet);
}

int main(void)
{
    ecg_sample block[BLOCK];
    coder_init(&encoder);
    coder_init(&decoder);
    ecg_forward_init(&forward);
    ecg_inverse_init(&inverse);

    for (size_t n; (n = adc_read(block)) > 0;) {
        ecg_forward(&forward, block, n, encoder.bands);
        send_bands();
    }
    ecg_forward_flush(&forward, encoder.bands);
    send_bands();

    if (samples_read == 0 || samples_restored != samples_read)
        fail("no samples came, or some did not come back");
    const double bits = 8.0 * (double)bytes_sent / (double)samples_read;
    printf("%lu samples restored exactly from %lu bytes\n", samples_read, bytes_sent);
    printf("%.2f bits per sample: ratio %.2f against packed %d-bit samples\n", bits,
           ECG_SAMPLE_BITS / bits, ECG_SAMPLE_BITS);
    return 0;
}
