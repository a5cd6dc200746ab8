! Connects a solver to an MPI communicator. Compile it with the host's own MPI, after nrxx.f90.
module nrxx_mpi
  use, intrinsic :: iso_c_binding
  use mpi_f08
  use nrxx, only: nrxx_solver, nrxx_set_communicator
  implicit none
  private
  public :: nrxx_set_mpi_communicator

  integer, parameter :: TAG = 20050

  ! Takes a type(MPI_Comm), or the integer of `use mpi`. The communicator must outlive the solver.
  ! If the host has receives with MPI_ANY_TAG pending while the solver steps, pass a duplicate.
  interface nrxx_set_mpi_communicator
    module procedure connect, connect_integer
  end interface

contains

  integer function connect(solver, communicator) result(status)
    type(nrxx_solver), intent(in) :: solver
    type(MPI_Comm), intent(in) :: communicator
    integer :: rank, ranks
    call MPI_Comm_rank(communicator, rank)
    call MPI_Comm_size(communicator, ranks)
    ! The user pointer carries the communicator's integer handle, so there is nothing to free.
    status = nrxx_set_communicator(solver, rank, ranks, exchange, maximum, &
                                   transfer(int(communicator%MPI_VAL, c_intptr_t), c_null_ptr))
  end function

  integer function connect_integer(solver, communicator) result(status)
    type(nrxx_solver), intent(in) :: solver
    integer, intent(in) :: communicator
    status = connect(solver, MPI_Comm(communicator))
  end function

  type(MPI_Comm) function communicator_of(user)
    type(c_ptr), intent(in) :: user
    communicator_of%MPI_VAL = int(transfer(user, 0_c_intptr_t))
  end function

  integer(c_int32_t) function exchange(user, n, ranks, counts, send, receive) result(status) bind(C, name="")
    type(c_ptr), value, intent(in) :: user
    integer(c_int32_t), value, intent(in) :: n
    integer(c_int32_t), intent(in) :: ranks(*)
    integer(c_int64_t), intent(in) :: counts(*)
    real(c_double), intent(in) :: send(*)
    real(c_double), intent(out) :: receive(*)
    type(MPI_Request) :: requests(2*n)
    integer(c_int64_t) :: at
    integer :: k
    at = 1
    do k = 1, n
      call MPI_Irecv(receive(at), int(counts(k)), MPI_DOUBLE_PRECISION, ranks(k), TAG, communicator_of(user), &
                     requests(2*k - 1), status)
      if (status /= MPI_SUCCESS) return
      call MPI_Isend(send(at), int(counts(k)), MPI_DOUBLE_PRECISION, ranks(k), TAG, communicator_of(user), &
                     requests(2*k), status)
      if (status /= MPI_SUCCESS) return
      at = at + counts(k)
    end do
    call MPI_Waitall(2*n, requests, MPI_STATUSES_IGNORE, status)
  end function

  integer(c_int32_t) function maximum(user, n, values) result(status) bind(C, name="")
    type(c_ptr), value, intent(in) :: user
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout) :: values(*)
    call MPI_Allreduce(MPI_IN_PLACE, values(:n), int(n), MPI_DOUBLE_PRECISION, MPI_MAX, communicator_of(user), status)
  end function

end module
