//! A chain is the line of coefficients α, α + e, α + 2e, … along one velocity axis, from degree 0.
//! Change of frame, transport and reflection along that axis act on each chain separately.

use std::collections::HashMap;

use super::basis::{Basis, MAX_CHAIN};
use super::shape::{LUMPED, MultiIndex, degree_step};

/// All chains of one length, so that a kernel is unrolled once for the lot.
#[derive(Clone)]
pub struct ChainGroup {
    pub length: usize,
    /// The indices of each chain's coefficients, chain after chain.
    pub indices: Vec<u32>,
}

/// The chains along one axis, longest first. The very first starts at α = 0.
#[derive(Clone)]
pub struct Chains {
    pub groups: Vec<ChainGroup>,
}

impl Chains {
    pub(super) fn new(
        multi_indices: &[MultiIndex],
        indices: &HashMap<MultiIndex, usize>,
        axis: usize,
    ) -> Self {
        let mut groups: Vec<_> =
            (0..=MAX_CHAIN).map(|length| ChainGroup { length, indices: Vec::new() }).collect();
        for &(mut alpha) in multi_indices.iter().filter(|alpha| alpha[axis] == 0) {
            let mut chain = Vec::new();
            while let Some(&index) = indices.get(&alpha) {
                chain.push(index as u32);
                alpha[axis] += degree_step(axis);
            }
            groups[chain.len()].indices.extend(chain);
        }
        Self { groups: groups.into_iter().rev().filter(|group| !group.indices.is_empty()).collect() }
    }

    #[inline(always)]
    pub fn longest(&self) -> usize {
        self.groups[0].length
    }

    pub fn count(&self) -> usize {
        self.groups.iter().map(|group| group.indices.len() / group.length).sum()
    }
}

/// Evaluates `$body` with the constant `$capacity` ≥ `$length`. For short chains the two are equal,
/// so loops over `$length` unroll and arrays of `$capacity` live in registers.
macro_rules! with_length {
    ($length:ident, $capacity:ident, $body:expr) => {
        $crate::hermite::with_length!($length, $capacity, $body, 1 2 3 4 5 6 7 8 9 10)
    };
    ($length:ident, $capacity:ident, $body:expr, $($short:literal)*) => {
        match $length {
            $($short => {
                const $capacity: usize = $short;
                let $length = $capacity;
                $body
            })*
            _ => {
                const $capacity: usize = $crate::hermite::MAX_CHAIN;
                $body
            }
        }
    };
}
pub(crate) use with_length;

/// Work on one chain, which has at most `CAPACITY` coefficients.
pub trait ChainKernel {
    fn apply<const CAPACITY: usize>(&mut self, chain: &[u32]);
}

/// A way to run a kernel on the chains of a stored set.
pub trait ChainSet {
    const MOST_DIMENSIONS: usize;
    fn coefficients(basis: &Basis) -> usize;
    fn longest<const AXIS: usize>(basis: &Basis) -> usize;
    /// Runs `kernel` on each chain of at least `shortest` coefficients.
    fn each_chain<const AXIS: usize>(basis: &Basis, shortest: usize, kernel: &mut impl ChainKernel);
}

/// Looks the chains up in the basis.
pub struct AnySet;

impl ChainSet for AnySet {
    const MOST_DIMENSIONS: usize = 3;

    #[inline(always)]
    fn coefficients(basis: &Basis) -> usize {
        basis.len()
    }

    #[inline(always)]
    fn longest<const AXIS: usize>(basis: &Basis) -> usize {
        basis.chains[AXIS].longest()
    }

    #[inline(always)]
    fn each_chain<const AXIS: usize>(basis: &Basis, shortest: usize, kernel: &mut impl ChainKernel) {
        for group in &basis.chains[AXIS].groups {
            let (length, mut rest) = (group.length, &group.indices[..]);
            if length < shortest {
                break;
            }
            if AXIS == LUMPED {
                rest.as_chunks::<2>().0.iter().for_each(
                    #[inline(always)]
                    |pair| kernel.apply::<2>(pair),
                );
                continue;
            }
            with_length!(length, CAPACITY, {
                while let Some((chain, later)) = rest.split_at_checked(length) {
                    kernel.apply::<CAPACITY>(chain);
                    rest = later;
                }
            });
        }
    }
}
