//! A gas's view of the nodes, and the Gaussian at them. With z = (ξ − u)/√θ along the mesh's n axes, x = |z|².

use super::NodeSet;
use super::images::{Images, Orthants, each_image, sum_over_axes};
use crate::mesh::{Vector, dot};
use crate::simd::{Lane, Loose, exp_of_each, vectors, vectors_mut};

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

/// Writes w exp(`exponent` · (1, x, z))/√θⁿ on both sides of the first `SIDED` axes, and on the positive side of any other.
#[inline(always)]
pub fn write_gaussian<V: Lane, const DIM: usize, const SIDED: usize>(
    (set, nodes): (&NodeSet, Peculiar<V, DIM>),
    exponent: [f64; 5],
    gaussian: &mut [f64],
) {
    let (weights, scale) = (vectors::<V>(&set.weights[..set.places]), nodes.per_speed.powi(DIM as i32));
    if DIM > 1 && write_mirrored_gaussian::<V, DIM, SIDED>((set, nodes), (exponent, scale), gaussian) {
        return;
    }
    let mut values = Orthants::<_, V, SIDED>::new(gaussian, set.orthant);
    for k in 0..values.len() {
        let (mut powers, weight) = (polynomials(&exponent, nodes.sides(k)), weights[k].get() * scale);
        for [first, second] in powers[..1 << SIDED].as_chunks_mut::<2>().0 {
            [*first, *second] = exp_of_each([bounded(*first), bounded(*second)]);
        }
        each_image!(SIDED, image => { values.set(k, image, powers[image] * weight) });
    }
}

/// The same for all mirror images at once. They take an exponential for the value at the first, and one for the ratio across each axis.
/// Returns false, and writes nothing, if the gas is so fast that these would cancel.
#[inline(always)]
fn write_mirrored_gaussian<V: Lane, const DIM: usize, const SIDED: usize>(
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
    // The exponents wait in the first orthants. Three short loops overlap their turns better than one long one.
    let mut values = Orthants::<_, V, SIDED>::new(&mut *gaussian, set.orthant);
    for k in 0..values.len() {
        let (mut odd, mut square) = (V::zero(), V::zero());
        for d in 0..DIM {
            let component = axes[d][k].get();
            (odd, square) = (component.fma(V::splat(tilts[d]), odd), component.fma(component, square));
            if d < SIDED {
                values.set(k, 1 + d, component * (-2.0 * tilts[d]));
            }
        }
        values.set(k, 0, odd + bounded(square.fma(V::splat(bend), V::splat(at_rest))));
    }
    exp_in_place::<V>(&mut gaussian[..(1 + SIDED) * set.orthant]);
    let (weights, mut values) =
        (vectors::<V>(&set.weights[..set.orthant]), Orthants::<_, V, SIDED>::new(gaussian, set.orthant));
    for k in 0..values.len() {
        let (factors, mut images) = (values.get(k), [V::zero(); 8]);
        images[0] = factors[0] * (weights[k].get() * scale);
        for d in 0..SIDED {
            for image in 0..1 << d {
                images[image + (1 << d)] = images[image] * factors[1 + d];
            }
        }
        each_image!(SIDED, image => { values.set(k, image, images[image]) });
    }
    true
}

#[inline(always)]
fn exp_in_place<V: Lane>(values: &mut [f64]) {
    /// As many as sixteen registers hold.
    const TOGETHER: usize = 6;
    let (groups, rest) = vectors_mut::<V>(values).as_chunks_mut::<TOGETHER>();
    for group in groups {
        let mut powers = [V::zero(); TOGETHER];
        for j in 0..TOGETHER {
            powers[j] = group[j].get();
        }
        powers = exp_of_each(powers);
        for j in 0..TOGETHER {
            group[j].set(powers[j]);
        }
    }
    for value in rest {
        value.set(exp_of_each([value.get()])[0]);
    }
}
