/* Linked into an example with --wrap, this lets it take a few steps, and then none. */
#include <math.h>
#include <nrxx.h>

int32_t __real_nrxx_step(nrxx_solver *solver, double dt);

int32_t __wrap_nrxx_step(nrxx_solver *solver, double dt) {
    double steps, stable;
    int32_t status = nrxx_get_statistic(solver, "steps", &steps);
    if (status != NRXX_OK || steps > 3) return status;
    status = nrxx_stable_dt(solver, &stable);
    return status != NRXX_OK ? status : __real_nrxx_step(solver, fmin(dt, 2 * stable));
}

int32_t __wrap_nrxx_solve_steady(nrxx_solver *solver, double tolerance, int64_t max_steps) {
    (void)tolerance, (void)max_steps;
    return __wrap_nrxx_step(solver, 1e9);
}
