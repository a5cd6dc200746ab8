/* One stage of a Knudsen pump: argon in a channel 1 mm high and 50 mm long, whose walls warm from 300 K to 330 K.
 * The cold end is open to 4 Pa, and the warm end is closed. Gas creeps towards it until the pressure drives as much back. */
#include "support.h"

enum { NX = 24, NY = 8, CELLS = NX * NY, OPEN_END = 0, CLOSED_END, WALL, MIDDLE };

int main(void) {
    const double height = 1e-3, length = 0.05, pressure = 4, cold = 300, warm = 330, gas_constant = 208.13;
    double densities[CELLS], temperatures[CELLS], centres[NX][3], wall[NX], flux[NY][5];
    for (int cell = 0; cell < CELLS; cell++) densities[cell] = pressure / (gas_constant * cold), temperatures[cell] = cold;

    nrxx_solver *solver;
    check(nrxx_create(2, (int64_t[]){NX, NY}, (double[]){0, 0}, (double[]){length, height / 2}, 8, 2.117e-5, &solver));
    check(nrxx_set_option_text(solver, "scheme", "ordinates"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "gas_constant", gas_constant));
    check(nrxx_set_option(solver, "reference_temperature", 273));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.81));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    check(nrxx_get_patch_geometry(solver, WALL, NX, centres[0], NULL, NULL));
    for (int face = 0; face < NX; face++) wall[face] = cold + (warm - cold) * centres[face][0] / length;
    check(nrxx_set_wall(solver, WALL, NX, NULL, wall, NULL));
    check(nrxx_set_wall(solver, CLOSED_END, 1, NULL, &warm, NULL));
    check(nrxx_set_pressure_boundary(solver, OPEN_END, 1, &pressure, &cold));
    check(nrxx_set_boundary(solver, MIDDLE, NRXX_BOUNDARY_SYMMETRY));
    check(nrxx_set_maxwellian(solver, CELLS, densities, NULL, temperatures));
    check(nrxx_solve_steady(solver, 1e-4, 200));

    double reached = 0;
    check(nrxx_get_boundary_flux(solver, CLOSED_END, NY, flux[0]));
    for (int face = 0; face < NY; face++) reached += flux[face][1] / NY;
    printf("pressure on the closed end %.3f Pa\n", reached);
    print_warnings(solver);
    nrxx_destroy(solver);
}
