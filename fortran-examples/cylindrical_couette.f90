! Flow between a turning inner cylinder and a fixed outer one, on the host's own list of faces.
! Cells and patches are numbered from 1.
program cylindrical_couette
  use support
  implicit none
  integer, parameter :: RINGS = 16, SECTORS = 64, CELLS = RINGS*SECTORS, FACES = 2*CELLS + SECTORS, INNER = 1, OUTER = 2
  real(dp), parameter :: SPEED = 0.1_dp, VISCOSITY = 0.05_dp, SECTOR_ANGLE = 2*PI/SECTORS, ONES(CELLS) = 1
  real(dp) :: cell_centres(3, CELLS), volumes(CELLS), face_centres(3, FACES), areas(3, FACES)
  real(dp) :: velocity(3, CELLS), tangent(3, SECTORS), flux(5, SECTORS), table(2, RINGS)
  integer :: owner(FACES), neighbour(FACES), patch(FACES), face, k
  type(nrxx_solver) :: solver

  call build_mesh()
  do k = 1, SECTORS
    tangent(:, k) = [-sin(SECTOR_ANGLE*(k - 0.5_dp)), cos(SECTOR_ANGLE*(k - 0.5_dp)), 0.0_dp]
  end do

  call check(nrxx_create_unstructured(2, cell_centres, volumes, face_centres, areas, owner, neighbour, n_patches=2, &
                                      patch=patch, index_base=1, order=4, viscosity=VISCOSITY, solver=solver))
  call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_wall(solver, INNER, SPEED*tangent, ONES(:SECTORS)))
  call check(nrxx_set_wall(solver, OUTER, temperature=1.0_dp))
  call check(nrxx_set_maxwellian(solver, ONES, temperature=ONES))
  call check(nrxx_set_progress(solver, show_progress))
  call check(nrxx_solve_steady(solver, 1e-3_dp, 1000000))

  call check(nrxx_get_boundary_flux(solver, INNER, flux))
  print '(a, f8.6)', 'shear on the inner cylinder ', -sum(flux(2:4, :)*tangent)/SECTORS

  call check(nrxx_get_moments(solver, velocity=velocity))
  table(1, :) = norm2(cell_centres(:, :RINGS), dim=1)
  table(2, :) = matmul(tangent(:, 1), velocity(:, :RINGS))
  call write_csv('cylindrical_couette.csv', 'radius,tangential_velocity', table)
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
      a = 1 + real(ring - 1, dp)/RINGS
      b = 1 + real(ring, dp)/RINGS
      volumes(cell) = (b*b - a*a)*sin(SECTOR_ANGLE)/2
      cell_centres(:, cell) = point(2*(a*a + a*b + b*b)/(3*(a + b))*cos(SECTOR_ANGLE/2), sector + 0.5_dp)
      call add_face(point(b, sector + 1), point(a, sector + 1), cell, mod(cell - 1 + RINGS, CELLS) + 1, 0)
      call add_face(point(b, sector), point(b, sector + 1), cell, merge(cell + 1, 0, ring < RINGS), OUTER)
      if (ring == 1) call add_face(point(a, sector + 1), point(a, sector), cell, 0, INNER)
    end do
  end subroutine

end program
