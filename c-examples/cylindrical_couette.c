/* Flow between a turning inner cylinder and a fixed outer one, on the host's own list of faces. */
#include "support.h"

enum { RINGS = 16, SECTORS = 64, CELLS = RINGS * SECTORS, FACES = 2 * CELLS + SECTORS, INNER = 0, OUTER = 1 };

static double cell_centres[CELLS][3], volumes[CELLS], face_centres[FACES][3], areas[FACES][3];
static int64_t owner[FACES], neighbour[FACES], faces;
static int32_t patch[FACES];

static double radius(int ring) { return 1 + (double)ring / RINGS; }
static double angle(double sector) { return 2 * PI * sector / SECTORS; }

/* The face from one point to another, each given by its ring and sector, with the owner on its left. */
static void add_face(int ring, int sector, int to_ring, int to_sector, int left, int right, int boundary) {
    const double from[2] = {radius(ring) * cos(angle(sector)), radius(ring) * sin(angle(sector))};
    const double to[2] = {radius(to_ring) * cos(angle(to_sector)), radius(to_ring) * sin(angle(to_sector))};
    for (int d = 0; d < 2; d++) face_centres[faces][d] = (from[d] + to[d]) / 2;
    areas[faces][0] = to[1] - from[1], areas[faces][1] = from[0] - to[0];
    owner[faces] = left, neighbour[faces] = right, patch[faces++] = boundary;
}

static void build_mesh(void) {
    for (int cell = 0; cell < CELLS; cell++) {
        const int ring = cell % RINGS, sector = cell / RINGS;
        const double a = radius(ring), b = radius(ring + 1);
        const double centroid = 2 * (a * a + a * b + b * b) / (3 * (a + b)) * cos(angle(0.5));
        volumes[cell] = (b * b - a * a) * sin(angle(1)) / 2;
        cell_centres[cell][0] = centroid * cos(angle(sector + 0.5)), cell_centres[cell][1] = centroid * sin(angle(sector + 0.5));
        add_face(ring + 1, sector + 1, ring, sector + 1, cell, (cell + RINGS) % CELLS, 0);
        add_face(ring + 1, sector, ring + 1, sector + 1, cell, ring + 1 < RINGS ? cell + 1 : -1, OUTER);
        if (ring == 0) add_face(0, sector + 1, 0, sector, cell, -1, INNER);
    }
}

int main(void) {
    const double speed = 0.1, viscosity = 0.05;
    static double ones[CELLS], velocity[CELLS][3], wall_velocity[SECTORS][3], flux[SECTORS][5];
    for (int cell = 0; cell < CELLS; cell++) ones[cell] = 1;
    for (int k = 0; k < SECTORS; k++) wall_velocity[k][0] = -speed * sin(angle(k + 0.5)), wall_velocity[k][1] = speed * cos(angle(k + 0.5));
    build_mesh();

    nrxx_solver *solver;
    check(nrxx_create_unstructured(2, CELLS, cell_centres[0], volumes, FACES, face_centres[0], areas[0], owner, neighbour, 2,
                                   patch, 0, 4, viscosity, &solver));
    check(nrxx_set_option_text(solver, "scheme", "spectral"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_wall(solver, INNER, SECTORS, wall_velocity[0], ones, NULL));
    check(nrxx_set_wall(solver, OUTER, 1, NULL, ones, NULL));
    check(nrxx_set_maxwellian(solver, CELLS, ones, NULL, ones));
    check(nrxx_set_progress(solver, show_progress, "residual"));
    check(nrxx_solve_steady(solver, 1e-3, 1000000));

    double shear = 0;
    check(nrxx_get_boundary_flux(solver, INNER, SECTORS, flux[0]));
    for (int k = 0; k < SECTORS; k++) shear -= (flux[k][1] * wall_velocity[k][0] + flux[k][2] * wall_velocity[k][1]) / (speed * SECTORS);
    printf("\nshear on the inner cylinder %.6f\n", shear);

    check(nrxx_get_moments(solver, CELLS, NULL, velocity[0], NULL, NULL, NULL));
    FILE *file = open_csv("cylindrical_couette.csv", "radius,tangential_velocity");
    for (int ring = 0; ring < RINGS; ring++)
        fprintf(file, "%.10g,%.10g\n", hypot(cell_centres[ring][0], cell_centres[ring][1]),
                velocity[ring][1] * cos(angle(0.5)) - velocity[ring][0] * sin(angle(0.5)));
    fclose(file);
    print_warnings(solver);
    nrxx_destroy(solver);
}
