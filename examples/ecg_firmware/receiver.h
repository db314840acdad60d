/* The far end of the link. It takes any bytes, and changes only for a packet that is in order. */
#ifndef RECEIVER_H
#define RECEIVER_H

#include "packet.h"

enum { SAMPLE_ROOM = ECG_INVERSE_CAPACITY(BAND_ROOM), REFUSED = -1 };

typedef struct {
    coder decoder;
    ecg_inverse_state inverse;
} receiver;

static void receiver_init(receiver *r)
{
    r->decoder = (coder){0};
    ecg_inverse_init(&r->inverse);
}

/* Returns the number of samples written, or REFUSED. Then ask the sensor for that packet again. */
static int receive(receiver *r, const uint8_t *packet, size_t size, ecg_sample out[SAMPLE_ROOM])
{
    ecg_coeff values[ECG_BANDS][BAND_ROOM];
    ecg_band bands[ECG_BANDS];
    for (int b = 0; b < ECG_BANDS; b++)
        bands[b].values = values[b];

    receiver next = *r;
    if (!unpack(&next.decoder, packet, size, bands))
        return REFUSED;
    const size_t n = ecg_inverse(&next.inverse, bands, out);
    if (n == ECG_OUT_OF_STEP)
        return REFUSED;
    *r = next;
    return (int)n;
}

#endif
