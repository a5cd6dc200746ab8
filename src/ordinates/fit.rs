//! The Maxwellian and Shakhov's target at the nodes, with exactly their mass, momentum and energy on any set.
//!
//! With z = (ξ − u)/√θ along the mesh's n axes, x = |z|², and a = q·z/((D + 2) ρ θ^{3/2}), the mass at a node is
//!
//! w exp(−x/2) max(0, 1 + a (x − n − 2)) (λ₀ + λ·z + λ₁ x).
//!
//! The cut at 0 keeps fast molecules from carrying a negative mass into a vacuum. The last factor mends the sums. If it is far
//! from constant, it first moves into the exponent, which is Newton's method for the discrete Maxwellian of Mieussens (2000).

use super::gaussian::{Peculiar, polynomials, write_gaussian};
use super::images::{Orthants, each_image, sum_over_axes};
use super::{Equilibrium, NodeSet};
use crate::simd::{Lane, MAX_LANES};

/// Up to this size of λ/λ₀, the last factor stays positive wherever the Maxwellian is above round-off.
const LINEAR: f64 = 0.02;
const LONGEST_STEP: f64 = 0.4;
const MOST_STEPS: usize = 16;

/// The mass at each node; what ∫ η² f is proportional to; the Gaussian; and x times that.
pub const FIELDS: usize = 4;
pub type Fields<'a> = [&'a mut [f64]; FIELDS];

/// Solves the first `size` rows of a positive definite system, given by its upper triangle. It runs in every collision, and a
/// general routine takes longer to start than this to finish.
#[inline(always)]
pub fn solve<V: Lane>(mut matrix: [[V; 5]; 5], mut values: [V; 5], size: usize) -> [V; 5] {
    for k in 0..size {
        matrix[k][k] = matrix[k][k].recip();
        for i in k + 1..size {
            let factor = matrix[k][i] * matrix[k][k];
            values[i] = values[i] - factor * values[k];
            for j in i..size {
                matrix[i][j] = matrix[i][j] - factor * matrix[k][j];
            }
        }
    }
    for k in (0..size).rev() {
        for j in k + 1..size {
            values[k] = values[k] - matrix[k][j] * values[j];
        }
        values[k] = values[k] * matrix[k][k];
    }
    values
}

/// Fills the other `fields` from the Gaussian. Returns the mass's sums of the products of 1, x and z with each other, and
/// the plain sums of the other three fields. Those are left out unless the nodes have `FURTHER` parts.
#[inline(always)]
fn skew_and_sum<V: Lane, const DIM: usize, const FURTHER: bool>(
    (set, nodes): (&NodeSet, Peculiar<V, DIM>),
    gas: &Equilibrium,
    [mass, spread, gaussian, weighted]: Fields,
) -> ([[V; 5]; 5], [V; 3]) {
    let share = nodes.per_speed.powi(3) / (set.shape.degrees_of_freedom + 2.0);
    let skew = [gas.heat[0] * share, gas.heat[1] * share, gas.heat[2] * share];
    let [mut mass, mut spread, gaussian, mut weighted] = [mass, spread, gaussian, weighted].map(
        #[inline(always)]
        |field| Orthants::<_, V, DIM>::new(field, set.orthant),
    );
    let (mut sums, mut others) = ([[V::zero(); 5]; 5], [V::zero(); 3]);
    for k in 0..mass.len() {
        let (sides, plains) = (nodes.sides(k), gaussian.get(k));
        let (mut squares, mut tilts) = (sides, sides);
        for d in 0..DIM {
            for (side, z) in sides[d].into_iter().enumerate() {
                (squares[d][side], tilts[d][side]) = (z * z, z * skew[d]);
            }
        }
        let (squares, tilts) = (sum_over_axes(squares), sum_over_axes(tilts));
        each_image!(DIM, image => {
            let (x, plain) = (squares[image], plains[image]);
            let tilt = tilts[image] * plain;
            let own = tilt.fma(x + -(DIM as f64 + 2.0), plain).max(V::zero());
            mass.set(k, image, own);
            (sums[0][0], sums[1][1]) = (sums[0][0] + own, (own * x).fma(x, sums[1][1]));
            if FURTHER {
                let across = tilt.fma(x + -(DIM as f64), plain).max(V::zero());
                spread.set(k, image, across);
                others[0] = others[0] + across;
            }
            for j in 0..DIM {
                let carried = own * sides[j][image >> j & 1];
                (sums[0][2 + j], sums[1][2 + j]) = (sums[0][2 + j] + carried, carried.fma(x, sums[1][2 + j]));
                for i in 0..=j {
                    sums[2 + i][2 + j] = carried.fma(sides[i][image >> i & 1], sums[2 + i][2 + j]);
                }
            }
            if DIM < 3 && set.parts.moving > 0 {
                weighted.set(k, image, plain * x);
                (others[1], others[2]) = (others[1] + plain, plain.fma(x, others[2]));
            }
        });
    }
    for j in 0..DIM {
        sums[0][1] = sums[0][1] + sums[2 + j][2 + j];
    }
    (sums, others)
}

#[inline(always)]
fn fields_of<'a>(set: &NodeSet, scratch: &'a mut [f64], lane: usize) -> Fields<'a> {
    let (first, second) =
        scratch[lane * FIELDS * set.places..][..FIELDS * set.places].split_at_mut(2 * set.places);
    let ((mass, spread), (gaussian, weighted)) =
        (first.split_at_mut(set.places), second.split_at_mut(set.places));
    [mass, spread, gaussian, weighted]
}

/// Fits up to a vector's worth of `gases`, with [`FIELDS`] of `scratch` for each. Those that the set can hold go to `take`: their
/// number, their fields, the mass with a sum of 1, and the sums of the other three.
///
/// Sums run along the nodes. The systems that they make are solved together, with a gas in each lane.
#[inline(always)]
pub fn fit<V: Lane, const DIM: usize>(
    set: &NodeSet,
    gases: &[Option<Equilibrium>],
    scratch: &mut [f64],
    mut take: impl FnMut(usize, &Equilibrium, Fields, [f64; 3]),
) {
    assert!(gases.len() <= V::LANES);
    let (mut open, mut per_speeds) = ([None; MAX_LANES], [0.0; MAX_LANES]);
    for (lane, gas) in gases.iter().enumerate() {
        if let Some(gas) = gas {
            (open[lane], per_speeds[lane]) = (Some(gas), gas.frame.theta.sqrt().recip());
        }
    }
    let (mut exponents, mut others) = ([[0.0, -0.5, 0.0, 0.0, 0.0]; MAX_LANES], [[0.0; 3]; MAX_LANES]);
    let (mut gram, is_plain) = ([[V::zero(); 5]; 5], DIM == 3 && set.parts.count == 1);
    for _ in 0..MOST_STEPS {
        for lane in 0..gases.len() {
            let Some(gas) = open[lane] else { continue };
            let (nodes, fields) = (
                Peculiar::<V, DIM>::new(set, gas.frame.velocity, per_speeds[lane]),
                fields_of(set, scratch, lane),
            );
            write_gaussian((set, nodes), exponents[lane], fields[2]);
            let (products, sums) = match is_plain {
                true => skew_and_sum::<V, DIM, false>((set, nodes), gas, fields),
                false => skew_and_sum::<V, DIM, true>((set, nodes), gas, fields),
            };
            for j in 0..DIM + 2 {
                for i in 0..=j {
                    gram[i][j].lanes_mut()[lane] = products[i][j].total();
                }
            }
            others[lane][0] = sums[0].total();
            if set.parts.moving > 0 {
                (others[lane][1], others[lane][2]) = (sums[1].total(), sums[2].total());
            }
        }
        let solution =
            solve(gram, [V::one(), V::splat(DIM as f64), V::zero(), V::zero(), V::zero()], DIM + 2);
        let sizes =
            (solution[1].abs() + solution[2].abs() + solution[3].abs() + solution[4].abs()) * gram[0][0];
        for lane in 0..gases.len() {
            let Some(gas) = open[lane].take() else { continue };
            let (mut factors, size) = ([0.0; 5], sizes.lanes()[lane]);
            for k in 0..DIM + 2 {
                factors[k] = solution[k].lanes()[lane];
            }
            if size <= LINEAR {
                let (nodes, fields) = (
                    Peculiar::<V, DIM>::new(set, gas.frame.velocity, per_speeds[lane]),
                    fields_of(set, scratch, lane),
                );
                let mut mass = Orthants::<_, V, DIM>::new(&mut *fields[0], set.orthant);
                for k in 0..mass.len() {
                    let (values, mending) = (mass.get(k), polynomials(&factors, nodes.sides(k)));
                    each_image!(DIM, image => { mass.set(k, image, values[image] * mending[image].max(V::zero())) });
                }
                if is_plain || others[lane][0] > 0.0 {
                    take(lane, gas, fields, others[lane]);
                }
            } else if size.is_finite() {
                // The step grows from 0 at the threshold, so that the result is continuous in the gas.
                let step = (size / LINEAR - 1.0).min(1.0).min(LONGEST_STEP / size) * gram[0][0].lanes()[lane];
                for k in 1..5 {
                    exponents[lane][k] += step * factors[k];
                }
                open[lane] = Some(gas);
            }
        }
        if open.iter().all(Option::is_none) {
            return;
        }
    }
}
