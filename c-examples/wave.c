/* The periodic wave of Cai, Li and Wang at Knudsen number 0.5, in the five calls of a whole run. */
#include "support.h"

enum { CELLS = 200, ORDER = 6 };

int main(void) {
    double x[CELLS], density[CELLS], velocity[CELLS][3], temperature[CELLS];
    for (int i = 0; i < CELLS; i++) {
        x[i] = -1 + 2 * (i + 0.5) / CELLS;
        density[i] = 2 + 0.5 * cos(PI * x[i]);
        velocity[i][0] = 1 + 0.5 * sin(PI * x[i]);
        velocity[i][1] = 0.5 * sin(PI * x[i]);
        velocity[i][2] = 0;
        temperature[i] = 1 / density[i];
    }

    nrxx_solver *solver;
    check(nrxx_create(1, (int64_t[]){CELLS}, (double[]){-1}, (double[]){1}, ORDER, 0.5, &solver));
    check(nrxx_set_maxwellian(solver, CELLS, density, velocity[0], temperature));
    check(nrxx_step(solver, 0.4));
    check(nrxx_get_moments(solver, CELLS, density, NULL, NULL, NULL, NULL));

    printf("density in the first cell %.6f after %.0f steps\n", density[0], statistic(solver, "steps"));
    write_profile(solver, "wave.csv", CELLS, x);
    print_warnings(solver);
    nrxx_destroy(solver);
}
