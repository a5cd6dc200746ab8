! Argon at Mach 10 over a cylinder of diameter 1 at Kn 0.1, from the uniform stream. DSMC gives a drag coefficient of 1.655.
! The mesh is the upper half of a ring, numbered from 1. The stream has the density and temperature 1.
program hypersonic_cylinder
  use support
  implicit none
  integer, parameter :: RINGS = 12, SECTORS = 12, CELLS = RINGS*SECTORS, FACES = 2*CELLS + RINGS + SECTORS
  integer, parameter :: BODY = 1, FAR_FIELD = 2, AXIS = 3
  real(dp), parameter :: KNUDSEN = 0.1_dp, OMEGA = 0.81_dp, SPEED = 10*sqrt(5.0_dp/3), SECTOR_ANGLE = PI/SECTORS, ONES(CELLS) = 1
  ! Bird's mean free path is 2 (5 - 2 omega)(7 - 2 omega) mu / (15 rho sqrt(2 pi R T)).
  real(dp), parameter :: VISCOSITY = KNUDSEN*15*sqrt(2*PI)/(2*(5 - 2*OMEGA)*(7 - 2*OMEGA))
  real(dp) :: cell_centres(3, CELLS), volumes(CELLS), face_centres(3, FACES), areas(3, FACES)
  real(dp) :: velocity(3, CELLS), flux(5, SECTORS)
  integer :: owner(FACES), neighbour(FACES), patch(FACES), face
  type(nrxx_solver) :: solver

  call build_mesh()
  velocity = spread([SPEED, 0.0_dp, 0.0_dp], 2, CELLS)

  call check(nrxx_create_unstructured(2, cell_centres, volumes, face_centres, areas, owner, neighbour, n_patches=3, &
                                      patch=patch, index_base=1, order=3, viscosity=VISCOSITY, solver=solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'ordinates'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', OMEGA))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  call check(nrxx_set_wall(solver, BODY, temperature=2.5_dp))
  call check(nrxx_set_boundary_state(solver, FAR_FIELD, ONES(:1), velocity(:, :1), ONES(:1)))
  call check(nrxx_set_boundary(solver, AXIS, NRXX_BOUNDARY_SYMMETRY))
  call check(nrxx_set_maxwellian(solver, ONES, velocity, ONES))
  call check(nrxx_solve_steady(solver, 1e-4_dp, 300))

  call check(nrxx_get_boundary_flux(solver, BODY, flux))
  print '(a, f5.3)', 'drag coefficient ', 2*sum(flux(2, :))*sin(SECTOR_ANGLE/2)/(SPEED**2/2)
  call print_warnings(solver)
  call nrxx_destroy(solver)

contains

  pure function point(radius, sector)
    real(dp), intent(in) :: radius, sector
    real(dp) :: point(3)
    point = radius*[cos(SECTOR_ANGLE*sector), sin(SECTOR_ANGLE*sector), 0.0_dp]
  end function

  ! The face from one point to another, with the owner on its left.
  subroutine add_face(from, to, left, right, boundary)
    real(dp), intent(in) :: from(3), to(3)
    integer, intent(in) :: left, right, boundary
    face = face + 1
    face_centres(:, face) = (from + to)/2
    areas(:, face) = [to(2) - from(2), from(1) - to(1), 0.0_dp]
    owner(face) = left
    neighbour(face) = right
    patch(face) = boundary
  end subroutine

  subroutine build_mesh()
    integer :: cell, ring
    real(dp) :: a, b, sector
    face = 0
    do cell = 1, CELLS
      ring = mod(cell - 1, RINGS) + 1
      sector = (cell - 1)/RINGS
      a = 0.5_dp*6**(real(ring - 1, dp)/RINGS)
      b = 0.5_dp*6**(real(ring, dp)/RINGS)
      volumes(cell) = (b*b - a*a)*sin(SECTOR_ANGLE)/2
      cell_centres(:, cell) = point(2*(a*a + a*b + b*b)/(3*(a + b))*cos(SECTOR_ANGLE/2), sector + 0.5_dp)
      call add_face(point(b, sector + 1), point(a, sector + 1), cell, merge(cell + RINGS, 0, cell + RINGS <= CELLS), AXIS)
      call add_face(point(b, sector), point(b, sector + 1), cell, merge(cell + 1, 0, ring < RINGS), FAR_FIELD)
      if (ring == 1) call add_face(point(a, sector + 1), point(a, sector), cell, 0, BODY)
      if (cell <= RINGS) call add_face(point(a, sector), point(b, sector), cell, 0, AXIS)
    end do
  end subroutine

end program
