// The shock tube of shock_tube.c, through the C++ wrapper.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <nrxx.hpp>

int main() try {
    const int cells = 400;
    std::vector<double> density(cells, 0.5), velocity(3 * cells, 0.0), temperature(cells, 1.9);
    for (int i = 0; i < cells / 2; i++) {
        density[i] = 0.445;
        velocity[3 * i] = 0.698 * std::sqrt(2.0);
        temperature[i] = 13.21;
    }

    nrxx::Solver solver({cells}, {0.0}, {1.0}, 3, 7.833e-4);
    solver.set_boundary(0, NRXX_BOUNDARY_OUTFLOW);
    solver.set_boundary(1, NRXX_BOUNDARY_OUTFLOW);
    solver.set_maxwellian(density, velocity, temperature);
    solver.step(0.1314 / std::sqrt(2.0));

    density = solver.moments().density;
    std::printf("peak density %.6f after %.0f steps\n", *std::max_element(density.begin(), density.end()),
                solver.statistic("steps"));
    std::fputs(solver.warnings().c_str(), stderr);
} catch (const nrxx::Error &error) {
    std::fprintf(stderr, "nrxx: %s\n", error.what());
    return 1;
}
