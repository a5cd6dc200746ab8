! Part of nrxx.f90: the wrappers for the values in cells.

subroutine expect_moments(status, n, density, velocity, temperature, stress, heat_flux)
  integer, intent(inout) :: status
  integer, intent(in) :: n
  real(dp), intent(in), optional :: density(:), velocity(:, :), temperature(:), stress(:, :), heat_flux(:, :)
  call expect_1d(status, 'density', density, [n])
  call expect_2d(status, 'velocity', velocity, [3, n])
  call expect_1d(status, 'temperature', temperature, [n])
  call expect_2d(status, 'stress', stress, [6, n])
  call expect_2d(status, 'heat_flux', heat_flux, [3, n])
end subroutine

! How many cells a call covers, and their list for C, which stays unallocated (absent) for all cells.
subroutine choose(solver, cells, n, list, status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in), optional :: cells(:)
  integer, intent(out) :: n, status
  integer(long), allocatable, intent(out) :: list(:)
  n = count_of(solver, 'cells', status)
  if (.not. present(cells)) return
  n = size(cells)
  if (status /= NRXX_OK) return
  ! With a spare entry, an empty list cannot reach C as null, which means all cells.
  allocate (list(n + 1), source=0_long, stat=status)
  if (status == 0) then
    list(:n) = cells
  else
    status = out_of_memory('the list of cells')
  end if
end subroutine

integer function nrxx_set_maxwellian(solver, density, velocity, temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: density(:), temperature(:)
  real(dp), intent(in), optional :: velocity(:, :)
  status = nrxx_set_moments(solver, density, velocity, temperature)
end function

! With cells, the arrays hold those cells alone.
integer function nrxx_set_moments(solver, density, velocity, temperature, stress, heat_flux, cells) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: density(:), temperature(:)
  real(dp), intent(in), optional :: velocity(:, :), stress(:, :), heat_flux(:, :)
  integer, intent(in), optional :: cells(:)
  integer(long), allocatable :: list(:)
  integer :: n
  call choose(solver, cells, n, list, status)
  call expect_moments(status, n, density, velocity, temperature, stress, heat_flux)
  if (status /= NRXX_OK) return
  status = c_nrxx_set_moments_strided(solver%handle, int(n, long), list, density=density, velocity=velocity, &
                                      temperature=temperature, stress=stress, heat_flux=heat_flux)
end function

integer function nrxx_get_moments(solver, density, velocity, temperature, stress, heat_flux, cells) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(inout), optional :: density(:), velocity(:, :), temperature(:), stress(:, :), heat_flux(:, :)
  integer, intent(in), optional :: cells(:)
  integer(long), allocatable :: list(:)
  integer :: n
  call choose(solver, cells, n, list, status)
  call expect_moments(status, n, density, velocity, temperature, stress, heat_flux)
  if (status /= NRXX_OK) return
  status = c_nrxx_get_moments_strided(solver%handle, int(n, long), list, density=density, velocity=velocity, &
                                      temperature=temperature, stress=stress, heat_flux=heat_flux)
end function

! Any sections of the host's arrays, which are not copied. Scalars are (nx, ny, nz); vectors are
! (3, nx, ny, nz), or with components_last (nx, ny, nz, 3).
integer function nrxx_set_moments_strided(solver, density, velocity, temperature, stress, heat_flux, cells, &
                                          components_last) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), target, intent(in) :: density(:, :, :), temperature(:, :, :)
  real(dp), target, intent(in), optional :: velocity(:, :, :, :), stress(:, :, :, :), heat_flux(:, :, :, :)
  integer, intent(in), optional :: cells(:)
  logical, intent(in), optional :: components_last
  status = pass_sections(solver, .true., density, velocity, temperature, stress, heat_flux, cells, components_last)
end function

integer function nrxx_get_moments_strided(solver, density, velocity, temperature, stress, heat_flux, cells, &
                                          components_last) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), target, intent(inout), optional :: density(:, :, :), temperature(:, :, :)
  real(dp), target, intent(inout), optional :: velocity(:, :, :, :), stress(:, :, :, :), heat_flux(:, :, :, :)
  integer, intent(in), optional :: cells(:)
  logical, intent(in), optional :: components_last
  status = pass_sections(solver, .false., density, velocity, temperature, stress, heat_flux, cells, components_last)
end function

! The arrays have no intent, because they go either way.
integer function pass_sections(solver, sets, density, velocity, temperature, stress, heat_flux, cells, &
                               components_last) result(status)
  type(nrxx_solver), intent(in) :: solver
  logical, intent(in) :: sets
  real(dp), target, optional :: density(:, :, :), temperature(:, :, :)
  real(dp), target, optional :: velocity(:, :, :, :), stress(:, :, :, :), heat_flux(:, :, :, :)
  integer, intent(in), optional :: cells(:)
  logical, intent(in), optional :: components_last
  real(dp), pointer, contiguous :: first_density(:), first_velocity(:), first_temperature(:), first_stress(:), first_flux(:)
  integer(long), allocatable :: list(:)
  integer(long) :: strides(4, 5)
  integer :: n, extents(3), turn
  extents(1) = count_of(solver, 'cells_x', status)
  extents(2) = count_of(solver, 'cells_y', status)
  extents(3) = count_of(solver, 'cells_z', status)
  call choose(solver, cells, n, list, status)
  turn = 1
  if (present(components_last)) turn = merge(0, 1, components_last)
  strides = 0
  call locate_scalar('density', density, first_density, strides(:, 1))
  call locate_vector('velocity', velocity, 3, first_velocity, strides(:, 2))
  call locate_scalar('temperature', temperature, first_temperature, strides(:, 3))
  call locate_vector('stress', stress, 6, first_stress, strides(:, 4))
  call locate_vector('heat_flux', heat_flux, 3, first_flux, strides(:, 5))
  if (status /= NRXX_OK) return
  if (sets) then
    status = c_nrxx_set_moments_strided(solver%handle, int(n, long), list, strides, first_density, first_velocity, &
                                        first_temperature, first_stress, first_flux)
  else
    status = c_nrxx_get_moments_strided(solver%handle, int(n, long), list, strides, first_density, first_velocity, &
                                        first_temperature, first_stress, first_flux)
  end if

contains

  subroutine locate_scalar(name, array, first, steps)
    character(*), intent(in) :: name
    real(dp), target, intent(in), optional :: array(:, :, :)
    real(dp), pointer, contiguous, intent(out) :: first(:)
    integer(long), intent(inout) :: steps(4)
    integer :: axis, at(3)
    nullify (first)
    call expect_3d(status, name, array, extents)
    if (status /= NRXX_OK .or. .not. present(array)) return
    if (size(array) == 0) return
    call c_f_pointer(c_loc(array(1, 1, 1)), first, [1])
    do axis = 1, 3
      at = min(shape(array), merge(2, 1, [1, 2, 3] == axis))
      steps(axis) = doubles_between(c_loc(first), c_loc(array(at(1), at(2), at(3))))
    end do
  end subroutine

  subroutine locate_vector(name, array, components, first, steps)
    character(*), intent(in) :: name
    real(dp), target, intent(in), optional :: array(:, :, :, :)
    integer, intent(in) :: components
    real(dp), pointer, contiguous, intent(out) :: first(:)
    integer(long), intent(inout) :: steps(4)
    integer :: axis, at(4)
    nullify (first)
    call expect_4d(status, name, array, cshift([extents, components], -turn))
    if (status /= NRXX_OK .or. .not. present(array)) return
    if (size(array) == 0) return
    call c_f_pointer(c_loc(array(1, 1, 1, 1)), first, [1])
    do axis = 1, 4
      at = min(shape(array), merge(2, 1, [1, 2, 3, 4] == axis))
      steps(axis) = doubles_between(c_loc(first), c_loc(array(at(1), at(2), at(3), at(4))))
    end do
    steps = cshift(steps, turn)
  end subroutine

end function

integer(long) function doubles_between(from, to)
  type(c_ptr), intent(in) :: from, to
  doubles_between = (transfer(to, 0_c_intptr_t) - transfer(from, 0_c_intptr_t))/int(c_sizeof(0.0_dp), long)
end function

! indices is (4, coefficients).
integer function nrxx_get_multi_indices(solver, indices) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(inout) :: indices(:, :)
  integer(c_int32_t), allocatable :: degrees(:, :)
  status = NRXX_OK
  call expect_shape(status, 'indices', shape(indices), [4, size(indices, 2)])
  if (status /= NRXX_OK) return
  allocate (degrees(4, size(indices, 2)), stat=status)
  if (status /= 0) status = out_of_memory('the indices')
  if (status == NRXX_OK) status = c_nrxx_get_multi_indices(solver%handle, size(indices, 2, long), degrees)
  if (status == NRXX_OK) indices = degrees
end function

! coefficients is (coefficients, n).
integer function nrxx_get_coefficients(solver, coefficients, frame_velocity, frame_temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(inout) :: coefficients(:, :)
  real(dp), intent(inout), optional :: frame_velocity(:, :), frame_temperature(:)
  status = NRXX_OK
  call expect_2d(status, 'frame_velocity', frame_velocity, [3, size(coefficients, 2)])
  call expect_1d(status, 'frame_temperature', frame_temperature, [size(coefficients, 2)])
  if (status /= NRXX_OK) return
  status = c_nrxx_get_coefficients(solver%handle, size(coefficients, 2, long), size(coefficients, 1, long), &
                                   coefficients, frame_velocity, frame_temperature)
end function

integer function nrxx_set_coefficients(solver, coefficients, frame_velocity, frame_temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: coefficients(:, :), frame_temperature(:)
  real(dp), intent(in), optional :: frame_velocity(:, :)
  status = NRXX_OK
  call expect_2d(status, 'frame_velocity', frame_velocity, [3, size(coefficients, 2)])
  call expect_shape(status, 'frame_temperature', shape(frame_temperature), [size(coefficients, 2)])
  if (status /= NRXX_OK) return
  status = c_nrxx_set_coefficients(solver%handle, size(coefficients, 2, long), size(coefficients, 1, long), &
                                   coefficients, frame_velocity, frame_temperature)
end function

integer function nrxx_get_nonequilibrium(solver, measure) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(inout) :: measure(:)
  status = c_nrxx_get_nonequilibrium(solver%handle, size(measure, kind=long), measure)
end function

! velocity_gradient(j, i, point) is du_i/dx_j.
integer function nrxx_navier_stokes_fluxes(solver, density, temperature, velocity_gradient, temperature_gradient, &
                                           stress, heat_flux, nonequilibrium) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: density(:), temperature(:)
  real(dp), intent(in), optional :: velocity_gradient(:, :, :), temperature_gradient(:, :)
  real(dp), intent(inout), optional :: stress(:, :), heat_flux(:, :), nonequilibrium(:)
  status = NRXX_OK
  call expect_moments(status, size(density), temperature=temperature, stress=stress, heat_flux=heat_flux)
  call expect_3d(status, 'velocity_gradient', velocity_gradient, [3, 3, size(density)])
  call expect_2d(status, 'temperature_gradient', temperature_gradient, [3, size(density)])
  call expect_1d(status, 'nonequilibrium', nonequilibrium, shape(density))
  if (status /= NRXX_OK) return
  status = c_nrxx_navier_stokes_fluxes(solver%handle, size(density, kind=long), density, temperature, velocity_gradient, &
                                       temperature_gradient, stress, heat_flux, nonequilibrium)
end function

integer function set_acceleration(solver, acceleration) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: acceleration(:, :)
  status = NRXX_OK
  call expect_shape(status, 'acceleration', shape(acceleration), [3, size(acceleration, 2)])
  if (status == NRXX_OK) status = c_nrxx_set_acceleration(solver%handle, size(acceleration, 2, long), acceleration)
end function

integer function set_uniform_acceleration(solver, acceleration) result(status)
  type(nrxx_solver), intent(in) :: solver
  real(dp), intent(in) :: acceleration(:)
  status = set_acceleration(solver, spread(acceleration, 2, 1))
end function

integer function nrxx_transfer(from, to) result(status)
  type(nrxx_solver), intent(in) :: from, to
  status = c_nrxx_transfer(from%handle, to%handle)
end function
