! Couette flow of argon in SI units: walls 1 mm apart at 273 K, sliding at -+25 m/s, at 7 Pa.
! The mean free path is about the gap, so the drag is a third of what Navier-Stokes predicts.
program couette
  use support
  implicit none
  integer, parameter :: CELLS = 40, ORDER = 12
  real(dp), parameter :: GAP = 1e-3_dp, WALL_TEMPERATURE = 273, SPEED = 50, PRESSURE = 7
  real(dp), parameter :: GAS_CONSTANT = 208.13_dp, VISCOSITY = 2.117e-5_dp
  real(dp) :: faces(0:CELLS), temperature(CELLS), flux(5, 1)
  type(nrxx_solver) :: solver
  integer :: i

  ! Cells are finest at the walls, where the Knudsen layers are.
  faces = [(GAP*(real(i, dp)/CELLS - 0.5_dp*sin(2*PI*i/CELLS)/(2*PI)), i=0, CELLS)]
  temperature = WALL_TEMPERATURE

  call check(nrxx_create_rectilinear(faces, order=ORDER, viscosity=VISCOSITY, solver=solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
  call check(nrxx_set_option(solver, 'gas_constant', GAS_CONSTANT))
  call check(nrxx_set_option(solver, 'reference_temperature', 273.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.81_dp))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  call check(nrxx_set_wall(solver, 0, [0.0_dp, -SPEED/2, 0.0_dp], WALL_TEMPERATURE))
  call check(nrxx_set_wall(solver, 1, [0.0_dp, SPEED/2, 0.0_dp], WALL_TEMPERATURE))
  call check(nrxx_set_maxwellian(solver, PRESSURE/(GAS_CONSTANT*temperature), temperature=temperature))
  call check(nrxx_set_progress(solver, show_progress))
  call check(nrxx_solve_steady(solver, 1e-4_dp, 1000000))

  call check(nrxx_get_boundary_flux(solver, 0, flux))
  print '(a, f8.6, a, f8.6, a)', 'drag ', flux(3, 1), ' Pa, and by Navier-Stokes without slip ', VISCOSITY*SPEED/GAP, ' Pa'
  call write_profile(solver, 'couette.csv', (faces(:CELLS - 1) + faces(1:))/2)
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
