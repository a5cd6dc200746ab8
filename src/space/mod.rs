//! The right-hand side, by finite volumes: V df/dt = −Σ A F(f_L, f_R) + V (collisions + force), summed over
//! a cell's faces. One driver serves grids and one lists of faces, over the same limiters, velocity
//! spaces and boundary kinds.

mod allowance;
mod cells;
mod closure;
mod connectivity;
mod faces;
mod grid;
mod leniency;
mod reconstruction;
mod residual;
mod top_order;
mod turning;

pub use cells::{accelerations, each_pack, each_run};
pub use connectivity::{Beyond, Connectivity, Face};
pub use faces::wall_share;
pub use grid::{
    GridDriver, LineEnd, Preparation, Sweep, TOGETHER, TileHook, WINDOW_RECORDS, find_neighbours,
};
pub use reconstruction::Limiter;
pub use residual::Residual;
pub use top_order::{TopOrder, TopSink};

use crate::boundary::Condition;
use crate::error::Result;
use crate::gas::Gas;
use crate::hermite::Basis;
use crate::mesh::{Geometry, Mesh, Vector};
use crate::parallel::{Exchange, Workers};
use crate::simd::{Buffer, Lane, Level};
use crate::state::{Layout, Update};
use crate::velocity::{LocalHermite, Upwinding, VelocitySpace};
use closure::TopLayout;
use faces::FaceDriver;
use turning::Turning;

/// What the kernels read.
#[derive(Clone, Copy)]
pub struct KernelContext<'a, S> {
    pub space: S,
    pub gas: &'a Gas,
    pub layout: Layout,
    pub conditions: &'a [Condition],
    /// Of each record, or one for all, or none.
    pub acceleration: &'a [Vector],
    /// Its largest size along each axis, over all ranks.
    pub largest_acceleration: Vector,
    pub limiter: Limiter,
    /// Whether the records are known to be settled, as at a step's start.
    pub is_settled: bool,
    pub workers: &'a Workers,
}

impl<S: VelocitySpace> KernelContext<'_, S> {
    #[inline(always)]
    pub fn settle<V: Lane>(&self, record: &mut [V]) {
        if !self.is_settled {
            self.space.settle(record);
        }
    }

    /// The largest acceleration, if there is one and the limiter would flatten the barometric law.
    #[inline(always)]
    pub fn gravity(&self) -> Option<&Vector> {
        Some(&self.largest_acceleration)
            .filter(|&&pull| self.limiter == Limiter::Minmod && !S::HAS_NODES && pull != [0.0; 3])
    }

    /// The share by which the value at a node may change over half a cell and need no limiter, where a force has at most this `pull`.
    ///
    /// That covers twice the slope of the barometric law. Limiting it would heat the atmosphere.
    #[inline(always)]
    pub fn smooth_share(&self, pull: f64, per_spacing: f64) -> f64 {
        const STEEPEST: f64 = 0.5;
        let viscous = Upwinding::smooth_share(self.space.upwinding(), per_spacing);
        match self.space.nodes().filter(|_| pull > 0.0) {
            Some(nodes) => viscous.max((pull / (nodes.set.design.resolved * per_spacing)).min(STEEPEST)),
            None => viscous,
        }
    }

    /// The indices of the coefficients of each order. Nodes have none.
    #[inline(always)]
    pub fn orders(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let basis = self
            .space
            .closure()
            .map(|local| local.basis)
            .or(self.space.fixed_frame().map(|(basis, _)| basis));
        basis.map_or(&[][..], Basis::order_starts).windows(2).map(|pair| pair[0]..pair[1])
    }

    /// What a boundary kind needs.
    #[inline(always)]
    pub fn physics(&self) -> (&S, &Gas) {
        (&self.space, self.gas)
    }
}

impl<'a, S> KernelContext<'a, S> {
    pub fn with_space<T>(&self, space: T) -> KernelContext<'a, T> {
        let Self {
            gas,
            layout,
            conditions,
            acceleration,
            largest_acceleration,
            limiter,
            is_settled,
            workers,
            ..
        } = *self;
        KernelContext {
            space,
            gas,
            layout,
            conditions,
            acceleration,
            largest_acceleration,
            limiter,
            is_settled,
            workers,
        }
    }
}

/// What a driver is built for.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub mesh: &'a Mesh,
    pub geometry: Geometry,
    pub layout: Layout,
    pub conditions: &'a [Condition],
    pub lanes: usize,
    pub threads: usize,
}

impl<'a> Plan<'a> {
    pub fn new(
        (mesh, geometry): (&'a Mesh, Geometry),
        layout: Layout,
        conditions: &'a [Condition],
        (simd, threads): (Level, usize),
    ) -> Self {
        Self { mesh, geometry, layout, conditions, lanes: simd.lanes().min(layout.lanes), threads }
    }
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
    pub fn new(plan: Plan, space: &impl VelocitySpace, exchange: &Exchange) -> Result<Self> {
        Ok(match plan.mesh {
            Mesh::Grid(grid) => Self::Grid(GridDriver::new(grid, plan, space, exchange)?),
            Mesh::Unstructured(mesh) => Self::Faces(Box::new(FaceDriver::new(mesh, plan, space, exchange)?)),
        })
    }

    /// How many packs of records a kernel holds at once, beyond a fixed few.
    pub fn packs_in_flight(&self) -> usize {
        either!(self, driver => driver.packs_in_flight())
    }

    /// Writes `update` with the rate −∇·(flux of `w`), each cell in the frame of its record. It is a stage of a step of `dt`.
    pub fn convect<V: Lane, S: VelocitySpace>(
        &mut self,
        context: &KernelContext<S>,
        exchange: &Exchange,
        w: &mut Buffer,
        (update, dt): (Update, f64),
        out: &mut Buffer,
    ) -> Result {
        self.turning().open::<V, S>(context, (w, update, dt), out);
        self.cross_faces::<V, S>(context, exchange, w, update, out)?;
        self.turning().close::<V, S>(context, (w, update, dt), out);
        Ok(())
    }

    /// The same without the term that turns the velocity.
    fn cross_faces<V: Lane, S: VelocitySpace>(
        &mut self,
        context: &KernelContext<S>,
        exchange: &Exchange,
        w: &mut Buffer,
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        either!(self, driver => driver.convect::<V, S>(context, exchange, w, update, out))
    }

    fn turning(&self) -> &Turning {
        either!(self, driver => &driver.turning)
    }

    /// Where the closure's diffusion keeps the top-order coefficients.
    fn top_layout(&self) -> &TopLayout {
        either!(self, driver => driver.top_layout())
    }

    /// Completes θ/ν with its ghost values.
    fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut Buffer) -> Result {
        either!(self, driver => driver.spread_diffusivity(exchange, diffusivity))
    }

    /// Writes `update` with the closure's diffusion of `top` as its rate.
    pub fn diffuse<V: Lane>(
        &mut self,
        context: &KernelContext<LocalHermite>,
        exchange: &Exchange,
        (top, diffusivity): (&mut Buffer, &Buffer),
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        either!(self, driver => driver.diffuse::<V>(context, exchange, (top, diffusivity), update, out))?;
        self.turning().damp::<V>((context, self.top_layout()), (top, diffusivity, update.scale), out);
        Ok(())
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
