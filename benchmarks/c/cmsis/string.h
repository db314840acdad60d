/* A freestanding target has no C library. The builtins let small copies become single loads. */
#include <stddef.h>

#define memcpy __builtin_memcpy
#define memset __builtin_memset
