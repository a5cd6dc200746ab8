/* A Navier-Stokes finite-volume code that hands the inside of a Mach 3 shock to nrxx.
 * It runs alone, as a hybrid, as one whose zone takes long implicit steps, and with every cell kinetic.
 * See docs/coupling.md. */
#include "support.h"

enum { CELLS = 320, STEPS = 6000, ORDER = 10 };
enum { DENSITY, VELOCITY, TEMPERATURE = 4, FIELDS };
static const double WIDTH = 0.25, DT = 0.0025, MACH = 3;

/* The host's own array: fields interleaved, and one ghost cell at either end. */
typedef double Gas[FIELDS];
typedef double Row[CELLS + 2][FIELDS];

static void to_conserved(const Gas gas, double amount[3]) {
    amount[0] = gas[DENSITY], amount[1] = gas[DENSITY] * gas[VELOCITY];
    amount[2] = gas[DENSITY] * (1.5 * gas[TEMPERATURE] + 0.5 * gas[VELOCITY] * gas[VELOCITY]);
}

static void to_primitive(const double amount[3], Gas gas) {
    gas[DENSITY] = amount[0], gas[VELOCITY] = amount[1] / amount[0];
    gas[TEMPERATURE] = (amount[2] / amount[0] - 0.5 * gas[VELOCITY] * gas[VELOCITY]) / 1.5;
}

/* The state, stress and heat flux midway between two cells. The library knows the gas's laws. */
static void face_state(const nrxx_solver *solver, const Gas left, const Gas right, Gas face, double stress[6], double heat_flux[3]) {
    for (int k = 0; k < FIELDS; k++) face[k] = (left[k] + right[k]) / 2;
    const double strain[9] = {(right[VELOCITY] - left[VELOCITY]) / WIDTH};
    const double warming[3] = {(right[TEMPERATURE] - left[TEMPERATURE]) / WIDTH};
    check(nrxx_navier_stokes_fluxes(solver, 1, &face[DENSITY], &face[TEMPERATURE], strain, warming, stress, heat_flux, NULL));
}

/* A central flux, which is stable because the mesh resolves the viscous length. */
static void navier_stokes_flux(const nrxx_solver *solver, const Gas left, const Gas right, double flux[3]) {
    double face[FIELDS], stress[6], heat_flux[3];
    face_state(solver, left, right, face, stress, heat_flux);
    to_conserved(face, flux);
    const double force = face[DENSITY] * face[TEMPERATURE] + stress[0];
    for (int k = 0; k < 3; k++) flux[k] *= face[VELOCITY];
    flux[1] += force, flux[2] += force * face[VELOCITY] + heat_flux[0];
}

static void add_totals(Row gas, double sign, double totals[3]) {
    for (int i = 1; i <= CELLS; i++) {
        double amount[3];
        to_conserved(gas[i], amount);
        for (int k = 0; k < 3; k++) totals[k] += sign * WIDTH * amount[k];
    }
}

/* Cells first to first + count - 1 are kinetic, and take one step for so many of the host's.
 * Returns the largest relative loss of a total. */
static double run(int first, int count, int span, Row gas) {
    const double speed = MACH * sqrt(5.0 / 3), compression = 4 * MACH * MACH / (MACH * MACH + 3);
    const Gas upstream = {1, speed, 0, 0, 1};
    const Gas downstream = {compression, speed / compression, 0, 0, (5 * MACH * MACH - 1) / (4 * compression)};
    for (int i = 0; i < CELLS + 2; i++) {
        const double share = (1 + tanh((i - 0.5 - CELLS / 2) * WIDTH / 2)) / 2;
        for (int k = 0; k < FIELDS; k++) gas[i][k] = upstream[k] + share * (downstream[k] - upstream[k]);
    }

    nrxx_solver *solver;
    check(nrxx_create(1, (int64_t[]){count ? count : 1}, (double[]){0}, (double[]){WIDTH * (count ? count : 1)}, ORDER, 0.5, &solver));
    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option_text(solver, "time_stepping", span > 1 ? "implicit" : "explicit"));
    check(nrxx_set_option(solver, "velocity_components", 1));
    check(nrxx_set_option(solver, "viscosity_exponent", 0.72));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    const int64_t strides[5][4] = {{FIELDS}, {FIELDS, 0, 0, 1}, {FIELDS}};
    double *zone = gas[first];
    if (count) check(nrxx_set_moments_strided(solver, count, NULL, strides[0], zone + DENSITY, zone + VELOCITY, zone + TEMPERATURE, NULL, NULL));

    /* Face i lies between cells i and i + 1. */
    const int interface[2] = {first - 1, first + count - 1};
    double flux[CELLS + 1][3], initial[3] = {0}, change[3] = {0}, loss = 0;
    add_totals(gas, 1, initial);
    for (int step = 0; step < STEPS; step++) {
        for (int i = 0; i <= CELLS; i++)
            if (!count || i < interface[0] || i > interface[1]) navier_stokes_flux(solver, gas[i], gas[i + 1], flux[i]);
        if (count && step % span == 0) {
            for (int side = 0; side < 2; side++) {
                double face[FIELDS], stress[6], heat_flux[3];
                face_state(solver, gas[interface[side]], gas[interface[side] + 1], face, stress, heat_flux);
                check(nrxx_set_boundary_state(solver, side, 1, face + DENSITY, face + VELOCITY, face + TEMPERATURE, stress, heat_flux));
            }
            check(nrxx_step(solver, span * DT));
            /* The host uses the very flux that the zone did, so nothing is lost between them. */
            for (int side = 0; side < 2; side++) {
                double leaving[5], sign = side ? 1 : -1, *along = flux[interface[side]];
                check(nrxx_get_boundary_flux(solver, side, 1, leaving));
                along[0] = sign * leaving[0], along[1] = sign * leaving[1], along[2] = sign * leaving[4];
            }
            check(nrxx_get_moments_strided(solver, count, NULL, strides[0], zone + DENSITY, zone + VELOCITY, zone + TEMPERATURE, NULL, NULL));
        }
        for (int i = 1; i <= CELLS; i++) {
            if (i >= first && i < first + count) continue;
            double amount[3];
            to_conserved(gas[i], amount);
            for (int k = 0; k < 3; k++) amount[k] -= DT / WIDTH * (flux[i][k] - flux[i - 1][k]);
            to_primitive(amount, gas[i]);
        }
        for (int k = 0; k < 3; k++) change[k] += DT * (flux[0][k] - flux[CELLS][k]);
    }
    print_warnings(solver);
    nrxx_destroy(solver);

    add_totals(gas, -1, change);
    for (int k = 0; k < 3; k++) loss = fmax(loss, fabs(1 + change[k] / initial[k]));
    return loss;
}

int main(void) {
    static Row alone, hybrid, long_steps, kinetic;
    run(1, 0, 1, alone);
    const double loss = fmax(run(CELLS / 2 - 79, 112, 1, hybrid), run(CELLS / 2 - 79, 112, 20, long_steps));
    run(1, CELLS, 1, kinetic);

    double error_alone = 0, error_hybrid = 0, error_long = 0;
    FILE *file = open_csv("hybrid.csv", "x,temperature_navier_stokes,temperature_hybrid,temperature_kinetic");
    for (int i = 1; i <= CELLS; i++) {
        error_alone += fabs(alone[i][TEMPERATURE] - kinetic[i][TEMPERATURE]) / CELLS;
        error_hybrid += fabs(hybrid[i][TEMPERATURE] - kinetic[i][TEMPERATURE]) / CELLS;
        error_long += fabs(long_steps[i][TEMPERATURE] - kinetic[i][TEMPERATURE]) / CELLS;
        fprintf(file, "%g,%.10g,%.10g,%.10g\n", (i - 0.5 - CELLS / 2) * WIDTH, alone[i][TEMPERATURE], hybrid[i][TEMPERATURE], kinetic[i][TEMPERATURE]);
    }
    fclose(file);
    printf("mean temperature error: Navier-Stokes %.6f, hybrid %.6f, with long steps %.6f\n", error_alone, error_hybrid, error_long);
    printf("largest loss of a total %.1e\n", loss);
}
