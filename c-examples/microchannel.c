/* Nitrogen at 300 K through a channel 1 um high and 100 um long, from 2 bar to 1 bar. The grid is its lower half. */
#include "support.h"

enum { NX = 40, NY = 12, CELLS = NX * NY, INLET = 0, OUTLET, WALL, MIDDLE };

int main(void) {
    const double height = 1e-6, length = 1e-4, inlet = 2e5, outlet = 1e5, temperature = 300;
    const double gas_constant = 296.8, viscosity = 1.79e-5;
    double densities[CELLS], temperatures[CELLS], flux[NY][5], areas[NY][3];
    for (int cell = 0; cell < CELLS; cell++) densities[cell] = outlet / (gas_constant * temperature), temperatures[cell] = temperature;

    nrxx_solver *solver;
    check(nrxx_create(2, (int64_t[]){NX, NY}, (double[]){0, 0}, (double[]){length, height / 2}, 6, viscosity, &solver));
    check(nrxx_set_option_text(solver, "scheme", "ordinates"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "gas_constant", gas_constant));
    check(nrxx_set_option(solver, "degrees_of_freedom", 5));
    check(nrxx_set_option(solver, "reference_temperature", 300));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.74));
    check(nrxx_set_option(solver, "prandtl", 0.71));
    check(nrxx_set_pressure_boundary(solver, INLET, 1, &inlet, &temperature));
    check(nrxx_set_pressure_boundary(solver, OUTLET, 1, &outlet, &temperature));
    check(nrxx_set_wall(solver, WALL, 1, NULL, &temperature, NULL));
    check(nrxx_set_boundary(solver, MIDDLE, NRXX_BOUNDARY_SYMMETRY));
    check(nrxx_set_maxwellian(solver, CELLS, densities, NULL, temperatures));
    check(nrxx_solve_steady(solver, 1e-4, 100));

    double flow = 0;
    check(nrxx_get_boundary_flux(solver, OUTLET, NY, flux[0]));
    check(nrxx_get_patch_geometry(solver, OUTLET, NY, NULL, areas[0], NULL));
    for (int face = 0; face < NY; face++) flow += 2 * flux[face][0] * areas[face][0];
    const double without_slip = pow(height, 3) * (inlet * inlet - outlet * outlet) / (24 * viscosity * gas_constant * temperature * length);
    printf("mass flow in mg/s for each metre of width %.3f and without slip %.3f\n", 1e6 * flow, 1e6 * without_slip);
    print_warnings(solver);
    nrxx_destroy(solver);
}
