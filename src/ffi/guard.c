/* Hosts trap floating-point exceptions, and vector code raises them in lanes that it discards.
 * Rust assumes the default environment and cannot change it, so the switch is made here. */
#include <fenv.h>

typedef void Body(void *data);

static _Thread_local fenv_t *host_environment;

void nrxx_run_in_default_environment(Body *body, void *data) {
    fenv_t saved, *outer = host_environment;
    fegetenv(&saved);
    fesetenv(FE_DFL_ENV);
    host_environment = &saved;
    body(data);
    host_environment = outer;
    fesetenv(&saved);
}

/* For callbacks. What the host changes meanwhile is what it gets back in the end. */
void nrxx_run_in_host_environment(Body *body, void *data) {
    fenv_t *saved = host_environment;
    fesetenv(saved);
    body(data);
    fegetenv(saved);
    fesetenv(FE_DFL_ENV);
}
