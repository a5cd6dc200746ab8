//! The Maxwellian and Shakhov's target at the nodes, with exactly their mass, momentum and energy on any set.
//!
//! With z = (ξ − u)/√θ along the mesh's n axes, x = |z|², and a = q·z/((D + 2) ρ θ^{3/2}), the mass at a node is
//!
//! w exp(−x/2) max(0, 1 + a (x − n − 2)) (λ₀ + λ·z + λ₁ x).
//!
//! The cut at 0 keeps fast molecules from carrying a negative mass into a vacuum. The last factor mends the sums. If it is far
//! from constant, it first moves into the exponent, which is Newton's method for the discrete Maxwellian of Mieussens (2000).

use super::parts::Column;
use super::{NodeSet, Nodes, kernel};
use crate::hermite::Frame;
use crate::mesh::Vector;
use crate::simd::{Arena, Lane, Loose, dispatch, exp, vectorized, vectors, vectors_mut};

/// Up to this size of λ/λ₀, the last factor stays positive wherever the Maxwellian is above round-off.
const LINEAR: f64 = 0.02;
const LONGEST_STEP: f64 = 0.4;
const MOST_STEPS: usize = 16;
/// Keeps products of the tail clear of subnormal numbers, which are slow.
const LEAST_EXPONENT: f64 = -200.0;

#[derive(Clone, Copy)]
pub struct Equilibrium {
    /// It may be negative, to subtract the gas.
    pub density: f64,
    pub frame: Frame,
    /// The heat flux over the density.
    pub heat: Vector,
}

impl Equilibrium {
    pub fn maxwellian(density: f64, frame: Frame) -> Self {
        Self { density, frame, heat: [0.0; 3] }
    }
}

/// Values at each node, from which the parts are combined.
struct Fields<'a> {
    mass: &'a mut [f64],
    /// What ∫ η² f is proportional to.
    spread: &'a mut [f64],
    gaussian: &'a mut [f64],
    /// x times that.
    weighted: &'a mut [f64],
}

/// z and x of one vector of nodes.
#[inline(always)]
pub(super) fn peculiar<V: Lane, const DIM: usize>(
    axes: &[&[Loose<V>]; DIM],
    k: usize,
    velocity: &Vector,
    per_speed: f64,
) -> ([V; DIM], V) {
    let (mut z, mut x) = ([V::zero(); DIM], V::zero());
    for d in 0..DIM {
        z[d] = (axes[d][k].get() + -velocity[d]) * per_speed;
        x = z[d].fma(z[d], x);
    }
    (z, x)
}

/// `factors` · (1, x, z)
#[inline(always)]
pub(super) fn polynomial<V: Lane, const DIM: usize>(factors: &[f64; 5], (z, x): ([V; DIM], V)) -> V {
    let mut sum = x.fma(V::splat(factors[1]), V::splat(factors[0]));
    for d in 0..DIM {
        sum = z[d].fma(V::splat(factors[2 + d]), sum);
    }
    sum
}

/// What is not kept may be scratch, and not a number.
#[inline(always)]
fn kept<V: Lane>(value: &Loose<V>, keep: f64) -> V {
    if keep == 0.0 { V::zero() } else { value.get() * keep }
}

#[inline(always)]
fn scale_and_add<V: Lane>(values: &mut [f64], keep: f64, field: &[f64], factor: f64) {
    for (value, term) in vectors_mut::<V>(values).iter_mut().zip(vectors::<V>(field)) {
        let sum = term.get().fma(V::splat(factor), kept(value, keep));
        value.set(sum);
    }
}

/// Solves the first `size` rows of a positive definite system, given by its upper triangle. It runs in every collision, and a
/// general routine takes longer to start than this to finish.
#[inline(always)]
pub(super) fn solve(mut matrix: [[f64; 5]; 5], mut values: [f64; 5], size: usize) -> [f64; 5] {
    for k in 0..size {
        matrix[k][k] = matrix[k][k].recip();
        for i in k + 1..size {
            let factor = matrix[k][i] * matrix[k][k];
            values[i] -= factor * values[k];
            for j in i..size {
                matrix[i][j] -= factor * matrix[k][j];
            }
        }
    }
    for k in (0..size).rev() {
        for j in k + 1..size {
            values[k] -= matrix[k][j] * values[j];
        }
        values[k] *= matrix[k][k];
    }
    values
}

/// Fills the `fields`, the mass with a sum of 1. Returns the sums of the other three, unless the set cannot hold the gas.
#[inline(always)]
fn fit<V: Lane, const DIM: usize>(set: &NodeSet, gas: &Equilibrium, fields: Fields) -> Option<[f64; 3]> {
    let (axes, weights, velocity) =
        (set.axes::<V, DIM>(), vectors::<V>(&set.weights[..set.places]), &gas.frame.velocity);
    let per_speed = gas.frame.theta.sqrt().recip();
    let share = per_speed * per_speed * per_speed / (set.shape.degrees_of_freedom + 2.0);
    let (skew, scale) = (
        [0.0, 0.0, gas.heat[0] * share, gas.heat[1] * share, gas.heat[2] * share],
        per_speed.powi(DIM as i32),
    );
    let (mass, spread) = (
        vectors_mut::<V>(&mut fields.mass[..set.places]),
        vectors_mut::<V>(&mut fields.spread[..set.places]),
    );
    let (gaussian, weighted) = (
        vectors_mut::<V>(&mut fields.gaussian[..set.places]),
        vectors_mut::<V>(&mut fields.weighted[..set.places]),
    );
    let mut exponent = [0.0, -0.5, 0.0, 0.0, 0.0];
    for _ in 0..MOST_STEPS {
        for k in 0..weights.len() {
            let power = polynomial(&exponent, peculiar(&axes, k, velocity, per_speed));
            gaussian[k].set(exp(power.max(V::splat(LEAST_EXPONENT))) * (weights[k].get() * scale));
        }
        // The products of 1, x and z with each other. That of 1 and x follows from those of z.
        let (mut sums, mut others) = ([[V::zero(); 5]; 5], [V::zero(); 3]);
        for k in 0..weights.len() {
            let ((z, x), plain) = (peculiar(&axes, k, velocity, per_speed), gaussian[k].get());
            let tilt = polynomial(&skew, (z, V::zero())) * plain;
            let across = tilt.fma(x + -(DIM as f64), plain);
            let own = tilt.fma(V::splat(-2.0), across).max(V::zero());
            mass[k].set(own);
            spread[k].set(across.max(V::zero()));
            (sums[0][0], sums[1][1], others[0]) =
                (sums[0][0] + own, (own * x).fma(x, sums[1][1]), others[0] + across.max(V::zero()));
            for j in 0..DIM {
                let carried = own * z[j];
                (sums[0][2 + j], sums[1][2 + j]) = (sums[0][2 + j] + carried, carried.fma(x, sums[1][2 + j]));
                for i in 0..=j {
                    sums[2 + i][2 + j] = carried.fma(z[i], sums[2 + i][2 + j]);
                }
            }
            if DIM < 3 && set.parts.moving > 0 {
                weighted[k].set(plain * x);
                (others[1], others[2]) = (others[1] + plain, plain.fma(x, others[2]));
            }
        }
        let mut gram = [[0.0; 5]; 5];
        for j in 0..DIM {
            sums[0][1] = sums[0][1] + sums[2 + j][2 + j];
        }
        for j in 0..DIM + 2 {
            for i in 0..=j {
                gram[i][j] = sums[i][j].total();
            }
        }
        let factors = solve(gram, [1.0, DIM as f64, 0.0, 0.0, 0.0], DIM + 2);
        let size = factors[1..].iter().map(|factor| factor.abs()).sum::<f64>() * gram[0][0];
        if size <= LINEAR {
            for k in 0..weights.len() {
                let factor = polynomial(&factors, peculiar(&axes, k, velocity, per_speed)).max(V::zero());
                let mended = mass[k].get() * factor;
                mass[k].set(mended);
            }
            return Some([others[0].total(), others[1].total(), others[2].total()]);
        }
        if !size.is_finite() {
            return None;
        }
        // The step grows from 0 at the threshold, so that the result is continuous in the gas.
        let step = (size / LINEAR - 1.0).min(1.0).min(LONGEST_STEP / size) * gram[0][0];
        for k in 1..5 {
            exponent[k] += step * factors[k];
        }
    }
    None
}

impl Nodes<'_> {
    /// f becomes `keep` f plus the `gas`. Returns false, and leaves f alone, if the set cannot hold that gas.
    #[must_use]
    pub fn blend(self, f: &mut [f64], keep: f64, gas: &Equilibrium, mut arena: Arena<f64>) -> bool {
        let (set, parts, Equilibrium { density, frame: Frame { velocity, theta }, heat }) =
            (self.set, &self.set.parts, *gas);
        let [mass, spread, gaussian, weighted] =
            [arena.take(set.places), arena.take(set.places), arena.take(set.places), arena.take(set.places)];
        let fields = Fields { mass, spread, gaussian, weighted };
        let Some([of_spread, of_gaussian, of_weighted]) =
            kernel!(self, V, DIM => fit::<V, DIM>(set, gas, fields)).filter(|sums| sums[0] > 0.0)
        else {
            return false;
        };

        if parts.moving == 0 {
            dispatch!(self.simd, V => vectorized!(V, {
                scale_and_add::<V>(&mut f[set.part(0)], keep, mass, density);
                if let Some(lumped) = parts.lumped() {
                    scale_and_add::<V>(&mut f[set.part(lumped)], keep, spread, parts.lumped_axes * density * theta / of_spread);
                }
            }));
            return true;
        }
        let even = [parts.isotropic(density, 0.0), parts.isotropic(0.0, density * theta / of_spread)];
        // The transverse heat flux carries no momentum: its factor x − n is x less its mean on this set.
        let (mut odd, share) =
            ([Column::default(); 2], density / ((set.shape.degrees_of_freedom + 2.0) * theta * of_gaussian));
        parts.add_odd(&mut odd[0], (heat, theta), [-share * of_weighted / of_gaussian, 2.0 * share]);
        parts.add_odd(&mut odd[1], (heat, theta), [share, 0.0]);
        let columns = [even[0], even[1], odd[0], odd[1]].map(|column| parts.shifted(column, velocity));
        self.combine(f, keep, [mass, spread, gaussian, weighted], columns);
        true
    }

    /// Writes a Maxwellian. If the set cannot hold it, a warmer one stands in, or one at rest.
    pub fn write_maxwellian(self, f: &mut [f64], density: f64, frame: Frame, mut arena: Arena<f64>) {
        let resolved = self.set.design.resolved;
        let frames = [
            frame,
            Frame { theta: frame.theta.max(resolved), ..frame },
            Frame { velocity: [0.0; 3], theta: resolved },
        ];
        if !frames
            .into_iter()
            .any(|frame| self.blend(f, 0.0, &Equilibrium::maxwellian(density, frame), arena.nested()))
        {
            f[..self.set.values()].fill(f64::NAN);
        }
    }

    /// Each part becomes `keep` times itself, plus each of the `fields` times its entry of that field's column.
    #[inline(always)]
    pub(super) fn combine<const N: usize>(
        self,
        f: &mut [f64],
        keep: f64,
        fields: [&[f64]; N],
        columns: [Column; N],
    ) {
        dispatch!(self.simd, V => vectorized!(V, {
            let mut inputs = [&[][..]; N];
            for field in 0..N {
                inputs[field] = vectors::<V>(&fields[field][..self.set.places]);
            }
            for part in 0..self.set.parts.count {
                let values = vectors_mut::<V>(&mut f[part * self.set.places..][..self.set.places]);
                for k in 0..values.len() {
                    let mut sum = kept(&values[k], keep);
                    for field in 0..N {
                        sum = inputs[field][k].get().fma(V::splat(columns[field][part]), sum);
                    }
                    values[k].set(sum);
                }
            }
        }))
    }

    /// Adds the derivative of a Maxwellian in this `frame` along `change`, [δρ/ρ, δu, δθ]. `mass` stands for its mass at each node.
    pub(super) fn add_linearized(
        self,
        f: &mut [f64],
        (mass, frame): (&[f64], &Frame),
        change: [f64; 5],
        mut arena: Arena<f64>,
    ) {
        let (set, parts, &Frame { velocity, theta }) = (self.set, &self.set.parts, frame);
        let (per_speed, [growth, x, y, z, heating]) = (theta.sqrt().recip(), change);
        let warming = 0.5 * heating * per_speed * per_speed;
        let factors =
            [growth - set.shape.dim as f64 * warming, warming, x * per_speed, y * per_speed, z * per_speed];
        let varied = arena.take(set.places);
        let out = &mut *varied;
        kernel!(self, V, DIM => {
            let (axes, mass, out) = (set.axes::<V, DIM>(), vectors::<V>(&mass[..set.places]), vectors_mut::<V>(&mut out[..set.places]));
            for k in 0..mass.len() {
                out[k].set(mass[k].get() * polynomial(&factors, peculiar(&axes, k, &velocity, per_speed)));
            }
        });
        let mut across = parts.isotropic(0.0, heating);
        parts.add_odd(&mut across, ([x, y, z], theta), [1.0, 0.0]);
        self.combine(
            f,
            1.0,
            [varied, mass],
            [parts.isotropic(1.0, theta), across].map(|column| parts.shifted(column, velocity)),
        );
    }

    /// [δρ/ρ, δu, δθ] for small `amounts` of mass, momentum and energy that are added to a gas.
    pub fn relative(self, amounts: [f64; 5], (density, frame): (f64, &Frame)) -> [f64; 5] {
        let ([mass, x, y, z, energy], u) = (amounts.map(|amount| amount / density), frame.velocity);
        let push = [x - mass * u[0], y - mass * u[1], z - mass * u[2]];
        let heat = energy - mass * self.totals_of(1.0, frame)[4] - crate::mesh::dot(push, u);
        [mass, push[0], push[1], push[2], 2.0 * heat / self.set.shape.degrees_of_freedom]
    }
}
