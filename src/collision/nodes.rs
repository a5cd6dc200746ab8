//! Collisions of a few records of nodes at a time. The way from a record to its target is a long chain of dependent operations.
//! In loops of their own, those of several records overlap.

use super::Collide;
use crate::gas::Gas;
use crate::hermite::Frame;
use crate::ordinates::{Nodes, Shares};
use crate::simd::{Arena, Lane, MAX_LANES};
use crate::state::Extrema;
use crate::velocity::Ordinates;

/// So many values a record.
type Records<'a> = (&'a mut [f64], usize);

impl Gas {
    /// Collides up to [`Nodes::together`] records. `shares` gets each with its comoving frame and collision frequency.
    /// Returns those shares, or none for a gas that the set cannot hold, which stays as it is.
    #[inline(always)]
    fn collide_nodes<V: Lane>(
        &self,
        nodes: Nodes,
        (records, stride): Records,
        mut shares: impl FnMut(&[f64], &Frame, f64) -> Shares,
        arena: Arena<f64>,
    ) -> [Option<Shares>; MAX_LANES] {
        let ((densities, frames), count) = (nodes.gases::<V>(records, stride), records.len() / stride);
        let frequencies = self.collision_frequency(densities, frames.theta);
        let (mut all, mut keeps, mut targets) = ([None; MAX_LANES], [0.0; MAX_LANES], [None; MAX_LANES]);
        for (lane, record) in records.chunks_exact(stride).enumerate() {
            let frame = frames.lane(lane);
            let own = shares(record, &frame, frequencies.lanes()[lane]);
            (all[lane], keeps[lane]) = (Some(own), own.keep);
            targets[lane] = nodes.target(record, (densities.lanes()[lane], frame), own);
        }
        let held = nodes.blend_each((records, stride), &keeps, &targets[..count], arena);
        for lane in 0..count {
            all[lane] = all[lane].filter(|_| held[lane]);
        }
        all
    }

    /// Replaces each of the `records` by ν (f_S − f).
    #[inline(always)]
    pub fn rates_of_nodes<V: Lane>(&self, nodes: Nodes, (records, stride): Records, arena: Arena<f64>) {
        let shares = self.collide_nodes::<V>(
            nodes,
            (records, stride),
            #[inline(always)]
            |_, _, frequency| Shares::of_rate(frequency, self.prandtl),
            arena,
        );
        for (record, shares) in records.chunks_exact_mut(stride).zip(shares) {
            if shares.is_none() {
                record.fill(0.0);
            }
        }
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
        let shares = gas.collide_nodes::<V>(
            nodes,
            (records, stride),
            #[inline(always)]
            |record, own, frequency| {
                largest = Lane::max(largest, frequency);
                // The departure of nodes takes no scratch.
                let decay = self.decay(gas, space, (record, [own, own]), frequency, Arena::new(&mut []));
                Shares::of_decay(decay.rest, decay.heat_flux)
            },
            arena.nested(),
        );
        for (record, shares) in records.chunks_exact_mut(stride).zip(shares) {
            if shares.is_some_and(Shares::overshoots) {
                nodes.repair(record, arena.nested());
            }
        }
        extrema.frequency = extrema.frequency.max(V::splat(largest));
    }
}
