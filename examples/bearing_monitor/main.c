/*
 * A bearing monitor. It learns each band's energy on a healthy machine, and then names the band
 * that has grown the most. Standard input stands for the accelerometer.
 */
#include <stdio.h>

#include "vib_energy.h"

enum { BLOCK = 256, LEARNING_WINDOWS = 4, ALARM_PERCENT = 200 };

static uint64_t healthy[VIB_BANDS];

static void on_window(unsigned window, const vib_energy_report *report)
{
    uint64_t most = 0;
    int worst = 0;
    for (int band = 0; band < VIB_BANDS; band++) {
        const uint64_t energy = report->sum_of_squares[band];
        if (window < LEARNING_WINDOWS) {
            healthy[band] += energy;
            continue;
        }
        const uint64_t percent = 100 * LEARNING_WINDOWS * energy / (healthy[band] + 1);
        if (percent > most) {
            most = percent;
            worst = band;
        }
    }
    /* The packet for the radio: the band in alarm or -1, and every band's energy. */
    printf("%d", most >= ALARM_PERCENT ? worst : -1);
    for (int band = 0; band < VIB_BANDS; band++)
        printf(" %llu", (unsigned long long)report->sum_of_squares[band]);
    printf("\n");
}

int main(void)
{
    static vib_energy_state meter;
    vib_energy_init(&meter);
    unsigned window = 0;
    size_t n;
    do {
        vib_sample block[BLOCK];
        for (n = 0; n < BLOCK && scanf("%hd", &block[n]) == 1; n++)
            ;
        vib_energy_report reports[VIB_ENERGY_CAPACITY(BLOCK)];
        const size_t finished = vib_energy(&meter, block, n, reports);
        for (size_t i = 0; i < finished; i++)
            on_window(window++, &reports[i]);
    } while (n == BLOCK);
    return 0;
}
