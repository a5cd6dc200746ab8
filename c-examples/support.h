/* What the examples share: stopping on an error, showing warnings and progress, and writing CSV. */
#include <math.h>
#include <nrxx.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static inline void check(int32_t status) {
    if (status == NRXX_OK) return;
    fprintf(stderr, "nrxx: %s\n", nrxx_last_error());
    exit(1);
}

static inline double statistic(const nrxx_solver *solver, const char *name) {
    double value;
    check(nrxx_get_statistic(solver, name, &value));
    return value;
}

static inline void print_warnings(const nrxx_solver *solver) {
    char text[4096];
    check(nrxx_get_warnings(solver, sizeof text, text));
    if (text[0]) fprintf(stderr, "warning: %s", text);
}

/* measure is the share done of nrxx_step, or the residual of nrxx_solve_steady. */
static inline int32_t show_progress(void *label, int64_t steps, double time, double measure) {
    if (steps % 10 == 0) fprintf(stderr, "step %7ld, time %9.3e, %s %8.2e\r", (long)steps, time, (char *)label, measure);
    return 0;
}

static inline FILE *open_csv(const char *path, const char *columns) {
    FILE *file = fopen(path, "w");
    if (!file) perror(path), exit(1);
    fprintf(file, "%s\n", columns);
    return file;
}

/* The moments of a 1D solver whose n cells are centred at x. */
static inline void write_profile(const nrxx_solver *solver, const char *path, int n, const double *x) {
    double density[n], velocity[n][3], temperature[n], stress[n][6], heat_flux[n][3];
    check(nrxx_get_moments(solver, n, density, velocity[0], temperature, stress[0], heat_flux[0]));
    FILE *file = open_csv(path, "x,density,velocity_x,velocity_y,temperature,stress_xx,stress_xy,heat_flux_x");
    for (int i = 0; i < n; i++)
        fprintf(file, "%.10g,%.10g,%.10g,%.10g,%.10g,%.10g,%.10g,%.10g\n", x[i], density[i], velocity[i][0], velocity[i][1],
                temperature[i], stress[i][0], stress[i][3], heat_flux[i][0]);
    fclose(file);
}
