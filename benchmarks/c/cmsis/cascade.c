/* A wavelet transform as firmware runs it today: two decimating filters for each level. */
#if BITS == 16
#include "arm_fir_decimate_fast_q15.c"
#include "arm_fir_decimate_init_q15.c"
#include "arm_fir_decimate_q15.c"
#define Q(name) name##_q15
typedef q15_t word;
#else
#include "arm_fir_decimate_fast_q31.c"
#include "arm_fir_decimate_init_q31.c"
#include "arm_fir_decimate_q31.c"
#define Q(name) name##_q31
typedef q31_t word;
#endif

void *driver_allocate(size_t bytes);
void driver_fail(const char *why);

enum { MAX_LEVELS = 5, MAX_CALL = 512, MAX_TAPS = 64 };

typedef struct {
    Q(arm_fir_decimate_instance) filters[2];
    word *bands[2], pair[2];
    uint32_t held;
} level;

typedef struct {
    int64_t fast, levels, length, call, counts[2];
    word taps[2][MAX_TAPS];
} job;

/* n is a power of two. The filters take whole pairs, so a lone value waits for its partner. */
__attribute__((noinline)) void transform(level *s, int count, int fast, const word *in, uint32_t n)
{
    for (const level *const end = s + count; s != end; s++) {
        if (n == 1) {
            s->pair[s->held] = *in;
            if (s->held ^= 1)
                return;
            in = s->pair;
            n = 2;
        }
        if (fast) {
            Q(arm_fir_decimate_fast)(&s->filters[0], in, s->bands[0], n);
            Q(arm_fir_decimate_fast)(&s->filters[1], in, s->bands[1], n);
        } else {
            Q(arm_fir_decimate)(&s->filters[0], in, s->bands[0], n);
            Q(arm_fir_decimate)(&s->filters[1], in, s->bands[1], n);
        }
        in = s->bands[0];
        n /= 2;
        s->bands[0] += n;
        s->bands[1] += n;
    }
}

/* A short call to a single level would count the cascade's own loop against the filters. */
#define ONE_LEVEL(name, filter)                                                                    \
    __attribute__((noinline)) void name(const word *in, uint32_t n, word *low, word *high)         \
    {                                                                                              \
        filter(&levels[0].filters[0], in, low, n);                                                 \
        filter(&levels[0].filters[1], in, high, n);                                                \
    }
static level levels[MAX_LEVELS];
ONE_LEVEL(two_filters, Q(arm_fir_decimate))
ONE_LEVEL(two_fast_filters, Q(arm_fir_decimate_fast))

/* `bands` receives the low and then the high band of each level. */
void driver_main(const job *j, const word *samples, word *bands)
{
    for (int i = 0; i < j->levels; i++) {
        for (int band = 0; band < 2; band++) {
            word *const state = driver_allocate(sizeof(word) * (MAX_CALL + MAX_TAPS));
            if (Q(arm_fir_decimate_init)(&levels[i].filters[band], (uint16_t)j->counts[band], 2,
                                         j->taps[band], state, MAX_CALL) != ARM_MATH_SUCCESS)
                driver_fail("CMSIS-DSP refused the filter");
            levels[i].bands[band] = bands;
            bands += (uint32_t)j->length >> (i + 1);
        }
    }
    for (int64_t done = 0; done < j->length; done += j->call) {
        word *const *const to = levels[0].bands;
        if (j->levels == 1 && j->call == 2)
            (j->fast ? two_fast_filters : two_filters)(samples + done, 2, to[0] + done / 2,
                                                       to[1] + done / 2);
        else
            transform(levels, (int)j->levels, (int)j->fast, samples + done, (uint32_t)j->call);
    }
}
