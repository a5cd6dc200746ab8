//! The gas that both corrections are linearised about, on every level.
//!
//! All of it is in units of the domain's size, of the largest density and of the largest √θ.

use super::cells::Units;
use super::hierarchy::Hierarchy;
use super::multigrid::Team;
use crate::allocation::{TryVec, filled};
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::{Basis, Frame};
use crate::mesh::{Vector, dot};
use crate::state::Common;
use crate::velocity::Upwinding;

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Sample {
    pub density: f64,
    pub velocity: Vector,
    pub theta: f64,
    /// μ
    pub viscosity: f64,
    /// 1/Δt of a time step, and of the pseudo-time that holds back a violent start.
    pub inertia: f64,
}

impl Sample {
    const VALUES: usize = 7;

    /// `self` + `weight` × `other`
    #[inline(always)]
    fn plus(self, weight: f64, other: Self) -> Self {
        let [own, other]: [[f64; Self::VALUES]; 2] = bytemuck::cast([self, other]);
        bytemuck::cast(std::array::from_fn::<_, { Self::VALUES }, _>(|k| own[k] + weight * other[k]))
    }

    #[inline(always)]
    pub fn mean(self, other: Self) -> Self {
        Self::default().plus(0.5, self).plus(0.5, other)
    }

    /// ν = p/μ
    #[inline(always)]
    pub fn frequency(&self) -> f64 {
        self.density * self.theta / self.viscosity
    }
}

/// What the residual's fluxes and collisions are like.
#[derive(Clone, Copy)]
pub struct Model {
    pub dim: usize,
    pub degrees_of_freedom: f64,
    pub prandtl: f64,
    /// Whether the flow is axisymmetric.
    pub revolves: bool,
    /// C: the fastest wave of an expansion runs this many √θ ahead of its frame.
    pub largest_root: f64,
    pub fixed_frame: Option<Frame>,
    /// Whether the flux is the upwind one of discrete velocities.
    pub is_upwind: bool,
    /// α, if the flux sheds dissipation near the continuum.
    pub kinetic_width: Option<f64>,
    pub kept_compression: f64,
    /// Whether every face has an opposite one.
    pub is_opposed: bool,
    /// The closure's κ is at most this length times √θ.
    pub longest_path: f64,
}

impl Model {
    pub fn new(
        (basis, gas, common): (&Basis, &Gas, &Common),
        upwinding: Option<&Upwinding>,
        (longest_path, is_opposed): (f64, bool),
        units: Units,
    ) -> Self {
        let scaled = |frame: Frame| Frame {
            velocity: frame.velocity.map(|x| x / units.speed),
            theta: frame.theta / (units.speed * units.speed),
        };
        Self {
            dim: basis.shape.dim,
            degrees_of_freedom: basis.shape.degrees_of_freedom,
            prandtl: gas.prandtl,
            revolves: basis.shape.revolves,
            largest_root: basis.largest_root,
            fixed_frame: common.frame().map(scaled),
            is_upwind: common.nodes().is_some(),
            kinetic_width: upwinding.map(|upwinding| upwinding.kinetic_width),
            kept_compression: upwinding.map_or(0.0, |upwinding| upwinding.kept_compression),
            is_opposed,
            longest_path: longest_path / units.length,
        }
    }

    #[inline(always)]
    pub fn frame(&self, gas: &Sample) -> Frame {
        self.fixed_frame.unwrap_or(Frame { velocity: gas.velocity, theta: gas.theta })
    }

    /// The speed of the fastest wave through a face, times its area.
    #[inline(always)]
    pub fn fastest(&self, gas: &Sample, area: Vector, size: f64) -> f64 {
        let frame = self.frame(gas);
        dot(frame.velocity, area).abs() + self.largest_root * frame.theta.sqrt() * size
    }
}

/// Of each level: its cells and their ghosts.
pub struct Background(pub Vec<Vec<Sample>>);

impl Background {
    pub fn new(hierarchy: &Hierarchy) -> Result<Self> {
        hierarchy
            .levels
            .iter()
            .map(|level| filled(Sample::default(), level.with_ghosts()))
            .try_vec_of_ok()
            .map(Self)
    }

    /// Averages the finest level's cells into the others, and fills all ghosts. Collective.
    pub fn spread(&mut self, hierarchy: &Hierarchy, team: Team) -> Result {
        for (depth, level) in hierarchy.levels.iter().enumerate() {
            if let ([.., finer], [own, ..]) = self.0.split_at_mut(depth) {
                let volumes = &hierarchy.levels[depth - 1].volumes;
                level.each_block(team.workers, (own, 1), |cells, means, _| {
                    for (cell, mean) in cells.zip(means) {
                        *mean = hierarchy.transfers[depth - 1]
                            .children(cell)
                            .fold(Sample::default(), |sum, child| {
                                sum.plus(volumes[child] / level.volumes[cell], finer[child])
                            });
                    }
                });
            }
            level.fill_ghosts(team.exchange, Sample::VALUES, bytemuck::cast_slice_mut(&mut self.0[depth]))?;
        }
        Ok(())
    }
}
