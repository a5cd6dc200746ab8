! The lid-driven cavity at Knudsen number 0.075, on all cores. Open cavity.vtk in ParaView.
program cavity
  use support
  implicit none
  integer, parameter :: SIDE = 48, ORDER = 6, LID = 3
  real(dp), parameter :: ONES(SIDE*SIDE) = 1
  real(dp) :: flux(5, SIDE)
  type(nrxx_solver) :: solver
  integer :: patch

  call check(nrxx_create([SIDE, SIDE], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp], ORDER, 0.05873_dp, solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.81_dp))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  call check(nrxx_set_option(solver, 'threads', 0.0_dp))
  do patch = 0, 3
    call check(nrxx_set_wall(solver, patch, [merge(0.21_dp, 0.0_dp, patch == LID), 0.0_dp, 0.0_dp], 1.0_dp))
  end do
  call check(nrxx_set_maxwellian(solver, ONES, temperature=ONES))
  call check(nrxx_solve_steady(solver, 1e-6_dp, 1000))

  call check(nrxx_get_boundary_flux(solver, LID, flux))
  print '(a, f8.6)', 'drag on the lid ', -sum(flux(2, :))/SIDE
  call check(nrxx_write_vtk(solver, 'cavity.vtk'))
  call print_warnings(solver)
  call nrxx_destroy(solver)
end program
