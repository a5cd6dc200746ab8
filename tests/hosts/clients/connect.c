/* The C adapter, for adapter.c. */
#include <nrxx_mpi.h>

int32_t connect_solver(nrxx_solver *solver, const MPI_Comm *communicator, int handle) {
    (void)handle;
    return nrxx_set_mpi_communicator(solver, *communicator);
}
