/* Every call runs in child processes that are short of memory: under a rising cap on address space, with
 * an exhausted heap, and with each large allocation failing in turn. It must succeed, or say
 * NRXX_ERROR_MEMORY, change nothing, and succeed once there is memory again. */
#define _GNU_SOURCE
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "strip.h"

/* Two rows, so that arrays of faces are as large as those of cells. */
enum { NX = 17000, N = 2 * NX, LONGEST = 20 * N };
static double ones[LONGEST], zeros[LONGEST], rising[LONGEST], out[LONGEST], coefficients[LONGEST], along[N][3];
static int64_t n, width, bytes, list[N];
static char checkpoint[40 << 20], before[sizeof checkpoint], text[4096];
static nrxx_solver *solver, *created, *small;
static Strip mesh;
static int by_caps_alone;

static int32_t peers(void *user, int64_t count, double *values) { return (void)user, (void)count, (void)values, 0; }
static int32_t silence(void *user, int32_t count, const int32_t *ranks, const int64_t *counts, const double *send, double *receive) {
    return (void)user, (void)count, (void)ranks, (void)counts, (void)send, (void)receive, 1;
}

#define CALLS(X) \
    X(nrxx_create(2, (int64_t[]){NX, 2}, zeros, ones, 40, 1, &created)) \
    X(nrxx_create_rectilinear(1, (int64_t[]){N}, rising, NULL, NULL, 3, 1, &created)) \
    X(create_on(mesh, &created)) \
    X(nrxx_set_option(solver, "viscosity", 0.4)) \
    X(nrxx_set_option_text(solver, "prandtl", "0.7")) \
    X(nrxx_get_option(solver, "cfl", out)) \
    X(nrxx_get_option_text(solver, "scheme", sizeof text, text)) \
    X(nrxx_get_statistic(solver, "coefficients", out)) \
    X(nrxx_set_progress(solver, NULL, NULL)) \
    X(nrxx_set_communicator(solver, 0, 1, silence, peers, NULL)) \
    X(nrxx_get_patch_size(solver, 0, (int64_t[]){0})) \
    X(nrxx_get_checkpoint_size(solver, (int64_t[]){0})) \
    X(nrxx_set_boundary(solver, BOTTOM, NRXX_BOUNDARY_OUTFLOW)) \
    X(nrxx_set_wall(solver, TOP, n / 2, NULL, rising, NULL)) \
    X(nrxx_set_boundary_state(solver, TOP, n / 2, rising, zeros, ones, zeros, zeros)) \
    X(nrxx_set_pressure_boundary(solver, TOP, n / 2, rising, ones)) \
    X(nrxx_set_heat_flux_wall(solver, TOP, n / 2, NULL, rising, NULL)) \
    X(nrxx_set_mass_flow_inlet(solver, TOP, 1, 1)) \
    X(nrxx_get_wall_temperature(solver, TOP, n / 2, out)) \
    X(nrxx_get_patch_geometry(solver, TOP, n / 2, out, NULL, NULL)) \
    X(nrxx_split_patch(solver, TOP, n / 4, list, (int32_t[]){0})) \
    X(nrxx_set_solid(solver, 2, list, (int32_t[]){0})) \
    X(nrxx_transfer(small, solver)) \
    X(nrxx_set_acceleration(solver, n, along[0])) \
    X(nrxx_navier_stokes_fluxes(solver, n, ones, ones, ones, ones, out, NULL, NULL)) \
    X(nrxx_set_maxwellian(solver, n, rising, NULL, ones)) \
    X(nrxx_set_coefficients(solver, n, width, coefficients, NULL, ones)) \
    /* The calls from here on need a state. */ \
    X(nrxx_step(solver, 1e-9)) \
    X(nrxx_solve_steady(solver, 1e30, 1)) \
    X(nrxx_stable_dt(solver, out)) \
    X(nrxx_set_moments_strided(solver, n, list, NULL, rising, NULL, ones, NULL, NULL)) \
    X(nrxx_get_moments(solver, n, out, NULL, NULL, NULL, NULL)) \
    X(nrxx_get_coefficients(solver, n, width, out, NULL, NULL)) \
    X(nrxx_get_multi_indices(solver, width, (int32_t *)checkpoint)) \
    X(nrxx_get_nonequilibrium(solver, n, out)) \
    X(nrxx_get_warnings(solver, sizeof text, text)) \
    X(nrxx_get_boundary_flux(solver, TOP, n / 2, out)) \
    X(nrxx_transfer(solver, small)) \
    X(nrxx_snapshot(solver)) \
    X(nrxx_rollback(solver)) \
    X(nrxx_save(solver, "short.nrxx")) \
    X(nrxx_save_buffer(solver, sizeof checkpoint, checkpoint)) \
    X(nrxx_load("whole.nrxx", &created)) \
    X(nrxx_load_buffer(bytes, before, &created)) \
    X(nrxx_write_vtk(solver, "short.vtk")) \
    X(nrxx_set_periodic_pair(solver, BOTTOM, TOP)) \
    X(nrxx_set_processor_patch(solver, TOP, 1)) \
    X(nrxx_set_block(solver, (int64_t[]){0, 0}, (int64_t[]){n / 2, 2}))

#define NAME(call) #call,
static const char *const NAMES[] = {CALLS(NAME)};
enum { COUNT = sizeof NAMES / sizeof *NAMES };

static int32_t run(int which) {
#define RUN(call) if (which-- == 0) return call;
    CALLS(RUN)
    return -1;
}

typedef enum { CAP, EMPTY_HEAP, NTH_FAILS } Shortage;

static void cap(long spare) {
    long pages = 0;
    FILE *statm = fopen("/proc/self/statm", "r");
    malloc_trim(0);
    EXPECT(fscanf(statm, "%ld", &pages) == 1);
    setrlimit(RLIMIT_AS, &(struct rlimit){pages * sysconf(_SC_PAGESIZE) + spare, RLIM_INFINITY});
}

/* Returns the call's status in a child. Unless that is a plain refusal, the child also checks what it left. */
static int attempt(int which, Shortage shortage, long amount, int inspect) {
    if (fork() == 0) {
        alarm(60);
        if (shortage == NTH_FAILS) large_allocations_left = amount;
        else cap(amount);
        for (size_t size = 1 << 16; shortage == EMPTY_HEAP && size > 0; size /= 2)
            while (malloc(size)) {}
        const int32_t status = run(which);
        large_allocations_left = -1;
        setrlimit(RLIMIT_AS, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY});
        if (status == NRXX_ERROR_MEMORY) EXPECT(strstr(nrxx_last_error(), "cannot"));
        if (status == NRXX_ERROR_MEMORY && inspect) {
            OK(nrxx_save_buffer(solver, sizeof checkpoint, checkpoint));
            EXPECT(memcmp(checkpoint, before, bytes) == 0 && run(which) != NRXX_ERROR_MEMORY);
        }
        _exit(100 + status);
    }
    int status;
    wait(&status);
    if (WIFEXITED(status) && WEXITSTATUS(status) >= 100 && WEXITSTATUS(status) != 100 + NRXX_ERROR_INTERNAL) return WEXITSTATUS(status) - 100;
    fprintf(stderr, "%s: wait status %d under shortage %d of %ld\n", NAMES[which], status, shortage, amount);
    exit(1);
}

/* Sweeps the calls whose names hold one of the words, or all. Returns the refusals that it caused. */
static long sweep(const char *first, const char *second) {
    long failed = 0;
    OK(nrxx_get_checkpoint_size(solver, &bytes));
    OK(nrxx_save_buffer(solver, sizeof before, before));
    OK(nrxx_save(solver, "whole.nrxx"));
    for (int which = 0; which < COUNT; which++) {
        if (!strstr(NAMES[which], first) && !strstr(NAMES[which], second)) continue;
        EXPECT(attempt(which, EMPTY_HEAP, 0, 0) == NRXX_ERROR_MEMORY);
        long nth = 0, spare = 32 << 10;
        while (!by_caps_alone && attempt(which, NTH_FAILS, nth, 0) == NRXX_ERROR_MEMORY) nth++;
        if (nth > 0) attempt(which, NTH_FAILS, nth - 1, 1);
        while (attempt(which, CAP, spare, by_caps_alone && spare > 32 << 20) == NRXX_ERROR_MEMORY) spare += by_caps_alone ? spare / 2 : 3 * spare, failed += by_caps_alone;
        failed += nth;
    }
    return failed;
}

static void begin(const char *scheme) {
    OK(nrxx_set_option_text(solver, "scheme", scheme));
    OK(nrxx_set_option(solver, "velocity_components", 2));
    n = (int64_t)statistic(solver, "cells"), width = (int64_t)statistic(solver, "coefficients");
    for (int64_t k = 0; k < n * width; k++) coefficients[k] = k % width == 0;
    OK(nrxx_set_boundary(solver, BOTTOM, NRXX_BOUNDARY_SYMMETRY));
    OK(nrxx_set_wall(solver, TOP, n / 2, NULL, rising, NULL));
}

/* After a step and a change of threads, the next step builds its tables and threads anew. */
static void use(void) {
    OK(nrxx_set_maxwellian(solver, n, rising, NULL, ones));
    OK(nrxx_set_acceleration(solver, n, along[0]));
    OK(nrxx_step(solver, 1e-9));
    OK(nrxx_snapshot(solver));
    OK(nrxx_set_option(solver, "threads", 3));
}

int main(void) {
    /* Large blocks go back to the system, so that no free heap hides a shortage. */
    mallopt(M_MMAP_THRESHOLD, 64 << 10);
    for (int k = 0; k < LONGEST; k++) ones[k] = 1, rising[k] = 1 + 1e-6 * k;
    for (int k = 0; k < N; k++) list[k] = k, along[k][0] = 1e-3;
    mesh = strip(0, NX, 2, 0);
    small = box(2, (int64_t[]){1, 1}, "nrxx");
    OK(nrxx_set_option(small, "velocity_components", 2));
    OK(nrxx_set_maxwellian(small, 1, ones, NULL, ones));
    for (int k = 1; k < 3; k++)
        for (int on_grid = 0; on_grid < 2; on_grid++) {
            if (on_grid) OK(nrxx_create_rectilinear(2, (int64_t[]){NX, 2}, rising, (double[]){0, 1e-6, 2e-6}, NULL, 3, 1e-7, &solver));
            else OK(create_on(mesh, &solver));
            if (!on_grid) OK(nrxx_set_periodic_pair(solver, LEFT, RIGHT));
            begin(SCHEMES[k]);
            EXPECT(sweep("set_maxwellian", "set_coefficients") >= 4 && (k > 1 || !on_grid || sweep("set_solid", "set_solid") > 4));
            use();
            EXPECT(k == 1 ? sweep("", "") > 50 : sweep("step(", "rollback") > 10);
            OK(nrxx_set_option_text(solver, "time_stepping", "implicit"));
            by_caps_alone = 1;
            EXPECT(k == 1 || !on_grid || sweep("step(", "step(") > 5);
            by_caps_alone = 0;
            nrxx_destroy(solver);
        }
    /* The tables of a high order are large by themselves. The library asks for room for all of them at once. */
    by_caps_alone = 1;
    OK(nrxx_create(2, (int64_t[]){2, 2}, zeros, ones, 40, 1e-2, &solver));
    OK(nrxx_set_option(solver, "full_basis", 1));
    begin("nrxx-split");
    use();
    EXPECT(sweep("get_", "load") > 5 && sweep("step(", "snapshot") > 5);
}
