/* The cavity of cavity.c on many ranks: mpirun -n 4 ./cavity_mpi */
#include <nrxx_mpi.h>

#include "support.h"

enum { SIDE = 48, ORDER = 6, LID = 3 };

int main(int argc, char **argv) {
    int rank, ranks, blocks[2] = {0, 0};
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Dims_create(ranks, 2, blocks);
    const int place[2] = {rank % blocks[0], rank / blocks[0]};
    int64_t first[2], count[2];
    for (int d = 0; d < 2; d++) {
        first[d] = SIDE * place[d] / blocks[d];
        count[d] = SIDE * (place[d] + 1) / blocks[d] - first[d];
    }

    const double lid_velocity[3] = {0.21, 0, 0}, wall_temperature = 1;
    static double ones[SIDE * SIDE], flux[SIDE][5];
    for (int i = 0; i < count[0] * count[1]; i++) ones[i] = 1;

    /* Every rank creates the whole grid and sets every wall; only these two calls are new. */
    nrxx_solver *solver;
    check(nrxx_create(2, (int64_t[]){SIDE, SIDE}, (double[]){0, 0}, (double[]){1, 1}, ORDER, 0.05873, &solver));
    check(nrxx_set_block(solver, first, count));
    check(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));

    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    for (int patch = 0; patch < 4; patch++)
        check(nrxx_set_wall(solver, patch, 1, patch == LID ? lid_velocity : NULL, &wall_temperature, NULL));
    check(nrxx_set_maxwellian(solver, count[0] * count[1], ones, NULL, ones));
    check(nrxx_solve_steady(solver, 1e-6, 1000));

    double drag = 0;
    if (first[1] + count[1] == SIDE) {
        check(nrxx_get_boundary_flux(solver, LID, count[0], flux[0]));
        for (int i = 0; i < count[0]; i++) drag -= flux[i][1] / SIDE;
    }
    MPI_Allreduce(MPI_IN_PLACE, &drag, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0) printf("drag on the lid %.6f\n", drag);
    char path[32];
    snprintf(path, sizeof path, "cavity_%d.vtk", rank);
    check(nrxx_write_vtk(solver, path));
    print_warnings(solver);
    nrxx_destroy(solver);
    MPI_Finalize();
}
