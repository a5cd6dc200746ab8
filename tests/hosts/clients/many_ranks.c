/* A steady cavity on up to 64 ranks, which are threads that talk through the two callbacks. Prints the iterations. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <semaphore.h>

#include "expect.h"

enum { SIDE = 64, MOST = 64, LONGEST = 1 << 16 };

static int per_side, ranks;
static double viscosity, velocity[SIDE][SIDE][3], iterations;
static pthread_barrier_t barrier;
static const double *offered[MOST];
static struct { const double *values; sem_t posted, taken; } mail[MOST][MOST];

static int32_t exchange(void *user, int32_t n, const int32_t *others, const int64_t *counts, const double *send, double *receive) {
    const int rank = *(int *)user;
    for (int k = 0; k < n; send += counts[k++]) mail[rank][others[k]].values = send, sem_post(&mail[rank][others[k]].posted);
    for (int k = 0; k < n; receive += counts[k++]) {
        sem_wait(&mail[others[k]][rank].posted);
        memcpy(receive, mail[others[k]][rank].values, counts[k] * sizeof *receive);
        sem_post(&mail[others[k]][rank].taken);
    }
    for (int k = 0; k < n; k++) sem_wait(&mail[rank][others[k]].taken);
    return 0;
}

static int32_t maximum(void *user, int64_t n, double *values) {
    static double largest[LONGEST];
    EXPECT(n <= LONGEST);
    offered[*(int *)user] = values;
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD)
        for (int rank = 0; rank < ranks; rank++)
            for (int64_t k = 0; k < n; k++) largest[k] = rank ? fmax(largest[k], offered[rank][k]) : offered[0][k];
    pthread_barrier_wait(&barrier);
    memcpy(values, largest, n * sizeof *values);
    return 0;
}

static void *solve(void *user) {
    const int rank = *(int *)user, n = SIDE / per_side;
    const int64_t first[2] = {rank % per_side * n, rank / per_side * n};
    double ones[SIDE * SIDE], own[SIDE * SIDE][3];
    for (int cell = 0; cell < n * n; cell++) ones[cell] = 1;
    nrxx_solver *solver = box(2, (int64_t[]){SIDE, SIDE}, "spectral");
    OK(nrxx_set_option(solver, "viscosity", viscosity));
    OK(nrxx_set_option(solver, "velocity_components", 2));
    OK(nrxx_set_block(solver, first, (int64_t[]){n, n}));
    OK(nrxx_set_communicator(solver, rank, ranks, exchange, maximum, user));
    for (int patch = 0; patch < 4; patch++) OK(nrxx_set_wall(solver, patch, 1, (double[]){patch == 3 ? 0.21 : 0, 0, 0}, ones, NULL));
    OK(nrxx_set_maxwellian(solver, n * n, ones, NULL, ones));
    OK(nrxx_solve_steady(solver, 1e-4, 100));
    OK(nrxx_get_moments(solver, n * n, NULL, own[0], NULL, NULL, NULL));
    for (int row = 0; row < n; row++) memcpy(velocity[first[1] + row][first[0]], own[row * n], n * sizeof *own);
    if (rank == 0) iterations = statistic(solver, "steps");
    nrxx_destroy(solver);
    return NULL;
}

int main(void) {
    static double serial[SIDE][SIDE][3];
    for (int k = 0; k < MOST * MOST; k++) sem_init(&mail[k / MOST][k % MOST].posted, 0, 0), sem_init(&mail[k / MOST][k % MOST].taken, 0, 0);
    for (int dense = 0; dense < 2; dense++) {
        double alone = 0;
        viscosity = dense ? 0.0021 : 0.0783;
        for (per_side = 1; per_side <= 8; per_side *= 2) {
            pthread_t threads[MOST];
            int numbers[MOST];
            ranks = per_side * per_side;
            pthread_barrier_init(&barrier, NULL, ranks);
            for (int rank = 0; rank < ranks; rank++) numbers[rank] = rank, pthread_create(&threads[rank], NULL, solve, &numbers[rank]);
            for (int rank = 0; rank < ranks; rank++) pthread_join(threads[rank], NULL);
            pthread_barrier_destroy(&barrier);
            if (ranks == 1) alone = iterations, memcpy(serial, velocity, sizeof serial);
            printf("viscosity %g, %d ranks: %g iterations\n", viscosity, ranks, iterations);
            EXPECT(iterations <= 2 * alone);
            for (int k = 0; k < SIDE * SIDE * 3; k++)
                EXPECT(fabs(velocity[k / 3 / SIDE][k / 3 % SIDE][k % 3] - serial[k / 3 / SIDE][k / 3 % SIDE][k % 3]) < 1e-4 * 0.21);
        }
    }
}
