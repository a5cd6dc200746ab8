! Nitrogen at 300 K through a channel 1 um high and 100 um long, from 2 bar to 1 bar. The grid is its lower half.
program microchannel
  use support
  implicit none
  integer, parameter :: NX = 40, NY = 12, INLET = 0, OUTLET = 1, WALL = 2, MIDDLE = 3
  real(dp), parameter :: HEIGHT = 1e-6_dp, LENGTH = 1e-4_dp, HIGH = 2e5_dp, LOW = 1e5_dp, TEMPERATURE = 300
  real(dp), parameter :: GAS_CONSTANT = 296.8_dp, VISCOSITY = 1.79e-5_dp, ONES(NX*NY) = 1
  real(dp) :: flux(5, NY), areas(3, NY)
  type(nrxx_solver) :: solver

  call check(nrxx_create([NX, NY], [0.0_dp, 0.0_dp], [LENGTH, HEIGHT/2], 6, VISCOSITY, solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'ordinates'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_option(solver, 'gas_constant', GAS_CONSTANT))
  call check(nrxx_set_option(solver, 'degrees_of_freedom', 5.0_dp))
  call check(nrxx_set_option(solver, 'reference_temperature', 300.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.74_dp))
  call check(nrxx_set_option(solver, 'prandtl', 0.71_dp))
  call check(nrxx_set_pressure_boundary(solver, INLET, HIGH, TEMPERATURE))
  call check(nrxx_set_pressure_boundary(solver, OUTLET, LOW, TEMPERATURE))
  call check(nrxx_set_wall(solver, WALL, temperature=TEMPERATURE))
  call check(nrxx_set_boundary(solver, MIDDLE, NRXX_BOUNDARY_SYMMETRY))
  call check(nrxx_set_maxwellian(solver, ONES*LOW/(GAS_CONSTANT*TEMPERATURE), temperature=ONES*TEMPERATURE))
  call check(nrxx_solve_steady(solver, 1e-4_dp, 100))

  call check(nrxx_get_boundary_flux(solver, OUTLET, flux))
  call check(nrxx_get_patch_geometry(solver, OUTLET, areas=areas))
  print '(a, f0.3, a, f0.3)', 'mass flow in mg/s for each metre of width ', 2e6_dp*sum(flux(1, :)*areas(1, :)), &
    ' and without slip ', 1e6_dp*HEIGHT**3*(HIGH**2 - LOW**2)/(24*VISCOSITY*GAS_CONSTANT*TEMPERATURE*LENGTH)
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
