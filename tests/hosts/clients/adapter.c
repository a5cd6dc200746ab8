/* What an MPI adapter owes its host, on three ranks. It is linked with connect.c or connect.f90. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <nrxx_mpi.h>

#include "expect.h"

int32_t connect_solver(nrxx_solver *solver, const MPI_Comm *communicator, int handle);

static int rank, ranks, duplicates, pending, calls_until_failure;

/* Stands between the adapter and MPI. Fortran's bindings call the PMPI names. */
#define REAL(name) ((__typeof__(&PMPI_##name))dlsym(RTLD_NEXT, "PMPI_" #name))
#define INTERCEPT(name, parameters, result) \
    int MPI_##name parameters { return result; } \
    int PMPI_##name parameters { return result; }
#define UNLESS_FAILING(result) (calls_until_failure > 0 && --calls_until_failure == 0 ? MPI_ERR_OTHER : (result))

INTERCEPT(Irecv, (void *data, int n, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request *request),
          UNLESS_FAILING((pending++, REAL(Irecv)(data, n, type, peer, tag, comm, request))))
INTERCEPT(Isend, (const void *data, int n, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request *request),
          UNLESS_FAILING((pending++, REAL(Isend)(data, n, type, peer, tag, comm, request))))
INTERCEPT(Wait, (MPI_Request *request, MPI_Status *status), UNLESS_FAILING((pending--, REAL(Wait)(request, status))))
INTERCEPT(Comm_dup, (MPI_Comm comm, MPI_Comm *copy), (duplicates++, REAL(Comm_dup)(comm, copy)))
INTERCEPT(Comm_free, (MPI_Comm *comm), (duplicates--, REAL(Comm_free)(comm)))

/* What the adapter last gave the library. */
static nrxx_exchange_callback exchange;
static nrxx_maximum_callback maximum;
static void *user;

__typeof__(nrxx_set_communicator) __real_nrxx_set_communicator;
int32_t __wrap_nrxx_set_communicator(nrxx_solver *solver, int32_t own, int32_t all, nrxx_exchange_callback given_exchange,
                                     nrxx_maximum_callback given_maximum, void *given_user) {
    return __real_nrxx_set_communicator(solver, own, all, exchange = given_exchange, maximum = given_maximum, user = given_user);
}

static int32_t connect_to(nrxx_solver *solver, MPI_Comm communicator) {
    return connect_solver(solver, &communicator, MPI_Comm_c2f(communicator));
}

static nrxx_solver *part_on(MPI_Comm communicator) {
    nrxx_solver *solver = box(1, (int64_t[]){4 * ranks}, "nrxx");
    OK(nrxx_set_block(solver, (int64_t[]){4 * rank}, (int64_t[]){4}));
    OK(connect_to(solver, communicator));
    return filled(solver);
}

static void bad_communicators_are_refused(nrxx_solver *solver) {
    MPI_Comm group, both;
    FAILS(ARGUMENT, "MPI_COMM_NULL", connect_to(solver, MPI_COMM_NULL));
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0, 0, &group);
    MPI_Intercomm_create(group, 0, MPI_COMM_WORLD, rank == 0, 0, &both);
    FAILS(ARGUMENT, "intercommunicator", connect_to(solver, both));
}

static void the_hosts_messages_pass_untouched(void) {
    const int next = (rank + 1) % ranks;
    nrxx_solver *quiet = part_on(MPI_COMM_WORLD), *busy = part_on(MPI_COMM_WORLD);
    static double sent[4096] = {7}, received[4096];
    MPI_Request request;
    OK(nrxx_step(quiet, 0.1));
    MPI_Isend(sent, 4096, MPI_DOUBLE, next, NRXX_MPI_TAG, MPI_COMM_WORLD, &request);
    OK(nrxx_step(busy, 0.1));
    MPI_Recv(received, 4096, MPI_DOUBLE, MPI_ANY_SOURCE, NRXX_MPI_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    EXPECT(received[0] == 7);

    OK(nrxx_step(quiet, 0.1));
    MPI_Irecv(received, 1, MPI_DOUBLE, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    OK(nrxx_step(busy, 0.1));
    MPI_Send(&(double){8}, 1, MPI_DOUBLE, next, 0, MPI_COMM_WORLD);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    EXPECT(received[0] == 8 && gap(quiet, busy) == 0);
    nrxx_destroy(quiet), nrxx_destroy(busy);
}

static void connecting_is_local_and_one_duplicate_lives_as_long_as_the_hosts_communicator(void) {
    MPI_Comm own, copy;
    duplicates = 0;
    MPI_Comm_dup(MPI_COMM_WORLD, &own);
    nrxx_solver *first = part_on(own), *second = part_on(own);
    if (rank == 0) OK(connect_to(first, own));
    EXPECT(duplicates == 1);
    OK(nrxx_step(first, 0.01));
    OK(nrxx_step(second, 0.01));
    EXPECT(duplicates == 2);
    MPI_Comm_dup(own, &copy), MPI_Comm_free(&copy);
    OK(nrxx_step(first, 0.01));
    nrxx_destroy(first), nrxx_destroy(second);
    MPI_Comm_free(&own);
    EXPECT(duplicates == 0);
}

/* Fails the exchange at one of its first MPI calls, or by its count. */
static void a_failed_exchange_leaves_nothing_pending(int failing_call, int64_t count) {
    const int32_t peers[] = {(rank + 1) % ranks, (rank + 2) % ranks};
    double send[2] = {0}, receive[2];
    MPI_Comm own;
    MPI_Comm_dup(MPI_COMM_WORLD, &own);
    MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN);
    nrxx_solver *solver = part_on(own);
    EXPECT(maximum(user, 1, send) == 0 && maximum(user, (1LL << 32) + 1, send) == MPI_ERR_COUNT);
    pending = 0, calls_until_failure = failing_call;
    EXPECT(exchange(user, 2, peers, (int64_t[]){1, count}, send, receive) == (failing_call ? MPI_ERR_OTHER : MPI_ERR_COUNT));
    EXPECT(pending == 0);
    FAILS(CALLBACK, "exchange", nrxx_step(solver, 0.01));
    OK(connect_to(solver, MPI_COMM_WORLD));
    OK(nrxx_step(solver, 0.01));
    nrxx_destroy(solver);
    MPI_Comm_free(&own);
}

int main(int argc, char **argv) {
    nrxx_solver *solver = box(1, (int64_t[]){4}, "nrxx");
    const MPI_Comm world = MPI_COMM_WORLD;
    /* Open MPI's handle for the world is 0, but it cannot be asked for that yet. */
    FAILS(ARGUMENT, "MPI_Init", connect_solver(solver, &world, 0));
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(world, &rank);
    MPI_Comm_size(world, &ranks);
    const int handle = MPI_Comm_c2f(world);
    the_hosts_messages_pass_untouched();
    bad_communicators_are_refused(solver);
    connecting_is_local_and_one_duplicate_lives_as_long_as_the_hosts_communicator();
    for (int call = 1; call <= 6; call++) a_failed_exchange_leaves_nothing_pending(call, 1);
    a_failed_exchange_leaves_nothing_pending(0, (1LL << 32) + 1);
    MPI_Finalize();
    FAILS(ARGUMENT, "MPI_Finalize", connect_solver(solver, &world, handle));
    nrxx_destroy(solver);
}
