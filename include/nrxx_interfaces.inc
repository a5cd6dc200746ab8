! Part of nrxx.f90: the calls of nrxx.h as they are. An absent optional array is a null pointer.

interface
  type(c_ptr) function c_nrxx_version() bind(C, name='nrxx_version')
    import
  end function
  type(c_ptr) function c_nrxx_last_error() bind(C, name='nrxx_last_error')
    import
  end function
  integer(c_int32_t) function c_nrxx_refuse_argument(message) bind(C, name='nrxx_refuse_argument')
    import
    character(kind=c_char), intent(in) :: message(*)
  end function
  integer(c_int32_t) function c_nrxx_create(dim, cells, lower, upper, order, viscosity, solver) &
      bind(C, name='nrxx_create')
    import
    integer(c_int32_t), value, intent(in) :: dim, order
    integer(c_int64_t), intent(in) :: cells(*)
    real(c_double), intent(in) :: lower(*), upper(*)
    real(c_double), value, intent(in) :: viscosity
    type(c_ptr), intent(out) :: solver
  end function
  integer(c_int32_t) function c_nrxx_create_rectilinear(dim, cells, x, y, z, order, viscosity, solver) &
      bind(C, name='nrxx_create_rectilinear')
    import
    integer(c_int32_t), value, intent(in) :: dim, order
    integer(c_int64_t), intent(in) :: cells(*)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(in), optional :: y(*), z(*)
    real(c_double), value, intent(in) :: viscosity
    type(c_ptr), intent(out) :: solver
  end function
  integer(c_int32_t) function c_nrxx_create_unstructured(dim, n_cells, cell_centres, cell_volumes, n_faces, &
      face_centres, face_areas, owner, neighbour, n_patches, patch, index_base, order, viscosity, solver) &
      bind(C, name='nrxx_create_unstructured')
    import
    integer(c_int32_t), value, intent(in) :: dim, n_patches, index_base, order
    integer(c_int64_t), value, intent(in) :: n_cells, n_faces
    real(c_double), intent(in) :: cell_centres(*), cell_volumes(*), face_centres(*), face_areas(*)
    integer(c_int64_t), intent(in) :: owner(*), neighbour(*)
    integer(c_int32_t), intent(in) :: patch(*)
    real(c_double), value, intent(in) :: viscosity
    type(c_ptr), intent(out) :: solver
  end function
  subroutine c_nrxx_destroy(solver) bind(C, name='nrxx_destroy')
    import
    type(c_ptr), value, intent(in) :: solver
  end subroutine
  integer(c_int32_t) function c_nrxx_set_maxwellian(solver, n, density, velocity, temperature) &
      bind(C, name='nrxx_set_maxwellian')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: density(*), temperature(*)
    real(c_double), intent(in), optional :: velocity(*)
  end function
  integer(c_int32_t) function c_nrxx_set_moments(solver, n, density, velocity, temperature, stress, heat_flux) &
      bind(C, name='nrxx_set_moments')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: density(*), temperature(*)
    real(c_double), intent(in), optional :: velocity(*), stress(*), heat_flux(*)
  end function
  integer(c_int32_t) function c_nrxx_get_moments(solver, n, density, velocity, temperature, stress, heat_flux) &
      bind(C, name='nrxx_get_moments')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout), optional :: density(*), velocity(*), temperature(*), stress(*), heat_flux(*)
  end function
  integer(c_int32_t) function c_nrxx_set_moments_strided(solver, n, cells, strides, density, velocity, temperature, &
      stress, heat_flux) bind(C, name='nrxx_set_moments_strided')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    integer(c_int64_t), intent(in), optional :: cells(*), strides(*)
    real(c_double), intent(in), optional :: density(*), velocity(*), temperature(*), stress(*), heat_flux(*)
  end function
  integer(c_int32_t) function c_nrxx_get_moments_strided(solver, n, cells, strides, density, velocity, temperature, &
      stress, heat_flux) bind(C, name='nrxx_get_moments_strided')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    integer(c_int64_t), intent(in), optional :: cells(*), strides(*)
    real(c_double), intent(inout), optional :: density(*), velocity(*), temperature(*), stress(*), heat_flux(*)
  end function
  integer(c_int32_t) function c_nrxx_get_multi_indices(solver, n_coefficients, indices) &
      bind(C, name='nrxx_get_multi_indices')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n_coefficients
    integer(c_int32_t), intent(inout) :: indices(*)
  end function
  integer(c_int32_t) function c_nrxx_get_coefficients(solver, n, n_coefficients, coefficients, frame_velocity, &
      frame_temperature) bind(C, name='nrxx_get_coefficients')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n, n_coefficients
    real(c_double), intent(inout), optional :: coefficients(*), frame_velocity(*), frame_temperature(*)
  end function
  integer(c_int32_t) function c_nrxx_set_coefficients(solver, n, n_coefficients, coefficients, frame_velocity, &
      frame_temperature) bind(C, name='nrxx_set_coefficients')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n, n_coefficients
    real(c_double), intent(in) :: coefficients(*), frame_temperature(*)
    real(c_double), intent(in), optional :: frame_velocity(*)
  end function
  integer(c_int32_t) function c_nrxx_step(solver, dt) bind(C, name='nrxx_step')
    import
    type(c_ptr), value, intent(in) :: solver
    real(c_double), value, intent(in) :: dt
  end function
  integer(c_int32_t) function c_nrxx_stable_dt(solver, dt) bind(C, name='nrxx_stable_dt')
    import
    type(c_ptr), value, intent(in) :: solver
    real(c_double), intent(inout) :: dt
  end function
  integer(c_int32_t) function c_nrxx_solve_steady(solver, tolerance, max_steps) bind(C, name='nrxx_solve_steady')
    import
    type(c_ptr), value, intent(in) :: solver
    real(c_double), value, intent(in) :: tolerance
    integer(c_int64_t), value, intent(in) :: max_steps
  end function
  integer(c_int32_t) function c_nrxx_set_progress(solver, callback, user) bind(C, name='nrxx_set_progress')
    import
    type(c_ptr), value, intent(in) :: solver, user
    type(c_funptr), value, intent(in) :: callback
  end function
  integer(c_int32_t) function c_nrxx_set_option(solver, name, value) bind(C, name='nrxx_set_option')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*)
    real(c_double), value, intent(in) :: value
  end function
  integer(c_int32_t) function c_nrxx_set_option_text(solver, name, value) bind(C, name='nrxx_set_option_text')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*), value(*)
  end function
  integer(c_int32_t) function c_nrxx_get_option(solver, name, value) bind(C, name='nrxx_get_option')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*)
    real(c_double), intent(inout) :: value
  end function
  integer(c_int32_t) function c_nrxx_get_option_text(solver, name, capacity, text) &
      bind(C, name='nrxx_get_option_text')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value, intent(in) :: capacity
    character(kind=c_char), intent(inout) :: text(*)
  end function
  integer(c_int32_t) function c_nrxx_get_statistic(solver, name, value) bind(C, name='nrxx_get_statistic')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*)
    real(c_double), intent(inout) :: value
  end function
  integer(c_int32_t) function c_nrxx_get_warnings(solver, capacity, text) bind(C, name='nrxx_get_warnings')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: capacity
    character(kind=c_char), intent(inout) :: text(*)
  end function
  integer(c_int32_t) function c_nrxx_set_boundary(solver, patch, kind) bind(C, name='nrxx_set_boundary')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch, kind
  end function
  integer(c_int32_t) function c_nrxx_set_wall(solver, patch, n, velocity, temperature, accommodation) &
      bind(C, name='nrxx_set_wall')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in), optional :: velocity(*), accommodation(*)
    real(c_double), intent(in) :: temperature(*)
  end function
  integer(c_int32_t) function c_nrxx_set_boundary_state(solver, patch, n, density, velocity, temperature, stress, &
      heat_flux) bind(C, name='nrxx_set_boundary_state')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: density(*), temperature(*)
    real(c_double), intent(in), optional :: velocity(*), stress(*), heat_flux(*)
  end function
  integer(c_int32_t) function c_nrxx_set_periodic_pair(solver, patch, partner) bind(C, name='nrxx_set_periodic_pair')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch, partner
  end function
  integer(c_int32_t) function c_nrxx_set_acceleration(solver, n, acceleration) bind(C, name='nrxx_set_acceleration')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: acceleration(*)
  end function
  integer(c_int32_t) function c_nrxx_set_heat_flux_wall(solver, patch, n, velocity, heat_flux, accommodation) &
      bind(C, name='nrxx_set_heat_flux_wall')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in), optional :: velocity(*), heat_flux(*), accommodation(*)
  end function
  integer(c_int32_t) function c_nrxx_get_wall_temperature(solver, patch, n, temperature) &
      bind(C, name='nrxx_get_wall_temperature')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout) :: temperature(*)
  end function
  integer(c_int32_t) function c_nrxx_set_pressure_boundary(solver, patch, n, pressure, temperature) &
      bind(C, name='nrxx_set_pressure_boundary')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: pressure(*), temperature(*)
  end function
  integer(c_int32_t) function c_nrxx_set_mass_flow_inlet(solver, patch, mass_flow, temperature) &
      bind(C, name='nrxx_set_mass_flow_inlet')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    real(c_double), value, intent(in) :: mass_flow, temperature
  end function
  integer(c_int32_t) function c_nrxx_get_patch_geometry(solver, patch, n, centres, areas, cells) &
      bind(C, name='nrxx_get_patch_geometry')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout), optional :: centres(*), areas(*)
    integer(c_int64_t), intent(inout), optional :: cells(*)
  end function
  integer(c_int32_t) function c_nrxx_transfer(from, to) &
      bind(C, name='nrxx_transfer')
    import
    type(c_ptr), value, intent(in) :: from, to
  end function
  integer(c_int32_t) function c_nrxx_split_patch(solver, patch, n, faces, new_patch) bind(C, name='nrxx_split_patch')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    integer(c_int64_t), intent(in) :: faces(*)
    integer(c_int32_t), intent(inout) :: new_patch
  end function
  integer(c_int32_t) function c_nrxx_set_solid(solver, n, cells, patch) bind(C, name='nrxx_set_solid')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    integer(c_int64_t), intent(in) :: cells(*)
    integer(c_int32_t), intent(inout) :: patch
  end function
  integer(c_int32_t) function c_nrxx_get_patch_size(solver, patch, n) bind(C, name='nrxx_get_patch_size')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), intent(inout) :: n
  end function
  integer(c_int32_t) function c_nrxx_get_boundary_flux(solver, patch, n, flux) bind(C, name='nrxx_get_boundary_flux')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout) :: flux(*)
  end function
  integer(c_int32_t) function c_nrxx_navier_stokes_fluxes(solver, n, density, temperature, velocity_gradient, &
      temperature_gradient, stress, heat_flux, nonequilibrium) bind(C, name='nrxx_navier_stokes_fluxes')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: density(*), temperature(*)
    real(c_double), intent(in), optional :: velocity_gradient(*), temperature_gradient(*)
    real(c_double), intent(inout), optional :: stress(*), heat_flux(*), nonequilibrium(*)
  end function
  integer(c_int32_t) function c_nrxx_get_nonequilibrium(solver, n, measure) bind(C, name='nrxx_get_nonequilibrium')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(inout) :: measure(*)
  end function
  integer(c_int32_t) function c_nrxx_snapshot(solver) bind(C, name='nrxx_snapshot')
    import
    type(c_ptr), value, intent(in) :: solver
  end function
  integer(c_int32_t) function c_nrxx_rollback(solver) bind(C, name='nrxx_rollback')
    import
    type(c_ptr), value, intent(in) :: solver
  end function
  integer(c_int32_t) function c_nrxx_save(solver, path) bind(C, name='nrxx_save')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: path(*)
  end function
  integer(c_int32_t) function c_nrxx_load(path, solver) bind(C, name='nrxx_load')
    import
    character(kind=c_char), intent(in) :: path(*)
    type(c_ptr), intent(out) :: solver
  end function
  integer(c_int32_t) function c_nrxx_get_checkpoint_size(solver, size) bind(C, name='nrxx_get_checkpoint_size')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), intent(inout) :: size
  end function
  integer(c_int32_t) function c_nrxx_save_buffer(solver, capacity, buffer) bind(C, name='nrxx_save_buffer')
    import
    type(c_ptr), value, intent(in) :: solver, buffer
    integer(c_int64_t), value, intent(in) :: capacity
  end function
  integer(c_int32_t) function c_nrxx_load_buffer(size, buffer, solver) bind(C, name='nrxx_load_buffer')
    import
    integer(c_int64_t), value, intent(in) :: size
    type(c_ptr), value, intent(in) :: buffer
    type(c_ptr), intent(out) :: solver
  end function
  integer(c_int32_t) function c_nrxx_write_vtk(solver, path) bind(C, name='nrxx_write_vtk')
    import
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: path(*)
  end function
  integer(c_int32_t) function c_nrxx_set_block(solver, first, count) bind(C, name='nrxx_set_block')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int64_t), intent(in) :: first(*), count(*)
  end function
  integer(c_int32_t) function c_nrxx_set_processor_patch(solver, patch, rank) bind(C, name='nrxx_set_processor_patch')
    import
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: patch, rank
  end function
  integer(c_int32_t) function c_nrxx_set_communicator(solver, rank, n_ranks, exchange, maximum, user) &
      bind(C, name='nrxx_set_communicator')
    import
    type(c_ptr), value, intent(in) :: solver, user
    integer(c_int32_t), value, intent(in) :: rank, n_ranks
    type(c_funptr), value, intent(in) :: exchange, maximum
  end function
end interface

public :: c_nrxx_version, c_nrxx_last_error, c_nrxx_refuse_argument, c_nrxx_create, c_nrxx_create_rectilinear, &
    c_nrxx_create_unstructured, c_nrxx_destroy, c_nrxx_set_maxwellian, c_nrxx_set_moments, c_nrxx_get_moments, &
    c_nrxx_set_moments_strided, c_nrxx_get_moments_strided, c_nrxx_get_multi_indices, c_nrxx_get_coefficients, &
    c_nrxx_set_coefficients, c_nrxx_step, c_nrxx_stable_dt, c_nrxx_solve_steady, c_nrxx_set_progress, &
    c_nrxx_set_option, c_nrxx_set_option_text, c_nrxx_get_option, c_nrxx_get_option_text, c_nrxx_get_statistic, &
    c_nrxx_get_warnings, c_nrxx_set_boundary, c_nrxx_set_wall, c_nrxx_set_boundary_state, c_nrxx_set_periodic_pair, &
    c_nrxx_set_acceleration, c_nrxx_get_patch_size, c_nrxx_get_boundary_flux, c_nrxx_navier_stokes_fluxes, &
    c_nrxx_get_nonequilibrium, c_nrxx_snapshot, c_nrxx_rollback, c_nrxx_save, c_nrxx_load, c_nrxx_get_checkpoint_size, &
    c_nrxx_save_buffer, c_nrxx_load_buffer, c_nrxx_write_vtk, c_nrxx_set_block, c_nrxx_set_processor_patch, &
    c_nrxx_set_communicator, c_nrxx_set_heat_flux_wall, c_nrxx_get_wall_temperature, c_nrxx_set_pressure_boundary, &
    c_nrxx_set_mass_flow_inlet, c_nrxx_get_patch_geometry, c_nrxx_transfer, c_nrxx_split_patch, c_nrxx_set_solid
