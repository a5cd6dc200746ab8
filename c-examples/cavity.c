/* The lid-driven cavity at Knudsen number 0.075, on all cores. Open cavity.vtk in ParaView. */
#include "support.h"

enum { SIDE = 48, CELLS = SIDE * SIDE, ORDER = 6, LID = 3 };

int main(void) {
    const double lid_velocity[3] = {0.21, 0, 0}, wall_temperature = 1;
    static double ones[CELLS], flux[SIDE][5];
    for (int i = 0; i < CELLS; i++) ones[i] = 1;

    nrxx_solver *solver;
    check(nrxx_create(2, (int64_t[]){SIDE, SIDE}, (double[]){0, 0}, (double[]){1, 1}, ORDER, 0.05873, &solver));
    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    check(nrxx_set_option(solver, "threads", 0));
    for (int patch = 0; patch < 4; patch++)
        check(nrxx_set_wall(solver, patch, 1, patch == LID ? lid_velocity : NULL, &wall_temperature, NULL));
    check(nrxx_set_maxwellian(solver, CELLS, ones, NULL, ones));
    check(nrxx_solve_steady(solver, 1e-6, 1000));

    double drag = 0;
    check(nrxx_get_boundary_flux(solver, LID, SIDE, flux[0]));
    for (int i = 0; i < SIDE; i++) drag -= flux[i][1] / SIDE;
    printf("drag on the lid %.6f\n", drag);
    check(nrxx_write_vtk(solver, "cavity.vtk"));
    print_warnings(solver);
    nrxx_destroy(solver);
}
