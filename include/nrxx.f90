! nrxx for Fortran 2018. Compile this file with the host's compiler; it includes the nrxx_*.inc beside it.
!
! Each C call of nrxx.h is here twice: as it is, under the name c_nrxx_..., and as a wrapper under
! its own name. A wrapper takes Fortran strings and default integers of any size, drops the counts
! that arrays carry themselves, checks their shapes, and takes an absent argument for null.
! Vectors are (3, n) and stresses (6, n). Cell and patch numbers are those of C: from 0 on a grid.
module nrxx
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: NRXX_OK = 0
  integer, parameter, public :: NRXX_ERROR_ARGUMENT = 1
  integer, parameter, public :: NRXX_ERROR_STATE = 2
  integer, parameter, public :: NRXX_ERROR_BREAKDOWN = 3
  integer, parameter, public :: NRXX_ERROR_MEMORY = 4
  integer, parameter, public :: NRXX_ERROR_IO = 5
  integer, parameter, public :: NRXX_ERROR_CALLBACK = 6
  integer, parameter, public :: NRXX_ERROR_NOT_CONVERGED = 7
  integer, parameter, public :: NRXX_ERROR_INTERNAL = 8
  integer, parameter, public :: NRXX_BOUNDARY_PERIODIC = 0
  integer, parameter, public :: NRXX_BOUNDARY_OUTFLOW = 1
  integer, parameter, public :: NRXX_BOUNDARY_SYMMETRY = 2
  integer, parameter, public :: NRXX_BOUNDARY_VACUUM = 3

  integer, parameter :: dp = c_double, long = c_int64_t

  type, public :: nrxx_solver
    type(c_ptr) :: handle = c_null_ptr
  end type

  abstract interface
    integer(c_int32_t) function nrxx_progress_callback(user, steps, time, measure) bind(C)
      import
      type(c_ptr), value, intent(in) :: user
      integer(c_int64_t), value, intent(in) :: steps
      real(c_double), value, intent(in) :: time, measure
    end function
    integer(c_int32_t) function nrxx_exchange_callback(user, n, ranks, counts, send, receive) bind(C)
      import
      type(c_ptr), value, intent(in) :: user
      integer(c_int32_t), value, intent(in) :: n
      integer(c_int32_t), intent(in) :: ranks(*)
      integer(c_int64_t), intent(in) :: counts(*)
      real(c_double), intent(in) :: send(*)
      real(c_double), intent(out) :: receive(*)
    end function
    integer(c_int32_t) function nrxx_maximum_callback(user, n, values) bind(C)
      import
      type(c_ptr), value, intent(in) :: user
      integer(c_int64_t), value, intent(in) :: n
      real(c_double), intent(inout) :: values(*)
    end function
  end interface
  public :: nrxx_progress_callback, nrxx_exchange_callback, nrxx_maximum_callback

  include 'nrxx_interfaces.inc'

  ! These take one value a face or cell, or one for all.
  interface nrxx_set_wall
    module procedure set_wall, set_uniform_wall
  end interface
  interface nrxx_set_heat_flux_wall
    module procedure set_heat_flux_wall, set_uniform_heat_flux_wall
  end interface
  interface nrxx_set_pressure_boundary
    module procedure set_pressure_boundary, set_uniform_pressure_boundary
  end interface
  interface nrxx_set_boundary_state
    module procedure set_boundary_state, set_uniform_boundary_state
  end interface
  interface nrxx_set_acceleration
    module procedure set_acceleration, set_uniform_acceleration
  end interface

  public :: nrxx_version, nrxx_last_error, nrxx_refuse_argument, nrxx_create, nrxx_create_rectilinear, &
            nrxx_create_unstructured, nrxx_destroy, nrxx_step, nrxx_stable_dt, nrxx_solve_steady, nrxx_set_progress, &
            nrxx_set_option, nrxx_set_option_text, nrxx_get_option, nrxx_get_option_text, nrxx_get_statistic, &
            nrxx_get_warnings, nrxx_snapshot, nrxx_rollback, nrxx_save, nrxx_load, nrxx_get_checkpoint_size, &
            nrxx_save_buffer, nrxx_load_buffer, nrxx_write_vtk, nrxx_set_block, nrxx_set_processor_patch, &
            nrxx_set_communicator, nrxx_set_maxwellian, nrxx_set_moments, nrxx_get_moments, &
            nrxx_set_moments_strided, nrxx_get_moments_strided, nrxx_get_multi_indices, nrxx_get_coefficients, &
            nrxx_set_coefficients, nrxx_get_nonequilibrium, nrxx_navier_stokes_fluxes, nrxx_set_boundary, &
            nrxx_set_wall, nrxx_set_boundary_state, nrxx_set_periodic_pair, nrxx_set_acceleration, &
            nrxx_get_patch_size, nrxx_get_boundary_flux, nrxx_set_heat_flux_wall, nrxx_get_wall_temperature, &
            nrxx_set_pressure_boundary, nrxx_set_mass_flow_inlet, nrxx_get_patch_geometry, nrxx_transfer, &
            nrxx_split_patch, nrxx_set_solid

contains

  include 'nrxx_solver.inc'
  include 'nrxx_fields.inc'
  include 'nrxx_patches.inc'

  function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text)//c_null_char
  end function

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)
    integer :: length
    call c_f_pointer(pointer, characters, [huge(0_c_int32_t)])
    length = 0
    do while (characters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: text)
    text = transfer(characters(:length), text)
  end function

  ! Unless status is a failure already, makes it one if an array's shape is not the expected one.
  subroutine expect_shape(status, name, actual, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    integer, intent(in) :: actual(:), expected(:)
    character(64) :: shapes(2)
    if (status /= NRXX_OK .or. all(actual == expected)) return
    write (shapes(1), '(*(i0, :, ", "))') actual
    write (shapes(2), '(*(i0, :, ", "))') expected
    status = nrxx_refuse_argument(name//' has shape ('//trim(shapes(1))//'); it must be ('//trim(shapes(2))//')')
  end subroutine

  ! These check an optional array, of rank 1 to 4. Not every compiler has assumed-rank arguments.
  subroutine expect_1d(status, name, array, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: array(:)
    integer, intent(in) :: expected(:)
    if (present(array)) call expect_shape(status, name, shape(array), expected)
  end subroutine

  subroutine expect_2d(status, name, array, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: array(:, :)
    integer, intent(in) :: expected(:)
    if (present(array)) call expect_shape(status, name, shape(array), expected)
  end subroutine

  subroutine expect_3d(status, name, array, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: array(:, :, :)
    integer, intent(in) :: expected(:)
    if (present(array)) call expect_shape(status, name, shape(array), expected)
  end subroutine

  subroutine expect_4d(status, name, array, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: array(:, :, :, :)
    integer, intent(in) :: expected(:)
    if (present(array)) call expect_shape(status, name, shape(array), expected)
  end subroutine

  ! A default integer may have 8 bytes. One that is too large stays out of range, and does not wrap into it.
  elemental integer(c_int32_t) function to_int32(value)
    integer, intent(in) :: value
    integer, parameter :: LARGEST = huge(0_c_int32_t)
    to_int32 = int(max(-LARGEST, min(LARGEST, value)), c_int32_t)
  end function

  integer function out_of_memory(what) result(status)
    character(*), intent(in) :: what
    status = nrxx_refuse_argument('there is too little memory for '//what)
    status = NRXX_ERROR_MEMORY
  end function

  ! A count that the solver knows; 0, with a failing status, if there is no solver.
  integer function count_of(solver, name, status)
    type(nrxx_solver), intent(in) :: solver
    character(*), intent(in) :: name
    integer, intent(out) :: status
    real(dp) :: value
    value = 0
    status = c_nrxx_get_statistic(solver%handle, to_c(name), value)
    count_of = huge(0)
    if (value < real(huge(0), dp)) count_of = int(value)
  end function

end module
