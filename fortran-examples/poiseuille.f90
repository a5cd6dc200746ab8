! The flow rate through a channel against its rarefaction, with Knudsen's minimum near 1.
program poiseuille
  use support
  implicit none
  integer, parameter :: CELLS = 32, ORDER = 12
  real(dp) :: table(2, 6)
  integer :: k

  table(1, :) = [0.3_dp, 0.5_dp, 1.0_dp, 2.0_dp, 5.0_dp, 10.0_dp]
  do k = 1, size(table, 2)
    table(2, k) = flow_rate(table(1, k))
    print '(a, f4.1, a, f8.6)', 'rarefaction ', table(1, k), ': flow rate ', table(2, k)
  end do
  call write_csv('poiseuille.csv', 'rarefaction,flow_rate', table)

contains

  real(dp) function flow_rate(rarefaction)
    real(dp), intent(in) :: rarefaction
    real(dp), parameter :: ACCELERATION = 1e-3_dp, ONES(CELLS) = 1
    real(dp) :: velocity(3, CELLS)
    type(nrxx_solver) :: solver

    call check(nrxx_create([CELLS], [0.0_dp], [1.0_dp], ORDER, 1/(sqrt(2.0_dp)*rarefaction), solver))
    call check(nrxx_set_option_text(solver, 'scheme', 'ordinates'))
    call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
    call check(nrxx_set_wall(solver, 0, temperature=1.0_dp))
    call check(nrxx_set_wall(solver, 1, temperature=1.0_dp))
    call check(nrxx_set_acceleration(solver, [0.0_dp, ACCELERATION, 0.0_dp]))
    call check(nrxx_set_maxwellian(solver, ONES, temperature=ONES))
    call check(nrxx_set_progress(solver, show_progress))
    call check(nrxx_solve_steady(solver, 1e-4_dp, 1000000))
    call check(nrxx_get_moments(solver, velocity=velocity))
    call print_warnings(solver)
    call nrxx_destroy(solver)

    flow_rate = sqrt(2.0_dp)*sum(velocity(2, :))/CELLS/ACCELERATION
  end function

end program
