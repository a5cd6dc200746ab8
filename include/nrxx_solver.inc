! Part of nrxx.f90: the wrappers for a solver's life, options, stepping, files and ranks.

function nrxx_version() result(version)
  character(:), allocatable :: version
  version = from_c(c_nrxx_version())
end function

function nrxx_last_error() result(message)
  character(:), allocatable :: message
  message = from_c(c_nrxx_last_error())
end function

integer function nrxx_refuse_argument(message) result(status)
  character(*), intent(in) :: message
  status = c_nrxx_refuse_argument(to_c(message))
end function

integer function nrxx_create(cells, lower, upper, order, viscosity, solver) result(status)
  integer, intent(in) :: cells(:), order
  real(dp), intent(in) :: lower(:), upper(:), viscosity
  type(nrxx_solver), intent(out) :: solver
  status = NRXX_OK
  call expect_shape(status, 'lower', shape(lower), shape(cells))
  call expect_shape(status, 'upper', shape(upper), shape(cells))
  if (status /= NRXX_OK) return
  status = c_nrxx_create(to_int32(size(cells)), int(cells, long), lower, upper, to_int32(order), viscosity, solver%handle)
end function

! The axes that are present decide the dimension and the cells.
integer function nrxx_create_rectilinear(x, y, z, order, viscosity, solver) result(status)
  real(dp), intent(in) :: x(:), viscosity
  real(dp), intent(in), optional :: y(:), z(:)
  integer, intent(in) :: order
  type(nrxx_solver), intent(out) :: solver
  integer(long) :: cells(3)
  cells = [size(x) - 1, 1, 1]
  if (present(y)) cells(2) = size(y) - 1
  if (present(z)) cells(3) = size(z) - 1
  status = c_nrxx_create_rectilinear(to_int32(merge(3, merge(2, 1, present(y)), present(z))), cells, x, y, z, &
                                     to_int32(order), viscosity, solver%handle)
end function

integer function nrxx_create_unstructured(dim, cell_centres, cell_volumes, face_centres, face_areas, owner, neighbour, &
                                          n_patches, patch, index_base, order, viscosity, solver) result(status)
  integer, intent(in) :: dim, owner(:), neighbour(:), n_patches, patch(:), index_base, order
  real(dp), intent(in) :: cell_centres(:, :), cell_volumes(:), face_centres(:, :), face_areas(:, :), viscosity
  type(nrxx_solver), intent(out) :: solver
  integer(long), allocatable :: owners(:), neighbours(:)
  integer(c_int32_t), allocatable :: patches(:)
  status = NRXX_OK
  call expect_shape(status, 'cell_centres', shape(cell_centres), [3, size(cell_volumes)])
  call expect_shape(status, 'face_centres', shape(face_centres), [3, size(owner)])
  call expect_shape(status, 'face_areas', shape(face_areas), [3, size(owner)])
  call expect_shape(status, 'neighbour', shape(neighbour), shape(owner))
  call expect_shape(status, 'patch', shape(patch), shape(owner))
  if (status /= NRXX_OK) return
  allocate (owners(size(owner)), neighbours(size(owner)), patches(size(owner)), stat=status)
  if (status /= 0) then
    status = out_of_memory('the lists of faces')
    return
  end if
  owners(:) = owner
  neighbours(:) = neighbour
  patches(:) = to_int32(patch)
  status = c_nrxx_create_unstructured(to_int32(dim), size(cell_volumes, kind=long), cell_centres, cell_volumes, &
                                      size(owner, kind=long), face_centres, face_areas, owners, neighbours, &
                                      to_int32(n_patches), patches, to_int32(index_base), to_int32(order), viscosity, &
                                      solver%handle)
end function

subroutine nrxx_destroy(solver)
  type(nrxx_solver), intent(inout) :: solver
  call c_nrxx_destroy(solver%handle)
  solver%handle = c_null_ptr
end subroutine

integer function nrxx_step(solver, dt) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: dt
  status = c_nrxx_step(solver%handle, dt)
end function

integer function nrxx_stable_dt(solver, dt) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(out) :: dt
  status = c_nrxx_stable_dt(solver%handle, dt)
end function

integer function nrxx_solve_steady(solver, tolerance, max_steps) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: tolerance
  integer, intent(in) :: max_steps
  status = c_nrxx_solve_steady(solver%handle, tolerance, int(max_steps, long))
end function

integer function nrxx_set_progress(solver, callback, user) result(status)
  type(nrxx_solver), intent(in) :: solver
  procedure(nrxx_progress_callback), optional :: callback
  type(c_ptr), intent(in), optional :: user
  type(c_funptr) :: address
  address = c_null_funptr
  if (present(callback)) address = c_funloc(callback)
  status = c_nrxx_set_progress(solver%handle, address, or_null(user))
end function

type(c_ptr) function or_null(user)
  type(c_ptr), intent(in), optional :: user
  or_null = c_null_ptr
  if (present(user)) or_null = user
end function

integer function nrxx_set_option(solver, name, value) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(dp), intent(in) :: value
  status = c_nrxx_set_option(solver%handle, to_c(name), value)
end function

integer function nrxx_set_option_text(solver, name, value) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: name, value
  status = c_nrxx_set_option_text(solver%handle, to_c(name), to_c(value))
end function

integer function nrxx_get_option(solver, name, value) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(dp), intent(out) :: value
  status = c_nrxx_get_option(solver%handle, to_c(name), value)
end function

integer function nrxx_get_option_text(solver, name, text) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: name
  character(:), allocatable, intent(out) :: text
  character(64, c_char) :: buffer
  buffer = c_null_char
  status = c_nrxx_get_option_text(solver%handle, to_c(name), len(buffer, long), buffer)
  text = buffer(:index(buffer, c_null_char) - 1)
end function

integer function nrxx_get_statistic(solver, name, value) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(dp), intent(out) :: value
  status = c_nrxx_get_statistic(solver%handle, to_c(name), value)
end function

integer function nrxx_get_warnings(solver, text) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(:), allocatable, intent(out) :: text
  character(4096, c_char) :: buffer
  buffer = c_null_char
  status = c_nrxx_get_warnings(solver%handle, len(buffer, long), buffer)
  text = buffer(:index(buffer, c_null_char) - 1)
end function

integer function nrxx_snapshot(solver) result(status)
  type(nrxx_solver), intent(in) :: solver
  status = c_nrxx_snapshot(solver%handle)
end function

integer function nrxx_rollback(solver) result(status)
  type(nrxx_solver), intent(in) :: solver
  status = c_nrxx_rollback(solver%handle)
end function

integer function nrxx_save(solver, path) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: path
  status = c_nrxx_save(solver%handle, to_c(path))
end function

integer function nrxx_load(path, solver) result(status)
  character(*), intent(in) :: path
  type(nrxx_solver), intent(out) :: solver
  status = c_nrxx_load(to_c(path), solver%handle)
end function

integer function nrxx_get_checkpoint_size(solver, size) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer(long), intent(out) :: size
  status = c_nrxx_get_checkpoint_size(solver%handle, size)
end function

! Allocates the buffer to the checkpoint's size.
integer function nrxx_save_buffer(solver, buffer) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer(c_int8_t), allocatable, target, intent(out) :: buffer(:)
  integer(long) :: bytes
  status = nrxx_get_checkpoint_size(solver, bytes)
  if (status /= NRXX_OK) return
  allocate (buffer(bytes), stat=status)
  if (status == 0) then
    status = c_nrxx_save_buffer(solver%handle, bytes, c_loc(buffer))
  else
    status = out_of_memory('the buffer')
  end if
end function

integer function nrxx_load_buffer(buffer, solver) result(status)
  integer(c_int8_t), contiguous, target, intent(in) :: buffer(:)
  type(nrxx_solver), intent(out) :: solver
  type(c_ptr) :: address
  address = c_null_ptr
  if (size(buffer, kind=long) > 0) address = c_loc(buffer)
  status = c_nrxx_load_buffer(size(buffer, kind=long), address, solver%handle)
end function

integer function nrxx_write_vtk(solver, path) result(status)
  type(nrxx_solver), intent(in) :: solver
  character(*), intent(in) :: path
  status = c_nrxx_write_vtk(solver%handle, to_c(path))
end function

integer function nrxx_set_block(solver, first, count) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: first(:), count(:)
  integer :: dim
  dim = count_of(solver, 'dimension', status)
  call expect_shape(status, 'first', shape(first), [dim])
  call expect_shape(status, 'count', shape(count), [dim])
  if (status == NRXX_OK) status = c_nrxx_set_block(solver%handle, int(first, long), int(count, long))
end function

integer function nrxx_set_processor_patch(solver, patch, rank) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch, rank
  status = c_nrxx_set_processor_patch(solver%handle, to_int32(patch), to_int32(rank))
end function

integer function nrxx_set_communicator(solver, rank, n_ranks, exchange, maximum, user) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: rank, n_ranks
  procedure(nrxx_exchange_callback) :: exchange
  procedure(nrxx_maximum_callback) :: maximum
  type(c_ptr), intent(in), optional :: user
  status = c_nrxx_set_communicator(solver%handle, to_int32(rank), to_int32(n_ranks), c_funloc(exchange), &
                                   c_funloc(maximum), or_null(user))
end function
