! Argon at 160 Pa and 300 K flows into vacuum through a round hole, 0.1 mm across, in a plate 0.05 mm thick.
! It is solved twice, the second time with more cells and velocities, to see how far the answer can be trusted.
program orifice
  use support
  implicit none
  real(dp), parameter :: RADIUS = 5e-5_dp, THICKNESS = 5e-5_dp, PRESSURE = 160, TEMPERATURE = 300
  real(dp), parameter :: GAS_CONSTANT = 208.1_dp, VISCOSITY = 2.27e-5_dp, OMEGA = 0.81_dp, PRANDTL = 2.0_dp/3
  real(dp) :: coarse, fine

  coarse = mass_flow(5, 3)
  fine = mass_flow(8, 4)
  print '(a, f0.3, a, f0.3)', 'mass flow in micrograms a second ', 1e9_dp*fine, ' and on the coarse mesh ', 1e9_dp*coarse

contains

  ! From 0 to 1 as k goes from 0 to n, in steps that grow.
  pure real(dp) function graded(k, n, growth)
    integer, intent(in) :: k, n, growth
    graded = (exp(real(growth*k, dp)/n) - 1)/(exp(real(growth, dp)) - 1)
  end function

  real(dp) function mass_flow(n, order)
    integer, intent(in) :: n, order
    ! x runs along the axis: the vessel, the hole and the vacuum have n cells each. y is the radius.
    integer, parameter :: VESSEL = 0, VACUUM = 1, AXIS = 2, RIM = 3
    real(dp), parameter :: DENSITY = PRESSURE/(GAS_CONSTANT*TEMPERATURE)
    real(dp) :: x(0:3*n), y(0:2*n), ones(6*n*n), flux(5, 2*n), areas(3, 2*n)
    integer :: k, wall, outlets(2)
    type(nrxx_solver) :: solver

    do k = 0, n
      x(n - k) = -6*RADIUS*graded(k, n, 3)
      x(n + k) = THICKNESS*k/n
      x(2*n + k) = THICKNESS + 3*RADIUS*graded(k, n, 2)
      y(n - k) = RADIUS*(1 - graded(k, n, 1))
      y(n + k) = RADIUS*(1 + 5*graded(k, n, 3))
    end do
    ones = 1

    call check(nrxx_create_rectilinear(x, y, order=order, viscosity=VISCOSITY, solver=solver))
    call check(nrxx_set_option_text(solver, 'geometry', 'axisymmetric'))
    call check(nrxx_set_option_text(solver, 'scheme', 'ordinates'))
    call check(nrxx_set_option(solver, 'gas_constant', GAS_CONSTANT))
    call check(nrxx_set_option(solver, 'reference_temperature', 300.0_dp))
    call check(nrxx_set_option(solver, 'viscosity_exponent', OMEGA))
    call check(nrxx_set_option(solver, 'prandtl', PRANDTL))

    outlets(1) = VACUUM
    call check(nrxx_set_solid(solver, [((n + k/n)*3*n + n + mod(k, n), k = 0, n*n - 1)], wall))
    call check(nrxx_set_wall(solver, wall, temperature=TEMPERATURE))
    call check(nrxx_set_boundary(solver, AXIS, NRXX_BOUNDARY_SYMMETRY))
    call check(nrxx_set_boundary(solver, VACUUM, NRXX_BOUNDARY_VACUUM))
    call check(nrxx_set_boundary_state(solver, VESSEL, DENSITY, temperature=TEMPERATURE))
    call check(nrxx_set_boundary_state(solver, RIM, DENSITY, temperature=TEMPERATURE))
    call check(nrxx_split_patch(solver, RIM, [(n + k, k = 0, 2*n - 1)], outlets(2)))
    call check(nrxx_set_boundary(solver, outlets(2), NRXX_BOUNDARY_VACUUM))

    call check(nrxx_set_maxwellian(solver, ones*DENSITY, temperature=ones*TEMPERATURE))
    call check(nrxx_solve_steady(solver, 1e-3_dp, 100))

    mass_flow = 0
    do k = 1, 2
      call check(nrxx_get_boundary_flux(solver, outlets(k), flux))
      call check(nrxx_get_patch_geometry(solver, outlets(k), areas=areas))
      mass_flow = mass_flow + sum(flux(1, :)*norm2(areas, 1))
    end do
    call print_warnings(solver)
    call nrxx_destroy(solver)
  end function
end program
