/* Connects a solver to an MPI communicator. It is compiled with the host's own MPI; libnrxx links none.
 * Names that end in an underscore are not for hosts. */
#ifndef NRXX_MPI_H
#define NRXX_MPI_H

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>

#include "nrxx.h"

#define NRXX_MPI_TAG 20050

/* The user pointer carries the integer handle of the host's communicator, so there is nothing to free. */
static inline MPI_Comm nrxx_mpi_communicator(void *user) { return MPI_Comm_f2c((MPI_Fint)(intptr_t)user); }

/* Halos travel on a duplicate, which is an attribute of the host's communicator and is freed with it. */
typedef struct {
    MPI_Comm duplicate;
    /* A failed exchange can leave messages behind, which a later one would take for its own. */
    int failed;
} nrxx_mpi_channel_;

/* Weak, so that all files of a program share one key, and with it one duplicate. */
extern int nrxx_mpi_key_;
__attribute__((weak)) int nrxx_mpi_key_ = MPI_KEYVAL_INVALID;

static inline int nrxx_mpi_close_(MPI_Comm host, int key, void *attribute, void *extra) {
    nrxx_mpi_channel_ *channel = (nrxx_mpi_channel_ *)attribute;
    int finalized = 0;
    (void)host, (void)key, (void)extra;
    MPI_Finalized(&finalized);
    /* A failed one is kept, or its messages could reach the communicator that takes its place. */
    if (!finalized && !channel->failed) MPI_Comm_free(&channel->duplicate);
    free(channel);
    return MPI_SUCCESS;
}

/* The channel is null if the host's communicator has none yet. */
static inline int nrxx_mpi_find_(MPI_Comm host, nrxx_mpi_channel_ **channel) {
    int key = __atomic_load_n(&nrxx_mpi_key_, __ATOMIC_SEQ_CST), found = 0;
    const int status = key == MPI_KEYVAL_INVALID ? MPI_SUCCESS : MPI_Comm_get_attr(host, key, channel, &found);
    if (!found) *channel = NULL;
    return status;
}

/* Collective. */
static inline int nrxx_mpi_open_(MPI_Comm host) {
    int status, key, none = MPI_KEYVAL_INVALID;
    if (__atomic_load_n(&nrxx_mpi_key_, __ATOMIC_SEQ_CST) == none) {
        status = MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, nrxx_mpi_close_, &key, NULL);
        if (status != MPI_SUCCESS) return status;
        if (!__atomic_compare_exchange_n(&nrxx_mpi_key_, &none, key, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            MPI_Comm_free_keyval(&key);
    }
    nrxx_mpi_channel_ *channel = (nrxx_mpi_channel_ *)calloc(1, sizeof *channel);
    if (!channel) return MPI_ERR_NO_MEM;
    status = MPI_Comm_dup(host, &channel->duplicate);
    if (status == MPI_SUCCESS) {
        status = MPI_Comm_set_attr(host, nrxx_mpi_key_, channel);
        if (status != MPI_SUCCESS) MPI_Comm_free(&channel->duplicate);
    }
    if (status != MPI_SUCCESS) free(channel);
    return status;
}

/* Whatever fails, no request outlives the call. */
static inline int nrxx_mpi_swap_(MPI_Comm communicator, int32_t n, const int32_t *ranks, const int64_t *counts,
                                 const double *send, double *receive) {
    for (int32_t k = 0; k < n; k++)
        if (counts[k] > INT_MAX) return MPI_ERR_COUNT;
    MPI_Request few[64];
    MPI_Request *requests = n <= 32 ? few : (MPI_Request *)malloc(2 * (size_t)n * sizeof *requests);
    int status = requests ? MPI_SUCCESS : MPI_ERR_NO_MEM, started = 0;
    for (int32_t k = 0; k < n && status == MPI_SUCCESS; receive += counts[k++]) {
        status = MPI_Irecv(receive, (int)counts[k], MPI_DOUBLE, ranks[k], NRXX_MPI_TAG, communicator, &requests[started]);
        started += status == MPI_SUCCESS;
    }
    for (int32_t k = 0; k < n && status == MPI_SUCCESS; send += counts[k++]) {
        status = MPI_Isend(send, (int)counts[k], MPI_DOUBLE, ranks[k], NRXX_MPI_TAG, communicator, &requests[started]);
        started += status == MPI_SUCCESS;
    }
    /* Receives end last, so that they can still take the sends that a neighbour cannot cancel. */
    while (started-- > 0) {
        if (status == MPI_SUCCESS) status = MPI_Wait(&requests[started], MPI_STATUS_IGNORE);
        if (status != MPI_SUCCESS && requests[started] != MPI_REQUEST_NULL) {
            MPI_Cancel(&requests[started]);
            MPI_Wait(&requests[started], MPI_STATUS_IGNORE);
        }
    }
    if (requests != few) free(requests);
    return status;
}

/* Not every rank calls this, so it cannot duplicate. With a maximum callback other than
 * nrxx_mpi_maximum, it talks on the host's communicator. */
static inline int32_t nrxx_mpi_exchange(void *user, int32_t n, const int32_t *ranks, const int64_t *counts,
                                        const double *send, double *receive) {
    MPI_Comm host = nrxx_mpi_communicator(user);
    nrxx_mpi_channel_ *channel;
    int status = nrxx_mpi_find_(host, &channel);
    if (status != MPI_SUCCESS) return status;
    if (!channel) return nrxx_mpi_swap_(host, n, ranks, counts, send, receive);
    status = channel->failed ? MPI_ERR_COMM : nrxx_mpi_swap_(channel->duplicate, n, ranks, counts, send, receive);
    channel->failed = status != MPI_SUCCESS;
    return status;
}

/* Every collective call of the solver starts with this on every rank, so it makes the duplicate. */
static inline int32_t nrxx_mpi_maximum(void *user, int64_t n, double *values) {
    MPI_Comm host = nrxx_mpi_communicator(user);
    nrxx_mpi_channel_ *channel;
    int status = n > INT_MAX ? MPI_ERR_COUNT : nrxx_mpi_find_(host, &channel);
    if (status != MPI_SUCCESS) return status;
    if (channel) return MPI_Allreduce(MPI_IN_PLACE, values, (int)n, MPI_DOUBLE, MPI_MAX, channel->duplicate);
    status = nrxx_mpi_open_(host);
    return status == MPI_SUCCESS ? nrxx_mpi_maximum(user, n, values) : status;
}

/* This call is local. The communicator must outlive the solver. */
static inline int32_t nrxx_set_mpi_communicator(nrxx_solver *solver, MPI_Comm communicator) {
    int rank = 0, ranks = 0, initialized = 0, finalized = 0, joins_two_groups = 0;
    if (communicator == MPI_COMM_NULL) return nrxx_refuse_argument("the communicator is MPI_COMM_NULL");
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    /* Other communicators can exist without MPI_Init, from MPI 4 on. */
    if ((!initialized || finalized) && (communicator == MPI_COMM_WORLD || communicator == MPI_COMM_SELF))
        return nrxx_refuse_argument("MPI is not running; set the communicator between MPI_Init and MPI_Finalize");
    if (MPI_Comm_test_inter(communicator, &joins_two_groups) != MPI_SUCCESS ||
        MPI_Comm_rank(communicator, &rank) != MPI_SUCCESS || MPI_Comm_size(communicator, &ranks) != MPI_SUCCESS)
        return nrxx_refuse_argument("MPI does not accept the communicator");
    if (joins_two_groups) return nrxx_refuse_argument("the communicator is an intercommunicator");
    void *user = (void *)(intptr_t)MPI_Comm_c2f(communicator);
    return nrxx_set_communicator(solver, rank, ranks, nrxx_mpi_exchange, nrxx_mpi_maximum, user);
}

#endif
