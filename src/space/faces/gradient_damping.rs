//! How far a cell's gradient may be trusted, from the geometry alone.
//!
//! On slivers and badly skewed cells a least-squares gradient amplifies noise, and so does a step that
//! extrapolates with it. Such cells give up part of their second order for stability. The limits are
//! those at which noise stopped growing on a wide range of meshes; regular cells lie within them.

use super::half_faces::HalfFace;
use super::least_squares::CellFit;
use crate::boundary::Ghost;
use crate::mesh::{is_paired, length};

/// Of [`CellFit::gain`]: from the centre to a face, 1/2 in a box and 2/3 in a regular triangle; and
/// along a face's skew, 0 in those.
const LARGEST_GAIN: f64 = 1.25;
const LARGEST_SKEW_GAIN: f64 = 0.6;
/// Of the gains to a cell's walls, weighted by their shares of its surface.
const LARGEST_WALL_GAIN: f64 = 0.6;
/// A skew gain that rounded geometry stays below.
const SLIGHT_SKEW: f64 = 0.01;
/// Of [`HalfFace::alignment`]: 60°.
const SMALLEST_ALIGNMENT: f64 = 0.5;
/// Where faces have no opposite ones, the limiter's two estimates are not independent, and its full
/// gain keeps a steady flow flickering.
const UNPAIRED_LIMITER_GAIN: f64 = 4.0 / 3.0;

#[derive(Clone, Copy)]
pub struct GradientDamping {
    /// Factors from 0 to 1: on the limited slope towards a neighbour, on the way along a face's skew, and on that to a wall.
    pub slope: f64,
    pub skew: f64,
    pub wall: f64,
    /// The same on the gradient in the closure's diffusion. Without it, a difference across each face remains.
    pub diffusion: f64,
    /// The most that [`crate::space::Limiter::gain`] may be.
    pub limiter_gain: f64,
    /// The largest 1/|d·n| of the faces that copy, unless the cell is a box; or 0.
    pub copying: f64,
}

impl GradientDamping {
    pub fn new(dim: usize, halves: &[HalfFace], fit: &CellFit) -> Self {
        let (mut gain, mut skew_gain, mut wall_gain, mut surface) = (0f64, 0f64, 0.0, 0.0);
        for half in halves {
            let area = length(half.area);
            surface += area;
            if half.is_wall() {
                wall_gain += area * fit.gain(fit.cell_to_wall(half));
            } else {
                gain = gain.max(fit.gain(half.cell_to_face));
                skew_gain = skew_gain.max(fit.gain(half.crossing().1));
            }
        }
        let paired = is_paired(dim, halves.len());
        // What enters through an outflow is a copy of what lies inside, and must not be extrapolated.
        // Only in a box does the limiter see to that.
        let is_box = paired && skew_gain < SLIGHT_SKEW;
        let feeds_itself = !is_box && halves.iter().any(|half| half.ghost == Some(Ghost::Copied));
        let fading = |ratio: f64, power: i32| ratio.clamp(0.0, 1.0).powi(power);
        let slope = if feeds_itself { 0.0 } else { fading(LARGEST_GAIN / gain, 2) };
        Self {
            slope,
            skew: slope * fading(LARGEST_SKEW_GAIN / skew_gain, 4),
            wall: slope.min(LARGEST_WALL_GAIN * surface / wall_gain),
            diffusion: fading(fit.alignment / SMALLEST_ALIGNMENT, 4),
            copying: halves
                .iter()
                .filter(|half| half.copies && !is_box)
                .map(|half| half.spacing().recip())
                .fold(0.0, f64::max),
            limiter_gain: if paired { 2.0 } else { UNPAIRED_LIMITER_GAIN },
        }
    }
}
