//! A gas's view of the nodes, and the Gaussian at them. With z = (ξ − u)/√θ along the mesh's n axes, x = |z|².

use super::NodeSet;
use super::images::{Images, Orthants, each_image, sum_over_axes};
use crate::mesh::{Vector, dot};
use crate::simd::{Lane, Loose, exp_of_each, vectors};

/// Keeps products of the tail clear of subnormal numbers, which are slow, and those of a failing fit finite.
#[inline(always)]
fn bounded<V: Lane>(exponent: V) -> V {
    const LARGEST: f64 = 200.0;
    V::splat(LARGEST).min(V::splat(-LARGEST).max(exponent))
}

/// The nodes' velocities, as one gas sees them: less its velocity, and times `per_speed`.
#[derive(Clone, Copy)]
pub struct Peculiar<'a, V, const DIM: usize> {
    axes: [&'a [Loose<V>]; DIM],
    /// −u/√θ
    offsets: [f64; DIM],
    pub per_speed: f64,
}

impl<'a, V: Lane, const DIM: usize> Peculiar<'a, V, DIM> {
    #[inline(always)]
    pub fn new(set: &'a NodeSet, velocity: Vector, per_speed: f64) -> Self {
        let mut offsets = [0.0; DIM];
        for d in 0..DIM {
            offsets[d] = -velocity[d] * per_speed;
        }
        Self { axes: set.axes(), offsets, per_speed }
    }

    /// z and x of one vector of nodes.
    #[inline(always)]
    pub fn at(&self, k: usize) -> ([V; DIM], V) {
        let (mut z, mut x) = ([V::zero(); DIM], V::zero());
        for d in 0..DIM {
            z[d] = self.axes[d][k].get().fma(V::splat(self.per_speed), V::splat(self.offsets[d]));
            x = z[d].fma(z[d], x);
        }
        (z, x)
    }

    /// The two values of z along each axis, among the images of a vector of the first orthant.
    #[inline(always)]
    pub fn sides(&self, k: usize) -> [[V; 2]; DIM] {
        let mut sides = [[V::zero(); 2]; DIM];
        for d in 0..DIM {
            let (component, offset) = (self.axes[d][k].get(), V::splat(self.offsets[d]));
            sides[d] = [
                component.fma(V::splat(self.per_speed), offset),
                component.fma(V::splat(-self.per_speed), offset),
            ];
        }
        sides
    }
}

/// `factors` · (1, x, z)
#[inline(always)]
pub fn polynomial<V: Lane, const DIM: usize>(factors: &[f64; 5], (z, x): ([V; DIM], V)) -> V {
    let mut sum = x.fma(V::splat(factors[1]), V::splat(factors[0]));
    for d in 0..DIM {
        sum = z[d].fma(V::splat(factors[2 + d]), sum);
    }
    sum
}

/// The same for each image, given their [`Peculiar::sides`].
#[inline(always)]
pub fn polynomials<V: Lane, const DIM: usize>(factors: &[f64; 5], mut sides: [[V; 2]; DIM]) -> Images<V> {
    for d in 0..DIM {
        for z in &mut sides[d] {
            let slope = z.fma(V::splat(factors[1]), V::splat(factors[2 + d]));
            *z = if d == 0 { slope.fma(*z, V::splat(factors[0])) } else { slope * *z };
        }
    }
    sum_over_axes(sides)
}

/// Writes w exp(`exponent` · (1, x, z))/√θⁿ.
#[inline(always)]
pub fn write_gaussian<V: Lane, const DIM: usize>(
    (set, nodes): (&NodeSet, Peculiar<V, DIM>),
    exponent: [f64; 5],
    gaussian: &mut [f64],
) {
    let (weights, scale) = (vectors::<V>(&set.weights[..set.places]), nodes.per_speed.powi(DIM as i32));
    if DIM > 1 && write_mirrored_gaussian((set, nodes), (exponent, scale), gaussian) {
        return;
    }
    let mut values = Orthants::<_, V, DIM>::new(gaussian, set.orthant);
    for k in 0..values.len() {
        let (mut powers, weight) = (polynomials(&exponent, nodes.sides(k)), weights[k].get() * scale);
        for [first, second] in powers[..1 << DIM].as_chunks_mut::<2>().0 {
            [*first, *second] = exp_of_each([bounded(*first), bounded(*second)]);
        }
        each_image!(DIM, image => { values.set(k, image, powers[image] * weight) });
    }
}

/// The same for all mirror images at once. They take an exponential for the value at the first, and one for the ratio across each axis.
/// Returns false, and writes nothing, if the gas is so fast that these would cancel.
#[inline(always)]
fn write_mirrored_gaussian<V: Lane, const DIM: usize>(
    (set, Peculiar { axes, offsets, per_speed }): (&NodeSet, Peculiar<V, DIM>),
    (exponent, scale): ([f64; 5], f64),
    gaussian: &mut [f64],
) -> bool {
    const LARGEST_TILT: f64 = 40.0;
    let (mut tilts, square) = ([0.0; 3], offsets.iter().map(|offset| offset * offset).sum::<f64>());
    for d in 0..DIM {
        tilts[d] = per_speed * (2.0 * exponent[1] * offsets[d] + exponent[2 + d]);
    }
    let is_slow = dot(tilts, tilts) * set.fastest_square <= LARGEST_TILT * LARGEST_TILT;
    if !is_slow {
        return false;
    }
    let (at_rest, bend) = (polynomial(&exponent, (offsets, square)), exponent[1] * per_speed * per_speed);
    let (weights, mut values) =
        (vectors::<V>(&set.weights[..set.orthant]), Orthants::<_, V, DIM>::new(gaussian, set.orthant));
    for (k, weight) in weights.iter().enumerate() {
        let (mut powers, mut square) = ([V::zero(); 4], V::zero());
        for d in 0..DIM {
            let component = axes[d][k].get();
            (powers[d], square) = (component * (-2.0 * tilts[d]), component.fma(component, square));
        }
        let even = bounded(square.fma(V::splat(bend), V::splat(at_rest)));
        powers[3] = (powers[0] + powers[1] + powers[2]).fma(V::splat(-0.5), even);
        let (factors, mut images) = (exp_of_each(powers), [V::zero(); 8]);
        images[0] = factors[3] * (weight.get() * scale);
        for d in 0..DIM {
            for image in 0..1 << d {
                images[image + (1 << d)] = images[image] * factors[d];
            }
        }
        each_image!(DIM, image => { values.set(k, image, images[image]) });
    }
    true
}
