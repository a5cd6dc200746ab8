/* The structure of a Mach 2 shock in argon, held between its two Rankine-Hugoniot states.
 * Lengths are upstream mean free paths. */
#include "support.h"

enum { CELLS = 200, ORDER = 12 };

int main(void) {
    const double mach = 2, speed = mach * sqrt(5.0 / 3), compression = 4 * mach * mach / (mach * mach + 3);
    const double side_density[2] = {1, compression}, side_velocity[2][3] = {{speed}, {speed / compression}};
    const double side_temperature[2] = {1, (5 * mach * mach - 1) / (4 * compression)};

    nrxx_solver *solver;
    check(nrxx_create(1, (int64_t[]){CELLS}, (double[]){-25}, (double[]){25}, ORDER, 5 * sqrt(2 * PI) / 16, &solver));
    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option(solver, "velocity_components", 1));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.72));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    for (int side = 0; side < 2; side++)
        check(nrxx_set_boundary_state(solver, side, 1, &side_density[side], side_velocity[side], &side_temperature[side], NULL, NULL));

    double x[CELLS], density[CELLS], velocity[CELLS][3] = {{0}}, temperature[CELLS];
    for (int i = 0; i < CELLS; i++) {
        int side = 2 * i / CELLS;
        x[i] = -25 + 50 * (i + 0.5) / CELLS;
        density[i] = side_density[side], velocity[i][0] = side_velocity[side][0], temperature[i] = side_temperature[side];
    }
    check(nrxx_set_maxwellian(solver, CELLS, density, velocity[0], temperature));
    check(nrxx_solve_steady(solver, 1e-4, 300));
    check(nrxx_get_moments(solver, CELLS, density, NULL, NULL, NULL, NULL));

    double steepest = 0;
    for (int i = 1; i < CELLS; i++) steepest = fmax(steepest, (density[i] - density[i - 1]) / (x[i] - x[i - 1]));
    printf("inverse thickness %.6f\n", steepest / (compression - 1));
    write_profile(solver, "standing_shock.csv", CELLS, x);
    print_warnings(solver);
    nrxx_destroy(solver);
}
