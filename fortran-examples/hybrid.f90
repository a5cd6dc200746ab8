! A Navier-Stokes finite-volume code that hands the inside of a Mach 3 shock to nrxx.
! It runs alone, as a hybrid, as one whose zone takes long implicit steps, and with every cell kinetic.
! See docs/coupling.md.
program hybrid_shock
  use support
  implicit none
  integer, parameter :: CELLS = 320, STEPS = 6000, ORDER = 10
  integer, parameter :: DENSITY = 1, VELOCITY = 2, TEMPERATURE = 5, FIELDS = 5
  real(dp), parameter :: WIDTH = 0.25_dp, DT = 0.0025_dp, MACH = 3
  ! The host's own arrays: fields interleaved, and one ghost cell at either end.
  real(dp), dimension(FIELDS, 0:CELLS + 1, 1, 1) :: alone, hybrid, long_steps, kinetic
  real(dp) :: x(0:CELLS + 1), table(4, CELLS), losses(2)
  type(nrxx_solver) :: solver
  integer :: cell

  x = [((cell - 0.5_dp - CELLS/2)*WIDTH, cell=0, CELLS + 1)]
  call run(1, 0, 1, alone, losses(1))
  call run(1, CELLS, 1, kinetic, losses(1))
  call run(CELLS/2 - 79, 112, 1, hybrid, losses(1))
  call run(CELLS/2 - 79, 112, 20, long_steps, losses(2))

  table(1, :) = x(1:CELLS)
  table(2, :) = alone(TEMPERATURE, 1:CELLS, 1, 1)
  table(3, :) = hybrid(TEMPERATURE, 1:CELLS, 1, 1)
  table(4, :) = kinetic(TEMPERATURE, 1:CELLS, 1, 1)
  call write_csv('hybrid.csv', 'x,temperature_navier_stokes,temperature_hybrid,temperature_kinetic', table)
  print '(3(a, f8.6))', 'mean temperature error: Navier-Stokes ', sum(abs(table(2, :) - table(4, :)))/CELLS, &
    ', hybrid ', sum(abs(table(3, :) - table(4, :)))/CELLS, &
    ', with long steps ', sum(abs(long_steps(TEMPERATURE, 1:CELLS, 1, 1) - table(4, :)))/CELLS
  print '(a, es7.1)', 'largest loss of a total ', maxval(losses)

contains

  pure function conserved(gas)
    real(dp), intent(in) :: gas(FIELDS)
    real(dp) :: conserved(3)
    conserved = gas(DENSITY)*[1.0_dp, gas(VELOCITY), 1.5_dp*gas(TEMPERATURE) + 0.5_dp*gas(VELOCITY)**2]
  end function

  pure function primitive(amount)
    real(dp), intent(in) :: amount(3)
    real(dp) :: primitive(FIELDS), speed
    speed = amount(2)/amount(1)
    primitive = [amount(1), speed, 0.0_dp, 0.0_dp, (amount(3)/amount(1) - 0.5_dp*speed**2)/1.5_dp]
  end function

  pure function totals(gas)
    real(dp), intent(in) :: gas(FIELDS, 0:CELLS + 1)
    real(dp) :: totals(3)
    integer :: i
    totals = WIDTH*sum(reshape([(conserved(gas(:, i)), i=1, CELLS)], [3, CELLS]), dim=2)
  end function

  ! The state, stress and heat flux midway between two cells. The library knows the gas's laws.
  subroutine face_state(pair, face, stress, heat_flux)
    real(dp), intent(in) :: pair(FIELDS, 2)
    real(dp), intent(out) :: face(FIELDS), stress(6, 1), heat_flux(3, 1)
    real(dp) :: strain(3, 3, 1), warming(3, 1)
    face = (pair(:, 1) + pair(:, 2))/2
    strain = 0
    warming = 0
    strain(1, 1, 1) = (pair(VELOCITY, 2) - pair(VELOCITY, 1))/WIDTH
    warming(1, 1) = (pair(TEMPERATURE, 2) - pair(TEMPERATURE, 1))/WIDTH
    call check(nrxx_navier_stokes_fluxes(solver, [face(DENSITY)], [face(TEMPERATURE)], strain, warming, stress, heat_flux))
  end subroutine

  ! A central flux, which is stable because the mesh resolves the viscous length.
  function navier_stokes_flux(pair) result(flux)
    real(dp), intent(in) :: pair(FIELDS, 2)
    real(dp) :: flux(3), face(FIELDS), stress(6, 1), heat_flux(3, 1), force
    call face_state(pair, face, stress, heat_flux)
    force = face(DENSITY)*face(TEMPERATURE) + stress(1, 1)
    flux = conserved(face)*face(VELOCITY) + [0.0_dp, force, force*face(VELOCITY) + heat_flux(1, 1)]
  end function

  ! Advances the kinetic zone, which lies between the two faces, and gives those their fluxes.
  subroutine step_zone(faces, span, gas, flux)
    integer, intent(in) :: faces(0:1), span
    real(dp), intent(inout) :: gas(FIELDS, 0:CELLS + 1, 1, 1), flux(3, 0:CELLS)
    real(dp) :: face(FIELDS), stress(6, 1), heat_flux(3, 1), leaving(5, 1)
    integer :: side
    do side = 0, 1
      call face_state(gas(:, faces(side):faces(side) + 1, 1, 1), face, stress, heat_flux)
      call check(nrxx_set_boundary_state(solver, side, face(DENSITY), face(VELOCITY:VELOCITY + 2), face(TEMPERATURE), &
                                         stress(:, 1), heat_flux(:, 1)))
    end do
    call check(nrxx_step(solver, span*DT))
    ! The host uses the very flux that the zone did, so nothing is lost between them.
    do side = 0, 1
      call check(nrxx_get_boundary_flux(solver, side, leaving))
      flux(:, faces(side)) = (2*side - 1)*leaving([1, 2, 5], 1)
    end do
    associate (zone => gas(:, faces(0) + 1:faces(1), :, :))
      call check(nrxx_get_moments_strided(solver, zone(DENSITY, :, :, :), zone(VELOCITY:VELOCITY + 2, :, :, :), &
                                          zone(TEMPERATURE, :, :, :)))
    end associate
  end subroutine

  ! Cells first to first + count - 1 are kinetic, and take one step for so many of the host's.
  ! loss is the largest relative loss of a total.
  subroutine run(first, count, span, gas, loss)
    integer, intent(in) :: first, count, span
    real(dp), intent(out) :: gas(FIELDS, 0:CELLS + 1, 1, 1), loss
    real(dp), parameter :: SPEED = MACH*sqrt(5.0_dp/3), COMPRESSION = 4*MACH**2/(MACH**2 + 3)
    real(dp), parameter :: UPSTREAM(FIELDS) = [1.0_dp, SPEED, 0.0_dp, 0.0_dp, 1.0_dp]
    real(dp), parameter :: DOWNSTREAM(FIELDS) = [COMPRESSION, SPEED/COMPRESSION, 0.0_dp, 0.0_dp, &
                                                 (5*MACH**2 - 1)/(4*COMPRESSION)]
    real(dp) :: flux(3, 0:CELLS), initial(3), change(3)
    integer :: i, step, faces(0:1)
    do i = 0, CELLS + 1
      gas(:, i, 1, 1) = UPSTREAM + (1 + tanh(x(i)/2))/2*(DOWNSTREAM - UPSTREAM)
    end do

    call check(nrxx_create([max(count, 1)], [0.0_dp], [WIDTH*max(count, 1)], ORDER, 0.5_dp, solver))
    call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
    call check(nrxx_set_option_text(solver, 'time_stepping', merge('implicit', 'explicit', span > 1)))
    call check(nrxx_set_option(solver, 'velocity_components', 1.0_dp))
    call check(nrxx_set_option(solver, 'viscosity_exponent', 0.72_dp))
    call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
    ! Face i lies between cells i and i + 1.
    faces = [first - 1, first + count - 1]
    associate (zone => gas(:, first:faces(1), :, :))
      if (count > 0) call check(nrxx_set_moments_strided(solver, zone(DENSITY, :, :, :), &
                                                         zone(VELOCITY:VELOCITY + 2, :, :, :), zone(TEMPERATURE, :, :, :)))
    end associate

    initial = totals(gas)
    change = 0
    do step = 1, STEPS
      do i = 0, CELLS
        if (count == 0 .or. i < faces(0) .or. i > faces(1)) flux(:, i) = navier_stokes_flux(gas(:, i:i + 1, 1, 1))
      end do
      if (count > 0 .and. mod(step - 1, span) == 0) call step_zone(faces, span, gas, flux)
      do i = 1, CELLS
        if (i >= first .and. i <= faces(1)) cycle
        gas(:, i, 1, 1) = primitive(conserved(gas(:, i, 1, 1)) - DT/WIDTH*(flux(:, i) - flux(:, i - 1)))
      end do
      change = change + DT*(flux(:, 0) - flux(:, CELLS))
    end do
    call print_warnings(solver)
    call nrxx_destroy(solver)
    loss = maxval(abs((initial + change - totals(gas))/initial))
  end subroutine

end program
