/* Every rank runs each case on its own block and, alone, on the whole, and compares the two. */
#include <nrxx_mpi.h>

#include "expect.h"

enum { NX = 13, NY = 9 };
typedef enum { PERIODIC, MIXED, DEVICE, ROUND, OBLIQUE, NEAR_VACUUM, HOPELESS } Case;
typedef struct { int64_t first[3], count[3]; } Block;

static const Block WHOLE = {{0, 0, 0}, {NX, NY, 2}};
static int rank, ranks;

/* Unequal blocks: 2 x 1, 3 x 1 or 2 x 2. */
static Block own_block(void) {
    static const int64_t cuts[4][4] = {{0}, {0, NX}, {0, 4, NX}, {0, 2, 8, NX}};
    const int columns = ranks == 4 ? 2 : ranks, column = rank % columns, row = rank / columns;
    return (Block){{cuts[columns][column], 7 * row, 0}, {cuts[columns][column + 1] - cuts[columns][column], ranks < 4 ? NY : row ? 2 : 7, 2}};
}

/* About an axis, ordinates has very many velocities. */
static int order(Case which) { return which == ROUND ? 3 : 4; }

static int global_cell(Block block, int cell) {
    const int64_t nx = block.count[0], ny = block.count[1];
    return (int)(block.first[0] + cell % nx + NX * (block.first[1] + cell / nx % ny + NY * (cell / nx / ny)));
}

static void set_state(nrxx_solver *solver, Block block, Case which) {
    Gas gas;
    const int n = (int)statistic(solver, "cells");
    for (int cell = 0; cell < n; cell++) {
        const int seed = global_cell(block, cell), right = seed % NX >= 4;
        uneven(&gas, cell, seed);
        if (which == NEAR_VACUUM && right) gas.density[cell] *= 1e-4, gas.temperature[cell] *= 1e-2, gas.velocity[cell][0] = -40;
        if (which == HOPELESS && seed % NX >= 9) gas.temperature[cell] = 50;
    }
    OK(nrxx_set_maxwellian(solver, n, gas.density, gas.velocity[0], gas.temperature));
}

static void set_boundaries(nrxx_solver *solver, Case which) {
    if (which == DEVICE) {
        OK(nrxx_set_pressure_boundary(solver, 0, 1, (double[]){1.1}, (double[]){1}));
        OK(nrxx_set_heat_flux_wall(solver, 1, 1, NULL, (double[]){0.01}, NULL));
        OK(nrxx_set_mass_flow_inlet(solver, 2, 0.05, 1.1));
        OK(nrxx_set_wall(solver, 3, 1, NULL, (double[]){1}, NULL));
    }
    for (int patch = 0; which == OBLIQUE && patch < 4; patch++)
        OK(nrxx_set_wall(solver, patch, 1, (double[]){patch == 3 ? 0.2 : 0, 0, 0}, (double[]){1}, NULL));
    if (which != MIXED && which != ROUND) return;
    OK(nrxx_set_boundary_state(solver, 0, 1, (double[]){1.2}, (double[]){0.3, 0, 0}, (double[]){which == ROUND ? 1.1 : 2.5}, NULL, NULL));
    OK(nrxx_set_boundary(solver, 1, NRXX_BOUNDARY_OUTFLOW));
    OK(nrxx_set_boundary(solver, 2, NRXX_BOUNDARY_SYMMETRY));
    OK(nrxx_set_wall(solver, 3, 1, (double[]){0.2, 0, 0}, (double[]){0.9}, (double[]){0.8}));
    OK(nrxx_set_acceleration(solver, 1, (double[]){0.1, -0.2, 0}));
}

static nrxx_solver *grid(int dim, const char *scheme, Case which, const Block *block) {
    double x[NX + 1], y[NY + 1];
    for (int i = 0; i <= NX; i++) x[i] = i * (0.06 + 0.001 * i);
    for (int j = 0; j <= NY; j++) y[j] = j * (0.12 - 0.002 * j);
    nrxx_solver *solver;
    OK(nrxx_create_rectilinear(dim, WHOLE.count, x, y, (double[]){0, 0.4, 1}, order(which), which >= NEAR_VACUUM ? 1e-5 : 0.05, &solver));
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    if (which == ROUND) OK(nrxx_set_option_text(solver, "geometry", "axisymmetric"));
    if (which == HOPELESS) OK(nrxx_set_option(solver, "frame_temperature", 0.5));
    if (block) {
        OK(nrxx_set_block(solver, block->first, block->count));
        OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    }
    set_state(solver, block ? *block : WHOLE, which);
    set_boundaries(solver, which);
    return solver;
}

/* Columns of NY squares, as a list of faces. Patches 4 and 5 are cuts between ranks. */
static nrxx_solver *host_mesh(const char *scheme, Case which, Block block) {
    const int nx = (int)block.count[0], x0 = (int)block.first[0], parallel = nx < NX;
    double centres[NX * NY][3], volumes[NX * NY], face_centres[3 * NX * NY][3] = {{0}}, areas[3 * NX * NY][3] = {{0}};
    int64_t owner[3 * NX * NY], neighbour[3 * NX * NY], faces = 0;
    int32_t patch[3 * NX * NY];
    for (int cell = 0; cell < nx * NY; cell++) {
        const int at[2] = {cell % nx, cell / nx}, size[2] = {nx, NY};
        centres[cell][0] = 0.1 * (x0 + at[0] + 0.5), centres[cell][1] = 0.1 * (at[1] + 0.5), centres[cell][2] = 0, volumes[cell] = 0.01;
        for (int side = 0; side < 4; side++) {
            const int axis = side / 2, sign = side % 2 ? 1 : -1, edge = at[axis] == (sign > 0 ? size[axis] - 1 : 0);
            if (!edge && sign < 0) continue;
            memcpy(face_centres[faces], centres[cell], sizeof centres[cell]);
            face_centres[faces][axis] += 0.05 * sign, areas[faces][axis] = 0.1 * sign;
            owner[faces] = cell, neighbour[faces] = edge ? -1 : cell + (axis ? nx : 1);
            patch[faces++] = axis == 0 && (sign > 0 ? x0 + nx < NX : x0 > 0) ? 4 + side : side;
        }
    }
    /* Multigrid cycles diverge on long cells with scattered centres, so the ranks must search together. */
    for (int k = 0; which == OBLIQUE && k < faces; k++) {
        const double stretch = 8;
        if (k < nx * NY) centres[k][0] = stretch * (centres[k][0] + 0.03 * sin(7.0 * global_cell(block, k))), volumes[k] *= stretch;
        face_centres[k][0] *= stretch, areas[k][1] *= stretch;
    }
    nrxx_solver *solver;
    OK(nrxx_create_unstructured(2, nx * NY, centres[0], volumes, faces, face_centres[0], areas[0], owner, neighbour, 6, patch, 0, order(which), which == OBLIQUE ? 0.003 : 0.05, &solver));
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    if (which == ROUND) OK(nrxx_set_option_text(solver, "geometry", "axisymmetric"));
    if (parallel) OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    if (x0 > 0) OK(nrxx_set_processor_patch(solver, 4, rank - 1));
    if (x0 + nx < NX) OK(nrxx_set_processor_patch(solver, 5, rank + 1));
    set_boundaries(solver, which == OBLIQUE ? OBLIQUE : MIXED);
    if (which == PERIODIC) OK(nrxx_set_periodic_pair(solver, 2, 3));
    set_state(solver, block, which);
    return solver;
}

static void expect_close(const nrxx_solver *part, const nrxx_solver *whole, double tolerance) {
    const Gas own = gas_of(part), all = gas_of(whole);
    for (int cell = 0; cell < statistic(part, "cells"); cell++) {
        const int same = global_cell(own_block(), cell);
        EXPECT(fabs(own.density[cell] - all.density[same]) <= tolerance && fabs(own.temperature[cell] - all.temperature[same]) <= tolerance);
        for (int k = 0; k < 6; k++) EXPECT(fabs(own.stress[cell][k] - all.stress[same][k]) <= tolerance);
        for (int d = 0; d < 3; d++) EXPECT(fabs(own.velocity[cell][d] - all.velocity[same][d]) <= tolerance);
        for (int d = 0; d < 3; d++) EXPECT(fabs(own.heat_flux[cell][d] - all.heat_flux[same][d]) <= tolerance);
    }
}

static void expect_equal(const nrxx_solver *part, const nrxx_solver *whole, double tolerance) {
    expect_close(part, whole, tolerance);
    EXPECT(statistic(part, "steps") == statistic(whole, "steps") && statistic(part, "rejected_steps") == statistic(whole, "rejected_steps"));
}

/* Steps, restarts from a checkpoint a rank, and steps again. Returns the rejected steps. */
static double compare(nrxx_solver *part, nrxx_solver *whole, double tolerance) {
    char path[32];
    double own_dt, dt;
    OK(nrxx_stable_dt(part, &own_dt));
    OK(nrxx_stable_dt(whole, &dt));
    EXPECT(fabs(own_dt - dt) <= tolerance);
    OK(nrxx_step(part, 6.5 * dt));
    OK(nrxx_step(whole, 6.5 * dt));
    expect_equal(part, whole, tolerance);
    /* Only the first rank writes a cell, and so completes its pending collision. */
    if (rank == 0) OK(nrxx_set_moments_strided(part, 1, (int64_t[]){0}, NULL, (double[]){1.1}, NULL, (double[]){1}, NULL, NULL));
    OK(nrxx_set_moments_strided(whole, 1, (int64_t[]){0}, NULL, (double[]){1.1}, NULL, (double[]){1}, NULL, NULL));
    snprintf(path, sizeof path, "rank_%d.nrxx", rank);
    OK(nrxx_save(part, path));
    nrxx_destroy(part);
    OK(nrxx_load(path, &part));
    if (ranks > 1) FAILS(STATE, "communicator", nrxx_step(part, 0.1));
    OK(nrxx_set_mpi_communicator(part, MPI_COMM_WORLD));
    OK(nrxx_set_option_text(part, "steady_method", "march"));
    OK(nrxx_set_option_text(whole, "steady_method", "march"));
    FAILS(NOT_CONVERGED, "residual", nrxx_solve_steady(part, 1e-9, 12));
    FAILS(NOT_CONVERGED, "residual", nrxx_solve_steady(whole, 1e-9, 12));
    expect_equal(part, whole, tolerance);
    EXPECT(tolerance > 0 || statistic(part, "residual") == statistic(whole, "residual"));
    const double rejected = statistic(whole, "rejected_steps");
    nrxx_destroy(part);
    nrxx_destroy(whole);
    return rejected;
}

static int32_t stop(void *user, int64_t steps, double time, double measure) {
    (void)user, (void)time, (void)measure;
    return steps == 2;
}

/* The tolerance is a share of the size of the flow, and the temperatures of MIXED span 1.5. */
static void compare_iterations(nrxx_solver *part, nrxx_solver *whole, Case which) {
    for (int k = 0; k < 2; k++) {
        OK(nrxx_set_option_text(k ? whole : part, "steady_method", "implicit"));
        OK(nrxx_set_acceleration(k ? whole : part, 1, (double[]){0, 0, 0}));
        /* An outflow would leave the pressure of so slow a flow undetermined. */
        if (which == MIXED || which == ROUND) OK(nrxx_set_boundary_state(k ? whole : part, 1, 1, (double[]){1}, NULL, (double[]){1}, NULL, NULL));
        OK(nrxx_solve_steady(k ? whole : part, 1e-4, 100));
    }
    expect_close(part, whole, which == MIXED ? 1.5e-4 : 1e-4);
    EXPECT(statistic(part, "steps") <= 2 * statistic(whole, "steps"));
    nrxx_destroy(part);
    nrxx_destroy(whole);
}

/* Of all blocks of a plane grid(). */
static double mass_of(const nrxx_solver *part) {
    const Gas gas = gas_of(part);
    double mass = 0;
    for (int cell = 0; cell < statistic(part, "cells"); cell++) {
        const int same = global_cell(own_block(), cell);
        mass += gas.density[cell] * (0.061 + 0.002 * (same % NX)) * (0.118 - 0.004 * (same / NX));
    }
    MPI_Allreduce(MPI_IN_PLACE, &mass, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return mass;
}

static double mass_flow_out_of(const nrxx_solver *part) {
    double flow = 0, flux[NX][5], areas[NX][3];
    for (int patch = 0; patch < 4; patch++) {
        int64_t n;
        OK(nrxx_get_patch_size(part, patch, &n));
        OK(nrxx_get_boundary_flux(part, patch, n, flux[0]));
        OK(nrxx_get_patch_geometry(part, patch, n, NULL, areas[0], NULL));
        for (int face = 0; face < n; face++) flow += flux[face][0] * hypot(areas[face][0], areas[face][1]);
    }
    MPI_Allreduce(MPI_IN_PLACE, &flow, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return flow;
}

/* Implicit steps agree to their tolerance. On a plane grid(), the ranks' masses together are checked against the fluxes. */
static void compare_implicit_steps(nrxx_solver *part, nrxx_solver *whole, int is_plane_grid) {
    OK(nrxx_set_option_text(part, "time_stepping", "implicit"));
    OK(nrxx_set_option_text(whole, "time_stepping", "implicit"));
    for (int k = 0; k < 3; k++) {
        const double before = mass_of(part);
        OK(nrxx_step(part, 0.2));
        OK(nrxx_step(whole, 0.2));
        if (is_plane_grid) EXPECT(fabs(mass_of(part) + 0.2 * mass_flow_out_of(part) - before) < 1e-13);
    }
    expect_equal(part, whole, 2e-3);
    nrxx_destroy(part);
    nrxx_destroy(whole);
}

/* Each rank moves its own gas to another scheme, and lets it out into a vacuum. */
static void compare_transfers(const char *scheme, const Block *block) {
    nrxx_solver *to[2];
    for (int k = 0; k < 2; k++) {
        nrxx_solver *from = grid(2, "nrxx-split", MIXED, k ? NULL : block);
        to[k] = grid(2, scheme, DEVICE, k ? NULL : block);
        OK(nrxx_step(from, 0.02));
        OK(nrxx_transfer(from, to[k]));
        OK(nrxx_set_boundary(to[k], 3, NRXX_BOUNDARY_VACUUM));
        nrxx_destroy(from);
    }
    compare(to[0], to[1], 1e-10);
}

/* A line of cells is solved directly, across the cuts, so the ranks need about the serial run's iterations. */
static void compare_lines(const char *scheme) {
    double steps[2], ones[24 * 4];
    for (int k = 0; k < 24 * 4; k++) ones[k] = 1;
    for (int split = 0; split < 2; split++) {
        const int64_t count = split ? 24 : 24 * ranks;
        nrxx_solver *solver = box(1, (int64_t[]){24 * ranks}, scheme);
        if (split) OK(nrxx_set_block(solver, (int64_t[]){24 * rank}, &count));
        if (split) OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
        OK(nrxx_set_option(solver, "viscosity", 1e-3));
        /* Minmod has its kink at this straight profile, which makes the count erratic. */
        OK(nrxx_set_option_text(solver, "reconstruction", "mc"));
        for (int patch = 0; patch < 2; patch++) OK(nrxx_set_wall(solver, patch, 1, (double[]){0, 0.1 * patch, 0}, ones, NULL));
        OK(nrxx_set_maxwellian(solver, count, ones, NULL, ones));
        OK(nrxx_solve_steady(solver, 1e-4, 100));
        steps[split] = statistic(solver, "steps");
        nrxx_destroy(solver);
    }
    EXPECT(fabs(steps[1] - steps[0]) <= 2);
}

/* One body lies against the cuts, one across them, and one fills a block of three ranks'. The top has an opening across the cuts. */
static nrxx_solver *carved(const char *scheme, Case which, const Block *block, int carves_first) {
    static const int bodies[3][4] = {{4, 6, 1, 3}, {3, 9, 6, 8}, {0, 2, 0, NY}};
    const Block own = block && !carves_first ? *block : WHOLE;
    nrxx_solver *solver;
    OK(nrxx_create(2, WHOLE.count, (double[]){0, 0}, (double[]){1.3, 0.9}, order(which), 0.05, &solver));
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    if (which == ROUND) OK(nrxx_set_option_text(solver, "geometry", "axisymmetric"));
    if (block && !carves_first) OK(nrxx_set_block(solver, block->first, block->count));
    if (block && (!carves_first || which == MIXED)) OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    set_boundaries(solver, which);
    int64_t list[NX * NY], n;
    int32_t patch;
    for (int body = 0; body < (which == DEVICE ? 3 : 2); body++) {
        const int *box = bodies[body];
        n = 0;
        for (int cell = 0; cell < statistic(solver, "cells"); cell++) {
            const int x = global_cell(own, cell) % NX, y = global_cell(own, cell) / NX;
            if (x >= box[0] && x < box[1] && y >= box[2] && y < box[3]) list[n++] = cell;
        }
        OK(nrxx_set_solid(solver, n, list, &patch));
        OK(nrxx_set_wall(solver, patch, 1, NULL, (double[]){1.1 + 0.1 * body}, NULL));
    }
    if (which != PERIODIC) {
        n = 0;
        for (int face = 0; face < own.count[0]; face++)
            if (own.first[0] + face >= 3 && own.first[0] + face < 6) list[n++] = face;
        OK(nrxx_split_patch(solver, 3, n, list, &patch));
        OK(nrxx_set_pressure_boundary(solver, patch, 1, (double[]){0.9}, (double[]){1}));
    }
    if (block && carves_first) OK(nrxx_set_block(solver, block->first, block->count));
    if (block && carves_first && which != MIXED) OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    set_state(solver, block ? *block : WHOLE, which);
    return solver;
}

static void compare_bodies(const char *scheme, const Block *block) {
    for (Case which = PERIODIC; which <= ROUND; which++)
        for (int carves_first = 0; carves_first < 2; carves_first++)
            compare(carved(scheme, which, block, carves_first), carved(scheme, which, NULL, 0), 1e-12);
    compare_iterations(carved(scheme, PERIODIC, block, 0), carved(scheme, PERIODIC, NULL, 0), PERIODIC);
    compare_implicit_steps(carved(scheme, DEVICE, block, 0), carved(scheme, DEVICE, NULL, 0), 0);
}

static void a_bad_body_is_refused_on_every_rank(const Block *block) {
    nrxx_solver *solver;
    int64_t all[NX * NY];
    int32_t patch;
    for (int cell = 0; cell < NX * NY; cell++) all[cell] = cell;
    OK(nrxx_create(2, WHOLE.count, (double[]){0, 0}, (double[]){1, 1}, 4, 0.05, &solver));
    OK(nrxx_set_block(solver, block->first, block->count));
    if (ranks > 1) FAILS(STATE, "communicator", nrxx_set_solid(solver, 1, all, &patch));
    OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    FAILS(ARGUMENT, "every cell", nrxx_set_solid(solver, block->count[0] * block->count[1], all, &patch));
    FAILS(ARGUMENT, rank ? "rank 0" : "cells", nrxx_set_solid(solver, 1, rank ? all : NULL, &patch));
    OK(nrxx_set_boundary(solver, 3, NRXX_BOUNDARY_SYMMETRY));
    FAILS(ARGUMENT, rank ? "rank 0" : "faces", nrxx_split_patch(solver, 3, !rank, (int64_t[]){-1}, &patch));
    FAILS(ARGUMENT, "from 0 to 3", nrxx_get_patch_size(solver, 4, all));
    nrxx_destroy(solver);

    /* The periodic sides have equally many solid cells, but in other rows. */
    OK(nrxx_create(2, WHOLE.count, (double[]){0, 0}, (double[]){1, 1}, 4, 0.05, &solver));
    OK(nrxx_set_solid(solver, 2, (int64_t[]){0, 7 * NX - 1}, &patch));
    OK(nrxx_set_boundary(solver, patch, NRXX_BOUNDARY_SYMMETRY));
    for (int side = 2; side < 4; side++) OK(nrxx_set_boundary(solver, side, NRXX_BOUNDARY_SYMMETRY));
    OK(nrxx_set_block(solver, block->first, block->count));
    OK(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD));
    FAILS(STATE, "", nrxx_step(filled(solver), 0.01));
    int is_named = strstr(nrxx_last_error(), "opposite each other") != NULL;
    MPI_Allreduce(MPI_IN_PLACE, &is_named, 1, MPI_INT, MPI_LOR, MPI_COMM_WORLD);
    EXPECT(is_named);
    nrxx_destroy(solver);
}

static void failures_reach_every_rank(const Block *block) {
    nrxx_solver *part = grid(2, "spectral", HOPELESS, block), *whole = grid(2, "spectral", HOPELESS, NULL);
    char message[512];
    FAILS(BREAKDOWN, "cell", nrxx_step(whole, 1));
    snprintf(message, sizeof message, "%s", nrxx_last_error());
    FAILS(BREAKDOWN, message, nrxx_step(part, 1));
    expect_equal(part, whole, 0);

    set_state(part, *block, PERIODIC);
    FAILS(ARGUMENT, "", nrxx_step(part, rank == ranks - 1 ? -1 : 0.1));
    if (rank == ranks - 1) OK(nrxx_set_progress(part, stop, NULL));
    FAILS(CALLBACK, "stopped", nrxx_step(part, 1));
    if (ranks > 1) {
        FAILS(ARGUMENT, "different arguments", nrxx_step(part, 0.1 + rank));
        FAILS(ARGUMENT, "", nrxx_stable_dt(part, rank ? &(double){0} : NULL));
        OK(nrxx_snapshot(part));
        FAILS(CALLBACK, "stopped", nrxx_step(part, 1));
        if (rank == 0) OK(nrxx_rollback(part));
        FAILS(STATE, "time", nrxx_step(part, 0.1));
        OK(nrxx_rollback(part));
        OK(nrxx_set_option(part, "cfl", rank ? 0.5 : 0.6));
        FAILS(STATE, "options", nrxx_step(part, 0.1));
    }
    nrxx_destroy(part);
    nrxx_destroy(whole);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const Block block = own_block();
    for (int k = 0; k < 4; k++) {
        for (Case which = PERIODIC; which <= MIXED; which++) {
            for (int dim = 2; dim <= 3; dim++) compare(grid(dim, SCHEMES[k], which, &block), grid(dim, SCHEMES[k], which, NULL), 0);
            if (ranks < 4) compare(host_mesh(SCHEMES[k], which, block), host_mesh(SCHEMES[k], which, WHOLE), 1e-12);
            compare_iterations(grid(2, SCHEMES[k], which, &block), grid(2, SCHEMES[k], which, NULL), which);
            if (ranks < 4) compare_iterations(host_mesh(SCHEMES[k], which, block), host_mesh(SCHEMES[k], which, WHOLE), MIXED);
        }
        compare(grid(2, SCHEMES[k], DEVICE, &block), grid(2, SCHEMES[k], DEVICE, NULL), 0);
        compare(grid(2, SCHEMES[k], ROUND, &block), grid(2, SCHEMES[k], ROUND, NULL), 0);
        if (ranks < 4) compare(host_mesh(SCHEMES[k], ROUND, block), host_mesh(SCHEMES[k], ROUND, WHOLE), 1e-12);
        compare_iterations(grid(2, SCHEMES[k], ROUND, &block), grid(2, SCHEMES[k], ROUND, NULL), ROUND);
        compare_iterations(grid(2, SCHEMES[k], DEVICE, &block), grid(2, SCHEMES[k], DEVICE, NULL), DEVICE);
        compare_implicit_steps(grid(2, SCHEMES[k], PERIODIC, &block), grid(2, SCHEMES[k], PERIODIC, NULL), 1);
        compare_implicit_steps(grid(2, SCHEMES[k], DEVICE, &block), grid(2, SCHEMES[k], DEVICE, NULL), 1);
        if (ranks < 4) compare_implicit_steps(host_mesh(SCHEMES[k], DEVICE, block), host_mesh(SCHEMES[k], DEVICE, WHOLE), 0);
        compare_transfers(SCHEMES[k], &block);
        compare_lines(SCHEMES[k]);
        compare_bodies(SCHEMES[k], &block);
        if (k < 2) EXPECT(compare(grid(2, SCHEMES[k], NEAR_VACUUM, &block), grid(2, SCHEMES[k], NEAR_VACUUM, NULL), 0) > 0);
    }
    if (ranks < 4) compare_iterations(host_mesh("nrxx-split", OBLIQUE, block), host_mesh("nrxx-split", OBLIQUE, WHOLE), OBLIQUE);
    a_bad_body_is_refused_on_every_rank(&block);
    failures_reach_every_rank(&block);
    MPI_Finalize();
}
