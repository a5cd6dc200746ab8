//! The stored sets of a monatomic gas at low order, as constants. There the chains are so short that
//! looking them up takes longer than the arithmetic. The kernels are the same; with constant indices
//! they compile to straight code that keeps a cell in registers.

use super::Basis;
use super::chains::{ChainKernel, ChainSet};
use super::shape::{MIN_ORDER, Shape, degree_step};

const LONGEST: usize = 7;
const MOST_CHAINS: usize = 28;
const MOST_COEFFICIENTS: usize = 84;

struct Tables {
    coefficients: usize,
    /// Per axis, the length and indices of each chain. Unused entries have length 0.
    chains: [[(usize, [u32; LONGEST]); MOST_CHAINS]; 4],
}

impl Tables {
    const fn of(shape: Shape) -> Self {
        let mut tables = Self { coefficients: 0, chains: [[(0, [0; LONGEST]); MOST_CHAINS]; 4] };
        let (mut starts, mut counts) = ([[[0; 4]; MOST_COEFFICIENTS]; 4], [0; 4]);
        let mut next = Some([0; 4]);
        while let Some(alpha) = next {
            let mut axis = 0;
            while axis < 4 {
                let (mut start, mut chain) = (alpha, 0);
                start[axis] = 0;
                while chain < counts[axis] && !same(starts[axis][chain], start) {
                    chain += 1;
                }
                if chain == counts[axis] {
                    starts[axis][chain] = start;
                    counts[axis] += 1;
                }
                // An axis that is not stored has only chains of one, which no kernel needs.
                if chain < MOST_CHAINS {
                    let (length, indices) = &mut tables.chains[axis][chain];
                    indices[alpha[axis] / degree_step(axis)] = tables.coefficients as u32;
                    *length += 1;
                } else {
                    assert!(alpha[axis] == 0 && axis >= shape.dim);
                }
                axis += 1;
            }
            tables.coefficients += 1;
            next = shape.after(alpha);
        }
        tables
    }
}

const fn same(a: [usize; 4], b: [usize; 4]) -> bool {
    a[0] == b[0] && a[1] == b[1] && a[2] == b[2] && a[3] == b[3]
}

pub struct Unrolled<const DIM: usize, const AXES: usize, const ORDER: usize>;

impl<const DIM: usize, const AXES: usize, const ORDER: usize> Unrolled<DIM, AXES, ORDER> {
    const TABLES: Tables = Tables::of(Shape {
        dim: DIM,
        order: ORDER,
        degrees_of_freedom: 3.0,
        axes: AXES,
        full: false,
        revolves: false,
    });
}

impl<const DIM: usize, const AXES: usize, const ORDER: usize> ChainSet for Unrolled<DIM, AXES, ORDER> {
    const MOST_DIMENSIONS: usize = DIM;

    #[inline(always)]
    fn coefficients(_: &Basis) -> usize {
        const { Self::TABLES.coefficients }
    }

    #[inline(always)]
    fn longest<const AXIS: usize>(_: &Basis) -> usize {
        const { Self::TABLES.chains[AXIS][0].0 }
    }

    #[inline(always)]
    fn each_chain<const AXIS: usize>(_: &Basis, shortest: usize, kernel: &mut impl ChainKernel) {
        macro_rules! chains {
            ($($chain:literal)*) => {$(
                if const { Self::TABLES.chains[AXIS][$chain].0 > 0 } {
                    let (length, indices) = const { Self::TABLES.chains[AXIS][$chain] };
                    if length >= shortest {
                        kernel.apply::<LONGEST>(&indices[..length]);
                    }
                }
            )*};
        }
        chains!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27);
    }
}

/// Where the kernels for a shape are in a table made by `kernels!`.
pub(super) fn kernel_index(shape: &Shape) -> usize {
    let has_table = !shape.full && shape.order < LONGEST && (shape.lumped_axes() > 0.0) == (shape.axes < 3);
    let pair = [[1, 1], [1, 2], [1, 3], [2, 2], [2, 3], [3, 3]]
        .iter()
        .position(|&pair| pair == [shape.moving_axes(), shape.axes]);
    pair.filter(|_| has_table).map_or(0, |pair| 1 + 4 * pair + shape.order - MIN_ORDER)
}

/// A table of a kernel's instances: for any [`Basis`], then for each unrolled set.
macro_rules! kernels {
    ($kernel:ident, $lane:ty) => {
        $crate::hermite::unrolled::kernels!($kernel, $lane; 1 1, 1 2, 1 3, 2 2, 2 3, 3 3)
    };
    ($kernel:ident, $lane:ty; $($dim:literal $axes:literal),*) => {{
        use $crate::hermite::unrolled::Unrolled;
        [
            $kernel::<$lane, $crate::hermite::chains::AnySet>,
            $(
                $kernel::<$lane, Unrolled<$dim, $axes, 3>>,
                $kernel::<$lane, Unrolled<$dim, $axes, 4>>,
                $kernel::<$lane, Unrolled<$dim, $axes, 5>>,
                $kernel::<$lane, Unrolled<$dim, $axes, 6>>,
            )*
        ]
    }};
}
pub(super) use kernels;
