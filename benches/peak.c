/* Prints the core's peak rate of fused multiply-adds, in GFLOP/s. */
#include <stdio.h>
#include <time.h>

/* A vector that is wider than the registers would live in memory. */
#if defined __AVX512F__
#define LANES 8
#elif defined __AVX__
#define LANES 4
#else
#define LANES 2
#endif

typedef double Vector __attribute__((vector_size(8 * LANES)));
enum { CHAINS = 12, ROUNDS = 20000000 };

int main(void) {
    volatile double seed = 1e-9;
    Vector sums[CHAINS], factor = (Vector){0} + seed;
    for (int k = 0; k < CHAINS; k++) sums[k] = factor * (k + 1.0);
    const clock_t start = clock();
    for (int round = 0; round < ROUNDS; round++)
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++) sums[k] = sums[k] * factor + factor;
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    for (int k = 0; k < CHAINS; k++)
        for (int lane = 0; lane < LANES; lane++) seed = sums[k][lane];
    printf("%g\n", 2e-9 * LANES * CHAINS * ROUNDS / seconds);
}
