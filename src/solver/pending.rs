//! The half collision that the last step still owes. A query applies it to what it returns; writing
//! cells or changing the gas completes it first.

use super::Solver;
use super::stepping::Engine;
use crate::collision::Collide;
use crate::error::Result;
use crate::hermite::Moments;
use crate::parallel::Workers;
use crate::setup::Setup;
use crate::simd::{Arena, dispatch, prefetch};
use crate::state::Flow;
use crate::time::{CellPass, scratch};
use crate::velocity::{Distribution, Stabilizer, VelocitySpace, with_space};

/// The collision, unless none is pending. Then the cells have stepped, and have their velocity space.
fn owed(setup: &Setup, pending: f64) -> Option<Collide> {
    (pending > 0.0).then_some(Collide {
        closing: pending,
        opening: 0.0,
        is_staged: false,
        // A query is not collective, so it cannot know of other ranks' walls.
        stabilizer: Stabilizer { bound: setup.options.stabilizer_bound, has_walls: false },
    })
}

impl Solver {
    /// Applies it to the cells.
    pub(super) fn complete_collision(&mut self) -> Result {
        let Some(flow) = &mut self.flow else { return Ok(()) };
        if let Some(collide) = owed(&self.setup, flow.pending) {
            let workers = match self.engine.as_ref().map(Engine::workers) {
                Some((workers, layout)) if layout.stride >= flow.layout.stride => workers,
                _ => &Workers::new(1, scratch(flow.layout, 0))?,
            };
            let (options, pass) =
                (&self.setup.options, CellPass { collide: Some(collide), ..CellPass::default() });
            let (gas, common) = (options.gas(), flow.frames.common());
            flow.counters.stabilized_cells += with_space!(self.setup.space(&flow.basis, flow.layout, &common), space => {
                // A collision feels no force.
                let context = self.setup.context((&gas, [0.0; 3]), space, flow.layout, workers);
                dispatch!(options.level(), V => pass.run::<V, _>(&context, None, &mut flow.field)).1
            });
        }
        (flow.pending, flow.extrema) = (0.0, None);
        Ok(())
    }

    /// Applies it to a `copy` of a record. `scratch` has room for several.
    pub(super) fn finish_record(&self, flow: &Flow, copy: &mut [f64], scratch: &mut [f64]) {
        let Some(collide) = owed(&self.setup, flow.pending) else { return };
        let (gas, common) = (self.setup.options.gas(), flow.frames.common());
        with_space!(self.setup.space(&flow.basis, flow.layout, &common), space => {
            let own = space.gas(copy);
            let frequency = gas.collision_frequency(space.density(copy), own.theta);
            collide.apply(&gas, &space, (copy, &own), frequency, Arena::new(scratch));
        });
    }
}

/// The moments of a record. Applying the collision to them alone is far cheaper.
#[inline]
pub fn moments_of(setup: &Setup, flow: &Flow, record: usize) -> Moments {
    let mut moments = match flow.nodes_of(record) {
        Some(set) => {
            let values = flow.record(record);
            prefetch(values.as_ptr(), values.len(), values.len());
            setup.nodes(set).moments(values, setup.options.gas_constant)
        }
        None => {
            let (f, frame) = flow.cell(record);
            flow.basis.moments(f, &frame, setup.options.gas_constant)
        }
    };
    if flow.pending == 0.0 {
        return moments;
    }
    let gas = setup.options.gas();
    let decay = gas.closing_decay(
        gas.collision_frequency(moments.density, moments.temperature * gas.gas_constant),
        flow.pending,
    );
    moments.stress = moments.stress.map(|stress| stress * decay.rest);
    moments.heat_flux = moments.heat_flux.map(|heat_flux| heat_flux * decay.heat_flux);
    moments
}
