! The Fortran adapter, for adapter.c.
integer(c_int32_t) function connect_solver(solver, communicator, handle) bind(C)
  use, intrinsic :: iso_c_binding
  use nrxx
  use nrxx_mpi
  implicit none
  type(c_ptr), value, intent(in) :: solver, communicator
  integer(c_int), value, intent(in) :: handle
  if (.not. c_associated(communicator)) error stop
  connect_solver = int(nrxx_set_mpi_communicator(nrxx_solver(solver), int(handle)), c_int32_t)
end function
