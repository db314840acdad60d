/*
 * A sensor that compresses an ECG without loss, and the receiver that proves it.
 *
 * The sensor's half is what firmware would run: fixed memory, and one packet for each block from
 * the ADC. Here the ADC is standard input, and the radio is a function call.
 */
#include <stdio.h>
#include <stdlib.h>

#include "packet.h"
#include "receiver.h"

/* -- The receiver ------------------------------------------------------------------------------ */

static receiver far_end;

/* Only to judge the result: the samples still on their way, and the totals. */
enum { IN_FLIGHT = BLOCK + ECG_ROUND_TRIP_DELAY };
static ecg_sample originals[IN_FLIGHT];
static unsigned long samples_read, samples_restored, bytes_sent;

static void fail(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(1);
}

static void radio_send(const uint8_t *packet, size_t size)
{
    static ecg_sample out[SAMPLE_ROOM];
    const int n = receive(&far_end, packet, size, out);
    if (n == REFUSED)
        fail("a packet came damaged or out of turn");
    bytes_sent += size;
    for (int i = 0; i < n && samples_restored < samples_read; i++) {
        if (out[i] != originals[samples_restored++ % IN_FLIGHT])
            fail("a sample came back changed");
    }
}

/* -- The sensor -------------------------------------------------------------------------------- */

static coder encoder;
static ecg_forward_state forward;
static ecg_coeff values[ECG_BANDS][BAND_ROOM];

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

static void send_bands(const ecg_band *bands)
{
    static uint8_t packet[PACKET_ROOM];
    radio_send(packet, pack(&encoder, bands, packet));
}

int main(void)
{
    ecg_sample block[BLOCK];
    ecg_band bands[ECG_BANDS];
    for (int b = 0; b < ECG_BANDS; b++)
        bands[b].values = values[b];
    ecg_forward_init(&forward);
    receiver_init(&far_end);

    for (size_t n; (n = adc_read(block)) > 0;) {
        ecg_forward(&forward, block, n, bands);
        send_bands(bands);
    }
    ecg_forward_flush(&forward, bands);
    send_bands(bands);

    if (samples_read == 0 || samples_restored != samples_read)
        fail("no samples came, or some did not come back");
    const double bits = 8.0 * (double)bytes_sent / (double)samples_read;
    printf("%lu samples restored exactly from %lu bytes\n", samples_read, bytes_sent);
    printf("%.2f bits per sample: ratio %.2f against packed %d-bit samples\n", bits,
           ECG_SAMPLE_BITS / bits, ECG_SAMPLE_BITS);
    return 0;
}
