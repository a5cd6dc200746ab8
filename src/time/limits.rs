//! How long a step may be, Δt = cfl/Σ (λ/Δx) with λ the fastest wave, and how many RKC stages it then
//! needs, after Cai, Li and Wang, arXiv:1011.5789.

use super::Scheme;
use super::rkc::{Damping, MAX_STAGES, Rkc};
use crate::gas::{Collision, Gas};
use crate::hermite::{Basis, Frame, Shape};
use crate::mesh::{CflMetrics, Vector, length};
use crate::ordinates::NodeSet;
use crate::state::Extrema;
use crate::velocity::{KEPT_COMPRESSION, KINETIC_WIDTH, Stepping, UPWIND_WIDTH, Upwinding};

/// The closure takes the mean free path to be at most this many domain sizes. Its diffusion is as
/// good as instant there, and the cost of a step stays bounded towards vacuum.
const LONGEST_PATH: f64 = 100.0;
/// Nor does it take it to be longer than both this many of the flow's shortest paths and this many of the finest
/// cells. Otherwise a wake that empties would set the cost of every cell.
const PATH_RANGE: f64 = 30.0;
const PATH_IN_CELLS: f64 = 16.0;

/// The harmonics that a step does not slow add this share of λ/r to the rate of the cell at the axis, whose outer face counts twice.
const AXIS_SHARE: f64 = 0.25;
/// In a frame that swirls, they also turn at up to twice u/r.
const SWIRL_SHARE: f64 = 1.5;
/// No node of a sphere is the fastest along both axes, so their sum is at most √2 times the larger. The rest is room for the turning:
/// runs of noise are stable from 1.6 on.
const ROUND_DIAGONAL: f64 = 1.8;

/// In a fixed frame, a wall that mirrors most molecules damps the shortest waves in its cell faster than an inner face does. This many
/// times the rate covers that: runs of noise in 1D to 3D need up to 1.67 at order 3, and 1.25 at the orders from 4 to 31.
fn wall_margin(order: usize, accommodation: f64) -> f64 {
    let (onset, slope) = if order == 3 { (0.8, 0.9) } else { (0.65, 0.5) };
    1.0 + slope * (onset - accommodation).max(0.0)
}

/// The whole domain, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub is_grid: bool,
    pub cfl_metrics: CflMetrics,
    /// The longest side of the bounding box.
    pub size: f64,
    /// The largest 1/r of an axisymmetric flow; otherwise 0.
    pub curvature: f64,
    /// The largest acceleration along each axis.
    pub acceleration: Vector,
    /// Whether molecules turn back along each axis: at a wall or symmetry plane, or as they pass the axis of the flow.
    pub reflects: [bool; 3],
    pub has_walls: bool,
    pub least_accommodation: f64,
    /// Whether some molecules are mirrored in a face that is normal to no axis.
    pub has_oblique_mirrors: bool,
    /// Whether the temperature may vary along some wall of a grid, which makes the gas creep along it.
    pub has_creep: bool,
}

/// The fastest waves: along each axis, and along any direction.
#[derive(Clone, Copy)]
pub struct Waves {
    along: Vector,
    fastest: f64,
    /// The nodes that the force moves a molecule past in unit time.
    force_rate: f64,
    /// The largest |u_z| of a frame.
    swirl: f64,
    /// The most that the Courant numbers along x and y count for together, over the larger.
    diagonal: f64,
}

impl Waves {
    /// `extrema` hold those of all frames in use.
    pub fn of_frames(basis: &Basis, extrema: &Extrema) -> Self {
        let drift = [0, 1, 2].map(|d| {
            if d < basis.shape.dim { extrema.velocity[0][d].max(extrema.velocity[1][d]) } else { 0.0 }
        });
        let fastest = length(drift) + basis.wave_spread(&Frame { velocity: [0.0; 3], theta: extrema.theta });
        let swirl = extrema.velocity[0][2].max(extrema.velocity[1][2]);
        Self { along: extrema.speed, fastest, force_rate: 0.0, swirl, diagonal: 2.0 }
    }

    pub fn of_nodes(set: &NodeSet, acceleration: Vector) -> Self {
        let (along, fastest) = set.fastest();
        let diagonal = if set.design.is_polar { ROUND_DIAGONAL } else { 2.0 };
        Self { along, fastest, force_rate: set.force_rate(acceleration), swirl: 0.0, diagonal }
    }

    /// What `cfl` is divided by. Sweeping one axis at a time allows the step of 1D.
    fn crossing_rate(&self, scheme: Scheme, extent: &Extent, has_sweeps: bool) -> f64 {
        let CflMetrics { crossings, node_crossings, .. } = extent.cfl_metrics;
        let along = |vector: Vector| [0, 1, 2].map(|axis| vector[axis] * crossings[axis]);
        let swirling = extent.curvature * SWIRL_SHARE * self.swirl;
        let turning = extent.curvature * AXIS_SHARE * self.along[1] + swirling;
        let (rate, gain) = if extent.is_grid {
            let [x, y, z] = along(self.along);
            let rate = match has_sweeps {
                true => x.max(y + turning).max(z),
                // What turns fastest moves slowly along the radius. So the turning fits in, as long as no Courant number exceeds ½.
                // Beyond that, limiters let swirl grow in the cell at the axis.
                false if scheme.is_linear() => {
                    (x + (y + turning)).min(self.diagonal * x.max(y) + swirling) + z
                }
                false => x + (y + turning) + z,
            };
            (rate, along(extent.acceleration).iter().sum())
        } else {
            let crossings = if scheme == Scheme::Ordinates { node_crossings } else { crossings[0] };
            (self.fastest * crossings + turning, length(extent.acceleration) * crossings)
        };
        // Transport follows half the acceleration, or in Heun's second stage all of it: solve r = rate + gain/(2r).
        let gain = if scheme == Scheme::Nrxx || has_sweeps { gain } else { 2.0 * gain };
        (0.5 * rate * (1.0 + (1.0 + 2.0 * gain / rate / rate).sqrt())).max(self.force_rate)
    }
}

#[derive(Clone, Copy)]
pub struct Limits {
    scheme: Scheme,
    order: f64,
    cfl: f64,
    extent: Extent,
    /// Whether transport takes one sweep along each axis.
    pub has_sweeps: bool,
    /// Cells crossed per time by the fastest wave.
    crossing_rate: f64,
    extrema: Extrema,
    /// A lower bound on the mean free path.
    shortest_path: f64,
    /// A bound on the frequency of collisions, if they are trapezoidal; otherwise 0.
    trapezoidal_rate: f64,
}

impl Limits {
    pub fn new(
        scheme: Scheme,
        cfl: f64,
        (basis, gas): (&Basis, &Gas),
        extent: Extent,
        extrema: Extrema,
        waves: Waves,
    ) -> Self {
        let shortest_path = extrema.shortest_path(gas);
        let trapezoidal_rate = match gas.collision {
            Collision::Trapezoidal => extrema.theta.sqrt() / shortest_path * gas.prandtl.max(1.0),
            Collision::Exact => 0.0,
        };
        let margin = if scheme == Scheme::Spectral {
            wall_margin(basis.shape.order, extent.least_accommodation)
        } else {
            1.0
        };
        let [whole, swept] =
            [false, true].map(|has_sweeps| margin * waves.crossing_rate(scheme, &extent, has_sweeps));
        // A sweep along a radius may span one collision time. Beyond that it sees stresses far off the true one, and lets swirl grow.
        // So may those past a wall with creep, whose error grows as νΔt even if they go back.
        let is_bounded = extent.curvature > 0.0 || extent.has_creep;
        let swept = if is_bounded { swept.max(cfl * trapezoidal_rate) } else { swept };
        let has_sweeps = extent.is_grid && scheme.is_linear() && (!is_bounded || swept < whole);
        Self {
            scheme,
            order: basis.shape.order as f64,
            cfl,
            extent,
            has_sweeps,
            crossing_rate: if has_sweeps { swept } else { whole },
            extrema,
            shortest_path,
            trapezoidal_rate,
        }
    }

    pub fn stable_dt(&self) -> f64 {
        let mut dt = self.cfl / self.crossing_rate;
        while self.rkc(dt, &self.extrema).stages > MAX_STAGES {
            dt *= 0.5;
        }
        dt
    }

    pub fn revolves(&self) -> bool {
        self.extent.curvature > 0.0
    }

    /// Whether the sweeps go through the axes and back. A wall sees the heat flux along it as the earlier sweeps have left it. In one
    /// pass that is (1 ± Pr νΔt/2) times the true one, and so would the thermal creep be.
    pub fn sweeps_back(&self) -> bool {
        self.extent.has_creep
    }

    pub fn longest_path(&self) -> f64 {
        (LONGEST_PATH * self.extent.size)
            .min((PATH_RANGE * self.shortest_path).max(PATH_IN_CELLS / self.extent.cfl_metrics.finest.sqrt()))
    }

    /// What takes dissipation out of the flux in a step of `dt`. The paper's scheme has none, and where all
    /// cells are rarefied it would take none out.
    pub fn upwinding(&self, gas: Gas, shape: Shape, dt: f64) -> Option<Upwinding> {
        let stepping = match self.scheme {
            Scheme::Nrxx => return None,
            _ if self.has_sweeps => Stepping::Hancock,
            _ if self.extent.is_grid => {
                let [x, y, z] = self.extent.cfl_metrics.crossings;
                Stepping::Heun { axes: (x + y + z) / x.max(y).max(z) }
            }
            _ => Stepping::Heun { axes: shape.dim as f64 },
        };
        let width = if self.scheme == Scheme::Ordinates { UPWIND_WIDTH } else { KINETIC_WIDTH };
        Upwinding::new(
            gas,
            shape.degrees_of_freedom,
            (stepping, dt),
            [width, self.extent.cfl_metrics.widest, self.shortest_path],
            if self.scheme == Scheme::Spectral {
                0.0
            } else {
                KEPT_COMPRESSION * self.extent.cfl_metrics.unopposed
            },
        )
    }

    /// Whether a Heun step of `dt` meets a wall or turns about an axis, and may span a collision time.
    pub fn relaxes_between_stages(&self, dt: f64) -> bool {
        let is_heun = self.scheme != Scheme::Nrxx && !self.has_sweeps;
        is_heun && (self.extent.has_walls || self.revolves()) && self.trapezoidal_rate * dt > 1.0
    }

    pub fn initial_rkc(&self, dt: f64) -> Rkc {
        self.rkc(dt, &self.extrema)
    }

    /// The method that is stable in a step of `dt`, for a gas with these extrema.
    pub fn rkc(&self, dt: f64, extrema: &Extrema) -> Rkc {
        let kappa = extrema.diffusivity.min(self.longest_path() * extrema.theta.sqrt());
        let (order, CflMetrics { finest, squares, .. }) = (self.order, self.extent.cfl_metrics);
        let at_axis = kappa * self.extent.curvature.powi(2) * Basis::axis_damping(order as usize);
        let radius = match self.scheme {
            // The paper's rule: Δt (λ/Δx + 2 (M + 1) κ/Δx²) ≤ ½ CFL β(s), summed over the axes.
            Scheme::Nrxx => 2.0 * self.crossing_rate + 4.0 * (order + 1.0) * kappa * squares + at_axis,
            Scheme::Spectral | Scheme::Ordinates => 0.0,
            // The diffusion alone, for half a step. Its symbol peaks with the shortest wave along the
            // finest direction, where the others, with their central differences, add less.
            Scheme::Split => {
                0.5 * kappa * (order + 1.0) * (4.0 * finest + (squares - finest) * (order + 1.0) / order)
                    + 0.5 * at_axis
            }
        };
        // Diffusion that is slower than convection has κ = O(Δx). Euler's error is then of third order, and below the flux's damping.
        if self.scheme == Scheme::Split && radius <= self.crossing_rate.min(dt.recip()) {
            return Rkc::EULER;
        }
        Rkc::covering(
            dt * radius / self.cfl,
            if self.scheme == Scheme::Nrxx { Damping::STRONG } else { Damping::LIGHT },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::collision::tests::GAS;

    /// At order 3 the fastest wave runs at √(3 + √6) √θ.
    #[test]
    fn the_step_follows_the_fastest_wave_and_the_stages_the_diffusion() {
        let basis = Basis::new(Shape {
            dim: 2,
            order: 3,
            degrees_of_freedom: 3.0,
            axes: 2,
            full: false,
            revolves: false,
        })
        .unwrap();
        let (gas, spread) =
            (Frame { velocity: [-1.0, 0.0, 0.0], theta: 4.0 }, 2.0 * (3.0 + 6f64.sqrt()).sqrt());
        let cfl_metrics = CflMetrics::of_grid([10.0, 20.0, 0.0], 0.1);
        let extent = Extent {
            is_grid: true,
            cfl_metrics,
            size: 1.0,
            curvature: 0.0,
            acceleration: [0.0; 3],
            reflects: [false; 3],
            has_walls: false,
            least_accommodation: 1.0,
            has_oblique_mirrors: false,
            has_creep: false,
        };
        let limits = |scheme: Scheme, diffusivity: f64| {
            let mut extrema = Extrema { diffusivity, ..Extrema::empty() };
            extrema.add(&basis, &gas, &[0.0; 3]);
            extrema.add_waves(&basis, &gas);
            extrema.add_density(1.0, gas.theta);
            Limits::new(
                scheme,
                0.5,
                (&basis, &Gas { viscosity: 100.0, ..GAS }),
                extent,
                extrema,
                Waves::of_frames(&basis, &extrema),
            )
        };
        for (scheme, rate) in [
            (Scheme::Nrxx, 10.0 + 30.0 * spread),
            (Scheme::Split, 10.0 + 30.0 * spread),
            (Scheme::Spectral, 20.0 * spread),
        ] {
            assert!((limits(scheme, 1.0).stable_dt() * rate - 0.5).abs() < 1e-14, "{scheme:?}");
        }
        let [few, many, most, capped] =
            [2.0, 200.0, 2e2 + 1e-9, 1e30].map(|kappa| limits(Scheme::Split, kappa).initial_rkc(0.01).stages);
        assert!((9 * few..=10 * few).contains(&many) && capped == most, "{few}, {many}, {capped}");
    }
}
