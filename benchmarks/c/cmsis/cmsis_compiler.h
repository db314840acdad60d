/* What CMSIS-DSP expects of CMSIS-Core, in terms of the Arm C Language Extensions. */
#include <arm_acle.h>

#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __STATIC_INLINE static inline
#define __ALIGNED(n) __attribute__((aligned(n)))
#define __ASM __asm__
#define __CLZ __builtin_clz

#ifdef __ARM_FEATURE_DSP
#define __SMLAD __smlad
#define __SMLALD __smlald
#define __QADD __qadd
#define __QSUB __qsub
#define __SSAT __ssat
#else
__STATIC_FORCEINLINE int32_t __SSAT(int32_t x, uint32_t bits)
{
    const int32_t max = (int32_t)((1u << (bits - 1)) - 1);
    return x > max ? max : x < ~max ? ~max : x;
}
#endif
