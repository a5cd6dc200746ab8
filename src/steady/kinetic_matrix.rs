//! The entries of the kinetic correction's matrix on one level: a few numbers for each cell and each link.

use std::ops::Range;

use super::background::{Model, Sample};
use super::level::Level;
use super::turning::Turning;
use crate::allocation::filled;
use crate::boundary::{Condition, Ghost};
use crate::error::Result;
use crate::hermite::Basis;
use crate::mesh::{Vector, dot, length};
use crate::parallel::{Largest, Workers};
use crate::simd::prefetch_items;
use crate::space::Beyond;

/// Along a wave, the closure diffuses the top order at 1 to M + 1 times κ; in 1D always the latter. Otherwise this share of
/// M stands for all, which overshoots none by a factor of 2.
const CLOSURE_SHARE: f64 = 0.6;

/// A cell with fewer faces than a box gets this much more damping. Its residual overstates short waves, which would overshoot. They are
/// larger still behind an oblique face, so it also gets [`Level::obliqueness`].
const UNPAIRED_DAMPING: f64 = 1.5;
/// So are they near the axis, for which it gets this many times the square of [`Level::flare`].
const AXIS_DAMPING: f64 = 2.5;

/// The closure's damping near the axis is left out where it is below this share of collisions and turning.
const LEAST_AXIS_DAMPING: f64 = 0.25;
/// So is the heat flux's own rate of collisions, where it changes the diagonal by less than this share.
const LEAST_HEAT_FLUX: f64 = 0.05;

/// What a neighbour's z adds to a cell's row: as it is, in the top order, and times the peculiar velocity.
#[derive(Clone, Copy, Default)]
pub struct Coupling {
    pub plain: f64,
    pub top: f64,
    pub peculiar: Vector,
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Diagonal {
    pub plain: f64,
    /// What the top order and the heat flux have besides.
    pub top: f64,
    pub heat_flux: f64,
    /// What a mirror adds for the part of the top order that is odd along each axis, and so vanishes there. In an axisymmetric flow
    /// the third is what the axis adds.
    pub odd: Vector,
    /// The weight of [`Basis::add_axis_damping`].
    pub axis: f64,
    pub turning: Turning,
}

impl Diagonal {
    /// Its values, and the first of them, which are all that a plane flow in a fixed frame needs.
    const VALUES: usize = size_of::<Self>() / size_of::<f64>();
    const FIRST_VALUES: usize = 3;

    #[inline(always)]
    fn read(values: &[f64]) -> Self {
        match *values {
            [plain, top, heat_flux] => Self { plain, top, heat_flux, ..Self::default() },
            _ => bytemuck::cast_slice(values)[0],
        }
    }

    fn write(self, values: &mut [f64]) {
        values.copy_from_slice(&bytemuck::cast_slice(&[self])[..values.len()]);
    }
}

pub struct Coefficients {
    pub couplings: Vec<Coupling>,
    /// Of each cell, so many values of its [`Diagonal`].
    diagonals: Vec<f64>,
    width: usize,
    pub has_closure: bool,
}

impl Coefficients {
    pub fn new(level: &Level, has_closure: bool, revolves: bool) -> Result<Self> {
        let width = if has_closure || revolves { Diagonal::VALUES } else { Diagonal::FIRST_VALUES };
        Ok(Self {
            couplings: filled(Coupling::default(), level.links.len())?,
            diagonals: filled(0.0, level.cells() * width)?,
            width,
            has_closure,
        })
    }

    #[inline(always)]
    pub fn diagonal(&self, cell: usize) -> Diagonal {
        Diagonal::read(&self.diagonals[cell * self.width..][..self.width])
    }

    /// Starts to fetch the diagonal of a `cell`, and the couplings of its `links`.
    #[inline(always)]
    pub fn prefetch(&self, cell: usize, links: &Range<usize>) {
        prefetch_items(&self.couplings, links.start, links.len());
        prefetch_items(&self.diagonals, cell * self.width, self.width);
    }

    /// A cell's largest diagonal entry.
    pub fn largest_entry(&self, cell: usize) -> f64 {
        self.diagonal(cell).plain + self.diagonal(cell).top
    }

    /// Returns how many times as fast as collisions transport is, at most.
    pub fn assemble(
        &mut self,
        (level, workers): (&Level, &Workers),
        gas: &[Sample],
        (model, conditions): (&Model, &[Condition]),
        basis: &Basis,
    ) -> f64 {
        let share = if basis.shape.dim == 1 { 1.0 } else { CLOSURE_SHARE };
        let closure = if self.has_closure { 1.0 + share * basis.shape.order as f64 } else { 0.0 };
        let kappa = |gas: &Sample| (gas.viscosity / gas.density).min(model.longest_path * gas.theta.sqrt());

        level.each_link(workers, &mut self.couplings, |cell, link| {
            let ((face, area), own, other) =
                (level.face_of(cell, link), &gas[cell], &gas[link.neighbour as usize]);
            let (size, frame) = (length(area), model.frame(other));
            let margin = if level.is_paired(model.dim, cell) {
                1.0
            } else {
                UNPAIRED_DAMPING
                    + level.obliqueness(cell)
                    + if model.revolves { AXIS_DAMPING * level.flare(cell).powi(2) } else { 0.0 }
            };
            let fastest = margin * model.fastest(own, area, size).max(model.fastest(other, area, size));
            Coupling {
                plain: 0.5 * (dot(frame.velocity, area) - fastest),
                top: -0.5 * closure * (kappa(own) + kappa(other)) * size / face.spacing,
                peculiar: area.map(|x| 0.5 * frame.theta.sqrt() * x),
            }
        });
        self.diagonals.fill(0.0);
        for face in level.boundary() {
            let cell = face.cell as usize;
            let mut diagonal = self.diagonal(cell);
            diagonal.plain += 0.5 * model.fastest(&gas[cell], face.area, length(face.area));
            if matches!(face.beyond, Beyond::Boundary(patch, _) if conditions[patch as usize].ghost() == Some(Ghost::Mirrored))
            {
                let conductance = 2.0 * closure * kappa(&gas[cell]) / (face.spacing * length(face.area));
                (0..3).for_each(|d| diagonal.odd[d] += conductance * face.area[d] * face.area[d]);
            }
            diagonal.write(&mut self.diagonals[cell * self.width..][..self.width]);
        }
        let Largest([stiffness]) =
            level.each_block(workers, (&mut self.diagonals, self.width), |cells, diagonals, _| {
                let mut found = Largest::default();
                for (cell, values) in cells.zip(diagonals.chunks_exact_mut(self.width)) {
                    let mut diagonal = Diagonal::read(values);
                    for at in level.links_of(cell..cell + 1) {
                        let (link, coupling) = (level.links[at], &self.couplings[at]);
                        let drift = dot(
                            model.frame(&gas[link.neighbour as usize]).velocity,
                            level.face_of(cell, link).1,
                        );
                        diagonal.plain += 0.5 * drift - coupling.plain;
                        diagonal.top -= coupling.top;
                    }
                    let [collisions, inertia] =
                        [gas[cell].frequency(), gas[cell].inertia].map(|rate| rate * level.volumes[cell]);
                    if model.revolves {
                        let axis = kappa(&gas[cell]) * level.gaps[cell].powi(2) / level.volumes[cell];
                        diagonal.odd[2] = closure * axis;
                        let frame = model.frame(&gas[cell]);
                        diagonal.turning = Turning {
                            weight: level.gaps[cell] * frame.theta.sqrt(),
                            velocity: frame.velocity.map(|u| u / frame.theta.sqrt()),
                        };
                        let least = LEAST_AXIS_DAMPING * (collisions + inertia + diagonal.turning.weight);
                        if closure > 0.0 && axis * Basis::axis_damping(basis.shape.order) > least {
                            diagonal.axis = axis;
                        }
                    }
                    found = found.with([(diagonal.plain + diagonal.top) / (collisions + inertia)]);
                    diagonal.plain += collisions + inertia;
                    let excess = (model.prandtl - 1.0) * collisions;
                    diagonal.heat_flux =
                        if excess.abs() > LEAST_HEAT_FLUX * diagonal.plain { excess } else { 0.0 };
                    diagonal.write(values);
                }
                found
            });
        stiffness
    }
}
