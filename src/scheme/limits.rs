//! How long a step may be, and how many RKC stages it then needs.

use super::Scheme;
use crate::hermite::{Basis, Frame};
use crate::mesh::{Fineness, Vector, length};
use crate::state::Survey;
use crate::time::{Damping, MAX_STAGES, Rkc};

/// The closure takes the mean free path to be at most this many domain sizes. Its diffusion is as
/// good as instant there, and the cost of a step stays bounded towards vacuum.
const LONGEST_PATH: f64 = 100.0;

/// The whole domain, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub is_grid: bool,
    pub fineness: Fineness,
    /// The longest side of the bounding box.
    pub size: f64,
    /// The largest acceleration along each axis.
    pub acceleration: Vector,
    /// Whether a wall or symmetry plane turns molecules back along each axis.
    pub reflects: [bool; 3],
}

#[derive(Clone, Copy)]
pub struct Limits {
    scheme: Scheme,
    order: f64,
    cfl: f64,
    extent: Extent,
    /// Cells crossed per time by the fastest wave.
    crossing_rate: f64,
    survey: Survey,
}

impl Limits {
    pub fn new(
        scheme: Scheme,
        cfl: f64,
        basis: &Basis,
        extent: Extent,
        survey: Survey,
        common: Option<Frame>,
    ) -> Self {
        let mut waves = survey;
        if let Some(common) = &common {
            waves = Survey::empty();
            waves.add_waves(basis, common);
            waves.add(basis, common, &common.velocity);
        }
        let along = |vector: Vector| [0, 1, 2].map(|axis| vector[axis] * extent.fineness.crossings[axis]);
        let (rate, gain) = if !extent.is_grid {
            let drift = length([0, 1, 2].map(|d| {
                if d < basis.shape.dim { waves.velocity[0][d].max(waves.velocity[1][d]) } else { 0.0 }
            }));
            let speed = drift + basis.wave_spread(&Frame { velocity: [0.0; 3], theta: waves.theta });
            (speed * extent.fineness.crossings[0], length(extent.acceleration) * extent.fineness.crossings[0])
        } else if common.is_some() {
            // Sweeping one axis at a time allows the step of 1D.
            (along(waves.speed).into_iter().fold(0.0, f64::max), along(extent.acceleration).iter().sum())
        } else {
            (along(waves.speed).iter().sum(), along(extent.acceleration).iter().sum())
        };
        // Transport follows half the acceleration: solve r = rate + gain/(2r).
        let crossing_rate = 0.5 * rate * (1.0 + (1.0 + 2.0 * gain / rate / rate).sqrt());
        Self { scheme, order: basis.shape.order as f64, cfl, extent, crossing_rate, survey }
    }

    pub fn stable_dt(&self) -> f64 {
        let mut dt = self.cfl / self.crossing_rate;
        while self.scheme.is_local() && self.rkc(dt, &self.survey).stages > MAX_STAGES {
            dt *= 0.5;
        }
        dt
    }

    pub fn longest_path(&self) -> f64 {
        LONGEST_PATH * self.extent.size
    }

    pub fn initial_rkc(&self, dt: f64) -> Rkc {
        self.rkc(dt, &self.survey)
    }

    /// The method that is stable in a step of `dt`, for a gas with this survey.
    pub fn rkc(&self, dt: f64, survey: &Survey) -> Rkc {
        let kappa = survey.diffusivity.min(self.longest_path() * survey.theta.sqrt());
        let (order, Fineness { finest, squares, .. }) = (self.order, self.extent.fineness);
        let radius = match self.scheme {
            // The paper's rule: Δt (λ/Δx + 2 (M + 1) κ/Δx²) ≤ ½ CFL β(s), summed over the axes.
            Scheme::Nrxx => 2.0 * self.crossing_rate + 4.0 * (order + 1.0) * kappa * squares,
            // The diffusion alone, for half a step. Its symbol peaks with the shortest wave along the
            // finest direction, where the others, with their central differences, add less.
            _ => 0.5 * kappa * (order + 1.0) * (4.0 * finest + (squares - finest) * (order + 1.0) / order),
        };
        Rkc::covering(
            dt * radius / self.cfl,
            if self.scheme == Scheme::Nrxx { Damping::STRONG } else { Damping::LIGHT },
        )
    }
}
