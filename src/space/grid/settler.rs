//! Repairs the new records of a sweep of nodes one by one, and inspects them a vector at a time.

use crate::simd::{Arena, Lane, vectorized};
use crate::state::Extrema;
use crate::velocity::Ordinates;

pub struct Settler<'a, V> {
    space: Ordinates<'a>,
    /// Of the last few records, and how many there have been.
    totals: [V; 5],
    count: usize,
}

impl<'a, V: Lane> Settler<'a, V> {
    #[inline(always)]
    pub fn new(space: Ordinates<'a>) -> Self {
        Self { space, totals: [V::zero(); 5], count: 0 }
    }

    #[inline(always)]
    pub fn settle(&mut self, record: &mut [f64], extrema: &mut Extrema<V>, arena: Arena<f64>) {
        self.space.nodes.repair(record, arena);
        let own = self.space.nodes.conserved(record);
        for k in 0..5 {
            // No lane may be left without a gas.
            match self.count {
                0 => self.totals[k] = V::splat(own[k]),
                count => self.totals[k].lanes_mut()[count % V::LANES] = own[k],
            }
        }
        self.count += 1;
        if self.count.is_multiple_of(V::LANES) {
            self.inspect(extrema);
        }
    }

    #[inline(never)]
    pub fn inspect(&self, extrema: &mut Extrema<V>) {
        if self.count > 0 {
            vectorized!(
                V,
                self.space.inspect_gas((self.totals[0], self.space.nodes.frame_of(self.totals)), extrema)
            );
        }
    }
}
