/* The boundaries of real devices, and moving a state: bad input changes nothing, and a restart continues bit for bit. */
#include "expect.h"

static void refusals(nrxx_solver *solver) {
    const double one = 1;
    double out[4];
    FAILS(ARGUMENT, "pressure of face 0 of patch 1", nrxx_set_pressure_boundary(solver, 1, 1, (double[]){-1}, &one));
    FAILS(ARGUMENT, "temperature is null", nrxx_set_pressure_boundary(solver, 1, 1, &one, NULL));
    FAILS(ARGUMENT, "n is 2", nrxx_set_pressure_boundary(solver, 1, 2, out, out));
    FAILS(ARGUMENT, "mass_flow", nrxx_set_mass_flow_inlet(solver, 0, -1, 1));
    FAILS(ARGUMENT, "mass_flow", nrxx_set_mass_flow_inlet(solver, 0, NAN, 1));
    FAILS(ARGUMENT, "temperature", nrxx_set_mass_flow_inlet(solver, 0, 1, 0));
    FAILS(ARGUMENT, "heat_flux", nrxx_set_heat_flux_wall(solver, 2, 1, NULL, (double[]){INFINITY}, NULL));
    FAILS(ARGUMENT, "accommodation", nrxx_set_heat_flux_wall(solver, 2, 1, NULL, &one, (double[]){0}));
    FAILS(ARGUMENT, "along itself", nrxx_set_heat_flux_wall(solver, 2, 1, (double[]){0, 1, 0}, NULL, NULL));
    FAILS(ARGUMENT, "not a wall", nrxx_get_wall_temperature(solver, 0, 3, out));
    FAILS(ARGUMENT, "has 4 faces", nrxx_get_patch_geometry(solver, 2, 3, NULL, NULL, NULL));
    FAILS(ARGUMENT, "same solver", nrxx_transfer(solver, solver));
    FAILS(ARGUMENT, "from is null", nrxx_transfer(NULL, solver));
}

/* A solid cell in the middle of 3 x 3 x 3 keeps its place in every array. */
static void body(void) {
    nrxx_solver *solver = box(3, (int64_t[]){3, 3, 3}, "spectral");
    int32_t patch, part;
    FAILS(ARGUMENT, "patch is null", nrxx_set_solid(solver, 1, (int64_t[]){13}, NULL));
    OK(nrxx_set_solid(solver, 1, (int64_t[]){13}, &patch));
    FAILS(STATE, "patch 6 has no boundary condition", nrxx_step(filled(solver), 0.01));
    OK(nrxx_set_boundary(solver, patch, NRXX_BOUNDARY_SYMMETRY));
    OK(nrxx_split_patch(solver, patch, 2, (int64_t[]){0, 5}, &part));
    OK(nrxx_step(solver, 0.01));
    const int width = (int)statistic(solver, "coefficients");
    double f[27][width], velocity[27][3], temperature[27], measure[27];
    OK(nrxx_get_coefficients(solver, 27, width, f[0], velocity[0], temperature));
    OK(nrxx_get_nonequilibrium(solver, 27, measure));
    EXPECT(part == 7 && f[13][0] == 0 && f[14][0] == gas_of(solver).density[14] && measure[13] == 0 && measure[26] > 0);
    OK(nrxx_set_coefficients(solver, 27, width, f[0], velocity[0], temperature));
    OK(nrxx_write_vtk(solver, "body.vtk"));
    nrxx_destroy(solver);

    /* A block forgets the solids outside it. */
    solver = box(3, (int64_t[]){3, 3, 3}, "spectral");
    OK(nrxx_set_solid(solver, 1, (int64_t[]){13}, &patch));
    OK(nrxx_set_block(solver, (int64_t[]){0, 0, 0}, (int64_t[]){2, 3, 3}));
    FAILS(STATE, "anew", nrxx_set_block(solver, (int64_t[]){0, 0, 0}, (int64_t[]){3, 3, 3}));
    nrxx_destroy(solver);
}

int main(void) {
    body();
    for (int k = 0; k < 4; k++) {
        nrxx_solver *coarse = box(2, (int64_t[]){2, 2}, "nrxx"), *solver = box(2, (int64_t[]){4, 3}, SCHEMES[k]), *copy;
        FAILS(STATE, "no state", nrxx_transfer(coarse, solver));
        OK(nrxx_transfer(filled(coarse), solver));
        OK(nrxx_set_mass_flow_inlet(solver, 0, 0.1, 1.1));
        OK(nrxx_set_pressure_boundary(solver, 1, 3, (double[]){0.9, 1, 1.1}, (double[]){1, 1, 1}));
        OK(nrxx_set_heat_flux_wall(solver, 2, 1, (double[]){0.1, 0, 0}, (double[]){0.02}, NULL));
        OK(nrxx_set_boundary(solver, 3, NRXX_BOUNDARY_VACUUM));
        OK(nrxx_step(solver, 0.05));
        OK(nrxx_save(solver, "device.nrxx"));
        OK(nrxx_load("device.nrxx", &copy));
        refusals(solver);
        OK(nrxx_step(solver, 0.05));
        OK(nrxx_step(copy, 0.05));
        EXPECT(gap(solver, copy) == 0);

        double centres[3][3], areas[3][3];
        int64_t cells[3];
        OK(nrxx_get_patch_geometry(solver, 1, 3, centres[0], areas[0], cells));
        EXPECT(centres[1][0] == 1 && fabs(centres[1][1] - 0.5) < 1e-15 && fabs(areas[2][0] - 1.0 / 3) < 1e-15 && cells[2] == 11);
        nrxx_destroy(coarse), nrxx_destroy(solver), nrxx_destroy(copy);
    }
}
