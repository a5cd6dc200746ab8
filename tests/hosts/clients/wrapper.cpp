// The C++ wrapper: ownership, exceptions, size checks, and each method's way to its C call.
#include <cassert>
#include <cmath>
#include <nrxx.hpp>

template <class Work> static void expect_error(int32_t status, const std::string &words, Work work) {
    try {
        work();
    } catch (const nrxx::Error &error) {
        assert(error.status() == status && std::string(error.what()).find(words) != std::string::npos);
        return;
    }
    assert(false);
}

int main() {
    assert(nrxx::version() == nrxx_version());
    expect_error(NRXX_ERROR_ARGUMENT, "order is 1", [] { nrxx::Solver({4}, {0.0}, {1.0}, 1, 0.1); });
    expect_error(NRXX_ERROR_ARGUMENT, "upper has 1", [] { nrxx::Solver({4, 4}, {0, 0}, {1.0}, 3, 0.1); });

    auto first = nrxx::Solver::rectilinear({0, 0.3, 1}, {0, 0.5, 1}, {}, 4, 0.1);
    first.set_block({0, 0}, {2, 2});
    first.set_option_text("scheme", "nrxx-split");
    first.set_option("prandtl", 0.7);
    nrxx::Solver solver = std::move(first);
    assert(solver.option("prandtl") == 0.7 && solver.option_text("reconstruction") == "mc" && solver.patch_size(0) == 2);
    const std::array<double, 4> density{1, 2, 3, 4};
    const std::vector<double> ones(4, 1.0);
    expect_error(NRXX_ERROR_ARGUMENT, "velocity has 4 values; it needs 12", [&] { solver.set_maxwellian(density, ones, ones); });
    solver.set_moments(density, {}, {ones.data(), 4}, {}, {});
    solver.set_wall(0, {0, 0.1, 0}, {1.0}, {0.5});
    solver.set_boundary_state(1, {1, 2}, {}, {1, 1});
    solver.set_acceleration({0, 0, 1});
    solver.snapshot();
    solver.step(solver.stable_dt());
    assert(solver.statistic("steps") == 1 && solver.boundary_flux(1).size() == 10 && solver.nonequilibrium()[3] > 0);

    {
        auto device = nrxx::Solver::load_buffer(solver.save_buffer());
        device.set_mass_flow_inlet(0, 0.1, 1);
        device.set_pressure_boundary(1, {1.0}, {1.0});
        device.set_heat_flux_wall(2);
        device.set_heat_flux_wall(3, {}, {0.1, 0.2});
        solver.transfer(device);
        device.step(0.01);
        assert(device.wall_temperature(3)[1] > device.wall_temperature(2)[1] && device.patch_geometry(3).cells[1] == 3);
        assert(device.split_patch(3, {1}) == 4 && device.patch_size(4) == 1);
        expect_error(NRXX_ERROR_STATE, "before the first state", [&] { device.set_solid({0}); });
    }
    solver.save("state.nrxx");
    solver.write_vtk("state.vtk");
    auto copy = nrxx::Solver::load_buffer(nrxx::Solver::load("state.nrxx").save_buffer());
    assert(copy.moments().stress == solver.moments().stress && copy.warnings() == solver.warnings());
    const auto raw = solver.coefficients();
    solver.rollback();
    assert(solver.moments().density[2] == 3 && solver.multi_indices().size() == raw.values.size());
    solver.set_coefficients(raw.values, raw.frame_velocity, raw.frame_temperature);
    assert(std::abs(solver.moments().heat_flux[0] - copy.moments().heat_flux[0]) < 1e-15);

    const std::vector<int64_t> list{3};
    const nrxx::Integers chosen(list);
    const nrxx::Strides transposed{{{2, 1, 0, 0}}};
    double values[4] = {7};
    solver.set_moments_strided(&chosen, nullptr, values, nullptr, ones.data());
    solver.moments_strided(nullptr, &transposed, values, nullptr, nullptr);
    assert(values[3] == 7 && values[1] == solver.moments().density[2]);
    assert(std::abs(solver.navier_stokes_fluxes({1.0}, {1.0}, {}, {7, 0, 0}).heat_flux[0] + 2.5) < 1e-14);

    solver.set_progress([](int64_t steps, double, double) { return steps < 2; });
    expect_error(NRXX_ERROR_CALLBACK, "stopped", [&] { solver.solve_steady(1e-9, 100); });
    solver.set_progress([](int64_t, double, double) -> bool { throw 42; });
    try {
        solver.step(1);
        assert(false);
    } catch (int thrown) {
        assert(thrown == 42);
    }

    auto square = nrxx::Solver::unstructured(2, {0.5, 0.5, 0}, {1.0}, {0, 0.5, 0, 1, 0.5, 0, 0.5, 0, 0, 0.5, 1, 0},
                                             {-1, 0, 0, 1, 0, 0, 0, -1, 0, 0, 1, 0}, {0, 0, 0, 0}, {-1, -1, -1, -1}, 3,
                                             {0, 1, 2, 2}, 0, 3, 0.1);
    square.set_periodic_pair(0, 1);
    square.set_processor_patch(2, 1);
    square.set_maxwellian({1.0}, {}, {1.0});
    expect_error(NRXX_ERROR_STATE, "names rank 1", [&] { square.step(0.1); });
    expect_error(NRXX_ERROR_ARGUMENT, "exchange is null", [&] { square.set_communicator(0, 1, nullptr, nullptr, nullptr); });
}
