//! Discrete velocities, whose sweeps collide a few records at a time.

use super::step::Attempt;
use super::{Step, Work, sweeps};
use crate::error::Result;
use crate::simd::{Buffer, Lane, vectorized};
use crate::space::Preparation;
use crate::velocity::Ordinates;

pub fn attempt<V: Lane>(step: &Step<Ordinates>, state: &mut Buffer, work: &mut Work) -> Result<Attempt> {
    let context = &step.context;
    let collide = step.opening().collide.expect("a step opens with collisions");
    let collide: Preparation<V> = &|records, extrema, arena| {
        vectorized!(
            V,
            collide.apply_to_nodes::<V>(
                context.gas,
                &context.space,
                (records, context.layout.stride),
                extrema,
                arena
            )
        )
    };
    sweeps::attempt::<V, _>(step, state, work, |grid, leg, fields| {
        grid.stream(
            (context, step.exchange),
            (leg.axis, leg.dt),
            (leg.collides.then_some(collide), leg.closes),
            fields,
        )
    })
}
