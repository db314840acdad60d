/* A whole image through the line-based kernel, with every band stored in a plane of its own. */
#include <string.h>

#include "w.h"

static w_coeff memory[W_FORWARD_MEMORY(W_MAX_WIDTH) + W_INVERSE_MEMORY(W_MAX_WIDTH)];

static void store(void *planes, int band, size_t y, const w_coeff *values, size_t width)
{
    memcpy(((w_coeff **)planes)[band] + y * width, values, width * sizeof *values);
}

static const w_coeff *load(void *planes, int band, size_t y, size_t width)
{
    return ((w_coeff **)planes)[band] + y * width;
}

void analyze_planes(const w_sample *image, w_coeff **planes)
{
    w_forward_state s;
    w_forward_init(&s, memory, W_MAX_WIDTH, W_MAX_HEIGHT);
    for (size_t y = 0; y < W_MAX_HEIGHT; y++)
        w_forward(&s, image + y * W_MAX_WIDTH, store, planes);
}

void synthesize_planes(w_coeff **planes, w_sample *image)
{
    w_inverse_state s;
    w_inverse_init(&s, memory, W_MAX_WIDTH, W_MAX_HEIGHT);
    for (size_t y = 0; y < W_MAX_HEIGHT; y++)
        w_inverse(&s, load, planes, image + y * W_MAX_WIDTH);
}
