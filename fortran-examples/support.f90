! What the examples share: stopping on an error, showing warnings and progress, and writing CSV.
module support
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  use nrxx
  implicit none

  integer, parameter :: dp = c_double
  real(dp), parameter :: PI = acos(-1.0_dp)
  character(*), parameter :: CSV_ROW = '(*(es17.9e3, :, ","))'

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == NRXX_OK) return
    write (error_unit, '(2a)') 'nrxx: ', nrxx_last_error()
    error stop 1
  end subroutine

  integer function steps_taken(solver)
    type(nrxx_solver), intent(in) :: solver
    real(dp) :: value
    call check(nrxx_get_statistic(solver, 'steps', value))
    steps_taken = nint(value)
  end function

  subroutine print_warnings(solver)
    type(nrxx_solver), intent(in) :: solver
    character(:), allocatable :: text
    call check(nrxx_get_warnings(solver, text))
    if (text /= '') write (error_unit, '(2a)', advance='no') 'warning: ', text
  end subroutine

  ! measure is the share done of nrxx_step, or the residual of nrxx_solve_steady.
  integer(c_int32_t) function show_progress(user, steps, time, measure) result(halt) bind(C)
    type(c_ptr), value, intent(in) :: user
    integer(c_int64_t), value, intent(in) :: steps
    real(c_double), value, intent(in) :: time, measure
    if (mod(steps, 10_c_int64_t) == 0 .and. .not. c_associated(user)) &
      write (error_unit, '(a, i7, a, es9.3, a, es8.2)') 'step ', steps, ', time ', time, ', progress ', measure
    halt = 0
  end function

  ! One row for each column of table.
  subroutine write_csv(path, columns, table)
    character(*), intent(in) :: path, columns
    real(dp), intent(in) :: table(:, :)
    integer :: unit, row
    open (newunit=unit, file=path, status='replace', action='write')
    write (unit, '(a)') columns
    do row = 1, size(table, 2)
      write (unit, CSV_ROW) table(:, row)
    end do
    close (unit)
  end subroutine

  ! The moments of a 1D solver whose cells are centred at x.
  subroutine write_profile(solver, path, x)
    type(nrxx_solver), intent(in) :: solver
    character(*), intent(in) :: path
    real(dp), intent(in) :: x(:)
    real(dp) :: density(size(x)), velocity(3, size(x)), temperature(size(x)), stress(6, size(x)), heat_flux(3, size(x))
    call check(nrxx_get_moments(solver, density, velocity, temperature, stress, heat_flux))
    call write_csv(path, 'x,density,velocity_x,velocity_y,temperature,stress_xx,stress_xy,heat_flux_x', &
                   transpose(reshape([x, density, velocity(1, :), velocity(2, :), temperature, stress(1, :), &
                                      stress(4, :), heat_flux(1, :)], [size(x), 8])))
  end subroutine

end module
