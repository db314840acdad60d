/* The reversible 5/3 of JPEG 2000 on one frame, in place. The bands stay interleaved. */
#include <stdint.h>

void lift53(int16_t *x, int n)
{
    if (n < 2)
        return;
    for (int i = 1; i < n; i += 2)
        x[i] = (int16_t)(x[i] - ((x[i - 1] + x[i + 1 < n ? i + 1 : i - 1]) >> 1));
    for (int i = 0; i < n; i += 2)
        x[i] = (int16_t)(x[i] + ((x[i > 0 ? i - 1 : 1] + x[i + 1 < n ? i + 1 : i - 1] + 2) >> 2));
}
