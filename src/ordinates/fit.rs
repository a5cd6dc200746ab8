//! The Maxwellian and Shakhov's target at the nodes, with exactly their mass, momentum and energy on any set.
//!
//! With z = (ξ − u)/√θ along the mesh's n axes, x = |z|², and a = q·z/((D + 2) ρ θ^{3/2}), the mass at a node is
//!
//! w exp(−x/2) max(0, 1 + a (x − n − 2)) (λ₀ + λ·z + λ₁ x).
//!
//! The cut at 0 keeps fast molecules from carrying a negative mass into a vacuum. The last factor mends the sums. If it is far
//! from constant, it first moves into the exponent, which is Newton's method for the discrete Maxwellian of Mieussens (2000).

use super::gaussian::{Peculiar, polynomials};
use super::images::{Orthants, each_image};
use super::shakhov::{FIELDS, Fields, is_plain, write_and_sum};
use super::{Equilibrium, NodeSet};
use crate::simd::{Lane, MAX_LANES};

/// Up to this size of λ/λ₀, the last factor stays positive wherever the Maxwellian is above round-off.
const LINEAR: f64 = 0.02;
const LONGEST_STEP: f64 = 0.4;
const MOST_STEPS: usize = 16;
/// A velocity and a heat flux along z below this are round-off. The target is then even in ξ_z, which halves the work, and the last
/// factor alone carries that momentum.
const NO_SWIRL: f64 = 1e-12;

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
    let (mut open, mut per_speeds, mut is_even) = ([None; MAX_LANES], [0.0; MAX_LANES], [false; MAX_LANES]);
    // The sums of 1, x and z that the mass must have.
    let mut wanted = [V::one(), V::splat(DIM as f64), V::zero(), V::zero(), V::zero()];
    for (lane, gas) in gases.iter().enumerate() {
        if let Some(gas) = gas {
            let per_speed = gas.frame.theta.sqrt().recip();
            let [drift, heat] = [gas.frame.velocity[2] * per_speed, gas.heat[2] * per_speed.powi(3)];
            (open[lane], per_speeds[lane]) = (Some(gas), per_speed);
            if DIM == 3 && drift.abs() + heat.abs() < NO_SWIRL {
                (is_even[lane], wanted[4].lanes_mut()[lane]) = (true, drift);
            }
        }
    }
    let nodes_of = |lane: usize, gas: &Equilibrium| {
        let [u, v, w] = gas.frame.velocity;
        Peculiar::<V, DIM>::new(set, [u, v, if is_even[lane] { 0.0 } else { w }], per_speeds[lane])
    };
    let (mut exponents, mut others) = ([[0.0, -0.5, 0.0, 0.0, 0.0]; MAX_LANES], [[0.0; 3]; MAX_LANES]);
    let mut gram = [[V::zero(); 5]; 5];
    for _ in 0..MOST_STEPS {
        for lane in 0..gases.len() {
            let Some(gas) = open[lane] else { continue };
            let (nodes, fields) = (nodes_of(lane, gas), fields_of(set, scratch, lane));
            let (products, sums) = match DIM == 3 && is_even[lane] {
                true => write_and_sum::<V, DIM, 2>((set, nodes), (gas, exponents[lane]), fields),
                false => write_and_sum::<V, DIM, DIM>((set, nodes), (gas, exponents[lane]), fields),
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
        let solution = solve(gram, wanted, DIM + 2);
        let sizes =
            (solution[1].abs() + solution[2].abs() + solution[3].abs() + solution[4].abs()) * gram[0][0];
        for lane in 0..gases.len() {
            let Some(gas) = open[lane].take() else { continue };
            let (mut factors, size) = ([0.0; 5], sizes.lanes()[lane]);
            for k in 0..DIM + 2 {
                factors[k] = solution[k].lanes()[lane];
            }
            if size <= LINEAR {
                let (nodes, fields) = (nodes_of(lane, gas), fields_of(set, scratch, lane));
                let mut mass = Orthants::<_, V, DIM>::new(&mut *fields[0], set.orthant);
                for k in 0..mass.len() {
                    let (values, mending) = (mass.get(k), polynomials(&factors, nodes.sides(k)));
                    each_image!(DIM, image => { mass.set(k, image, values[image] * mending[image].max(V::zero())) });
                }
                if is_plain::<DIM>(set) || others[lane][0] > 0.0 {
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
