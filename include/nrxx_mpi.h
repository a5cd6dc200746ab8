/* Connects a solver to an MPI communicator. It is compiled with the host's own MPI; libnrxx links none. */
#ifndef NRXX_MPI_H
#define NRXX_MPI_H

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>

#include "nrxx.h"

#define NRXX_MPI_TAG 20050

/* The user pointer carries the communicator's integer handle, so there is nothing to free. */
static inline MPI_Comm nrxx_mpi_communicator(void *user) { return MPI_Comm_f2c((MPI_Fint)(intptr_t)user); }

static inline int32_t nrxx_mpi_exchange(void *user, int32_t n, const int32_t *ranks, const int64_t *counts,
                                        const double *send, double *receive) {
    MPI_Comm communicator = nrxx_mpi_communicator(user);
    MPI_Request few[64];
    MPI_Request *requests = n <= 32 ? few : (MPI_Request *)malloc(2 * (size_t)n * sizeof *requests);
    int status = requests ? MPI_SUCCESS : MPI_ERR_NO_MEM, started = 0;
    for (int32_t k = 0; k < n && status == MPI_SUCCESS; send += counts[k], receive += counts[k], k++) {
        int count = (int)counts[k];
        status = counts[k] > INT_MAX
                     ? MPI_ERR_COUNT
                     : MPI_Irecv(receive, count, MPI_DOUBLE, ranks[k], NRXX_MPI_TAG, communicator, &requests[started++]);
        if (status == MPI_SUCCESS)
            status = MPI_Isend(send, count, MPI_DOUBLE, ranks[k], NRXX_MPI_TAG, communicator, &requests[started++]);
    }
    for (int k = 0; k < started && status == MPI_SUCCESS; k++) status = MPI_Wait(&requests[k], MPI_STATUS_IGNORE);
    if (requests != few) free(requests);
    return status;
}

static inline int32_t nrxx_mpi_maximum(void *user, int64_t n, double *values) {
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)n, MPI_DOUBLE, MPI_MAX, nrxx_mpi_communicator(user));
}

/* The communicator must outlive the solver. If the host has receives with MPI_ANY_TAG pending while
 * the solver steps, pass a duplicate. */
static inline int32_t nrxx_set_mpi_communicator(nrxx_solver *solver, MPI_Comm communicator) {
    int rank = 0, ranks = 0;
    if (communicator == MPI_COMM_NULL) return nrxx_refuse_argument("the communicator is MPI_COMM_NULL");
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &ranks);
    void *user = (void *)(intptr_t)MPI_Comm_c2f(communicator);
    return nrxx_set_communicator(solver, rank, ranks, nrxx_mpi_exchange, nrxx_mpi_maximum, user);
}

#endif
