/* The widest vectors give what the scalar path does, in every scheme, on grids and on a host mesh. */
#include "expect.h"

enum { NX = 7, NY = 5, CELLS = NX * NY };

/* Sheared quadrilaterals, with the patches of a grid. */
static nrxx_solver *host_mesh(const char *scheme) {
    const double steps[2][2] = {{0.1, 0}, {0.03, 0.1}}, normals[2][2] = {{0.1, -0.03}, {0, 0.1}};
    double centres[CELLS][3] = {{0}}, volumes[CELLS], face_centres[3 * CELLS][3] = {{0}}, areas[3 * CELLS][3] = {{0}};
    int64_t owner[3 * CELLS], neighbour[3 * CELLS], faces = 0;
    int32_t patch[3 * CELLS];
    for (int cell = 0; cell < CELLS; cell++) {
        const int at[2] = {cell % NX, cell / NX}, last[2] = {NX - 1, NY - 1};
        volumes[cell] = 0.01;
        for (int d = 0; d < 2; d++) centres[cell][d] = at[0] * steps[0][d] + at[1] * steps[1][d];
        for (int side = 0; side < 4; side++) {
            const int axis = side / 2, sign = side % 2 ? 1 : -1, edge = at[axis] == (sign > 0 ? last[axis] : 0);
            if (!edge && sign < 0) continue;
            for (int d = 0; d < 2; d++)
                face_centres[faces][d] = centres[cell][d] + sign * steps[axis][d] / 2, areas[faces][d] = sign * normals[axis][d];
            owner[faces] = cell, neighbour[faces] = edge ? -1 : cell + (axis ? NX : 1), patch[faces++] = side;
        }
    }
    nrxx_solver *solver;
    OK(nrxx_create_unstructured(2, CELLS, centres[0], volumes, faces, face_centres[0], areas[0], owner, neighbour, 4, patch, 0, 4, 0.05, &solver));
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    return solver;
}

/* Dimension 0 stands for the host mesh. */
static nrxx_solver *run(int dim, const char *scheme, const char *simd) {
    nrxx_solver *solver = dim ? box(dim, (int64_t[]){11, 5, 3}, scheme) : host_mesh(scheme);
    OK(nrxx_set_option_text(solver, "simd", simd));
    OK(nrxx_set_option(solver, "prandtl", 0.7));
    OK(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    OK(nrxx_set_wall(solver, 0, 1, NULL, &(double){1.1}, &(double){0.8}));
    OK(nrxx_set_boundary_state(solver, 1, 1, &(double){1.2}, NULL, &(double){0.9}, NULL, NULL));
    if (dim != 1) {
        OK(nrxx_set_boundary(solver, 2, NRXX_BOUNDARY_SYMMETRY));
        OK(nrxx_set_boundary(solver, 3, NRXX_BOUNDARY_OUTFLOW));
    }
    OK(nrxx_step(filled(solver), 0.05));
    return solver;
}

static void iterate(nrxx_solver *solver) {
    OK(nrxx_set_option_text(solver, "steady_method", "implicit"));
    FAILS(NOT_CONVERGED, "max_steps", nrxx_solve_steady(solver, 1e-9, 3));
}

int main(void) {
    for (int k = 0; k < 4; k++)
        for (int dim = 0; dim <= 3; dim++) {
            nrxx_solver *scalar = run(dim, SCHEMES[k], "scalar"), *vector = run(dim, SCHEMES[k], "auto");
#ifdef __aarch64__
            EXPECT(statistic(vector, "simd_lanes") == 2);
#endif
            EXPECT(statistic(scalar, "simd_lanes") == 1 && gap(scalar, vector) < 1e-12);
            iterate(scalar), iterate(vector);
            /* The iteration's history is in single precision. */
            EXPECT(statistic(scalar, "steps") == statistic(vector, "steps") && gap(scalar, vector) < 1e-6);
            nrxx_destroy(scalar), nrxx_destroy(vector);
        }
}
