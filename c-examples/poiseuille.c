/* The flow rate through a channel against its rarefaction, with Knudsen's minimum near 1. */
#include "support.h"

enum { CELLS = 32, ORDER = 12 };

static double flow_rate(double rarefaction) {
    const double acceleration = 1e-3, wall_temperature = 1;
    double ones[CELLS], velocity[CELLS][3], mean = 0;
    for (int i = 0; i < CELLS; i++) ones[i] = 1;

    nrxx_solver *solver;
    check(nrxx_create(1, (int64_t[]){CELLS}, (double[]){0}, (double[]){1}, ORDER, 1 / (sqrt(2) * rarefaction), &solver));
    check(nrxx_set_option_text(solver, "scheme", "ordinates"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    for (int patch = 0; patch < 2; patch++) check(nrxx_set_wall(solver, patch, 1, NULL, &wall_temperature, NULL));
    check(nrxx_set_acceleration(solver, 1, (double[]){0, acceleration, 0}));
    check(nrxx_set_maxwellian(solver, CELLS, ones, NULL, ones));
    check(nrxx_set_progress(solver, show_progress, "residual"));
    check(nrxx_solve_steady(solver, 1e-4, 1000000));
    check(nrxx_get_moments(solver, CELLS, NULL, velocity[0], NULL, NULL, NULL));
    print_warnings(solver);
    nrxx_destroy(solver);

    for (int i = 0; i < CELLS; i++) mean += velocity[i][1] / CELLS;
    return sqrt(2) * mean / acceleration;
}

int main(void) {
    const double rarefactions[] = {0.3, 0.5, 1, 2, 5, 10};
    FILE *file = open_csv("poiseuille.csv", "rarefaction,flow_rate");
    for (size_t k = 0; k < sizeof rarefactions / sizeof *rarefactions; k++) {
        double rate = flow_rate(rarefactions[k]);
        printf("\nrarefaction %4.1f: flow rate %.6f\n", rarefactions[k], rate);
        fprintf(file, "%g,%.10g\n", rarefactions[k], rate);
    }
    fclose(file);
}
