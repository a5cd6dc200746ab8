//! A chain is the line of coefficients α, α + e, α + 2e, … along one velocity axis, from degree 0.
//! Change of frame, transport and reflection along that axis act on each chain separately.

use std::collections::HashMap;

use super::basis::{MAX_CHAIN, MultiIndex};

/// All chains of one length, so that a kernel is unrolled once for the lot.
#[derive(Clone)]
pub struct ChainGroup {
    pub length: usize,
    /// The places of each chain's coefficients, chain after chain.
    pub places: Vec<u32>,
}

/// The chains along one axis, longest first. The very first starts at α = 0.
#[derive(Clone)]
pub struct Chains {
    pub groups: Vec<ChainGroup>,
}

impl Chains {
    pub(super) fn new(indices: &[MultiIndex], places: &HashMap<MultiIndex, usize>, axis: usize) -> Self {
        let mut groups: Vec<_> =
            (0..=MAX_CHAIN).map(|length| ChainGroup { length, places: Vec::new() }).collect();
        for &(mut index) in indices.iter().filter(|index| index[axis] == 0) {
            let mut chain = Vec::new();
            while let Some(&place) = places.get(&index) {
                chain.push(place as u32);
                index[axis] += 1;
            }
            groups[chain.len()].places.extend(chain);
        }
        Self { groups: groups.into_iter().rev().filter(|group| !group.places.is_empty()).collect() }
    }

    #[inline(always)]
    pub fn longest(&self) -> usize {
        self.groups[0].length
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.groups.iter().flat_map(|group| group.places.chunks_exact(group.length))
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
