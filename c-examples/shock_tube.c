/* The shock tube of Cai, Li and Wang, close to the continuum. */
#include "support.h"

enum { CELLS = 400, ORDER = 3 };

int main(void) {
    double x[CELLS], density[CELLS], velocity[CELLS][3] = {{0}}, temperature[CELLS];
    for (int i = 0; i < CELLS; i++) {
        x[i] = (i + 0.5) / CELLS;
        density[i] = x[i] < 0.5 ? 0.445 : 0.5;
        velocity[i][0] = x[i] < 0.5 ? 0.698 * sqrt(2) : 0;
        temperature[i] = x[i] < 0.5 ? 13.21 : 1.9;
    }

    nrxx_solver *solver;
    check(nrxx_create(1, (int64_t[]){CELLS}, (double[]){0}, (double[]){1}, ORDER, 7.833e-4, &solver));
    check(nrxx_set_boundary(solver, 0, NRXX_BOUNDARY_OUTFLOW));
    check(nrxx_set_boundary(solver, 1, NRXX_BOUNDARY_OUTFLOW));
    check(nrxx_set_maxwellian(solver, CELLS, density, velocity[0], temperature));
    check(nrxx_step(solver, 0.1314 / sqrt(2)));
    check(nrxx_get_moments(solver, CELLS, density, NULL, NULL, NULL, NULL));

    double peak = 0;
    for (int i = 0; i < CELLS; i++) peak = fmax(peak, density[i]);
    printf("peak density %.6f after %.0f steps\n", peak, statistic(solver, "steps"));
    write_profile(solver, "shock_tube.csv", CELLS, x);
    print_warnings(solver);
    nrxx_destroy(solver);
}
