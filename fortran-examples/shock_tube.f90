! The shock tube of Cai, Li and Wang, close to the continuum.
program shock_tube
  use support
  implicit none
  integer, parameter :: CELLS = 400, ORDER = 3
  real(dp) :: x(CELLS), density(CELLS), velocity(3, CELLS), temperature(CELLS)
  type(nrxx_solver) :: solver
  integer :: i

  x = [((i - 0.5_dp)/CELLS, i=1, CELLS)]
  density = merge(0.445_dp, 0.5_dp, x < 0.5_dp)
  velocity = 0
  velocity(1, :) = merge(0.698_dp*sqrt(2.0_dp), 0.0_dp, x < 0.5_dp)
  temperature = merge(13.21_dp, 1.9_dp, x < 0.5_dp)

  call check(nrxx_create([CELLS], [0.0_dp], [1.0_dp], ORDER, 7.833e-4_dp, solver))
  call check(nrxx_set_boundary(solver, 0, NRXX_BOUNDARY_OUTFLOW))
  call check(nrxx_set_boundary(solver, 1, NRXX_BOUNDARY_OUTFLOW))
  call check(nrxx_set_maxwellian(solver, density, velocity, temperature))
  call check(nrxx_step(solver, 0.1314_dp/sqrt(2.0_dp)))
  call check(nrxx_get_moments(solver, density))

  print '(a, f8.6, a, i0, a)', 'peak density ', maxval(density), ' after ', steps_taken(solver), ' steps'
  call write_profile(solver, 'shock_tube.csv', x)
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
