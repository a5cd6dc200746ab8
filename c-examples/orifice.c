/* Argon at 160 Pa and 300 K flows into vacuum through a round hole, 0.1 mm across, in a plate 0.05 mm thick.
   It is solved twice, the second time with more cells and velocities, to see how far the answer can be trusted. */
#include "support.h"

static const double RADIUS = 5e-5, THICKNESS = 5e-5, PRESSURE = 160, TEMPERATURE = 300;
static const double GAS_CONSTANT = 208.1, VISCOSITY = 2.27e-5, EXPONENT = 0.81, PRANDTL = 2.0 / 3;

/* From 0 to 1 as k goes from 0 to n, in steps that grow. */
static double graded(int k, int n, double growth) { return (exp(growth * k / n) - 1) / (exp(growth) - 1); }

static double mass_flow(int n, int order) {
    /* x runs along the axis: the vessel, the hole and the vacuum have n cells each. y is the radius. */
    enum { VESSEL = 0, VACUUM, AXIS, RIM };
    const int nx = 3 * n, ny = 2 * n;
    double x[nx + 1], y[ny + 1], density[nx * ny], temperature[nx * ny], flux[ny][5], areas[ny][3];
    for (int k = 0; k <= n; k++) {
        x[n - k] = -6 * RADIUS * graded(k, n, 3);
        x[n + k] = THICKNESS * k / n;
        x[2 * n + k] = THICKNESS + 3 * RADIUS * graded(k, n, 2);
        y[n - k] = RADIUS * (1 - graded(k, n, 1));
        y[n + k] = RADIUS * (1 + 5 * graded(k, n, 3));
    }
    int64_t plate[n * n], behind[2 * n];
    for (int k = 0; k < n * n; k++) plate[k] = (n + k / n) * nx + n + k % n;
    for (int k = 0; k < 2 * n; k++) behind[k] = n + k;
    for (int k = 0; k < nx * ny; k++) density[k] = PRESSURE / (GAS_CONSTANT * TEMPERATURE), temperature[k] = TEMPERATURE;

    nrxx_solver *solver;
    check(nrxx_create_rectilinear(2, (int64_t[]){nx, ny}, x, y, NULL, order, VISCOSITY, &solver));
    check(nrxx_set_option_text(solver, "geometry", "axisymmetric"));
    check(nrxx_set_option_text(solver, "scheme", "ordinates"));
    check(nrxx_set_option(solver, "gas_constant", GAS_CONSTANT));
    check(nrxx_set_option(solver, "reference_temperature", 300));
    check(nrxx_set_option(solver, "viscosity_exponent", EXPONENT));
    check(nrxx_set_option(solver, "prandtl", PRANDTL));

    int32_t wall, outer_vacuum;
    check(nrxx_set_solid(solver, n * n, plate, &wall));
    check(nrxx_set_wall(solver, wall, 1, NULL, temperature, NULL));
    check(nrxx_set_boundary(solver, AXIS, NRXX_BOUNDARY_SYMMETRY));
    check(nrxx_set_boundary(solver, VACUUM, NRXX_BOUNDARY_VACUUM));
    check(nrxx_set_boundary_state(solver, VESSEL, 1, density, NULL, temperature, NULL, NULL));
    check(nrxx_set_boundary_state(solver, RIM, 1, density, NULL, temperature, NULL, NULL));
    check(nrxx_split_patch(solver, RIM, 2 * n, behind, &outer_vacuum));
    check(nrxx_set_boundary(solver, outer_vacuum, NRXX_BOUNDARY_VACUUM));

    check(nrxx_set_maxwellian(solver, nx * ny, density, NULL, temperature));
    check(nrxx_solve_steady(solver, 1e-3, 100));

    double flow = 0;
    for (int side = 0; side < 2; side++) {
        const int32_t patch = side ? outer_vacuum : VACUUM;
        check(nrxx_get_boundary_flux(solver, patch, 2 * n, flux[0]));
        check(nrxx_get_patch_geometry(solver, patch, 2 * n, NULL, areas[0], NULL));
        for (int face = 0; face < 2 * n; face++) flow += flux[face][0] * hypot(areas[face][0], areas[face][1]);
    }
    print_warnings(solver);
    nrxx_destroy(solver);
    return flow;
}

int main(void) {
    const double coarse = mass_flow(5, 3), fine = mass_flow(8, 4);
    printf("mass flow in micrograms a second %.3f and on the coarse mesh %.3f\n", 1e9 * fine, 1e9 * coarse);
}
