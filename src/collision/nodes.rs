//! Collisions of a few records of nodes at a time. The way from a record to its target is a long chain of dependent operations.
//! In loops of their own, those of several records overlap.

use super::Collide;
use crate::gas::Gas;
use crate::hermite::Frame;
use crate::ordinates::{Base, Equilibrium, Nodes, Shares};
use crate::simd::{Arena, Lane, MAX_LANES};
use crate::state::Extrema;
use crate::velocity::Ordinates;

/// So many values a record.
type Records<'a> = (&'a mut [f64], usize);

impl Gas {
    /// What collisions keep of up to [`Nodes::together`] records, and what they add. `shares` gets each with its comoving frame and
    /// collision frequency.
    #[inline(always)]
    fn targets<V: Lane>(
        &self,
        nodes: Nodes,
        (records, stride): (&[f64], usize),
        mut shares: impl FnMut(&[f64], &Frame, f64) -> Shares,
    ) -> ([f64; MAX_LANES], [Option<Equilibrium>; MAX_LANES]) {
        let (densities, frames) = nodes.gases::<V>(records, stride);
        let frequencies = self.collision_frequency(densities, frames.theta);
        let (mut keeps, mut targets) = ([0.0; MAX_LANES], [None; MAX_LANES]);
        for (lane, record) in records.chunks_exact(stride).enumerate() {
            let frame = frames.lane(lane);
            let own = shares(record, &frame, frequencies.lanes()[lane]);
            (keeps[lane], targets[lane]) =
                (own.keep, nodes.target(record, (densities.lanes()[lane], frame), own));
        }
        (keeps, targets)
    }

    /// Adds ν (f_S − f) of each of the `records` to its rate. A gas that the set cannot hold does not collide.
    #[inline(always)]
    pub fn add_rates_of_nodes<V: Lane>(
        &self,
        nodes: Nodes,
        records: &[f64],
        (rates, stride): Records,
        arena: Arena<f64>,
    ) {
        let (keeps, targets) = self.targets::<V>(
            nodes,
            (records, stride),
            #[inline(always)]
            |_, _, frequency| Shares::of_rate(frequency, self.prandtl),
        );
        let mut bases = [Base::Kept(1.0); MAX_LANES];
        for (lane, record) in records.chunks_exact(stride).enumerate() {
            bases[lane] = Base::Joined(keeps[lane], record);
        }
        nodes.blend_each((rates, stride), &bases, &targets[..records.len() / stride], arena);
    }
}

impl Collide {
    /// [`Self::apply`] for up to [`Nodes::together`] records. The `extrema` get their collision frequency.
    #[inline(always)]
    pub fn apply_to_nodes<V: Lane>(
        &self,
        gas: &Gas,
        space @ &Ordinates { nodes, .. }: &Ordinates,
        (records, stride): Records,
        extrema: &mut Extrema<V>,
        mut arena: Arena<f64>,
    ) {
        let mut largest = f64::MIN;
        let (keeps, targets) = gas.targets::<V>(
            nodes,
            (records, stride),
            #[inline(always)]
            |record, own, frequency| {
                largest = Lane::max(largest, frequency);
                // The departure of nodes takes no scratch.
                let decay = self.decay(gas, space, (record, [own, own]), frequency, Arena::new(&mut []));
                Shares::of_decay(decay.rest, decay.heat_flux)
            },
        );
        let targets = &targets[..records.len() / stride];
        let held = nodes.blend_each((records, stride), &keeps.map(Base::Kept), targets, arena.nested());
        for (lane, record) in records.chunks_exact_mut(stride).enumerate() {
            if held[lane] && Shares::overshoots(keeps[lane]) {
                nodes.repair(record, arena.nested());
            }
        }
        extrema.frequency = extrema.frequency.max(V::splat(largest));
    }
}
