! One stage of a Knudsen pump: argon in a channel 1 mm high and 50 mm long, whose walls warm from 300 K to 330 K.
! The cold end is open to 4 Pa, and the warm end is closed. Gas creeps towards it until the pressure drives as much back.
program knudsen_pump
  use support
  implicit none
  integer, parameter :: NX = 24, NY = 8, OPEN_END = 0, CLOSED_END = 1, WALL = 2, MIDDLE = 3
  real(dp), parameter :: HEIGHT = 1e-3_dp, LENGTH = 0.05_dp, PRESSURE = 4, COLD = 300, WARM = 330
  real(dp), parameter :: GAS_CONSTANT = 208.13_dp, ONES(NX*NY) = 1
  real(dp) :: centres(3, NX), flux(5, NY)
  type(nrxx_solver) :: solver

  call check(nrxx_create([NX, NY], [0.0_dp, 0.0_dp], [LENGTH, HEIGHT/2], 8, 2.117e-5_dp, solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'ordinates'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_option(solver, 'gas_constant', GAS_CONSTANT))
  call check(nrxx_set_option(solver, 'reference_temperature', 273.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.81_dp))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  call check(nrxx_get_patch_geometry(solver, WALL, centres))
  call check(nrxx_set_wall(solver, WALL, temperature=COLD + (WARM - COLD)*centres(1, :)/LENGTH))
  call check(nrxx_set_wall(solver, CLOSED_END, temperature=WARM))
  call check(nrxx_set_pressure_boundary(solver, OPEN_END, PRESSURE, COLD))
  call check(nrxx_set_boundary(solver, MIDDLE, NRXX_BOUNDARY_SYMMETRY))
  call check(nrxx_set_maxwellian(solver, ONES*PRESSURE/(GAS_CONSTANT*COLD), temperature=ONES*COLD))
  call check(nrxx_solve_steady(solver, 1e-4_dp, 200))

  call check(nrxx_get_boundary_flux(solver, CLOSED_END, flux))
  print '(a, f0.3, a)', 'pressure on the closed end ', sum(flux(2, :))/NY, ' Pa'
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
