! The cavity of cavity.f90 on many ranks: mpirun -n 4 ./cavity_mpi
program cavity_mpi
  use mpi_f08
  use nrxx_mpi
  use support
  implicit none
  integer, parameter :: SIDE = 48, ORDER = 6, LID = 3
  real(dp), parameter :: ONES(SIDE*SIDE) = 1
  real(dp) :: flux(5, SIDE), drag
  type(nrxx_solver) :: solver
  integer :: rank, ranks, blocks(2), place(2), first(2), cells(2), patch
  character(32) :: path

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  blocks = 0
  call MPI_Dims_create(ranks, 2, blocks)
  place = [mod(rank, blocks(1)), rank/blocks(1)]
  first = SIDE*place/blocks
  cells = SIDE*(place + 1)/blocks - first

  ! Every rank creates the whole grid and sets every wall; only these two calls are new.
  call check(nrxx_create([SIDE, SIDE], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp], ORDER, 0.05873_dp, solver))
  call check(nrxx_set_block(solver, first, cells))
  call check(nrxx_set_mpi_communicator(solver, MPI_COMM_WORLD))

  call check(nrxx_set_option_text(solver, 'scheme', 'spectral'))
  call check(nrxx_set_option(solver, 'velocity_components', 2.0_dp))
  call check(nrxx_set_option(solver, 'viscosity_exponent', 0.81_dp))
  call check(nrxx_set_option(solver, 'prandtl', 2.0_dp/3))
  do patch = 0, 3
    call check(nrxx_set_wall(solver, patch, [merge(0.21_dp, 0.0_dp, patch == LID), 0.0_dp, 0.0_dp], 1.0_dp))
  end do
  call check(nrxx_set_maxwellian(solver, ONES(:product(cells)), temperature=ONES(:product(cells))))
  call check(nrxx_solve_steady(solver, 1e-6_dp, 1000))

  flux = 0
  if (first(2) + cells(2) == SIDE) call check(nrxx_get_boundary_flux(solver, LID, flux(:, :cells(1))))
  call MPI_Allreduce(-sum(flux(2, :))/SIDE, drag, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  if (rank == 0) print '(a, f8.6)', 'drag on the lid ', drag
  write (path, '(a, i0, a)') 'cavity_', rank, '.vtk'
  call check(nrxx_write_vtk(solver, path))
  call print_warnings(solver)
  call nrxx_destroy(solver)
  call MPI_Finalize()
end program
