/* An ECG front end that denoises each sample as it comes. Standard input stands for the ADC. */
#include <stdio.h>

#include "ecg_denoise.h"

/* What `liftgen run --denoise` printed for a recording of this sensor. */
#include "thresholds.h"

static ecg_denoise_state denoiser;

/* The ADC's interrupt. The result is that of the sample ECG_DENOISE_DELAY before. */
static ecg_denoised on_sample(ecg_sample sample)
{
    ecg_denoised result;
    ecg_denoise(&denoiser, &sample, 1, &result);
    return result;
}

int main(void)
{
    ecg_denoise_init(&denoiser);
    for (int band = 0; band < ECG_BANDS; band++)
        ecg_denoise_set(&denoiser, band, thresholds[band], ECG_HARD);

    int sample;
    while (scanf("%d", &sample) == 1)
        printf("%ld\n", (long)on_sample((ecg_sample)sample));

    ecg_denoised rest[ECG_DENOISE_DELAY];
    ecg_denoise_flush(&denoiser, rest);
    for (int i = 0; i < ECG_DENOISE_DELAY; i++)
        printf("%ld\n", (long)rest[i]);
    return 0;
}
