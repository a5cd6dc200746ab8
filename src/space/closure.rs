//! The regularising closure of Cai, Li and Wang, arXiv:1011.5789.
//! Order M + 1 is f_α = −κ Σ_k ∂_k f_{α−e_k} with κ = θ/ν, which enters
//! only the equations of order M, as a diffusion:
//!
//! ∂t f_β = Σ_j Σ_k (β_j + 1) ∂_j (κ ∂_k f_{β+e_j−e_k})
//!
//! The f_β are those of each cell's comoving frame. A change that touches order M alone is the
//! same in every frame, so the result needs no change of frame. An axisymmetric flow adds [`Basis::add_axis_damping`].

use crate::allocation::TryVec;
use crate::error::Result;
use crate::hermite::{Basis, MultiIndex};
use crate::parallel::Spread;
use crate::simd::{Disjoint, Lane};
use crate::state::Batch;

/// Twice κ at a face: the sum of its cells', unless one has next to none and so takes no part.
#[inline(always)]
pub fn twice_at_face<V: Lane>(left: V, right: V) -> V {
    const LARGEST_RATIO: f64 = 1e3;
    (left + right).min(left.min(right) * LARGEST_RATIO)
}

/// The rate of each top-order coefficient, as a sum over the pairs (j, k).
#[derive(Default)]
pub struct Terms(Vec<[[(f64, usize); 3]; 3]>);

impl Terms {
    /// `index` tells where a driver keeps ∂_j (κ ∂_k f) of a top-order coefficient, given that and [j, k].
    pub fn new(basis: &Basis, index: impl Fn(usize, [usize; 2]) -> usize) -> Result<Self> {
        let top = basis.top_order();
        let term = |mut alpha: MultiIndex, [j, k]: [usize; 2]| {
            alpha[j] += 1;
            let factor = alpha[j] as f64;
            alpha[k] = alpha[k].checked_sub(1)?;
            Some((factor, index(basis.index(alpha)? - top.start, [j, k])))
        };
        // A term that does not exist has the factor 0.
        let terms = |&alpha| [0, 1, 2].map(|j| [0, 1, 2].map(|k| term(alpha, [j, k]).unwrap_or_default()));
        basis.multi_indices[top.clone()].iter().map(terms).try_vec().map(Self)
    }

    /// Calls `write` with the number and the rate of each coefficient.
    #[inline(always)]
    pub fn each_rate<V: Lane, const DIM: usize>(&self, derivatives: &[V], mut write: impl FnMut(usize, V)) {
        for (number, terms) in self.0.iter().enumerate() {
            let mut rate = V::zero();
            for j in 0..DIM {
                for &(factor, index) in &terms[j][..DIM] {
                    rate = derivatives[index].fma(V::splat(factor), rate);
                }
            }
            write(number, rate);
        }
    }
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
    pub fn add<V: Lane>(&self, top: &Disjoint, batch: Batch, index: usize, value: V) {
        if let Some(first) = self.run::<V>(batch) {
            let at = self.spread.at(first, index);
            return top.store(at, top.load::<V>(at) + value);
        }
        for (&slot, value) in self.slots[batch.first..][..batch.count].iter().zip(value.lanes()) {
            let at = self.spread.at(slot as usize, index);
            top.store(at, top.load::<f64>(at) + value);
        }
    }

    #[inline(always)]
    pub fn load<V: Lane>(&self, top: &[f64], batch: Batch, index: usize) -> V {
        match self.run::<V>(batch) {
            Some(first) => V::load(top, self.spread.at(first, index)),
            None => V::from_fn(
                #[inline(always)]
                |lane| top[self.spread.at(self.slots[batch.item(lane)] as usize, index)],
            ),
        }
    }
}
