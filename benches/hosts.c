/* Timings that need a C host. Prints the best seconds of each variant.
 *   ranks: the cavity on 256 x 256 cells, alone on rank 0 and split over all ranks; then, per step,
 *          the exchanges, the bytes sent and the reductions of rank 0
 *   coupling: 64 x 64 cells, in one long step and with the host's calls around every step */
#include <nrxx_mpi.h>
#include <string.h>

#include "../c-examples/support.h"

enum { REPEATS = 15 };
static double ones[256 * 256], exchanges, bytes, reductions;

static int32_t counted_exchange(void *user, int32_t n, const int32_t *ranks, const int64_t *counts, const double *send, double *receive) {
    for (int k = 0; k < n; k++) exchanges++, bytes += 8.0 * (double)counts[k];
    return nrxx_mpi_exchange(user, n, ranks, counts, send, receive);
}

static int32_t counted_maximum(void *user, int64_t n, double *values) {
    reductions++;
    return nrxx_mpi_maximum(user, n, values);
}

static nrxx_solver *cavity(int side, const char *scheme, int rank, int ranks) {
    nrxx_solver *solver;
    check(nrxx_create(2, (int64_t[]){side, side}, (double[]){0, 0}, (double[]){1, 1}, 4, 0.05873, &solver));
    check(nrxx_set_block(solver, (int64_t[]){0, side / ranks * rank}, (int64_t[]){side, side / ranks}));
    if (ranks > 1)
        check(nrxx_set_communicator(solver, rank, ranks, counted_exchange, counted_maximum, (void *)(intptr_t)MPI_Comm_c2f(MPI_COMM_WORLD)));
    check(nrxx_set_option_text(solver, "scheme", scheme));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    for (int patch = 0; patch < 4; patch++) check(nrxx_set_wall(solver, patch, 1, (double[]){patch == 3 ? 0.21 : 0, 0, 0}, ones, NULL));
    check(nrxx_set_maxwellian(solver, side * side / ranks, ones, NULL, ones));
    return solver;
}

static void time_ranks(const char *scheme, int rank, int ranks) {
    nrxx_solver *solvers[2] = {cavity(256, scheme, 0, 1), cavity(256, scheme, rank, ranks)};
    double best[2] = {INFINITY, INFINITY}, dt;
    check(nrxx_stable_dt(solvers[1], &dt));
    const int steps = strcmp(scheme, "spectral") ? 3 : 40;
    for (int repeat = 0; repeat < REPEATS; repeat++)
        for (int split = 0; split < 2; split++) {
            MPI_Barrier(MPI_COMM_WORLD);
            const double start = MPI_Wtime();
            if (split || rank == 0) check(nrxx_step(solvers[split], (steps - 0.5) * dt));
            best[split] = fmin(best[split], MPI_Wtime() - start);
        }
    const double taken = statistic(solvers[1], "steps");
    if (rank == 0) printf("%g %g %g %g %g\n", best[0], best[1], exchanges / taken, bytes / taken, reductions / taken);
}

static void set_states(nrxx_solver *solver) {
    static double velocity[64][3], stress[64][6], heat_flux[64][3];
    for (int face = 0; face < 64; face++) velocity[face][0] = 1e-3 * face, stress[face][3] = heat_flux[face][1] = 1e-4 * face;
    for (int patch = 0; patch < 4; patch++) check(nrxx_set_boundary_state(solver, patch, 64, ones, velocity[0], ones, stress[0], heat_flux[0]));
}

static void time_coupling(const char *scheme) {
    nrxx_solver *solvers[2] = {cavity(64, scheme, 0, 1), cavity(64, scheme, 0, 1)};
    double best[2] = {INFINITY, INFINITY}, flux[64][5], dt;
    for (int k = 0; k < 2; k++) set_states(solvers[k]);
    for (int repeat = 0; repeat < 4 * REPEATS; repeat++)
        for (int coupled = 0; coupled < 2; coupled++) {
            nrxx_solver *solver = solvers[coupled];
            check(nrxx_stable_dt(solver, &dt));
            const double start = MPI_Wtime(), steps = statistic(solver, "steps");
            if (!coupled) check(nrxx_step(solver, 19.5 * dt));
            for (int step = 0; coupled && step < 20; step++) {
                set_states(solver);
                check(nrxx_step(solver, 19.5 / 20 * dt));
                for (int patch = 0; patch < 4; patch++) check(nrxx_get_boundary_flux(solver, patch, 64, flux[0]));
            }
            best[coupled] = fmin(best[coupled], (MPI_Wtime() - start) / (statistic(solver, "steps") - steps));
        }
    printf("%g %g\n", best[0], best[1]);
}

int main(int argc, char **argv) {
    int rank, ranks;
    if (argc != 3) return fputs("usage: ranks|coupling SCHEME\n", stderr), 2;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int i = 0; i < 256 * 256; i++) ones[i] = 1;
    if (strcmp(argv[1], "ranks") == 0) time_ranks(argv[2], rank, ranks);
    else time_coupling(argv[2]);
    MPI_Finalize();
}
