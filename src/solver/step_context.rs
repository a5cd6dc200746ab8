//! What all ranks must know alike before a step: the domain, and the extrema of the gas in it and at its boundaries.

use super::Solver;
use crate::allocation::room_for;
use crate::boundary::{Ghost, Kind};
use crate::error::{Error, Result, ensure};

use crate::mesh::{CflMetrics, Mesh, Vector};
use crate::state::{Common, Extrema};
use crate::steady::Units;
use crate::time::{Extent, Limits, Scheme, Waves};

/// A normal with less than this along an axis does not reflect along it.
const GRAZING: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct StepContext {
    pub extent: Extent,
    /// Of the whole domain with its boundaries, and of this process's boundaries.
    pub extrema: Extrema,
    pub boundaries: Extrema,
    /// Whether any rank has no common frame or nodes yet, no engine, or a progress callback.
    pub needs_frame: bool,
    /// Whether the next plan fits the frame or the nodes to the present gas alone.
    pub refits: bool,
    pub needs_engine: bool,
    pub reports_progress: bool,
    pub has_inlets: bool,
    /// Whether some ranks have completed the pending half collision and others have not.
    pub uneven_collisions: bool,
    /// Whether no step of this call has been taken yet.
    pub is_first: bool,
    /// The steps of this call that had to be very short.
    pub crawled: u32,
}

impl StepContext {
    /// Those that the iteration works in.
    pub fn units(&self) -> Units {
        Units { length: self.extent.size, density: self.extrema.density, speed: self.extrema.theta.sqrt() }
    }
}

/// The largest of some values, and the largest of their negatives.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Range([f64; 2]);

impl Range {
    fn of(value: f64) -> Self {
        Self([value, -value])
    }

    fn width(self) -> f64 {
        self.0[0] + self.0[1]
    }
}

/// What one reduction takes to its maximum over the ranks.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Shared {
    cfl_metrics: CflMetrics,
    curvature: f64,
    specularity: f64,
    wall_temperatures: [Range; 6],
    bounds: [Range; 3],
    acceleration: Vector,
    reflects: Vector,
    flags: [f64; 6],
    arguments: [Range; 2],
    signature: Range,
    pending: Range,
}

impl Solver {
    /// Collective. `checked` is this rank's verdict on the call's arguments, and `arguments` must be
    /// the same on every rank.
    pub(super) fn step_context(
        &self,
        checked: impl FnOnce() -> Result,
        arguments: [f64; 2],
    ) -> Result<StepContext> {
        self.exchange.agree(room_for(0).and_then(|()| checked()).and_then(|()| self.check_ready()))?;
        let (flow, mesh) = (self.flow()?, self.mesh());
        let ([lower, upper], cfl_metrics) = (mesh.bounds(), mesh.cfl_metrics());
        let revolves = self.setup.options.geometry.revolves();
        let [signature, pending] = [self.signature(), flow.pending].map(Range::of);
        let mut shared = Shared {
            cfl_metrics,
            curvature: if revolves { mesh.innermost().0.recip() } else { 0.0 },
            specularity: 1.0 - self.least_accommodation(),
            wall_temperatures: self.wall_temperatures().map(Range),
            bounds: [0, 1, 2].map(|d| Range([upper[d], -lower[d]])),
            acceleration: self
                .setup
                .acceleration
                .iter()
                .fold([0.0; 3], |most, vector| [0, 1, 2].map(|d| vector[d].abs().max(most[d]))),
            reflects: self.reflecting_axes(),
            flags: [
                matches!(flow.frames.common(), Common::Nothing),
                self.engine.as_ref().is_none_or(|engine| engine.workers().0.are_lost()),
                self.progress.is_some(),
                self.outer_groups().any(|(_, group)| group.ghost() == Ghost::Absent),
                self.setup.options.scheme == Scheme::Ordinates && self.has_oblique_mirrors(),
                self.outer_groups().any(|(_, group)| group.kind == Kind::MassFlow),
            ]
            .map(f64::from),
            arguments: arguments.map(Range::of),
            signature,
            pending,
        };
        self.exchange.maximum(bytemuck::cast_slice_mut(std::slice::from_mut(&mut shared)))?;
        for Range([most, least]) in shared.arguments {
            ensure!(
                most == -least,
                Argument,
                "the ranks passed different arguments, from {:?} to {most:?}",
                -least
            );
        }
        ensure!(
            shared.signature.width() == 0.0,
            State,
            "the ranks differ in their options, order, grid, time or step count"
        );
        ensure!(
            shared.cfl_metrics.crossings[0] > 0.0,
            State,
            "no rank has a cell of gas; a part of a divided mesh needs a communicator"
        );
        let [needs_frame, needs_engine, reports_progress, has_walls, has_oblique_mirrors, has_inlets] =
            shared.flags.map(|flag| flag > 0.0);
        let extent = Extent {
            is_grid: matches!(mesh, Mesh::Grid(_)),
            cfl_metrics: shared.cfl_metrics,
            size: shared.bounds.map(Range::width).into_iter().fold(0.0, f64::max),
            acceleration: shared.acceleration,
            reflects: [0, 1, 2].map(|d| shared.reflects[d] > GRAZING || revolves && d > 0),
            curvature: shared.curvature,
            has_walls,
            least_accommodation: 1.0 - shared.specularity,
            has_oblique_mirrors,
            has_creep: flow.basis.shape.dim > 1
                && shared.wall_temperatures.iter().any(|side| side.width() > 0.0),
        };
        let (extrema, boundaries) = self.extrema(flow, flow.extrema, flow.frames.centre())?;
        Ok(StepContext {
            extent,
            extrema,
            boundaries,
            needs_frame,
            refits: false,
            needs_engine,
            reports_progress,
            has_inlets,
            uneven_collisions: shared.pending.width() != 0.0,
            is_first: true,
            crawled: 0,
        })
    }

    /// [`Self::step_context`] for a call that advances the gas, once all ranks owe the same collision. A rank collides its halo along with
    /// its own cells, and the extrema must be those of a serial run to the last bit. Collective.
    pub(super) fn begin_steps(
        &mut self,
        checked: impl FnOnce() -> Result,
        arguments: [f64; 2],
    ) -> Result<StepContext> {
        let context = self.step_context(checked, arguments)?;
        if !context.uneven_collisions {
            return Ok(context);
        }
        let completed = self.complete_collision();
        self.exchange.agree(completed)?;
        self.step_context(|| Ok(()), [0.0; 2])
    }

    /// What the cells share in the next step, and the limits of that step. Collective.
    pub(super) fn plan(&self, step_context: &mut StepContext) -> Result<(Common, Limits)> {
        let (basis, options) = (&self.flow()?.basis, &self.setup.options);
        let common = match options.scheme {
            Scheme::Nrxx | Scheme::Split => Common::Nothing,
            Scheme::Spectral => Common::Frame(self.next_frame(step_context)?),
            Scheme::Ordinates => Common::Nodes(self.next_nodes(step_context)?),
        };
        step_context.refits = false;
        let waves = match &common {
            Common::Nothing => Waves::of_frames(basis, &step_context.extrema),
            Common::Frame(frame) => {
                let mut waves = Extrema::empty();
                waves.add_waves(basis, frame);
                waves.add(basis, frame, &frame.velocity);
                Waves::of_frames(basis, &waves)
            }
            Common::Nodes(set) => Waves::of_nodes(set, step_context.extent.acceleration),
        };
        let limits = Limits::new(
            options.scheme,
            options.cfl,
            (basis, &options.gas()),
            step_context.extent,
            step_context.extrema,
            waves,
        );
        ensure!(
            limits.stable_dt().is_normal(),
            Breakdown,
            "the stable step is too short to be represented; check the units of the mesh, the gas and the acceleration"
        );
        Ok((common, limits))
    }

    fn check_ready(&self) -> Result {
        self.flow()?;
        self.setup.check_consistency()?;
        if self.engine.is_none() {
            self.setup.check_components().map_err(|cause| Error::State(cause.to_string()))?;
        }
        Ok(())
    }
}
