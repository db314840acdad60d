/* One level of a wavelet transform as firmware runs it today: two decimating filters. */
#include "arm_fir_decimate_fast_q15.c"
#include "arm_fir_decimate_init_q15.c"

enum { BLOCK = 512, MAX_TAPS = 64 };

static arm_fir_decimate_instance_q15 filters[2];
static q15_t states[2][BLOCK + MAX_TAPS];

void set_up(int band, const q15_t *taps, uint16_t count)
{
    arm_fir_decimate_init_q15(&filters[band], count, 2, taps, states[band], BLOCK);
}

void transform(const q15_t *in, uint32_t n, q15_t *low, q15_t *high)
{
    arm_fir_decimate_fast_q15(&filters[0], in, low, n);
    arm_fir_decimate_fast_q15(&filters[1], in, high, n);
}
