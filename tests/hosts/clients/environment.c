/* A host with floating-point traps, its own rounding mode, callbacks, and a disk that fills up. */
#define _GNU_SOURCE
#include <fenv.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "expect.h"

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };
static int traps;

static int32_t stop_after_three(void *solver, int64_t steps, double time, double measure) {
    EXPECT(fegetexcept() == traps && fegetround() == FE_UPWARD);
    EXPECT(statistic(solver, "time") == time && measure > 0 && measure <= 1 && gas_of(solver).density[0] > 0);
    FAILS(STATE, "busy", nrxx_step(solver, 0.1));
    nrxx_destroy(solver);
    return steps == 3;
}

static void traps_and_callbacks(const char *scheme) {
    nrxx_solver *calm = filled(box(2, (int64_t[]){13, 3}, scheme)), *solver = filled(box(2, (int64_t[]){13, 3}, scheme));
    OK(nrxx_step(calm, 0.2));
    fesetround(FE_UPWARD);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    traps = fegetexcept();
    OK(nrxx_set_option(solver, "threads", 2));
    OK(nrxx_step(solver, 0.2));
    FAILS(ARGUMENT, "NaN", nrxx_step(solver, NAN));
    EXPECT(fegetexcept() == traps && fegetround() == FE_UPWARD && !fetestexcept(FE_ALL_EXCEPT));
    EXPECT(gap(solver, calm) == 0);

    const double steps = statistic(solver, "steps");
    double flux[3][5];
    OK(nrxx_set_option_text(solver, "reconstruction", "van_leer"));
    OK(nrxx_set_progress(solver, stop_after_three, solver));
    FAILS(CALLBACK, "stopped", nrxx_step(solver, 5));
    FAILS(CALLBACK, "stopped", nrxx_solve_steady(solver, 1e-9, 1000));
    EXPECT(statistic(solver, "steps") == steps + 6 && statistic(solver, "time") < 1);
    OK(nrxx_get_boundary_flux(solver, 0, 3, flux[0]));
    OK(nrxx_set_progress(solver, NULL, NULL));
    OK(nrxx_step(solver, 1));
    fesetenv(FE_DFL_ENV);
    nrxx_destroy(solver);
    nrxx_destroy(calm);
}

static int32_t failing_maximum(void *calls_left, int64_t n, double *values) {
    EXPECT(n > 0 && values);
    return --*(int *)calls_left == 0;
}

static int32_t no_exchange(void *user, int32_t n, const int32_t *ranks, const int64_t *counts, const double *send, double *receive) {
    (void)user, (void)n, (void)ranks, (void)counts, (void)send, (void)receive;
    return 1;
}

static void a_failing_communicator_loses_no_step(void) {
    for (int calls = 1; calls < 14; calls++) {
        nrxx_solver *solver = filled(box(1, (int64_t[]){9}, "nrxx-split")), *twin = filled(box(1, (int64_t[]){9}, "nrxx-split"));
        int calls_left = calls;
        OK(nrxx_set_communicator(solver, 0, 1, no_exchange, failing_maximum, &calls_left));
        FAILS(CALLBACK, "maximum", nrxx_step(solver, 1));
        OK(nrxx_step(twin, statistic(solver, "time")));
        EXPECT(gap(solver, twin) < 1e-3);
        OK(nrxx_step(solver, 0.1));
        nrxx_destroy(solver);
        nrxx_destroy(twin);
    }
}

/* A file size limit makes a save fail halfway, or kills the process there. */
static void an_interrupted_save_leaves_the_previous_file(int killed) {
    nrxx_solver *solver = filled(box(1, (int64_t[]){200}, "nrxx")), *loaded;
    int status;
    OK(nrxx_save(solver, "state.nrxx"));
    if (fork() == 0) {
        OK(nrxx_step(solver, 0.001));
        signal(SIGXFSZ, killed ? SIG_DFL : SIG_IGN);
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){20000, 20000});
        FAILS(IO, "state.nrxx", nrxx_save(solver, "state.nrxx"));
        _exit(0);
    }
    wait(&status);
    EXPECT(killed ? WIFSIGNALED(status) : status == 0);
    OK(nrxx_load("state.nrxx", &loaded));
    EXPECT(gap(solver, loaded) == 0);
    nrxx_destroy(solver);
    nrxx_destroy(loaded);
}

static int32_t fork_at_the_first_step(void *child, int64_t steps, double time, double measure) {
    (void)time, (void)measure;
    if (steps == 1) *(pid_t *)child = fork();
    return 0;
}

/* A fork leaves the solver's threads behind, whether it comes between calls or within one. */
static void a_forked_child_steps_on(const char *scheme, int within_a_call) {
    enum { N = 128 * 128 };
    static double density[N], temperature[N], expected[N];
    for (int cell = 0; cell < N; cell++) density[cell] = 1 + 0.1 * sin(cell), temperature[cell] = 1;
    pid_t child = -1;
    for (int forks = 0; forks < 2; forks++) {
        nrxx_solver *solver = box(2, (int64_t[]){128, 128}, scheme);
        OK(nrxx_set_option(solver, "threads", 2));
        OK(nrxx_set_maxwellian(solver, N, density, NULL, temperature));
        if (forks && within_a_call) OK(nrxx_set_progress(solver, fork_at_the_first_step, &child));
        OK(nrxx_step(solver, 0.003));
        OK(nrxx_set_progress(solver, NULL, NULL));
        if (forks && !within_a_call) child = fork();
        OK(nrxx_set_option(solver, "viscosity", 0.04));
        OK(nrxx_step(solver, 0.001));
        OK(nrxx_get_moments(solver, N, forks ? density : expected, NULL, NULL, NULL, NULL));
        nrxx_destroy(solver);
    }
    EXPECT(memcmp(density, expected, sizeof density) == 0);
    if (child == 0) _exit(0);
    int status;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
    for (int k = 0; k < 8; k++) a_forked_child_steps_on(SCHEMES[k / 2], k % 2);
    an_interrupted_save_leaves_the_previous_file(0);
    an_interrupted_save_leaves_the_previous_file(1);
    for (int k = 0; k < 4; k++) traps_and_callbacks(SCHEMES[k]);
    a_failing_communicator_loses_no_step();
}
