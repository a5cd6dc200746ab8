/* Bad input gets its status and a message that names the cause, and changes nothing. */
#include "expect.h"

static const double ZERO[3] = {0}, ONE[3] = {1, 1, 1};
static const int64_t EIGHT[3] = {8, 8, 8};

static void creating(void) {
    nrxx_solver *solver = (nrxx_solver *)&solver;
    EXPECT(strcmp(nrxx_last_error(), "") == 0);
    FAILS(ARGUMENT, "dim is 4", nrxx_create(4, EIGHT, ZERO, ONE, 3, 1, &solver));
    EXPECT(solver == NULL);
    FAILS(ARGUMENT, "cells is null", nrxx_create(1, NULL, ZERO, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "solver is null", nrxx_create(1, EIGHT, ZERO, ONE, 3, 1, NULL));
    FAILS(ARGUMENT, "cells[1] is -2", nrxx_create(2, (int64_t[]){1, -2}, ZERO, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "at least 1", nrxx_create(1, (int64_t[]){0}, ZERO, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "cells", nrxx_create(1, (int64_t[]){INT64_MAX}, ZERO, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "at most", nrxx_create(3, (int64_t[]){1 << 30, 1 << 30, 1 << 30}, ZERO, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "lower < upper", nrxx_create(1, EIGHT, ONE, ZERO, 3, 1, &solver));
    FAILS(ARGUMENT, "NaN", nrxx_create(1, EIGHT, (double[]){NAN}, ONE, 3, 1, &solver));
    FAILS(ARGUMENT, "3 to 40", nrxx_create(1, EIGHT, ZERO, ONE, 2, 1, &solver));
    FAILS(ARGUMENT, "order is 41", nrxx_create(1, EIGHT, ZERO, ONE, 41, 1, &solver));
    FAILS(ARGUMENT, "viscosity is inf", nrxx_create(1, EIGHT, ZERO, ONE, 3, INFINITY, &solver));
    FAILS(ARGUMENT, "x[1]", nrxx_create_rectilinear(1, (int64_t[]){2}, (double[]){0, 1, 1}, NULL, NULL, 3, 1, &solver));
    FAILS(ARGUMENT, "y is null", nrxx_create_rectilinear(2, (int64_t[]){1, 1}, (double[]){0, 1}, NULL, NULL, 3, 1, &solver));
    FAILS(ARGUMENT, "n_faces", nrxx_create_unstructured(2, 1, ZERO, ONE, 1LL << 40, ZERO, ZERO, EIGHT, EIGHT, 1, (int32_t[]){0}, 0, 3, 1, &solver));
    FAILS(ARGUMENT, "solver is null", nrxx_step(NULL, 1));
    FAILS(ARGUMENT, "a reason", nrxx_refuse_argument("a reason"));
    nrxx_destroy(NULL);

    /* The size is refused before the arrays are read. */
    OK(nrxx_create(3, (int64_t[]){1, 250000, 256000}, ZERO, ONE, 20, 1, &solver));
    OK(nrxx_set_wall(solver, 0, 1, NULL, ONE, NULL));
    FAILS(MEMORY, "bytes", nrxx_set_maxwellian(solver, 64000000000, ONE, NULL, ONE));
    nrxx_destroy(solver);
}

static void before_a_state(void) {
    nrxx_solver *solver = box(1, EIGHT, "nrxx");
    double value, flux[5];
    char text[32];
    FAILS(STATE, "no state", nrxx_step(solver, 0.1));
    FAILS(STATE, "no state", nrxx_stable_dt(solver, &value));
    FAILS(STATE, "no state", nrxx_get_moments(solver, 8, NULL, NULL, NULL, NULL, NULL));
    FAILS(STATE, "no state", nrxx_snapshot(solver));
    FAILS(STATE, "snapshot", nrxx_rollback(solver));
    FAILS(STATE, "all cells", nrxx_set_moments_strided(solver, 1, (int64_t[]){0}, NULL, ONE, NULL, ONE, NULL, NULL));
    FAILS(ARGUMENT, "reconstruction, collision", nrxx_set_option(solver, "cfll", 1));
    FAILS(ARGUMENT, "nrxx, nrxx-split, spectral", nrxx_set_option_text(solver, "scheme", "dvm"));
    FAILS(ARGUMENT, "takes text", nrxx_set_option(solver, "scheme", 1));
    FAILS(ARGUMENT, "at most 1", nrxx_set_option(solver, "cfl", 1.5));
    FAILS(ARGUMENT, "whole number", nrxx_set_option(solver, "threads", 1.5));
    FAILS(ARGUMENT, "time, steps", nrxx_get_statistic(solver, "clock", &value));
    OK(nrxx_set_option_text(solver, "  SCHEME ", " Nrxx_Split\t"));
    OK(nrxx_get_option_text(solver, "Scheme", sizeof text, text));
    EXPECT(strcmp(text, "nrxx-split") == 0);
    OK(nrxx_get_option_text(solver, "collision", 5, text));
    EXPECT(strcmp(text, "trap") == 0);
    OK(nrxx_set_acceleration(solver, 1, (double[]){1, 1e-16, 0}));
    OK(nrxx_set_option(solver, "velocity-components", 1));
    OK(nrxx_get_option(solver, "velocity_components", &value));
    EXPECT(value == 1);

    Gas gas = {.velocity[5][1] = 0.1, .stress[2] = {0, 0.1, -0.1}};
    for (int cell = 0; cell < 8; cell++) gas.density[cell] = gas.temperature[cell] = 1;
    FAILS(ARGUMENT, "velocity of cell 5", nrxx_set_maxwellian(solver, 8, gas.density, gas.velocity[0], gas.temperature));
    FAILS(ARGUMENT, "stress yy of cell 2", nrxx_set_moments(solver, 8, gas.density, NULL, gas.temperature, gas.stress[0], NULL));
    FAILS(ARGUMENT, "velocity_components", nrxx_set_acceleration(solver, 1, ONE));
    OK(nrxx_set_option(solver, "gas_constant", 208));
    OK(nrxx_set_maxwellian(solver, 8, gas.density, NULL, gas.temperature));
    FAILS(STATE, "after a step", nrxx_get_boundary_flux(solver, 0, 1, flux));
    FAILS(STATE, "reference_temperature", nrxx_step(solver, 0.01));
    OK(nrxx_set_option(solver, "reference_temperature", 1));
    OK(nrxx_step(solver, 0.01));
    nrxx_destroy(solver);
}

static void during_a_run(const char *scheme) {
    nrxx_solver *solver = filled(box(1, EIGHT, scheme)), *twin = filled(box(1, EIGHT, scheme)), *loaded;
    OK(nrxx_step(solver, 0.05));
    OK(nrxx_step(twin, 0.05));
    Gas gas = gas_of(solver);
    const double spoilers[] = {0, -1, NAN, INFINITY};
    for (int k = 0; k < 4; k++) {
        Gas bad = gas;
        bad.density[7] = bad.temperature[6] = spoilers[k];
        FAILS(ARGUMENT, "density of cell 7", nrxx_set_maxwellian(solver, 8, bad.density, NULL, gas.temperature));
        FAILS(ARGUMENT, "temperature of cell 6", nrxx_set_maxwellian(solver, 8, gas.density, NULL, bad.temperature));
        FAILS(ARGUMENT, "temperature of face 0 of patch 1", nrxx_set_wall(solver, 1, 1, NULL, &spoilers[k], NULL));
        FAILS(ARGUMENT, "density of face 0", nrxx_set_boundary_state(solver, 0, 1, &spoilers[k], NULL, ONE, NULL, NULL));
        FAILS(ARGUMENT, "viscosity", nrxx_set_option(solver, "viscosity", spoilers[k]));
        FAILS(ARGUMENT, "tolerance", nrxx_solve_steady(solver, spoilers[k], 10));
        if (k > 0) FAILS(ARGUMENT, "dt is", nrxx_step(solver, spoilers[k]));
    }
    gas.heat_flux[3][2] = NAN;
    FAILS(ARGUMENT, "heat_flux of cell 3", nrxx_set_moments(solver, 8, gas.density, NULL, gas.temperature, NULL, gas.heat_flux[0]));
    FAILS(ARGUMENT, "n is 7", nrxx_set_maxwellian(solver, 7, gas.density, NULL, gas.temperature));
    FAILS(ARGUMENT, "n is 9", nrxx_get_moments(solver, 9, gas.density, NULL, NULL, NULL, NULL));
    FAILS(ARGUMENT, "density is null", nrxx_set_maxwellian(solver, 8, NULL, NULL, gas.temperature));
    FAILS(ARGUMENT, "cells is 8", nrxx_set_moments_strided(solver, 2, (int64_t[]){0, 8}, NULL, ONE, NULL, ONE, NULL, NULL));
    FAILS(ARGUMENT, "strides of density", nrxx_get_moments_strided(solver, 8, NULL, (int64_t[20]){0}, gas.density, NULL, NULL, NULL, NULL));
    FAILS(ARGUMENT, "n_coefficients", nrxx_get_coefficients(solver, 8, 3, NULL, NULL, NULL));
    FAILS(ARGUMENT, "steps", nrxx_step(solver, 1e12));
    FAILS(ARGUMENT, "max_steps", nrxx_solve_steady(solver, 1e-3, 0));
    FAILS(ARGUMENT, "patch is 2", nrxx_set_boundary(solver, 2, NRXX_BOUNDARY_OUTFLOW));
    FAILS(ARGUMENT, "kind is 7", nrxx_set_boundary(solver, 0, 7));
    FAILS(ARGUMENT, "normal", nrxx_set_wall(solver, 0, 1, (double[]){1, 0.5, 0}, ONE, NULL));
    FAILS(ARGUMENT, "accommodation", nrxx_set_wall(solver, 0, 1, NULL, ONE, (double[]){1.01}));
    FAILS(ARGUMENT, "n is 3", nrxx_set_wall(solver, 0, 3, NULL, ONE, NULL));
    FAILS(ARGUMENT, "n is 2", nrxx_set_acceleration(solver, 2, gas.velocity[0]));
    FAILS(ARGUMENT, "host meshes", nrxx_set_periodic_pair(solver, 0, 1));
    FAILS(ARGUMENT, "capacity", nrxx_get_warnings(solver, 0, NULL));
    FAILS(ARGUMENT, "capacity is 8", nrxx_save_buffer(solver, 8, gas.density));
    FAILS(STATE, "before the first state", nrxx_set_option(solver, "degrees_of_freedom", 5));
    FAILS(STATE, "before", nrxx_set_block(solver, (int64_t[]){0}, (int64_t[]){4}));
    FAILS(IO, "no/such/file", nrxx_save(solver, "no/such/file"));
    FAILS(IO, "no/such/file", nrxx_write_vtk(solver, "no/such/file"));
    FAILS(IO, "no/such/file", nrxx_load("no/such/file", &loaded));
    FAILS(IO, "not an nrxx checkpoint", nrxx_load_buffer(64, gas.density, &loaded));
    OK(nrxx_set_boundary(solver, 0, NRXX_BOUNDARY_OUTFLOW));
    FAILS(STATE, "patch 1 is periodic", nrxx_step(solver, 0.05));
    OK(nrxx_set_boundary(solver, 0, NRXX_BOUNDARY_PERIODIC));

    OK(nrxx_step(solver, 0.05));
    OK(nrxx_step(twin, 0.05));
    EXPECT(gap(solver, twin) == 0 && statistic(solver, "time") == 0.1);
    nrxx_destroy(solver);
    nrxx_destroy(twin);
}

static void text_as_people_type_it(void) {
    nrxx_solver *solver = box(1, EIGHT, "\"Spectral\"\r\n");
    const struct { const char *name, *typed, *meant; } cases[] = {
        {"viscosity", "1d-3", "0.001"}, {"viscosity", "2.5D+1\r", "25"}, {"'cfl'", " '.5' ", "0.5"},
        {"full_basis", "true", "1"}, {"full_basis", ".FALSE.", "0"}, {"full_basis", ".true.", "1"}, {"full_basis", "off", "0"},
        {"full_basis", "On", "1"}, {"stabilizer_bound", "off", "0"}, {"frame_temperature", "2.", "2"},
        {"frame_temperature", "AUTO", "automatic"}, {"simd", "automatic", "auto"}, {"\xef\xbb\xbf" "collision\r", "'exact'", "exact"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        char text[32];
        OK(nrxx_set_option_text(solver, cases[k].name, cases[k].typed));
        OK(nrxx_get_option_text(solver, cases[k].name, sizeof text, text));
        EXPECT(strcmp(text, cases[k].meant) == 0);
    }
    FAILS(ARGUMENT, "comma", nrxx_set_option_text(solver, "viscosity", "1,5"));
    FAILS(ARGUMENT, "must be a number", nrxx_set_option_text(solver, "cfl", "true"));
    FAILS(ARGUMENT, "must be a number", nrxx_set_option_text(solver, "cfl", "\"0.5"));
    nrxx_destroy(solver);
}

int main(void) {

    creating();
    before_a_state();
    text_as_people_type_it();
    for (int k = 0; k < 4; k++) during_a_run(SCHEMES[k]);
}
