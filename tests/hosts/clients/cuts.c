/* On three ranks: cuts whose faces are out of order, ranks with no cells, and one rank short of memory. */
#include <nrxx_mpi.h>

#include "strip.h"

static int rank;
static double temperature[40000], ones[40000];

static nrxx_solver *with_gas(nrxx_solver *solver, const char *scheme, int x0, int nx) {
    const int n = (int)statistic(solver, "cells");
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    for (int cell = 0; cell < n; cell++) ones[cell] = 1, temperature[cell] = 1 + 0.1 * (x0 + cell % nx) + 0.2 * (cell / nx % 3);
    OK(nrxx_set_maxwellian(solver, n, n ? ones : NULL, NULL, n ? temperature : NULL));
    OK(nrxx_set_boundary(solver, BOTTOM, NRXX_BOUNDARY_SYMMETRY));
    OK(nrxx_set_wall(solver, TOP, 1, NULL, (double[]){1.5}, NULL));
    return solver;
}

typedef enum { IN_ORDER, CUT_REVERSED, PERIODIC_SIDE_REVERSED } Listing;

/* Four columns, periodic in x: two on rank 0 and two on rank 2. Rank 1 has no cells. */
static nrxx_solver *part(const char *scheme, int on_grid, int ny, Listing listing) {
    const int nx = rank == 1 ? 0 : 2;
    nrxx_solver *solver;
    if (on_grid) {
        OK(nrxx_create(2, (int64_t[]){4, ny}, (double[]){0, 0}, (double[]){4, ny}, 3, 0.5, &solver));
        OK(nrxx_set_block(solver, (int64_t[]){rank, 0}, (int64_t[]){nx, ny}));
    } else {
        Strip mesh = strip(rank, nx, ny, listing == (rank ? CUT_REVERSED : PERIODIC_SIDE_REVERSED));
        /* Patches towards one rank pair up by their numbers, so rank 2 swaps its two. */
        for (int face = 0; face < mesh.faces && rank == 2; face++) mesh.patch[face] ^= mesh.patch[face] <= RIGHT;
        OK(create_on(mesh, &solver));
        for (int patch = LEFT; patch <= RIGHT && nx; patch++) OK(nrxx_set_processor_patch(solver, patch, 2 - rank));
    }
    OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    return with_gas(solver, scheme, rank, nx);
}

static void a_rank_with_no_cells_joins(const char *scheme, int on_grid) {
    nrxx_solver *own = part(scheme, on_grid, 3, IN_ORDER), *whole;
    if (on_grid) OK(nrxx_create(2, (int64_t[]){4, 3}, (double[]){0, 0}, (double[]){4, 3}, 3, 0.5, &whole));
    else {
        OK(create_on(strip(0, 4, 3, 0), &whole));
        OK(nrxx_set_periodic_pair(whole, LEFT, RIGHT));
    }
    OK(nrxx_step(with_gas(whole, scheme, 0, 4), 1));
    OK(nrxx_step(own, 1));
    char text[4096];
    snprintf(text, sizeof text, "rank_%d.nrxx", rank);
    OK(nrxx_save(own, text));
    nrxx_destroy(own);
    OK(nrxx_load(text, &own));
    OK(nrxx_set_mpi_communicator(own, MPI_COMM_WORLD));
    OK(nrxx_snapshot(own));
    OK(nrxx_step(whole, 1));
    OK(nrxx_step(own, 1));
    const Gas mine = gas_of(own), all = gas_of(whole);
    for (int cell = 0; cell < statistic(own, "cells"); cell++)
        EXPECT(fabs(mine.temperature[cell] - all.temperature[rank + cell % 2 + cell / 2 * 4]) < 1e-12);
    OK(nrxx_get_warnings(own, sizeof text, text));
    EXPECT(statistic(own, "steps") == statistic(whole, "steps") && (rank != 1 || !text[0]));
    OK(nrxx_solve_steady(own, 0.5, 100000));
    if (rank == 1) {
        OK(nrxx_get_boundary_flux(own, TOP, 0, NULL));
        OK(nrxx_set_acceleration(own, 0, NULL));
        if (on_grid) OK(nrxx_write_vtk(own, "nothing.vtk"));
    }
    nrxx_destroy(own);
    nrxx_destroy(whole);
}

static void one_rank_runs_out_of_memory(const char *scheme, int on_grid) {
    nrxx_solver *solver = part(scheme, on_grid, 9000, IN_ORDER);
    int32_t status = NRXX_ERROR_MEMORY;
    long nth = 0;
    for (; status == NRXX_ERROR_MEMORY; nth++) {
        large_allocations_left = rank == 2 ? nth : -1;
        status = nrxx_step(solver, 1e-3);
        large_allocations_left = -1;
        int32_t least;
        MPI_Allreduce(&status, &least, 1, MPI_INT32_T, MPI_MIN, MPI_COMM_WORLD);
        EXPECT(least == status);
    }
    EXPECT(status == NRXX_OK && nth > 10);
    nrxx_destroy(solver);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int on_grid = 0; on_grid < 2; on_grid++) {
        for (int k = 0; k < 4; k++) a_rank_with_no_cells_joins(SCHEMES[k], on_grid);
        one_rank_runs_out_of_memory("nrxx-split", on_grid);
    }
    const int rows[] = {2, 3, 40};
    for (int k = 0; k < 3; k++)
        for (Listing listing = CUT_REVERSED; listing <= PERIODIC_SIDE_REVERSED; listing++) {
            nrxx_solver *solver = part("spectral", 0, rows[k], listing);
            FAILS(STATE, rank == 1 ? "failed on rank" : "in the same order", nrxx_step(solver, 0.1));
            nrxx_destroy(solver);
        }
    nrxx_solver *nothing;
    OK(nrxx_create_unstructured(3, 0, NULL, NULL, 0, NULL, NULL, NULL, NULL, 0, NULL, 1, 3, 1, &nothing));
    OK(nrxx_set_maxwellian(nothing, 0, NULL, NULL, NULL));
    OK(nrxx_set_mpi_communicator(nothing, MPI_COMM_WORLD));
    FAILS(STATE, "no rank has a cell", nrxx_step(nothing, 0.1));
    MPI_Finalize();
}
