//! The regularising closure. Order M + 1 is f_α = −κ Σ_k ∂_k f_{α−e_k} with κ = θ/ν, which enters
//! only the equations of order M, as a diffusion:
//!
//! ∂t f_β = Σ_j Σ_k (β_j + 1) ∂_j (κ ∂_k f_{β+e_j−e_k})
//!
//! The f_β are those of each cell's standard frame. A change that touches order M alone is the
//! same in every frame, so the result needs no change of frame.

use crate::hermite::Basis;
use crate::simd::Lane;
use crate::state::{Batch, Spread};

/// ∂_j (κ ∂_k f) of one coefficient adds `factor` times itself to the rate of `target`.
#[derive(Clone, Copy, Default)]
pub struct Term {
    pub factor: f64,
    pub target: usize,
}

/// The terms `[j][k]` that each top-order coefficient feeds. Those that do not exist have factor 0.
pub fn closure_terms(basis: &Basis) -> Vec<[[Term; 3]; 3]> {
    let top = basis.top_order();
    let term = |place: usize, j: usize, k: usize| {
        let mut index = basis.indices[place];
        index[k] += 1;
        let factor = index[j] as f64;
        index[j] = index[j].checked_sub(1)?;
        Some(Term { factor, target: basis.place(index)? - top.start })
    };
    top.clone()
        .map(|place| [0, 1, 2].map(|j| [0, 1, 2].map(|k| term(place, j, k).unwrap_or_default())))
        .collect()
}

/// Where the top-order coefficients lie in a buffer of their own. κ is at the bare slot number.
#[derive(Default)]
pub struct TopLayout {
    /// The slot of each cell.
    pub slots: Vec<u32>,
    pub slot_count: usize,
    pub spread: Spread,
    pub values: usize,
}

impl TopLayout {
    /// The first slot of a batch of cells, if their values form whole vectors.
    #[inline(always)]
    pub fn run<V: Lane>(&self, batch: Batch) -> Option<usize> {
        let (first, last) = (self.slots[batch.first] as usize, self.slots[batch.item(V::LANES - 1)] as usize);
        (self.spread.item_step == 1 && batch.count == V::LANES && last == first + V::LANES - 1)
            .then_some(first)
    }

    #[inline(always)]
    pub fn load<V: Lane>(&self, top: &[f64], batch: Batch, place: usize) -> V {
        match self.run::<V>(batch) {
            Some(first) => V::load(top, self.spread.at(first, place)),
            None => V::from_fn(
                #[inline(always)]
                |lane| top[self.spread.at(self.slots[batch.item(lane)] as usize, place)],
            ),
        }
    }
}
