//! Shakhov's target at the nodes before [`super::fit`] mends it, and the sums which that takes. The symbols are the same.
//!
//! The gas may differ between the two sides of the first `SIDED` axes. Along any other it is even.

use super::gaussian::{Peculiar, write_gaussian};
use super::images::{Images, Orthants, each_image, sum_over_axes};
use super::{Equilibrium, NodeSet};
use crate::simd::Lane;

/// The mass at each node; what ∫ η² f is proportional to; the Gaussian; and x times that.
pub const FIELDS: usize = 4;
pub type Fields<'a> = [&'a mut [f64]; FIELDS];

/// The mass's sums of the products of 1, x and z with each other, as an upper triangle.
type Products<V> = [[V; 5]; 5];

/// Whether the nodes hold the mass alone.
#[inline(always)]
pub fn is_plain<const DIM: usize>(set: &NodeSet) -> bool {
    DIM == 3 && set.parts.count == 1
}

/// Writes the `fields`, with this `exponent` in the Gaussian. Returns the products, and the plain sums of the other three fields.
#[inline(always)]
pub fn write_and_sum<V: Lane, const DIM: usize, const SIDED: usize>(
    (set, nodes): (&NodeSet, Peculiar<V, DIM>),
    (gas, exponent): (&Equilibrium, [f64; 5]),
    [mass, spread, gaussian, weighted]: Fields,
) -> (Products<V>, [V; 3]) {
    write_gaussian::<V, DIM, SIDED>((set, nodes), exponent, gaussian);
    let (fields, is_plain) = ([&mut *mass, &mut *spread, gaussian, weighted], is_plain::<DIM>(set));
    let mut others = match is_plain {
        true => skew::<V, DIM, SIDED, false>((set, nodes), gas, fields),
        false => skew::<V, DIM, SIDED, true>((set, nodes), gas, fields),
    };
    // In one loop with the skewing, the sums would not fit in the registers.
    let (masses, mut sums) = (Orthants::<_, V, SIDED>::new(&*mass, set.orthant), [[V::zero(); 5]; 5]);
    for k in 0..masses.len() {
        add_products::<V, DIM, SIDED>(&mut sums, nodes.sides(k), masses.get(k));
    }
    for j in 0..DIM {
        sums[0][1] = sums[0][1] + sums[2 + j][2 + j];
    }
    if SIDED < DIM {
        for field in [mass, spread].into_iter().take(if is_plain { 1 } else { 2 }) {
            field.copy_within(..set.places / 2, set.places / 2);
        }
        for sum in sums.as_flattened_mut().iter_mut().chain(&mut others) {
            *sum = *sum + *sum;
        }
    }
    (sums, others)
}

/// Fills the other `fields` from the Gaussian. Returns the sums of all but the mass, which are left out unless the nodes have
/// `FURTHER` parts.
#[inline(always)]
fn skew<V: Lane, const DIM: usize, const SIDED: usize, const FURTHER: bool>(
    (set, nodes): (&NodeSet, Peculiar<V, DIM>),
    gas: &Equilibrium,
    fields: Fields,
) -> [V; 3] {
    let share = nodes.per_speed.powi(3) / (set.shape.degrees_of_freedom + 2.0);
    let skew = [gas.heat[0] * share, gas.heat[1] * share, gas.heat[2] * share];
    let [mut mass, mut spread, gaussian, mut weighted] = fields.map(
        #[inline(always)]
        |field| Orthants::<_, V, SIDED>::new(field, set.orthant),
    );
    let mut others = [V::zero(); 3];
    for k in 0..mass.len() {
        let (sides, plains) = (nodes.sides(k), gaussian.get(k));
        let (mut squares, mut tilts) = (sides, [[V::zero(); 2]; SIDED]);
        for d in 0..DIM {
            for (side, z) in sides[d].into_iter().enumerate() {
                squares[d][side] = z * z;
                if d < SIDED {
                    tilts[d][side] = z * skew[d];
                }
            }
        }
        let (squares, tilts) = (sum_over_axes(squares), sum_over_axes(tilts));
        each_image!(SIDED, image => {
            let (x, plain) = (squares[image], plains[image]);
            let tilt = tilts[image] * plain;
            mass.set(k, image, tilt.fma(x + -(DIM as f64 + 2.0), plain).max(V::zero()));
            if FURTHER {
                let across = tilt.fma(x + -(DIM as f64), plain).max(V::zero());
                spread.set(k, image, across);
                others[0] = others[0] + across;
            }
            if DIM < 3 && set.parts.moving > 0 {
                weighted.set(k, image, plain * x);
                (others[1], others[2]) = (others[1] + plain, plain.fma(x, others[2]));
            }
        });
    }
    others
}

/// Adds the `masses` of a vector's images to the `sums`, apart from that of 1·x.
///
/// No term has more than two of the axes. So the images are first summed along the third.
#[inline(always)]
fn add_products<V: Lane, const DIM: usize, const SIDED: usize>(
    sums: &mut Products<V>,
    sides: [[V; 2]; DIM],
    masses: Images<V>,
) {
    // The mass on either side of each axis.
    let mut along = [[masses[0], masses[1]]; DIM];
    for j in 1..DIM {
        for i in 0..j {
            for side in 0..2 {
                let (mut pair, third) = ([V::zero(); 2], 3 - i - j);
                for other in 0..2 {
                    let image = side << i | other << j;
                    pair[other] = if third < SIDED {
                        masses[image] + masses[image | 1 << third]
                    } else {
                        masses[image]
                    };
                    if i == 0 {
                        along[j][other] = if side == 0 { pair[other] } else { along[j][other] + pair[other] };
                    }
                }
                if j == 1 {
                    along[0][side] = pair[0] + pair[1];
                }
                let (z, [plus, minus]) = (sides[i][side], sides[j]);
                let (carried, mut second) = ([pair[0] * plus, pair[1] * minus], pair[0] * plus * plus);
                if j < SIDED {
                    let first = (carried[0] + carried[1]) * z;
                    (sums[2 + i][2 + j], sums[1][2 + j]) =
                        (sums[2 + i][2 + j] + first, first.fma(z, sums[1][2 + j]));
                    second = carried[1].fma(minus, second);
                }
                (sums[1][2 + i], sums[1][1]) =
                    (second.fma(z, sums[1][2 + i]), second.fma(z * z * 2.0, sums[1][1]));
            }
        }
    }
    sums[0][0] = sums[0][0] + (along[0][0] + along[0][1]);
    for d in 0..DIM {
        for side in 0..1 + usize::from(d < SIDED) {
            let (z, first) = (sides[d][side], along[d][side] * sides[d][side]);
            let third = first * (z * z);
            (sums[2 + d][2 + d], sums[1][1]) = (first.fma(z, sums[2 + d][2 + d]), third.fma(z, sums[1][1]));
            if d < SIDED {
                (sums[0][2 + d], sums[1][2 + d]) = (sums[0][2 + d] + first, sums[1][2 + d] + third);
            }
        }
    }
}
