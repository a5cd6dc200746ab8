//! Transport on a grid, as sweeps along lines of cells. 1D has one line.

mod bend;
mod bundle;
mod convection;
mod diffusion;
mod emitted;
mod hancock;
mod lines;
mod lookahead;
mod neighbours;
mod node_slopes;
mod part;
mod settler;
mod streaming;
mod walk;
mod wall_cell;
mod window;

pub use hancock::{Sweep, TOGETHER, TileHook};
pub use neighbours::{LineEnd, find as find_neighbours};
pub use window::{Preparation, WINDOW_RECORDS};

use super::{KernelContext, Plan, TopLayout, Turning};
use crate::allocation::TryVec;
use crate::error::Result;
use crate::mesh::Grid;
use crate::parallel::{Exchange, Spread};
use crate::simd::{Buffer, Lane};
use crate::state::Extrema;
use crate::state::Update;
use crate::velocity::{LocalHermite, Ordinates, VelocitySpace};
use diffusion::Diffusion;
use lines::Lines;
use streaming::{Completion, Stream};

/// A rank with no cells has no axes.
#[derive(Default)]
pub struct GridDriver {
    axes: Vec<Lines>,
    diffusion: Diffusion,
    pub(super) turning: Turning,
}

impl GridDriver {
    pub(super) fn new(
        grid: &Grid,
        plan: Plan,
        space: &impl VelocitySpace,
        exchange: &Exchange,
    ) -> Result<Self> {
        let beyond = exchange.agree(neighbours::find(grid, plan.conditions, exchange))?;
        let allocate = || {
            let lines = |axis: usize| Lines::new(grid, plan, axis, [beyond[2 * axis], beyond[2 * axis + 1]]);
            let axes = (0..grid.dim).map(lines).try_vec_of_ok()?;
            axes.iter().try_for_each(|lines| exchange.reserve(&lines.links, plan.layout.stride))?;
            let diffusion = match space.closure() {
                Some(local) => Diffusion::new(grid, plan, local.basis, &axes, exchange)?,
                None => Diffusion::default(),
            };
            Ok(Self { axes, diffusion, turning: Turning::new(plan)? })
        };
        exchange.agree(if grid.is_empty() { Ok(Self::default()) } else { allocate() })
    }

    pub(super) fn packs_in_flight(&self) -> usize {
        self.axes.iter().map(Lines::tile_packs).max().unwrap_or(0)
    }

    pub(super) fn convect<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        exchange: &Exchange,
        w: &mut Buffer,
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        for lines in &self.axes {
            convect_along::<V, S>(lines, (context, exchange), w, (update, false, None), out)?;
        }
        Ok(())
    }

    /// Writes the `rate` at which transport changes a `field` of nodes, with all that the `completion` adds.
    pub(super) fn write_rate<V: Lane>(
        &self,
        context: &KernelContext<Ordinates>,
        exchange: &Exchange,
        [field, rate]: [&mut Buffer; 2],
        completion: Completion,
    ) -> Result {
        for lines in &self.axes {
            let after = (lines.axis == 0).then_some(completion);
            convect_along::<V, _>(
                lines,
                (context, exchange),
                field,
                (Update::rate(1.0), false, after),
                rate,
            )?;
        }
        Ok(())
    }

    /// Advances the `field` of an axisymmetric flow by `dt` along the radius with the midpoint rule, by way of the `spare` one.
    ///
    /// With trapezoidal collisions the first stage sees less than the true stress. A wall would turn that into a slip, so the stage
    /// ignores walls, as Hancock's predictor does.
    pub fn sweep_radius<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        exchange: &Exchange,
        dt: f64,
        [field, spare]: [&mut Buffer; 2],
    ) -> Result {
        let Some(lines) = self.axes.get(1) else { return Ok(()) };
        let stage = |w: &mut Buffer, (update, predicts): (Update, bool), out: &mut Buffer| {
            self.turning.open::<V, S>(context, (w, update, dt), out);
            convect_along::<V, S>(lines, (context, exchange), w, (update, predicts, None), out)?;
            self.turning.close::<V, S>(context, (w, update, dt), out);
            Ok(())
        };
        stage(field, (Update::euler(0.5 * dt), true), spare)?;
        stage(spare, (Update::sum(dt), false), field)
    }

    /// Takes a step of `dt` along one `axis`, from one field to another, and adds what left the block to `boundary_flux`. Its records may be
    /// prepared `before`, and settled after. Returns what those two found.
    pub fn stream<V: Lane>(
        &self,
        (context, exchange): (&KernelContext<Ordinates>, &Exchange),
        (axis, dt): (usize, f64),
        (before, settles): (Option<Preparation<V>>, bool),
        [from, to, boundary_flux]: [&mut Buffer; 3],
    ) -> Result<Extrema> {
        let Some(lines) = self.axes.get(axis) else { return Ok(Extrema::empty()) };
        exchange.fill_ghosts(&lines.links, Spread::records(context.layout.stride), from)?;
        let stream =
            Stream { lead: dt, predicts: false, keep: Some(1.0), scale: dt, before, after: None, settles };
        from[context.layout.flux_start()..].fill(0.0);
        let found = streaming::sweep::<V>(lines, context, &stream, from, to);
        context.layout.add_boundary_flux(to, boundary_flux);
        Ok(found)
    }

    pub(super) fn top_layout(&self) -> &TopLayout {
        &self.diffusion.layout
    }

    pub(super) fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut Buffer) -> Result {
        self.diffusion.spread_diffusivity(exchange, diffusivity)
    }

    pub(super) fn diffuse<V: Lane>(
        &self,
        context: &KernelContext<LocalHermite>,
        exchange: &Exchange,
        (top, diffusivity): (&mut Buffer, &Buffer),
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        self.diffusion.fill_ghosts(exchange, top)?;
        self.diffusion.evaluate::<V>(context.workers, top, diffusivity, update, out);
        Ok(())
    }

    pub(super) fn visit_near_marks(
        &self,
        exchange: &Exchange,
        marks: &mut [f64],
        visit: &mut dyn FnMut(usize),
    ) -> Result {
        for lines in &self.axes {
            exchange.fill_ghosts(&lines.links, Spread::records(1), marks)?;
            for line in 0..lines.count {
                for position in 0..lines.length as isize {
                    if (position - 1..=position + 1).any(|near| marks[lines.record(line, near)] > 0.0) {
                        visit(lines.record(line, position));
                    }
                }
            }
        }
        Ok(())
    }
}

/// The share of one axis in an `update`. That of x writes `out`, as does one that `predicts`, and the others add to it.
/// Only nodes take a completion `after` it.
fn convect_along<V: Lane, S: VelocitySpace>(
    lines: &Lines,
    (context, exchange): (&KernelContext<S>, &Exchange),
    w: &mut Buffer,
    (update, predicts, after): (Update, bool, Option<Completion>),
    out: &mut Buffer,
) -> Result {
    exchange.fill_ghosts(&lines.links, Spread::records(context.layout.stride), w)?;
    if const { S::HAS_NODES } {
        let writes = lines.axis == 0 || predicts;
        // The sweep weighs no field but w.
        if writes && !update.is_euler() {
            update.apply::<V>(context.workers, w, out);
        }
        let keep = (writes && update.is_euler()).then_some(update.keep);
        let stream =
            Stream { lead: 0.0, predicts, keep, scale: update.scale, before: None, after, settles: false };
        streaming::sweep::<V>(lines, context, &stream, w, out);
    } else {
        convection::sweep::<V>(lines, context, w, (update, predicts), out);
    }
    Ok(())
}
