! Connects a solver to an MPI communicator. Compile it with the host's own MPI, after nrxx.f90.
module nrxx_mpi
  use, intrinsic :: iso_c_binding
  use mpi_f08
  use nrxx, only: nrxx_solver, nrxx_set_communicator, nrxx_refuse_argument
  implicit none
  private
  public :: nrxx_set_mpi_communicator

  ! The default kinds of the MPI library, which need not be those of this module.
  integer, parameter :: mpi_int_kind = kind(MPI_SUCCESS), mpi_flag_kind = kind(MPI_SUBARRAYS_SUPPORTED)
  integer(mpi_int_kind), parameter :: TAG = 20050
  ! An MPI with 8-byte integers still passes its counts to C's int.
  integer(c_int64_t), parameter :: LARGEST_COUNT = huge(0_c_int)

  ! Halos travel on a duplicate, which is an attribute of the host's communicator and is freed with it.
  type :: channel_type
    type(MPI_Comm) :: duplicate
    ! A failed exchange can leave messages behind, which a later one would take for its own.
    logical :: failed = .false.
  end type
  integer(mpi_int_kind) :: channel_key = MPI_KEYVAL_INVALID

  ! Takes a type(MPI_Comm), or the integer of `use mpi`. It is local. The communicator must outlive the solver.
  interface nrxx_set_mpi_communicator
    module procedure connect, connect_int32, connect_int64
  end interface

contains

  integer function connect(solver, communicator) result(status)
    type(nrxx_solver), intent(in) :: solver
    type(MPI_Comm), intent(in) :: communicator
    character(:), allocatable :: fault
    integer(mpi_int_kind) :: rank, ranks
    call prepare(communicator, rank, ranks, fault)
    if (allocated(fault)) then
      status = nrxx_refuse_argument(fault)
    else
      ! The user pointer carries the communicator's integer handle, so there is nothing to free.
      status = nrxx_set_communicator(solver, int(rank), int(ranks), exchange, maximum, &
                                     transfer(int(communicator%MPI_VAL, c_intptr_t), c_null_ptr))
    end if
  end function

  integer function connect_int32(solver, communicator) result(status)
    type(nrxx_solver), intent(in) :: solver
    integer(c_int32_t), intent(in) :: communicator
    status = connect(solver, MPI_Comm(int(communicator, mpi_int_kind)))
  end function

  integer function connect_int64(solver, communicator) result(status)
    type(nrxx_solver), intent(in) :: solver
    integer(c_int64_t), intent(in) :: communicator
    status = connect(solver, MPI_Comm(int(communicator, mpi_int_kind)))
  end function

  ! Checks the communicator and creates the key. The fault stays unallocated if all is well.
  subroutine prepare(communicator, rank, ranks, fault)
    type(MPI_Comm), intent(in) :: communicator
    integer(mpi_int_kind), intent(out) :: rank, ranks
    character(:), allocatable, intent(out) :: fault
    logical(mpi_flag_kind) :: initialized, finalized, joins_two_groups
    integer(mpi_int_kind) :: error
    rank = 0
    ranks = 0
    call MPI_Initialized(initialized)
    call MPI_Finalized(finalized)
    if (communicator%MPI_VAL == MPI_COMM_NULL%MPI_VAL) then
      fault = 'the communicator is MPI_COMM_NULL'
    else if ((finalized .or. .not. initialized) .and. &
             any(communicator%MPI_VAL == [MPI_COMM_WORLD%MPI_VAL, MPI_COMM_SELF%MPI_VAL])) then
      ! Other communicators can exist without MPI_Init, from MPI 4 on.
      fault = 'MPI is not running; set the communicator between MPI_Init and MPI_Finalize'
    end if
    if (allocated(fault)) return
    call MPI_Comm_test_inter(communicator, joins_two_groups, error)
    if (error == MPI_SUCCESS) call MPI_Comm_rank(communicator, rank, error)
    if (error == MPI_SUCCESS) call MPI_Comm_size(communicator, ranks, error)
    !$omp critical (nrxx_mpi_key)
    if (error == MPI_SUCCESS .and. channel_key == MPI_KEYVAL_INVALID) &
      call MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, close_channel, channel_key, 0_MPI_ADDRESS_KIND, error)
    !$omp end critical (nrxx_mpi_key)
    if (error /= MPI_SUCCESS) then
      fault = 'MPI does not accept the communicator'
    else if (joins_two_groups) then
      fault = 'the communicator is an intercommunicator'
    end if
  end subroutine

  ! Finds the channel, or else opens it, which is collective. Every collective call of the solver
  ! starts with a maximum on every rank, so an exchange always finds it.
  subroutine open_channel(user, channel, error)
    type(c_ptr), intent(in) :: user
    type(channel_type), pointer, intent(out) :: channel
    integer(mpi_int_kind), intent(out) :: error
    type(MPI_Comm) :: host
    integer(MPI_ADDRESS_KIND) :: address
    logical(mpi_flag_kind) :: found
    integer(mpi_int_kind) :: ignored
    host%MPI_VAL = int(transfer(user, 0_c_intptr_t), mpi_int_kind)
    nullify (channel)
    call MPI_Comm_get_attr(host, channel_key, address, found, error)
    if (error /= MPI_SUCCESS) return
    if (found) then
      call c_f_pointer(transfer(address, c_null_ptr), channel)
      return
    end if
    allocate (channel, stat=error)
    if (error /= 0) return
    call MPI_Comm_dup(host, channel%duplicate, error)
    if (error == MPI_SUCCESS) then
      call MPI_Comm_set_attr(host, channel_key, transfer(c_loc(channel), address), error)
      if (error /= MPI_SUCCESS) call MPI_Comm_free(channel%duplicate, ignored)
    end if
    if (error /= MPI_SUCCESS) deallocate (channel)
  end subroutine

  ! MPI's interface for this callback has no intents.
  subroutine close_channel(host, key, address, extra, error)
    type(MPI_Comm) :: host
    integer(mpi_int_kind) :: key, error
    integer(MPI_ADDRESS_KIND) :: address, extra
    type(channel_type), pointer :: channel
    logical(mpi_flag_kind) :: finalized
    ! This only keeps compilers from warning of unused arguments.
    error = kind(host%MPI_VAL) + kind(key) + kind(extra)
    call c_f_pointer(transfer(address, c_null_ptr), channel)
    call MPI_Finalized(finalized)
    ! A failed one is kept, or its messages could reach the communicator that takes its place.
    if (.not. (finalized .or. channel%failed)) call MPI_Comm_free(channel%duplicate, error)
    deallocate (channel)
    error = MPI_SUCCESS
  end subroutine

  integer(c_int32_t) function exchange(user, n, ranks, counts, send, receive) result(status) bind(C, name="")
    type(c_ptr), value, intent(in) :: user
    integer(c_int32_t), value, intent(in) :: n
    integer(c_int32_t), intent(in) :: ranks(*)
    integer(c_int64_t), intent(in) :: counts(*)
    real(c_double), intent(in) :: send(*)
    real(c_double), intent(out) :: receive(*)
    type(channel_type), pointer :: channel
    integer(mpi_int_kind) :: error
    call open_channel(user, channel, error)
    if (error == MPI_SUCCESS) then
      if (any(counts(:n) > LARGEST_COUNT)) error = MPI_ERR_COUNT
      if (channel%failed) error = MPI_ERR_COMM
      if (error == MPI_SUCCESS) call swap(channel%duplicate, ranks(:n), counts(:n), send, receive, error)
      channel%failed = error /= MPI_SUCCESS
    end if
    status = int(error, c_int32_t)
  end function

  ! Whatever fails, no request outlives the call.
  subroutine swap(communicator, ranks, counts, send, receive, error)
    type(MPI_Comm), intent(in) :: communicator
    integer(c_int32_t), intent(in) :: ranks(:)
    integer(c_int64_t), intent(in) :: counts(:)
    real(c_double), asynchronous, intent(in) :: send(*)
    real(c_double), asynchronous, intent(inout) :: receive(*)
    integer(mpi_int_kind), intent(out) :: error
    type(MPI_Request) :: requests(2*size(ranks))
    integer(mpi_int_kind) :: ignored
    integer(c_int64_t) :: at
    integer :: k, started
    error = MPI_SUCCESS
    started = 0
    at = 1
    do k = 1, size(ranks)
      call MPI_Irecv(receive(at), int(counts(k), mpi_int_kind), MPI_REAL8, int(ranks(k), mpi_int_kind), TAG, &
                     communicator, requests(started + 1), error)
      if (error /= MPI_SUCCESS) exit
      started = started + 1
      at = at + counts(k)
    end do
    at = 1
    do k = 1, size(ranks)
      if (error == MPI_SUCCESS) call MPI_Isend(send(at), int(counts(k), mpi_int_kind), MPI_REAL8, &
                                               int(ranks(k), mpi_int_kind), TAG, communicator, requests(started + 1), error)
      if (error /= MPI_SUCCESS) exit
      started = started + 1
      at = at + counts(k)
    end do
    ! Receives end last, so that they can still take the sends that a neighbour cannot cancel.
    do k = started, 1, -1
      if (error == MPI_SUCCESS) call MPI_Wait(requests(k), MPI_STATUS_IGNORE, error)
      if (error == MPI_SUCCESS .or. requests(k)%MPI_VAL == MPI_REQUEST_NULL%MPI_VAL) cycle
      call MPI_Cancel(requests(k), ignored)
      call MPI_Wait(requests(k), MPI_STATUS_IGNORE, ignored)
    end do
  end subroutine

  integer(c_int32_t) function maximum(user, n, values) result(status) bind(C, name="")
    type(c_ptr), value, intent(in) :: user
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout) :: values(*)
    type(channel_type), pointer :: channel
    integer(mpi_int_kind) :: error
    call open_channel(user, channel, error)
    if (n > LARGEST_COUNT) error = MPI_ERR_COUNT
    if (error == MPI_SUCCESS) &
      call MPI_Allreduce(MPI_IN_PLACE, values(:n), int(n, mpi_int_kind), MPI_REAL8, MPI_MAX, channel%duplicate, error)
    status = int(error, c_int32_t)
  end function

end module
