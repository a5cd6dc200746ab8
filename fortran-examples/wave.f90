! The periodic wave of Cai, Li and Wang at Knudsen number 0.5, in the five calls of a whole run.
program wave
  use support
  implicit none
  integer, parameter :: CELLS = 200, ORDER = 6
  real(dp) :: x(CELLS), density(CELLS), velocity(3, CELLS)
  type(nrxx_solver) :: solver
  integer :: i

  x = [(-1 + 2*(i - 0.5_dp)/CELLS, i=1, CELLS)]
  density = 2 + 0.5_dp*cos(PI*x)
  velocity(1, :) = 1 + 0.5_dp*sin(PI*x)
  velocity(2, :) = 0.5_dp*sin(PI*x)
  velocity(3, :) = 0

  call check(nrxx_create([CELLS], [-1.0_dp], [1.0_dp], ORDER, 0.5_dp, solver))
  call check(nrxx_set_maxwellian(solver, density, velocity, 1/density))
  call check(nrxx_step(solver, 0.4_dp))
  call check(nrxx_get_moments(solver, density))

  print '(a, f8.6, a, i0, a)', 'density in the first cell ', density(1), ' after ', steps_taken(solver), ' steps'
  call write_profile(solver, 'wave.csv', x)
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
