! The structure of a Mach 2 shock in argon, held between its two Rankine-Hugoniot states.
! Lengths are upstream mean free paths.
program standing_shock
  use support
  implicit none
  integer, parameter :: CELLS = 200, ORDER = 12
  real(dp), parameter :: MACH = 2, SPEED = MACH*sqrt(5.0_dp/3), COMPRESSION = 4*MACH**2/(MACH**2 + 3)
  real(dp), parameter :: SIDE_DENSITY(0:1) = [1.0_dp, COMPRESSION]
  real(dp), parameter :: SIDE_TEMPERATURE(0:1) = [1.0_dp, (5*MACH**2 - 1)/(4*COMPRESSION)]
  real(dp) :: x(CELLS), density(CELLS), side_velocity(3, 0:1)
  type(nrxx_solver) :: solver
  integer :: i, side(CELLS)

  side_velocity = 0
  side_velocity(1, :) = SPEED/SIDE_DENSITY
  call check(nrxx_create([CELLS], [-25.0_dp], [25.0_dp], ORDER, 5*sqrt(2*PI)/16, solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
  call check(nrxx_set_option(solver, 'velocity_components', 1.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.72_dp))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  do i = 0, 1
    call check(nrxx_set_boundary_state(solver, i, SIDE_DENSITY(i), side_velocity(:, i), SIDE_TEMPERATURE(i)))
  end do

  x = [(-25 + 50*(i - 0.5_dp)/CELLS, i=1, CELLS)]
  side = merge(0, 1, x < 0)
  call check(nrxx_set_maxwellian(solver, SIDE_DENSITY(side), side_velocity(:, side), SIDE_TEMPERATURE(side)))
  call check(nrxx_solve_steady(solver, 1e-4_dp, 300))
  call check(nrxx_get_moments(solver, density))

  print '(a, f8.6)', 'inverse thickness ', maxval(density(2:) - density(:CELLS - 1))/(x(2) - x(1))/(COMPRESSION - 1)
  call write_profile(solver, 'standing_shock.csv', x)
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
