/* Argon at Mach 10 over a cylinder of diameter 1 at Kn 0.1, from the uniform stream. DSMC gives a drag coefficient of 1.655.
 * The mesh is the upper half of a ring. The stream has the density and temperature 1. */
#include "support.h"

enum { RINGS = 12, SECTORS = 12, CELLS = RINGS * SECTORS, FACES = 2 * CELLS + RINGS + SECTORS };
enum { BODY, FAR_FIELD, AXIS, PATCHES };

static double cell_centres[CELLS][3], volumes[CELLS], face_centres[FACES][3], areas[FACES][3];
static int64_t owner[FACES], neighbour[FACES], faces;
static int32_t patch[FACES];

static double radius(int ring) { return 0.5 * pow(6, (double)ring / RINGS); }
static double angle(double sector) { return PI * sector / SECTORS; }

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
        add_face(ring + 1, sector + 1, ring, sector + 1, cell, sector + 1 < SECTORS ? cell + RINGS : -1, AXIS);
        add_face(ring + 1, sector, ring + 1, sector + 1, cell, ring + 1 < RINGS ? cell + 1 : -1, FAR_FIELD);
        if (ring == 0) add_face(0, sector + 1, 0, sector, cell, -1, BODY);
        if (sector == 0) add_face(ring, 0, ring + 1, 0, cell, -1, AXIS);
    }
}

int main(void) {
    /* Bird's mean free path is 2 (5 - 2 omega)(7 - 2 omega) mu / (15 rho sqrt(2 pi R T)). */
    const double knudsen = 0.1, omega = 0.81, speed = 10 * sqrt(5.0 / 3), wall_temperature = 2.5;
    const double viscosity = knudsen * 15 * sqrt(2 * PI) / (2 * (5 - 2 * omega) * (7 - 2 * omega));
    static double ones[CELLS], velocity[CELLS][3], flux[SECTORS][5];
    for (int cell = 0; cell < CELLS; cell++) ones[cell] = 1, velocity[cell][0] = speed;
    build_mesh();

    nrxx_solver *solver;
    check(nrxx_create_unstructured(2, CELLS, cell_centres[0], volumes, FACES, face_centres[0], areas[0], owner, neighbour,
                                   PATCHES, patch, 0, 3, viscosity, &solver));
    check(nrxx_set_option_text(solver, "scheme", "ordinates"));
    check(nrxx_set_option(solver, "velocity_components", 2));
    check(nrxx_set_option(solver, "viscosity_exponent", omega));
    check(nrxx_set_option(solver, "prandtl", 2.0 / 3));
    check(nrxx_set_wall(solver, BODY, 1, NULL, &wall_temperature, NULL));
    check(nrxx_set_boundary_state(solver, FAR_FIELD, 1, ones, velocity[0], ones, NULL, NULL));
    check(nrxx_set_boundary(solver, AXIS, NRXX_BOUNDARY_SYMMETRY));
    check(nrxx_set_maxwellian(solver, CELLS, ones, velocity[0], ones));
    check(nrxx_solve_steady(solver, 1e-4, 300));

    double drag = 0;
    check(nrxx_get_boundary_flux(solver, BODY, SECTORS, flux[0]));
    for (int k = 0; k < SECTORS; k++) drag += 2 * flux[k][1] * sin(angle(0.5));
    printf("drag coefficient %.3f\n", drag / (speed * speed / 2));
    print_warnings(solver);
    nrxx_destroy(solver);
}
