//! The transport term, ξ·∇f, by finite volumes: one driver for grids and one for lists of faces,
//! over the same limiters, fluxes and boundary models.

mod boundary;
mod closure;
mod faces;
mod grid;
mod hll;
mod parabolic;
mod reconstruction;

pub use closure::TopLayout;
pub use grid::{GridDriver, Sweep, TileHook};
pub use reconstruction::Limiter;

use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::{Basis, Frame, StorableRange};
use crate::mesh::Mesh;
use crate::simd::{Buffer, Lane};
use crate::state::{Condition, Exchange, Layout, Update};
use crate::workers::Workers;
use faces::FaceDriver;

/// What the kernels read during a step.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub basis: &'a Basis,
    pub gas: &'a Gas,
    pub layout: Layout,
    pub conditions: &'a [Condition],
    pub limiter: Limiter,
    pub range: StorableRange,
    /// The frame of all cells, if they share one.
    pub common: Option<Frame>,
    /// Whether the records' own frames are known to be their standard ones, as at a step's start.
    pub in_standard_frames: bool,
    pub workers: &'a Workers,
}

impl Model<'_> {
    /// Moves a pack of records that have their own frames to their standard frames. Returns its frame.
    #[inline(always)]
    pub fn standardize<V: Lane>(&self, record: &mut [V]) -> Frame<V> {
        let frame = self.frame(record);
        if self.in_standard_frames || self.common.is_some() {
            frame
        } else {
            self.basis.standardize(record, &frame)
        }
    }

    /// The frame of a pack of records.
    #[inline(always)]
    pub fn frame<V: Lane>(&self, record: &[V]) -> Frame<V> {
        match &self.common {
            Some(common) => Frame::splat(common),
            None => self.layout.frame(record),
        }
    }
}

/// What a driver is built for.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub mesh: &'a Mesh,
    pub basis: &'a Basis,
    pub layout: Layout,
    pub conditions: &'a [Condition],
    pub lanes: usize,
    pub threads: usize,
}

pub enum Driver {
    Grid(GridDriver),
    Faces(Box<FaceDriver>),
}

macro_rules! either {
    ($driver:expr, $name:ident => $body:expr) => {
        match $driver {
            Driver::Grid($name) => $body,
            Driver::Faces($name) => $body,
        }
    };
}

impl Driver {
    /// Collective: every rank gets the same status.
    pub fn new(plan: Plan, exchange: &Exchange) -> Result<Self> {
        Ok(match plan.mesh {
            Mesh::Grid(grid) => Self::Grid(GridDriver::new(grid, plan, exchange)?),
            Mesh::Unstructured(mesh) => Self::Faces(Box::new(FaceDriver::new(mesh, plan, exchange)?)),
        })
    }

    /// How many packs of records a kernel holds at once, beyond a fixed few.
    pub fn packs_in_flight(&self) -> usize {
        either!(self, driver => driver.packs_in_flight())
    }

    /// Writes `update` with the rate −∇·(flux of `w`), each cell in the frame of its record.
    pub fn convect<V: Lane>(
        &mut self,
        model: &Model,
        exchange: &Exchange,
        w: &mut Buffer,
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        either!(self, driver => driver.convect::<V>(model, exchange, w, update, out))
    }

    /// Where the closure's diffusion keeps the top-order coefficients.
    pub fn top_layout(&self) -> &TopLayout {
        either!(self, driver => driver.top_layout())
    }

    /// Completes θ/ν with its ghost values.
    pub fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut Buffer) -> Result {
        either!(self, driver => driver.spread_diffusivity(exchange, diffusivity))
    }

    /// Writes `update` with the closure's diffusion of `top` as its rate.
    pub fn diffuse<V: Lane>(
        &mut self,
        model: &Model,
        exchange: &Exchange,
        (top, diffusivity): (&mut Buffer, &Buffer),
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        either!(self, driver => driver.diffuse::<V>(model, exchange, (top, diffusivity), update, out))
    }

    /// Calls `visit` on each cell that has a positive mark or borders on one that has.
    pub fn visit_near_marks(
        &self,
        exchange: &Exchange,
        marks: &mut [f64],
        visit: &mut dyn FnMut(usize),
    ) -> Result {
        either!(self, driver => driver.visit_near_marks(exchange, marks, visit))
    }
}
