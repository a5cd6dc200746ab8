//! What a step does to each cell by itself. One pass over memory does all that is asked for, in the order
//! of the fields of [`CellPass`].

use crate::collision::Collide;
use crate::mesh::Vector;
use crate::simd::{Arena, Buffer, Lane};
use crate::space::{KernelContext, TopSink, accelerations, each_pack, each_run};
use crate::state::{Batch, Extrema};
use crate::velocity::{Ordinates, VelocitySpace};

#[derive(Clone, Copy, Default)]
pub struct CellPass<'a> {
    /// Whether transport has left the records unsettled.
    pub settle: bool,
    pub collide: Option<Collide>,
    /// The acceleration acts for the time `kick`.
    pub acceleration: &'a [Vector],
    pub kick: f64,
    pub extrema: bool,
    pub sink: Option<TopSink<'a>>,
}

impl CellPass<'_> {
    /// Reads `from`, or else `to`, and writes `to`. Returns the extrema and the cells stabilised.
    pub fn run<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        from: Option<&[f64]>,
        to: &mut Buffer,
    ) -> (Extrema, u64) {
        if let (true, Some(space)) = (const { S::HAS_NODES }, context.space.ordinates()) {
            return (self.run_on_nodes::<V>(&context.with_space(space), from, to), 0);
        }
        each_pack::<S::Cells<V>>(
            (context.layout, context.workers),
            (from, Some(to)),
            #[inline(always)]
            |batch, record, extrema, arena| self.apply(context, batch, record, extrema, arena),
        )
    }

    fn run_on_nodes<V: Lane>(
        &self,
        context: &KernelContext<Ordinates>,
        from: Option<&[f64]>,
        to: &mut Buffer,
    ) -> Extrema {
        let (space, nodes, stride) = (&context.space, context.space.nodes, context.layout.stride);
        each_run::<V>(
            (context.layout, context.workers, nodes.together()),
            (from, to),
            #[inline(always)]
            |batch, records, extrema, mut arena| {
                if self.settle {
                    records.chunks_exact_mut(stride).for_each(|record| nodes.repair(record, arena.nested()));
                }
                if let Some(collide) = self.collide {
                    collide.apply_to_nodes::<V>(
                        context.gas,
                        space,
                        (records, stride),
                        extrema,
                        arena.nested(),
                    );
                }
                for (record, cell) in records.chunks_exact_mut(stride).zip(batch.items()) {
                    let Some(acceleration) = accelerations(self.acceleration, |_| cell) else { break };
                    nodes.accelerate(record, acceleration, self.kick, arena.nested());
                }
                if self.extrema {
                    space.inspect_gas(nodes.gases(records, stride), extrema);
                }
            },
        )
    }

    #[inline(always)]
    fn apply<V: Lane>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        batch: Batch,
        record: &mut [V],
        extrema: &mut Extrema<V>,
        mut arena: Arena<V>,
    ) -> u64 {
        let (space, mut stabilized) = (&{ context.space }, 0);
        if self.settle {
            space.settle(record);
        }
        let (mut own, mut frequency) = (space.frame(record), V::one());
        if self.collide.is_some() || space.closure().is_some() {
            own = space.gas(record);
            frequency = context.gas.collision_frequency(space.density(record), own.theta);
        }
        if let Some(collide) = self.collide {
            extrema.frequency = extrema.frequency.max(frequency);
            let changed = collide.apply(context.gas, space, (record, &own), frequency, arena.nested());
            if changed.largest() > 0.0 {
                stabilized = changed.lanes()[..batch.count].iter().sum::<f64>() as u64;
            }
        }
        if let Some(acceleration) = accelerations(
            self.acceleration,
            #[inline(always)]
            |lane| batch.item(lane),
        ) {
            space.accelerate(record, &acceleration, self.kick, arena);
        }
        if self.extrema {
            space.inspect(record, extrema);
        }
        if let Some(local) = space.closure() {
            let diffusivity = own.theta / frequency;
            if self.extrema {
                extrema.diffusivity = extrema.diffusivity.max(diffusivity);
            }
            if let Some(sink) = &self.sink {
                sink.write(&local, batch, record, diffusivity);
            }
        }
        stabilized
    }
}
