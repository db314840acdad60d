/*
 * A packet holds one block's bands. Each band is a count and its values, in Rice codes. Two bytes
 * of CRC follow. The CRC starts from the packet's number, so a packet out of turn fails it too.
 */
#ifndef PACKET_H
#define PACKET_H

#include "ecg.h"
#include "rice.h"

enum {
    BLOCK = 128,
    BAND_ROOM = ECG_FORWARD_CAPACITY(BLOCK),
    CRC_BYTES = 2,
    PACKET_ROOM = ECG_BANDS * (BAND_ROOM + 1) * (RICE_MAX_BITS / 8) + CRC_BYTES
};

/* Each end of the link keeps one of these, and both change alike. Start it at zero. */
typedef struct {
    rice_model count_model, band_models[ECG_BANDS];
    int32_t last_counts[ECG_BANDS], last_low;
    uint16_t number;
} coder;

/* CRC-16 with the polynomial 0x1021. Bytes that end in their own CRC give 0. */
static uint16_t crc16(uint16_t crc, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint16_t)((unsigned)bytes[i] << 8);
        for (int bit = 0; bit < 8; bit++)
            crc = (uint16_t)((unsigned)crc << 1 ^ (crc & 0x8000u ? 0x1021u : 0u));
    }
    return crc;
}

/* Appends the CRC to `size` bytes, and returns the packet's size. */
static size_t seal(uint16_t number, uint8_t *packet, size_t size)
{
    const uint16_t crc = crc16((uint16_t)~number, packet, size);
    packet[size] = (uint8_t)(crc >> 8);
    packet[size + 1] = (uint8_t)crc;
    return size + CRC_BYTES;
}

/*
 * Writes the next packet and returns its size. The details are small as they are. The low band
 * follows the baseline, so its changes are sent.
 */
static size_t pack(coder *c, const ecg_band *bands, uint8_t packet[PACKET_ROOM])
{
    bit_writer writer = {packet, 0};
    for (int b = 0; b < ECG_BANDS; b++) {
        const int32_t count = (int32_t)bands[b].count;
        rice_put(&writer, &c->count_model, count - c->last_counts[b]);
        c->last_counts[b] = count;
        for (int32_t i = 0; i < count; i++) {
            const int32_t value = bands[b].values[i];
            rice_put(&writer, &c->band_models[b], value - (b == ECG_A ? c->last_low : 0));
            if (b == ECG_A)
                c->last_low = value;
        }
    }
    return seal(c->number++, packet, (writer.position + 7) / 8);
}

/*
 * Reads the next packet into bands of BAND_ROOM values. Returns 0 for a bad one, after which `c` is
 * spoilt. Some damage passes any CRC, so nothing that is read is trusted.
 */
static int unpack(coder *c, const uint8_t *packet, size_t size, ecg_band *bands)
{
    if (size <= CRC_BYTES || size > PACKET_ROOM || crc16((uint16_t)~c->number++, packet, size) != 0)
        return 0;
    bit_reader reader = {packet, 0, 8 * (size - CRC_BYTES), 0};
    for (int b = 0; b < ECG_BANDS; b++) {
        const int32_t count = c->last_counts[b] += rice_get(&reader, &c->count_model);
        if (count < 0 || count > BAND_ROOM)
            return 0;
        bands[b].count = (size_t)count;
        for (int32_t i = 0; i < count; i++) {
            int32_t value = rice_get(&reader, &c->band_models[b]);
            if (b == ECG_A) {
                value = c->last_low += value;
                if (value < ECG_A_MIN || value > ECG_A_MAX)
                    return 0;
            }
            bands[b].values[i] = (ecg_coeff)value; /* the inverse takes any coefficient */
        }
    }
    return !reader.failed && reader.end - reader.position < 8;
}

#endif
