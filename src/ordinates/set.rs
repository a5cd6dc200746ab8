//! The nodes of a set, and how they lie in a record.
//!
//! Nodes come in orthants, whose number has bit d set where ξ_d < 0. All orthants list mirror images in the same order,
//! sorted by direction, and are padded to whole vectors by nodes of no weight.

use std::f64::consts::TAU;
use std::ops::Range;

use super::harmonics::Harmonic;
use super::parts::Parts;
use super::rings::Row;
use super::{Coverage, Design};
use crate::allocation::{TryVec, filled};
use crate::error::Result;
use crate::hermite::Shape;
use crate::mesh::{Vector, dot, length};
use crate::simd::{Buffer, Lane, Loose, vectors};

pub struct NodeSet {
    /// Its `dim` counts the axes that the nodes span.
    pub shape: Shape,
    pub parts: Parts,
    pub design: Design,
    pub coverage: Coverage,
    /// Places in an orthant, and in all of them.
    pub orthant: usize,
    pub places: usize,
    /// The components along the mesh's axes, once for each part.
    components: [Buffer; 3],
    pub weights: Buffer,
    /// The largest |ξ|².
    pub(super) fastest_square: f64,
    /// The place within an orthant of each node of the product, the first rule's index running fastest.
    pub(super) order: Vec<u32>,
    /// Of the term that turns the velocity, if the flow is axisymmetric.
    pub(super) turning: Vec<Row>,
    pub(super) harmonics: Vec<Harmonic>,
    /// √(ξ_y² + ξ_z²) at each place of a level.
    pub(super) ring_speeds: Vec<f64>,
}

impl NodeSet {
    pub fn new(shape: Shape, design: Design, coverage: Coverage) -> Result<Self> {
        let shape = Shape { dim: shape.moving_axes(), ..shape };
        let point = |mut index: usize| {
            let (mut velocity, mut weight) = ([0.0; 3], 1.0);
            for (component, rule) in velocity.iter_mut().zip(&design.rules) {
                (*component, weight) =
                    (rule.nodes[index % rule.len()], weight * rule.weights[index % rule.len()]);
                index /= rule.len();
            }
            (design.velocity(shape, velocity), weight)
        };
        let (count, levels) = (design.orthant_nodes(), design.levels(shape));
        // Every level lists its rings in the order of the first.
        let mut sorted = (0..count / levels).map(|index| (direction_key(point(index).0), index)).try_vec()?;
        sorted.sort_unstable();
        let (orthant, mut order) = (design.orthant_places(shape), filled(0, count)?);
        let places = orthant << shape.dim;
        let parts = Parts::new(shape);
        let (mut components, mut weights) =
            (Buffer::some(shape.dim, parts.count * places)?, Buffer::zeroed(places)?);
        for (level, rank) in (0..count).map(|node| (node / sorted.len(), node % sorted.len())) {
            let (place, index) = (level * orthant / levels + rank, level * sorted.len() + sorted[rank].1);
            let (velocity, weight) = point(index);
            order[index] = place as u32;
            for signs in 0..1 << shape.dim {
                weights[signs * orthant + place] = weight;
                for d in 0..shape.dim {
                    components[d][signs * orthant + place] =
                        if signs >> d & 1 == 1 { -velocity[d] } else { velocity[d] };
                }
            }
        }
        for component in &mut components[..shape.dim] {
            (1..parts.count).for_each(|part| component.copy_within(..places, part * places));
        }
        let mut set = Self {
            shape,
            parts,
            design,
            coverage,
            orthant,
            places,
            components,
            weights,
            fastest_square: 0.0,
            order,
            turning: Vec::new(),
            harmonics: Vec::new(),
            ring_speeds: Vec::new(),
        };
        set.fastest_square = set.fastest().1.powi(2);
        if shape.revolves {
            (set.turning, set.harmonics) = (set.turning_rows()?, set.slowed_harmonics()?);
            set.ring_speeds = (0..set.level_length())
                .map(|place| set.velocity(place))
                .map(|[_, y, z]| y.hypot(z))
                .try_vec()?;
        }
        Ok(set)
    }

    /// Without the padding.
    pub fn nodes(&self) -> usize {
        self.order.len() << self.shape.dim
    }

    /// Of a record.
    #[inline(always)]
    pub fn values(&self) -> usize {
        self.parts.count * self.places
    }

    #[inline(always)]
    pub fn part(&self, part: usize) -> Range<usize> {
        part * self.places..(part + 1) * self.places
    }

    /// The part that the size of a `part` is judged by, and a factor on it. One that may be negative is measured against the mass.
    #[inline(always)]
    pub fn yardstick(&self, part: usize) -> (usize, f64) {
        if self.parts.is_positive(part) {
            (part, 1.0)
        } else {
            (0, self.design.resolved.sqrt().powi(self.parts.degree(part)))
        }
    }

    /// Where each value of a record lies, in an order that depends on the design alone.
    pub fn canonical_order(&self) -> impl Iterator<Item = usize> {
        let starts = (0..self.values()).step_by(self.orthant);
        starts.flat_map(|start| self.order.iter().map(move |&place| start + place as usize))
    }

    /// The places that hold a node.
    pub(super) fn occupied(&self) -> impl Iterator<Item = usize> {
        let levels = self.levels();
        (0..self.places)
            .step_by(self.level_length())
            .flat_map(move |start| start..start + self.order.len() / levels)
    }

    #[inline(always)]
    pub fn component(&self, axis: usize) -> &[f64] {
        &self.components[axis][..self.places]
    }

    /// The same for every value of a record.
    #[inline(always)]
    pub fn speeds(&self, axis: usize) -> &[f64] {
        &self.components[axis]
    }

    pub fn velocity(&self, place: usize) -> Vector {
        [0, 1, 2].map(|d| self.components[d].get(place).copied().unwrap_or(0.0))
    }

    #[inline(always)]
    pub(super) fn axes<V: Lane, const DIM: usize>(&self) -> [&[Loose<V>]; DIM] {
        let mut axes = [&[][..]; DIM];
        for d in 0..DIM {
            axes[d] = vectors(&self.components[d][..self.places]);
        }
        axes
    }

    /// The largest |ξ_d| along each axis, and the largest |ξ|.
    pub fn fastest(&self) -> (Vector, f64) {
        let last = |d: usize| self.design.rules.get(d).map_or(0.0, |rule| rule.nodes[rule.len() - 1]);
        let along = [0, 1, 2].map(last);
        match (self.design.is_polar, self.shape.revolves) {
            (true, _) => ([along[0], along[0], 0.0], along[0]),
            (false, true) => ([along[0], along[1], 0.0], along[0].hypot(along[1])),
            (false, false) => (along, length(along)),
        }
    }

    /// Writes `factors` that give a record's values the size of its Hermite coefficients, in a gas of about this θ. Five `rows` as
    /// long take such values to the density, the velocity over √θ and the energy over θ.
    pub fn write_scales(&self, theta: f64, factors: &mut [f64], rows: &mut [f64]) {
        /// Far out, the Maxwellian is no measure of what a node holds.
        const FLOOR: f64 = 1e-2;
        let (dim, stride, speed) = (self.shape.dim, factors.len(), theta.sqrt());
        let share = |place: usize| {
            let z = self.velocity(place).map(|component| component / speed);
            self.weights[place] * (TAU * theta).powf(-0.5 * dim as f64) * (-0.5 * dot(z, z)).exp()
        };
        for place in self.occupied() {
            let (root, z) = (
                (share(place) + FLOOR / self.nodes() as f64).sqrt(),
                self.velocity(place).map(|component| component / speed),
            );
            for part in 0..self.parts.count {
                factors[part * self.places + place] = (root * speed.powi(self.parts.degree(part))).recip();
            }
            let mut set = |row: usize, part: usize, weight: f64| {
                rows[row * stride + part * self.places + place] = weight * root
            };
            let per_freedom = self.shape.degrees_of_freedom.recip();
            set(0, 0, 1.0);
            (0..dim).for_each(|d| set(1 + d, 0, z[d]));
            (0..self.parts.moving).for_each(|d| set(1 + dim + d, self.parts.momentum(d), 1.0));
            set(4, 0, dot(z, z) * per_freedom - 1.0);
            self.parts.squares().for_each(|part| set(4, part, per_freedom));
        }
    }

    /// The nodes that a force of this `acceleration` moves a molecule past in unit time, at most.
    pub fn force_rate(&self, acceleration: Vector) -> f64 {
        let narrowest =
            self.design.rules.iter().map(|rule| rule.weights.iter().copied().fold(f64::INFINITY, f64::min));
        if self.shape.revolves {
            let across = acceleration[1].hypot(acceleration[2]) / self.resampling_step();
            return narrowest.take(1).fold(across, |sum, width| sum + acceleration[0].abs() / width);
        }
        narrowest.zip(acceleration).map(|(width, a)| a.abs() / width).sum()
    }
}

/// Close for directions that are close: the interleaved bits of two of their coordinates on the plane x + y + z = 1.
fn direction_key([x, y, z]: Vector) -> u32 {
    let [y, z] = [y, z].map(|component| (65535.0 * component / (x + y + z)) as u32);
    (0..16).map(|bit| (y >> bit & 1) << (2 * bit) | (z >> bit & 1) << (2 * bit + 1)).sum()
}
