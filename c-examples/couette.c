/* Couette flow of argon in SI units: walls 1 mm apart at 273 K, sliding at -+25 m/s, at 7 Pa.
 * The mean free path is about the gap, so the drag is a third of what Navier-Stokes predicts. */
#include "support.h"

enum { CELLS = 40, ORDER = 12 };

int main(void) {
    const double gap = 1e-3, wall_temperature = 273, speed = 50, pressure = 7, gas_constant = 208.13, viscosity = 2.117e-5;

    /* Cells are finest at the walls, where the Knudsen layers are. */
    double faces[CELLS + 1], x[CELLS], density[CELLS], temperature[CELLS];
    for (int i = 0; i <= CELLS; i++) faces[i] = gap * ((double)i / CELLS - 0.5 * sin(2 * PI * i / CELLS) / (2 * PI));
    for (int i = 0; i < CELLS; i++) {
        x[i] = (faces[i] + faces[i + 1]) / 2;
        density[i] = pressure / (gas_constant * wall_temperature), temperature[i] = wall_temperature;
    }

    nrxx_solver *solver;
    check(nrxx_create_rectilinear(1, (int64_t[]){CELLS}, faces, NULL, NULL, ORDER, viscosity, &solver));
    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option(solver, "gas_constant", gas_constant));
    check(nrxx_set_option(solver, "reference_temperature", 273));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    check(nrxx_set_wall(solver, 0, 1, (double[]){0, -speed / 2, 0}, &wall_temperature, NULL));
    check(nrxx_set_wall(solver, 1, 1, (double[]){0, speed / 2, 0}, &wall_temperature, NULL));
    check(nrxx_set_maxwellian(solver, CELLS, density, NULL, temperature));
    check(nrxx_set_progress(solver, show_progress, "residual"));
    check(nrxx_solve_steady(solver, 1e-4, 1000000));

    double flux[5];
    check(nrxx_get_boundary_flux(solver, 0, 1, flux));
    printf("\ndrag %.6f Pa, and by Navier-Stokes without slip %.6f Pa\n", flux[2], viscosity * speed / gap);
    write_profile(solver, "couette.csv", CELLS, x);
    print_warnings(solver);
    nrxx_destroy(solver);
}
