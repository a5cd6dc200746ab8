/* Assertions for the C clients. A client that passes prints nothing. */
#include <math.h>
#include <nrxx.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n(%s)\n", __FILE__, __LINE__, #condition, nrxx_last_error()), exit(1)))
#define OK(call) EXPECT((call) == NRXX_OK)
#define FAILS(status, words, call) EXPECT((call) == NRXX_ERROR_##status && strstr(nrxx_last_error(), words))

static const char *const SCHEMES[] = {"nrxx", "nrxx-split", "spectral", "ordinates"};

static inline double statistic(const nrxx_solver *solver, const char *name) {
    double value;
    OK(nrxx_get_statistic(solver, name, &value));
    return value;
}

/* All 14 moments of up to 256 cells. */
typedef struct { double density[256], velocity[256][3], temperature[256], stress[256][6], heat_flux[256][3]; } Gas;

static inline Gas gas_of(const nrxx_solver *solver) {
    Gas gas = {0};
    OK(nrxx_get_moments(solver, (int64_t)statistic(solver, "cells"), gas.density, gas.velocity[0], gas.temperature, gas.stress[0], gas.heat_flux[0]));
    return gas;
}

static inline double gap(const nrxx_solver *first, const nrxx_solver *second) {
    union { Gas gas; double values[256 * 14]; } a = {gas_of(first)}, b = {gas_of(second)};
    double largest = 0;
    for (int k = 0; k < 256 * 14; k++)
        if (!(fabs(a.values[k] - b.values[k]) <= largest)) largest = fabs(a.values[k] - b.values[k]);
    return largest;
}

/* A periodic grid on the unit box, with no state yet. */
static inline nrxx_solver *box(int dim, const int64_t *cells, const char *scheme) {
    nrxx_solver *solver;
    OK(nrxx_create(dim, cells, (double[]){0, 0, 0}, (double[]){1, 1, 1}, 4, 0.05, &solver));
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    return solver;
}

static inline void uneven(Gas *gas, int cell, int seed) {
    gas->density[cell] = 1 + 0.2 * sin(seed), gas->temperature[cell] = 1 + 0.1 * cos(2 * seed);
    for (int d = 0; d < 3; d++) gas->velocity[cell][d] = 0.1 * sin(3 * seed + d);
}

static inline nrxx_solver *filled(nrxx_solver *solver) {
    Gas gas;
    const int n = (int)statistic(solver, "cells");
    for (int cell = 0; cell < n; cell++) uneven(&gas, cell, cell);
    OK(nrxx_set_maxwellian(solver, n, gas.density, gas.velocity[0], gas.temperature));
    return solver;
}
