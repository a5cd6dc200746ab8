! Part of nrxx.f90: the wrappers for patches and their boundary conditions.

integer function nrxx_set_boundary(solver, patch, kind) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch, kind
  status = c_nrxx_set_boundary(solver%handle, to_int32(patch), to_int32(kind))
end function

integer function set_wall(solver, patch, velocity, temperature, accommodation) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: temperature(:)
  real(dp), intent(in), optional :: velocity(:, :), accommodation(:)
  status = NRXX_OK
  call expect_2d(status, 'velocity', velocity, [3, size(temperature)])
  call expect_1d(status, 'accommodation', accommodation, shape(temperature))
  if (status /= NRXX_OK) return
  status = c_nrxx_set_wall(solver%handle, to_int32(patch), size(temperature, kind=long), velocity, temperature, &
                           accommodation)
end function

integer function set_uniform_wall(solver, patch, velocity, temperature, accommodation) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: temperature
  real(dp), intent(in), optional :: velocity(:), accommodation
  real(dp) :: share
  status = NRXX_OK
  call expect_1d(status, 'velocity', velocity, [3])
  share = 1
  if (present(accommodation)) share = accommodation
  if (status == NRXX_OK) status = c_nrxx_set_wall(solver%handle, to_int32(patch), 1_long, velocity, [temperature], [share])
end function

integer function set_boundary_state(solver, patch, density, velocity, temperature, stress, heat_flux) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: density(:), temperature(:)
  real(dp), intent(in), optional :: velocity(:, :), stress(:, :), heat_flux(:, :)
  status = NRXX_OK
  call expect_moments(status, size(density), density, velocity, temperature, stress, heat_flux)
  if (status /= NRXX_OK) return
  status = c_nrxx_set_boundary_state(solver%handle, to_int32(patch), size(density, kind=long), density, velocity, &
                                     temperature, stress, heat_flux)
end function

integer function set_uniform_boundary_state(solver, patch, density, velocity, temperature, stress, heat_flux) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: density, temperature
  real(dp), intent(in), optional :: velocity(:), stress(:), heat_flux(:)
  status = NRXX_OK
  call expect_1d(status, 'velocity', velocity, [3])
  call expect_1d(status, 'stress', stress, [6])
  call expect_1d(status, 'heat_flux', heat_flux, [3])
  if (status /= NRXX_OK) return
  status = c_nrxx_set_boundary_state(solver%handle, to_int32(patch), 1_long, [density], velocity, [temperature], stress, &
                                     heat_flux)
end function

integer function nrxx_set_periodic_pair(solver, patch, partner) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch, partner
  status = c_nrxx_set_periodic_pair(solver%handle, to_int32(patch), to_int32(partner))
end function

integer function nrxx_get_patch_size(solver, patch, n) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  integer, intent(out) :: n
  integer(long) :: faces
  faces = 0
  status = c_nrxx_get_patch_size(solver%handle, to_int32(patch), faces)
  n = int(faces)
end function

! flux is (5, faces).
integer function nrxx_get_boundary_flux(solver, patch, flux) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(inout) :: flux(:, :)
  status = NRXX_OK
  call expect_shape(status, 'flux', shape(flux), [5, size(flux, 2)])
  if (status == NRXX_OK) status = c_nrxx_get_boundary_flux(solver%handle, to_int32(patch), size(flux, 2, long), flux)
end function

integer function set_heat_flux_wall(solver, patch, velocity, heat_flux, accommodation) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: heat_flux(:)
  real(dp), intent(in), optional :: velocity(:, :), accommodation(:)
  status = NRXX_OK
  call expect_2d(status, 'velocity', velocity, [3, size(heat_flux)])
  call expect_1d(status, 'accommodation', accommodation, shape(heat_flux))
  if (status /= NRXX_OK) return
  status = c_nrxx_set_heat_flux_wall(solver%handle, to_int32(patch), size(heat_flux, kind=long), velocity, heat_flux, &
                                     accommodation)
end function

integer function set_uniform_heat_flux_wall(solver, patch, velocity, heat_flux, accommodation) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in), optional :: velocity(:), heat_flux, accommodation
  real(dp) :: heat, share
  status = NRXX_OK
  call expect_1d(status, 'velocity', velocity, [3])
  heat = 0
  share = 1
  if (present(heat_flux)) heat = heat_flux
  if (present(accommodation)) share = accommodation
  if (status == NRXX_OK) status = c_nrxx_set_heat_flux_wall(solver%handle, to_int32(patch), 1_long, velocity, [heat], [share])
end function

integer function nrxx_get_wall_temperature(solver, patch, temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(inout) :: temperature(:)
  status = c_nrxx_get_wall_temperature(solver%handle, to_int32(patch), size(temperature, kind=long), temperature)
end function

integer function set_pressure_boundary(solver, patch, pressure, temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: pressure(:), temperature(:)
  status = NRXX_OK
  call expect_1d(status, 'temperature', temperature, shape(pressure))
  if (status /= NRXX_OK) return
  status = c_nrxx_set_pressure_boundary(solver%handle, to_int32(patch), size(pressure, kind=long), pressure, temperature)
end function

integer function set_uniform_pressure_boundary(solver, patch, pressure, temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: pressure, temperature
  status = set_pressure_boundary(solver, patch, [pressure], [temperature])
end function

integer function nrxx_set_mass_flow_inlet(solver, patch, mass_flow, temperature) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(in) :: mass_flow, temperature
  status = c_nrxx_set_mass_flow_inlet(solver%handle, to_int32(patch), mass_flow, temperature)
end function

! centres and areas are (3, faces).
integer function nrxx_get_patch_geometry(solver, patch, centres, areas, cells) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch
  real(dp), intent(inout), optional :: centres(:, :), areas(:, :)
  integer, intent(inout), optional :: cells(:)
  integer(long), allocatable :: numbers(:)
  integer :: n
  status = nrxx_get_patch_size(solver, patch, n)
  call expect_2d(status, 'centres', centres, [3, n])
  call expect_2d(status, 'areas', areas, [3, n])
  if (present(cells)) call expect_shape(status, 'cells', shape(cells), [n])
  if (status /= NRXX_OK) return
  allocate (numbers(n), stat=status)
  if (status /= 0) then
    status = out_of_memory('the list of cells')
    return
  end if
  status = c_nrxx_get_patch_geometry(solver%handle, to_int32(patch), int(n, long), centres, areas, numbers)
  if (present(cells) .and. status == NRXX_OK) cells = int(numbers)
end function

integer function nrxx_split_patch(solver, patch, faces, new_patch) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: patch, faces(:)
  integer, intent(out) :: new_patch
  integer(long), allocatable :: list(:)
  integer(c_int32_t) :: number
  integer :: n
  number = -1
  call choose(solver, faces, n, list, status)
  if (status == NRXX_OK) status = c_nrxx_split_patch(solver%handle, to_int32(patch), int(n, long), list, number)
  new_patch = int(number)
end function

integer function nrxx_set_solid(solver, cells, patch) result(status)
  type(nrxx_solver), intent(in) :: solver
  integer, intent(in) :: cells(:)
  integer, intent(out) :: patch
  integer(long), allocatable :: list(:)
  integer(c_int32_t) :: number
  integer :: n
  number = -1
  call choose(solver, cells, n, list, status)
  if (status == NRXX_OK) status = c_nrxx_set_solid(solver%handle, int(n, long), list, number)
  patch = int(number)
end function
