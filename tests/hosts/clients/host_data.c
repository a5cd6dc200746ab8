/* The host's arrays, raw coefficients, and the calls for coupling. */
#include "expect.h"

enum { NX = 5, NY = 4, NZ = 2, N = NX * NY * NZ };
static const int64_t CELLS[] = {NX, NY, NZ};

/* Density in C order with ghosts, velocity with its components apart, and temperature backwards. */
static void strides(const char *scheme) {
    nrxx_solver *packed = filled(box(3, CELLS, scheme)), *strided = box(3, CELLS, scheme);
    double density[NX + 2][NY + 2][NZ + 2] = {0}, velocity[3][NZ][NY][NX], temperature[N];
    const int64_t steps[5][4] = {{(NY + 2) * (NZ + 2), NZ + 2, 1}, {1, NX, NX * NY, N}, {-1, -NX, -NX * NY}};
    double *first_density = &density[1][1][1], *first_velocity = velocity[0][0][0];
    OK(nrxx_get_moments_strided(packed, N, NULL, steps[0], first_density, first_velocity, temperature + N - 1, NULL, NULL));
    const Gas gas = gas_of(packed);
    const int cell = 3 + NX * (2 + NY * 1);
    EXPECT(density[4][3][2] == gas.density[cell] && density[0][3][2] == 0 && density[4][3][NZ + 1] == 0);
    EXPECT(velocity[2][1][2][3] == gas.velocity[cell][2] && temperature[N - 1 - cell] == gas.temperature[cell]);
    OK(nrxx_set_moments_strided(strided, N, NULL, steps[0], first_density, first_velocity, temperature + N - 1, NULL, NULL));
    EXPECT(gap(packed, strided) == 0);

    /* A subset changes its own cells alone, and leaves the others their pending collision. */
    OK(nrxx_step(packed, 0.1));
    OK(nrxx_step(strided, 0.1));
    const Gas before = gas_of(packed);
    const int64_t chosen[] = {cell, 0};
    double some[2];
    OK(nrxx_get_moments_strided(packed, 2, chosen, NULL, NULL, NULL, some, NULL, NULL));
    EXPECT(some[0] == before.temperature[cell] && some[1] == before.temperature[0]);
    OK(nrxx_set_moments_strided(strided, 1, chosen, steps[0], first_density, first_velocity, temperature + N - 1, NULL, NULL));
    OK(nrxx_set_moments_strided(packed, 1, chosen, NULL, &gas.density[cell], gas.velocity[cell], &gas.temperature[cell], NULL, NULL));
    const Gas after = gas_of(packed);
    EXPECT(gap(packed, strided) == 0 && after.density[cell] == gas.density[cell] && fabs(after.stress[cell][0]) < 1e-15);
    EXPECT(fabs(before.stress[1][3]) > 1e-5 && fabs(after.stress[1][3] - before.stress[1][3]) < (strcmp(scheme, "ordinates") ? 1e-15 : 1e-5));
    nrxx_destroy(packed);
    nrxx_destroy(strided);
}

static void coefficients(const char *scheme) {
    nrxx_solver *solver = filled(box(1, CELLS, scheme)), *copy = box(1, CELLS, scheme);
    OK(nrxx_step(solver, 0.1));
    const int width = (int)statistic(solver, "coefficients");
    int32_t indices[width][4];
    double f[NX][width], velocity[NX][3], temperature[NX];
    OK(nrxx_get_multi_indices(solver, width, indices[0]));
    OK(nrxx_get_coefficients(solver, NX, width, f[0], velocity[0], temperature));

    /* With f_a normalised, the xx pressure about the frame is theta (f_0 + sqrt(2) f_2). */
    const Gas gas = gas_of(solver);
    const double drift = gas.velocity[1][0] - velocity[1][0];
    EXPECT(indices[4][0] == 2 && indices[4][1] + indices[4][2] + indices[4][3] == 0);
    EXPECT(fabs(temperature[1] * (f[1][0] + sqrt(2) * f[1][4]) - gas.density[1] * (gas.temperature[1] + drift * drift) - gas.stress[1][0]) < 1e-14);
    OK(nrxx_set_coefficients(copy, NX, width, f[0], velocity[0], temperature));
    EXPECT(gap(solver, copy) < (strcmp(scheme, "ordinates") ? 1e-14 : 1e-4));
    f[2][4] = -9;
    FAILS(ARGUMENT, "cell 2", nrxx_set_coefficients(copy, NX, width, f[0], velocity[0], temperature));
    nrxx_destroy(solver);
    nrxx_destroy(copy);
}

/* In a slow, smooth flow the solver's own stress and heat flux are those of Navier-Stokes. */
static void navier_stokes(double freedom) {
    const double wavenumber = 2 * acos(-1), size = 1e-3;
    nrxx_solver *solver = box(1, (int64_t[]){200}, "nrxx-split");
    OK(nrxx_set_option(solver, "viscosity", 1e-3));
    OK(nrxx_set_option(solver, "prandtl", 0.7));
    OK(nrxx_set_option(solver, "degrees_of_freedom", freedom));
    Gas gas = {0};
    for (int cell = 0; cell < 200; cell++) {
        const double swing = size * sin(wavenumber * (cell + 0.5) / 200);
        gas.density[cell] = 2 / (1 + swing), gas.temperature[cell] = 1.5 * (1 + swing);
        gas.velocity[cell][0] = swing, gas.velocity[cell][1] = -2 * swing;
    }
    OK(nrxx_set_maxwellian(solver, 200, gas.density, gas.velocity[0], gas.temperature));
    OK(nrxx_step(solver, 0.02));
    gas = gas_of(solver);
    double strain[3][3] = {{0}}, warming[3] = {(gas.temperature[11] - gas.temperature[9]) * 100}, stress[6], heat_flux[3], expected, measure[200];
    for (int d = 0; d < 3; d++) strain[d][0] = (gas.velocity[11][d] - gas.velocity[9][d]) * 100;
    OK(nrxx_navier_stokes_fluxes(solver, 1, &gas.density[10], &gas.temperature[10], strain[0], warming, stress, heat_flux, &expected));
    for (int k = 0; k < 4; k++) EXPECT(fabs(gas.stress[10][k] / stress[k] - 1) < 0.02);
    OK(nrxx_get_nonequilibrium(solver, 200, measure));
    EXPECT(fabs(gas.heat_flux[10][0] / heat_flux[0] - 1) < 0.02 && fabs(measure[10] / expected - 1) < 0.02);
    nrxx_destroy(solver);
}

static void buffers(const char *scheme) {
    nrxx_solver *solver = filled(box(2, CELLS, scheme)), *copy;
    int64_t size, faces;
    OK(nrxx_get_patch_size(solver, 2, &faces));
    EXPECT(faces == NX);
    OK(nrxx_step(solver, 0.1));
    OK(nrxx_set_option(solver, "threads", 2));
    OK(nrxx_get_checkpoint_size(solver, &size));
    void *buffer = malloc((size_t)size);
    OK(nrxx_save_buffer(solver, size, buffer));
    FAILS(IO, "truncated", nrxx_load_buffer(size - 1, buffer, &copy));
    OK(nrxx_load_buffer(size, buffer, &copy));
    free(buffer);
    double threads;
    OK(nrxx_get_option(copy, "threads", &threads));
    OK(nrxx_step(solver, 0.1));
    OK(nrxx_step(copy, 0.1));
    EXPECT(gap(solver, copy) == 0 && threads == 1);
    nrxx_destroy(solver);
    nrxx_destroy(copy);
}

int main(void) {
    EXPECT(strncmp(nrxx_version(), "1.", 2) == 0);
    for (int k = 0; k < 4; k++) strides(SCHEMES[k]), coefficients(SCHEMES[k]), buffers(SCHEMES[k]);
    navier_stokes(3);
    navier_stokes(5);
}
