/* A freestanding target has no C library. The filters call none of this. */
float sqrtf(float x);
