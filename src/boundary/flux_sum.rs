//! The running sums of what crosses the boundary.

use crate::simd::{Disjoint, Lane, NO_RECORD, Offsets};
use crate::state::Layout;
use crate::velocity::{Distribution, Expansion};

/// The part of a buffer that sums what leaves through each boundary face.
#[derive(Clone, Copy)]
pub struct BoundaryFluxSum<'a> {
    pub buffer: &'a Disjoint<'a>,
    pub start: usize,
}

impl BoundaryFluxSum<'_> {
    /// Adds `scale` × the mass, momentum and energy that `flux` carries to each lane's face.
    #[inline(always)]
    pub fn add<V: Lane>(&self, space: &impl Distribution, faces: &Offsets, flux: &Expansion<V>, scale: V) {
        let totals = space.conserved(flux.f, &flux.frame);
        for quantity in 0..Layout::FLUXES {
            let amount = totals[quantity] * scale;
            for lane in 0..V::LANES {
                if faces[lane] != NO_RECORD {
                    let at = self.start + faces[lane] * Layout::FLUXES + quantity;
                    self.buffer.store(at, self.buffer.load::<f64>(at) + amount.lanes()[lane]);
                }
            }
        }
    }
}
