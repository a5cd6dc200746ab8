! The Fortran wrappers that no example uses: strings, shape checks, sections and buffers.
program wrapper
  use, intrinsic :: iso_c_binding
  use nrxx
  implicit none
  integer, parameter :: dp = c_double
  type(nrxx_solver) :: solver, copy
  real(dp) :: density(6), velocity(3, 6), temperature(6), stress(6, 6), padded(0:4, 0:3, 1, 5), pair(2), value
  real(dp), allocatable :: coefficients(:, :)
  integer, allocatable :: indices(:, :), none(:)
  integer(c_int8_t), allocatable :: buffer(:)
  character(:), allocatable :: text
  character(20) :: name
  integer :: i

  call expect(index(nrxx_version(), '1.') == 1, 'version')
  call refused(nrxx_create([3, 2], [0.0_dp], [1.0_dp, 1.0_dp], 4, 0.1_dp, solver), 'lower has shape (1); it must be (2)')
  call refused(nrxx_step(solver, 1.0_dp), 'solver is null')
  call ok(nrxx_create_rectilinear([0.0_dp, 0.2_dp, 0.5_dp, 1.0_dp], [0.0_dp, 0.5_dp, 1.0_dp], order=4, viscosity=0.1_dp, &
                                  solver=solver))
  ! With 8-byte integers, these numbers wrap to an order of 4 and to patch 0.
  call refused(nrxx_create([3], [0.0_dp], [1.0_dp], 3 - huge(0), 0.1_dp, copy), 'order')
  call refused(nrxx_set_boundary(solver, 2**(bit_size(0) - 2), NRXX_BOUNDARY_OUTFLOW), 'patch')
  call refused(nrxx_set_acceleration(solver, [real(dp) ::]), 'acceleration has shape (0, 1)')
  call refused(nrxx_create([3], [real(dp) ::], [1.0_dp], 4, 0.1_dp, copy), 'lower has shape (0)')
  name = 'Scheme'
  call ok(nrxx_set_option_text(solver, name, 'spectral   '))
  call ok(nrxx_get_option_text(solver, name, text))
  call expect(text == 'spectral' .and. len(text) == 8, 'option text')
  call ok(nrxx_get_option(solver, 'cfl', value))
  call ok(nrxx_get_patch_size(solver, 2, i))
  call expect(abs(value - 0.95_dp) < 1e-15_dp .and. i == 3, 'option and patch size')

  density = [(real(i, dp), i=1, 6)]
  velocity = reshape([(0.01_dp*i, i=1, 18)], [3, 6])
  temperature = 1
  call refused(nrxx_set_maxwellian(solver, density, transpose(velocity), temperature), 'velocity has shape (6, 3)')
  call refused(nrxx_get_moments(solver, density(:5)), 'density has shape (5); it must be (6)')
  call refused(nrxx_set_wall(solver, 0, [0.0_dp, 1.0_dp], 1.0_dp), 'velocity has shape (2)')
  call refused(nrxx_set_block(solver, [0], [3]), 'first has shape')
  call ok(nrxx_set_maxwellian(solver, density, velocity, temperature))

  padded = -1
  call ok(nrxx_get_moments_strided(solver, padded(1:3, 1:2, :, 1), padded(1:3, 1:2, :, 2:4), padded(1:3, 1:2, :, 5), &
                                   components_last=.true.))
  call expect(abs(padded(2, 2, 1, 1) - 5) + abs(padded(2, 2, 1, 3) - velocity(2, 5)) < 1e-15_dp, 'sections')
  call expect(all(padded(0, :, :, :) < 0) .and. all(padded(:, 3, :, :) < 0), 'ghost cells')
  call refused(nrxx_get_moments_strided(solver, padded(1:2, 1:3, :, 1)), 'density has shape (2, 3, 1)')
  padded(:, :, :, 1) = 9
  call ok(nrxx_set_moments_strided(solver, padded(1:3, 1:2, :, 1), temperature=padded(1:3, 1:2, :, 5), cells=[4]))
  call ok(nrxx_set_moments(solver, [8.0_dp], temperature=[1.0_dp], cells=[0]))
  call ok(nrxx_get_moments(solver, pair, cells=[4, 0]))
  call ok(nrxx_get_moments(solver, density(6:1:-1)))
  call expect(sum(abs(pair - [9, 8])) + sum(abs(density - [6, 9, 4, 3, 2, 8])) < 1e-15_dp, 'subsets')

  padded = 7
  allocate (none(0))
  call ok(nrxx_set_moments(solver, pair(:0), temperature=pair(:0), cells=none))
  call ok(nrxx_get_moments(solver, pair(:0), cells=pack([1, 2], pair < 0)))
  call refused(nrxx_set_moments(solver, density, temperature=temperature, cells=none), 'it must be (0)')
  call ok(nrxx_set_moments_strided(solver, padded(1:3, 1:2, :, 1), temperature=padded(1:3, 1:2, :, 5), cells=none))
  call ok(nrxx_get_moments_strided(solver, padded(1:3, 1:2, :, 1), cells=none))
  call ok(nrxx_get_moments(solver, density))
  call expect(all(padded > 6.9_dp .and. padded < 7.1_dp) .and. sum(abs(density - [8, 2, 3, 4, 9, 6])) < 1e-15_dp, 'no cells')
  deallocate (none)
  call ok(nrxx_get_moments(solver, density, cells=none))

  block
    type(nrxx_solver) :: device
    real(dp) :: walls(2), areas(3, 2)
    integer :: behind(2)
    call ok(nrxx_create([2, 2], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp], 4, 0.1_dp, device))
    call ok(nrxx_transfer(solver, device))
    call ok(nrxx_set_mass_flow_inlet(device, 0, 0.1_dp, 1.0_dp))
    call ok(nrxx_set_pressure_boundary(device, 1, 1.0_dp, 1.0_dp))
    call ok(nrxx_set_heat_flux_wall(device, 2))
    call ok(nrxx_set_heat_flux_wall(device, 3, heat_flux=[0.1_dp, 0.2_dp]))
    call ok(nrxx_step(device, 0.01_dp))
    call ok(nrxx_get_wall_temperature(device, 3, walls))
    call ok(nrxx_get_patch_geometry(device, 3, areas=areas, cells=behind))
    call expect(all(walls > 0) .and. all(behind == [2, 3]) .and. abs(areas(2, 1) - 0.5_dp) < 1e-15_dp, 'a patch')
    call refused(nrxx_get_patch_geometry(device, 3, cells=behind(:1)), 'cells has shape')
    call ok(nrxx_split_patch(device, 3, [1], behind(1)))
    call nrxx_destroy(device)
    call ok(nrxx_create([2, 2], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp], 4, 0.1_dp, device))
    call ok(nrxx_set_solid(device, [3], behind(2)))
    call expect(all(behind == 4), 'the new patches')
    call nrxx_destroy(device)
  end block

  call ok(nrxx_set_wall(solver, 0, temperature=1.0_dp, accommodation=0.5_dp))
  call ok(nrxx_set_boundary_state(solver, 1, density(:2), temperature=temperature(:2)))
  call ok(nrxx_set_acceleration(solver, velocity))
  call ok(nrxx_snapshot(solver))
  call ok(nrxx_stable_dt(solver, value))
  call ok(nrxx_step(solver, value))
  call ok(nrxx_get_nonequilibrium(solver, temperature))
  call expect(all(temperature > 0), 'nonequilibrium')

  call ok(nrxx_save_buffer(solver, buffer))
  call ok(nrxx_load_buffer(buffer, copy))
  call ok(nrxx_save(copy, 'state.nrxx  '))
  call nrxx_destroy(copy)
  call ok(nrxx_load('state.nrxx', copy))
  call ok(nrxx_get_statistic(copy, 'coefficients', value))
  allocate (coefficients(nint(value), 6), indices(4, nint(value)))
  call ok(nrxx_get_multi_indices(copy, indices))
  call ok(nrxx_get_coefficients(copy, coefficients, velocity, temperature))
  call ok(nrxx_get_moments(copy, stress=stress))
  call ok(nrxx_rollback(solver))
  call ok(nrxx_set_coefficients(solver, coefficients, velocity, temperature))
  call ok(nrxx_get_moments(solver, stress=coefficients(:6, :)))
  call expect(all(indices(:, 3) == [0, 1, 0, 0]) .and. maxval(abs(coefficients(:6, :) - stress)) < 1e-14_dp, 'coefficients')
  call refused(nrxx_set_periodic_pair(solver, 0, 1), 'host meshes')
  call refused(nrxx_set_processor_patch(solver, 0, 1), 'host meshes')
  call nrxx_destroy(copy)
  call nrxx_destroy(solver)
  call nrxx_destroy(solver)
  call use_a_mesh_with_no_cells()

contains

  subroutine use_a_mesh_with_no_cells()
    real(dp) :: scalars(0), vectors(3, 0), sections(0, 1, 1), vector_sections(3, 0, 1, 1)
    call ok(nrxx_create_unstructured(2, vectors, [real(dp) ::], vectors, vectors, [integer ::], [integer ::], 1, &
                                     [integer ::], 1, 4, 0.1_dp, solver))
    call ok(nrxx_set_wall(solver, 1, vectors, scalars))
    call ok(nrxx_set_maxwellian(solver, [real(dp) ::], vectors, [real(dp) ::]))
    call ok(nrxx_set_moments_strided(solver, sections, vector_sections, sections))
    call ok(nrxx_set_acceleration(solver, vectors))
    call expect(nrxx_step(solver, 0.1_dp) == NRXX_ERROR_STATE, 'a step with no other rank')
    call ok(nrxx_get_moments(solver, scalars, vectors))
    call ok(nrxx_get_moments_strided(solver, sections, vector_sections))
    call ok(nrxx_get_nonequilibrium(solver, scalars))
    call nrxx_destroy(solver)
  end subroutine

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) error stop what
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call expect(status == NRXX_OK, nrxx_last_error())
  end subroutine

  subroutine refused(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call expect(status == NRXX_ERROR_ARGUMENT, words)
    call expect(index(nrxx_last_error(), words) > 0, nrxx_last_error())
  end subroutine

end program
