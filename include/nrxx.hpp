// nrxx for C++17: one class that owns a solver, with a method for each call of nrxx.h.
// A failure throws nrxx::Error with the library's message. An empty array stands for null.
#ifndef NRXX_HPP
#define NRXX_HPP

#include <algorithm>
#include <array>
#include <exception>
#include <functional>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "nrxx.h"

namespace nrxx {

class Error : public std::runtime_error {
  public:
    explicit Error(int32_t status) : std::runtime_error(nrxx_last_error()), status_(status) {}
    int32_t status() const noexcept { return status_; }

  private:
    int32_t status_;
};

inline void check(int32_t status) {
    if (status != NRXX_OK) throw Error(status);
}

inline std::string version() { return nrxx_version(); }

// An argument that is read during the call: any contiguous container, a braced list, or pointer and size.
template <class T> class View {
  public:
    View() = default;
    View(std::initializer_list<T> values) : View(std::data(values), static_cast<int64_t>(values.size())) {}
    template <class Pointer, class = std::enable_if_t<std::is_pointer_v<Pointer>>>
    View(Pointer data, int64_t size) : data_(data), size_(size) {}
    template <class Container, class = decltype(std::data(std::declval<const Container &>()))>
    View(const Container &values) : View(std::data(values), static_cast<int64_t>(std::size(values))) {}

    int64_t size() const { return size_; }
    const T *data() const { return size_ > 0 ? data_ : nullptr; }
    // The data, which must be empty or hold so many values.
    const T *sized(const char *name, int64_t expected) const {
        if (size_ != 0 && size_ != expected) {
            auto message = name + (" has " + std::to_string(size_)) + " values; it needs " + std::to_string(expected);
            check(nrxx_refuse_argument(message.c_str()));
        }
        return data();
    }

  private:
    const T *data_ = nullptr;
    int64_t size_ = 0;
};

using Reals = View<double>;
using Integers = View<int64_t>;

struct Moments {
    std::vector<double> density, velocity, temperature, stress, heat_flux;
};

struct Coefficients {
    std::vector<double> values, frame_velocity, frame_temperature;
};

struct PatchGeometry {
    std::vector<double> centres, areas;
    std::vector<int64_t> cells;
};

struct NavierStokesFluxes {
    std::vector<double> stress, heat_flux, nonequilibrium;
};

// For each of the five arrays: along x, y, z and the components.
using Strides = std::array<std::array<int64_t, 4>, 5>;

class Solver {
  public:
    // Takes steps, time and measure, and returns whether to go on. What it throws reaches the caller.
    using Progress = std::function<bool(int64_t, double, double)>;

    Solver(Integers cells, Reals lower, Reals upper, int32_t order, double viscosity)
        : Solver(created(nrxx_create, static_cast<int32_t>(cells.size()), cells.data(), lower.sized("lower", cells.size()),
                         upper.sized("upper", cells.size()), order, viscosity)) {}
    // Takes over a solver from the C API.
    explicit Solver(nrxx_solver *handle) : handle_(handle, nrxx_destroy) {}

    static Solver rectilinear(Reals x, Reals y, Reals z, int32_t order, double viscosity) {
        const int64_t cells[] = {x.size() - 1, y.size() - 1, z.size() - 1};
        const int32_t dim = z.size() ? 3 : y.size() ? 2 : 1;
        return created(nrxx_create_rectilinear, dim, cells, x.data(), y.data(), z.data(), order, viscosity);
    }
    static Solver unstructured(int32_t dim, Reals cell_centres, Reals cell_volumes, Reals face_centres, Reals face_areas,
                               Integers owner, Integers neighbour, int32_t n_patches, View<int32_t> patch,
                               int32_t index_base, int32_t order, double viscosity) {
        const int64_t cells = cell_volumes.size(), faces = owner.size();
        return created(nrxx_create_unstructured, dim, cells, cell_centres.sized("cell_centres", 3 * cells),
                       cell_volumes.data(), faces, face_centres.sized("face_centres", 3 * faces),
                       face_areas.sized("face_areas", 3 * faces), owner.data(), neighbour.sized("neighbour", faces),
                       n_patches, patch.sized("patch", faces), index_base, order, viscosity);
    }
    static Solver load(const std::string &path) { return created(nrxx_load, path.c_str()); }
    static Solver load_buffer(View<unsigned char> bytes) { return created(nrxx_load_buffer, bytes.size(), bytes.data()); }

    nrxx_solver *handle() const noexcept { return handle_.get(); }

    void set_option(const std::string &name, double value) { check(nrxx_set_option(handle(), name.c_str(), value)); }
    void set_option_text(const std::string &name, const std::string &value) {
        check(nrxx_set_option_text(handle(), name.c_str(), value.c_str()));
    }
    double option(const std::string &name) const { return read<double>(nrxx_get_option, name.c_str()); }
    std::string option_text(const std::string &name) const { return text(nrxx_get_option_text, name.c_str()); }
    double statistic(const std::string &name) const { return read<double>(nrxx_get_statistic, name.c_str()); }
    std::string warnings() const { return text(nrxx_get_warnings); }

    void set_maxwellian(Reals density, Reals velocity, Reals temperature) {
        const int64_t n = density.size();
        check(nrxx_set_maxwellian(handle(), n, density.data(), velocity.sized("velocity", 3 * n),
                                  temperature.sized("temperature", n)));
    }
    void set_moments(Reals density, Reals velocity, Reals temperature, Reals stress, Reals heat_flux) {
        give(nrxx_set_moments, density, velocity, temperature, stress, heat_flux);
    }
    Moments moments() const {
        const int64_t n = count("cells");
        Moments m{zeros(n), zeros(3 * n), zeros(n), zeros(6 * n), zeros(3 * n)};
        check(nrxx_get_moments(handle(), n, m.density.data(), m.velocity.data(), m.temperature.data(), m.stress.data(),
                               m.heat_flux.data()));
        return m;
    }
    // Null cells are all cells, and null strides are packed arrays.
    void set_moments_strided(const Integers *cells, const Strides *strides, const double *density, const double *velocity,
                             const double *temperature, const double *stress = nullptr, const double *heat_flux = nullptr) {
        choose(nrxx_set_moments_strided, cells, strides, density, velocity, temperature, stress, heat_flux);
    }
    void moments_strided(const Integers *cells, const Strides *strides, double *density, double *velocity,
                         double *temperature, double *stress = nullptr, double *heat_flux = nullptr) const {
        choose(nrxx_get_moments_strided, cells, strides, density, velocity, temperature, stress, heat_flux);
    }
    std::vector<int32_t> multi_indices() const {
        std::vector<int32_t> indices(static_cast<size_t>(4 * count("coefficients")));
        check(nrxx_get_multi_indices(handle(), count("coefficients"), indices.data()));
        return indices;
    }
    Coefficients coefficients() const {
        const int64_t n = count("cells"), width = count("coefficients");
        Coefficients c{zeros(n * width), zeros(3 * n), zeros(n)};
        check(nrxx_get_coefficients(handle(), n, width, c.values.data(), c.frame_velocity.data(), c.frame_temperature.data()));
        return c;
    }
    void set_coefficients(Reals values, Reals frame_velocity, Reals frame_temperature) {
        const int64_t n = frame_temperature.size(), width = count("coefficients");
        check(nrxx_set_coefficients(handle(), n, width, values.sized("coefficients", n * width),
                                    frame_velocity.sized("frame_velocity", 3 * n), frame_temperature.data()));
    }

    void step(double dt) { finish(nrxx_step(handle(), dt)); }
    double stable_dt() const { return read<double>(nrxx_stable_dt); }
    void solve_steady(double tolerance, int64_t max_steps) { finish(nrxx_solve_steady(handle(), tolerance, max_steps)); }
    void set_progress(Progress progress) {
        auto watcher = progress ? std::make_unique<Watcher>(Watcher{std::move(progress), nullptr}) : nullptr;
        check(nrxx_set_progress(handle(), watcher ? &Watcher::call : nullptr, watcher.get()));
        watcher_ = std::move(watcher);
    }

    void set_boundary(int32_t patch, int32_t kind) { check(nrxx_set_boundary(handle(), patch, kind)); }
    void set_wall(int32_t patch, Reals velocity, Reals temperature, Reals accommodation = {}) {
        const int64_t n = temperature.size();
        check(nrxx_set_wall(handle(), patch, n, velocity.sized("velocity", 3 * n), temperature.data(),
                            accommodation.sized("accommodation", n)));
    }
    void set_heat_flux_wall(int32_t patch, Reals velocity = {}, Reals heat_flux = {}, Reals accommodation = {}) {
        const int64_t n = std::max<int64_t>({1, velocity.size() / 3, heat_flux.size(), accommodation.size()});
        check(nrxx_set_heat_flux_wall(handle(), patch, n, velocity.sized("velocity", 3 * n), heat_flux.sized("heat_flux", n),
                                      accommodation.sized("accommodation", n)));
    }
    std::vector<double> wall_temperature(int32_t patch) const {
        auto temperature = zeros(patch_size(patch));
        check(nrxx_get_wall_temperature(handle(), patch, patch_size(patch), temperature.data()));
        return temperature;
    }
    void set_pressure_boundary(int32_t patch, Reals pressure, Reals temperature) {
        const int64_t n = pressure.size();
        check(nrxx_set_pressure_boundary(handle(), patch, n, pressure.data(), temperature.sized("temperature", n)));
    }
    void set_mass_flow_inlet(int32_t patch, double mass_flow, double temperature) {
        check(nrxx_set_mass_flow_inlet(handle(), patch, mass_flow, temperature));
    }
    PatchGeometry patch_geometry(int32_t patch) const {
        const int64_t n = patch_size(patch);
        PatchGeometry faces{zeros(3 * n), zeros(3 * n), std::vector<int64_t>(static_cast<size_t>(n))};
        check(nrxx_get_patch_geometry(handle(), patch, n, faces.centres.data(), faces.areas.data(), faces.cells.data()));
        return faces;
    }
    int32_t split_patch(int32_t patch, Integers faces) {
        int32_t new_patch;
        check(nrxx_split_patch(handle(), patch, faces.size(), faces.data(), &new_patch));
        return new_patch;
    }
    int32_t set_solid(Integers cells) {
        int32_t patch;
        check(nrxx_set_solid(handle(), cells.size(), cells.data(), &patch));
        return patch;
    }
    void transfer(Solver &to) const { check(nrxx_transfer(handle(), to.handle())); }
    void set_boundary_state(int32_t patch, Reals density, Reals velocity, Reals temperature, Reals stress = {},
                            Reals heat_flux = {}) {
        give(nrxx_set_boundary_state, density, velocity, temperature, stress, heat_flux, patch);
    }
    void set_periodic_pair(int32_t patch, int32_t partner) { check(nrxx_set_periodic_pair(handle(), patch, partner)); }
    void set_acceleration(Reals acceleration) {
        const int64_t n = (acceleration.size() + 2) / 3;
        check(nrxx_set_acceleration(handle(), n, acceleration.sized("acceleration", 3 * n)));
    }
    int64_t patch_size(int32_t patch) const { return read<int64_t>(nrxx_get_patch_size, patch); }
    std::vector<double> boundary_flux(int32_t patch) const {
        auto flux = zeros(5 * patch_size(patch));
        check(nrxx_get_boundary_flux(handle(), patch, patch_size(patch), flux.data()));
        return flux;
    }

    NavierStokesFluxes navier_stokes_fluxes(Reals density, Reals temperature, Reals velocity_gradient,
                                            Reals temperature_gradient) const {
        const int64_t n = density.size();
        NavierStokesFluxes f{zeros(6 * n), zeros(3 * n), zeros(n)};
        check(nrxx_navier_stokes_fluxes(handle(), n, density.data(), temperature.sized("temperature", n),
                                        velocity_gradient.sized("velocity_gradient", 9 * n),
                                        temperature_gradient.sized("temperature_gradient", 3 * n), f.stress.data(),
                                        f.heat_flux.data(), f.nonequilibrium.data()));
        return f;
    }
    std::vector<double> nonequilibrium() const {
        auto measure = zeros(count("cells"));
        check(nrxx_get_nonequilibrium(handle(), count("cells"), measure.data()));
        return measure;
    }
    void snapshot() { check(nrxx_snapshot(handle())); }
    void rollback() { check(nrxx_rollback(handle())); }

    void save(const std::string &path) const { check(nrxx_save(handle(), path.c_str())); }
    int64_t checkpoint_size() const { return read<int64_t>(nrxx_get_checkpoint_size); }
    std::vector<unsigned char> save_buffer() const {
        std::vector<unsigned char> bytes(static_cast<size_t>(checkpoint_size()));
        check(nrxx_save_buffer(handle(), static_cast<int64_t>(bytes.size()), bytes.data()));
        return bytes;
    }
    void write_vtk(const std::string &path) const { check(nrxx_write_vtk(handle(), path.c_str())); }

    void set_block(Integers first, Integers cells) {
        check(nrxx_set_block(handle(), first.sized("first", count("dimension")), cells.sized("count", count("dimension"))));
    }
    void set_processor_patch(int32_t patch, int32_t rank) { check(nrxx_set_processor_patch(handle(), patch, rank)); }
    void set_communicator(int32_t rank, int32_t n_ranks, nrxx_exchange_callback exchange, nrxx_maximum_callback maximum,
                          void *user) {
        check(nrxx_set_communicator(handle(), rank, n_ranks, exchange, maximum, user));
    }

  private:
    struct Watcher {
        Progress progress;
        std::exception_ptr thrown;

        static int32_t call(void *user, int64_t steps, double time, double measure) noexcept {
            auto &self = *static_cast<Watcher *>(user);
            try {
                return self.progress(steps, time, measure) ? 0 : 1;
            } catch (...) {
                self.thrown = std::current_exception();
                return 1;
            }
        }
    };

    static std::vector<double> zeros(int64_t size) { return std::vector<double>(static_cast<size_t>(size)); }
    int64_t count(const char *name) const { return static_cast<int64_t>(statistic(name)); }

    void finish(int32_t status) {
        if (watcher_ && watcher_->thrown) std::rethrow_exception(std::exchange(watcher_->thrown, nullptr));
        check(status);
    }
    template <class Call, class... Arguments> static Solver created(Call call, Arguments... arguments) {
        nrxx_solver *handle = nullptr;
        check(call(arguments..., &handle));
        return Solver(handle);
    }
    template <class T, class Call, class... Arguments> T read(Call call, Arguments... arguments) const {
        T value{};
        check(call(handle(), arguments..., &value));
        return value;
    }
    template <class Call, class... Arguments> std::string text(Call call, Arguments... arguments) const {
        char buffer[4096];
        check(call(handle(), arguments..., static_cast<int64_t>(sizeof buffer), buffer));
        return buffer;
    }
    template <class Call, class... Patch>
    void give(Call call, Reals density, Reals velocity, Reals temperature, Reals stress, Reals heat_flux, Patch... patch) {
        const int64_t n = density.size();
        check(call(handle(), patch..., n, density.data(), velocity.sized("velocity", 3 * n), temperature.sized("temperature", n),
                   stress.sized("stress", 6 * n), heat_flux.sized("heat_flux", 3 * n)));
    }
    template <class Call, class... Arrays>
    void choose(Call call, const Integers *cells, const Strides *strides, Arrays... arrays) const {
        if (cells && cells->size() == 0) return;
        check(call(handle(), cells ? cells->size() : count("cells"), cells ? cells->data() : nullptr,
                   strides ? strides->front().data() : nullptr, arrays...));
    }

    std::unique_ptr<Watcher> watcher_;
    std::unique_ptr<nrxx_solver, void (*)(nrxx_solver *)> handle_;
};

} // namespace nrxx

#endif
