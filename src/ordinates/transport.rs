//! Fluxes through a face with the unit normal n. Each node takes its value from upwind: F = (ξ·n)⁺ f_L + (ξ·n)⁻ f_R.

use super::fit::solve;
use super::parts::Column;
use super::{NodeSet, Nodes, kernel};
use crate::hermite::{Frame, is_positive};
use crate::mesh::{Vector, difference, dot, tangential};
use crate::simd::{Arena, Lane, dispatch, vectorized, vectors, vectors_mut};

#[inline(always)]
fn upwind<V: Lane>(speed: V, left: V, right: V) -> V {
    speed * V::select(speed.is_negative(), right, left)
}

impl<'a> Nodes<'a> {
    /// ξ·n of each node.
    #[inline(always)]
    pub fn speeds<'b>(self, normal: Vector, arena: &mut Arena<'b, f64>) -> &'b [f64]
    where
        'a: 'b,
    {
        if let Some(axis) =
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].iter().position(|&unit| unit == normal)
        {
            return self.set.component(axis);
        }
        let speeds = arena.take(self.set.places);
        let out = &mut *speeds;
        kernel!(self, V, DIM => {
            let (axes, out) = (self.set.axes::<V, DIM>(), vectors_mut::<V>(&mut out[..self.set.places]));
            for k in 0..out.len() {
                let mut sum = V::zero();
                for d in 0..DIM {
                    sum = axes[d][k].get().fma(V::splat(normal[d]), sum);
                }
                out[k].set(sum);
            }
        });
        speeds
    }

    /// Writes the flux between the states on both `sides`.
    pub fn upwind(self, speeds: &[f64], sides: [&[f64]; 2], flux: &mut [f64]) {
        self.weighted_upwind(speeds, sides, [1.0; 2], flux);
    }

    /// Inlined, so that weights of 1 cost nothing.
    #[inline(always)]
    fn weighted_upwind(
        self,
        speeds: &[f64],
        [left, right]: [&[f64]; 2],
        weights: [f64; 2],
        flux: &mut [f64],
    ) {
        let places = self.set.places;
        dispatch!(self.simd, V => vectorized!(V, {
            let speeds = vectors::<V>(&speeds[..places]);
            for start in (0..self.set.values()).step_by(places) {
                let (left, right) = (vectors::<V>(&left[start..][..places]), vectors::<V>(&right[start..][..places]));
                let flux = vectors_mut::<V>(&mut flux[start..][..places]);
                for k in 0..speeds.len() {
                    flux[k].set(upwind(speeds[k].get(), left[k].get() * weights[0], right[k].get() * weights[1]));
                }
            }
        }))
    }

    /// Takes out of the `flux` what it damps of a jump in the Maxwellian, [δρ/ρ, δu, δθ], between two `sides` near this `frame`.
    pub fn relieve(
        self,
        speeds: &[f64],
        (sides, frame): ([&[f64]; 2], &Frame),
        jump: [f64; 5],
        flux: &mut [f64],
        mut arena: Arena<f64>,
    ) {
        let (places, damped) = (self.set.places, arena.take(self.set.places));
        let out = &mut *damped;
        dispatch!(self.simd, V => vectorized!(V, {
            let (left, right) = (vectors::<V>(&sides[0][..places]), vectors::<V>(&sides[1][..places]));
            let (speeds, out) = (vectors::<V>(&speeds[..places]), vectors_mut::<V>(&mut out[..places]));
            for k in 0..speeds.len() {
                out[k].set(speeds[k].get().abs() * (left[k].get() + right[k].get()) * 0.25);
            }
        }));
        self.add_linearized(flux, (damped, frame), jump, arena);
    }

    /// The mass that crosses a face in the direction of this `sign`.
    fn crossing(self, speeds: &[f64], f: &[f64], sign: f64) -> f64 {
        dispatch!(self.simd, V => vectorized!(V, {
            let mut sum = V::zero();
            for (speed, mass) in vectors::<V>(speeds).iter().zip(vectors::<V>(f)) {
                sum = (speed.get() * sign).max(V::zero()).fma(mass.get(), sum);
            }
            sum.total()
        }))
    }

    /// Writes the flux out of the domain at a wall that sends all molecules back with its own Maxwellian, in this `frame`.
    pub fn diffuse_flux(
        self,
        speeds: &[f64],
        f: &[f64],
        frame: Frame,
        flux: &mut [f64],
        mut arena: Arena<f64>,
    ) {
        let emitted = arena.take(self.set.values());
        self.write_maxwellian(emitted, 1.0, frame, arena);
        self.return_as((speeds, 1.0), [f, emitted], flux);
    }

    /// The same along the direction of the `speeds`, which is `outward` times the normal, given the shape of what is `emitted`.
    pub fn return_as(self, (speeds, outward): (&[f64], f64), [f, emitted]: [&[f64]; 2], flux: &mut [f64]) {
        let density = self.crossing(speeds, f, outward) / self.crossing(speeds, emitted, -outward);
        match outward > 0.0 {
            true => self.weighted_upwind(speeds, [f, emitted], [1.0, density], flux),
            false => self.weighted_upwind(speeds, [emitted, f], [density, 1.0], flux),
        }
    }

    /// The momentum along a wall of this `velocity` that a `flux` has beyond the gas's own. A node with the speed c along the normal counts
    /// a + b c times.
    pub fn weighted_residual(
        self,
        (speeds, normal): (&[f64], Vector),
        [gas, flux]: [&[f64]; 2],
        velocity: Vector,
        [a, b]: [f64; 2],
    ) -> Vector {
        let set = self.set;
        let sum = |part: usize, factors: Option<&[f64]>| {
            dispatch!(self.simd, V => vectorized!(V, {
                let (gas, flux) = (vectors::<V>(&gas[set.part(part)]), vectors::<V>(&flux[set.part(part)]));
                let (speeds, factors, mut sum) = (vectors::<V>(speeds), factors.map(vectors::<V>), V::zero());
                for k in 0..gas.len() {
                    let speed = speeds[k].get();
                    let term = (-speed).fma(gas[k].get(), flux[k].get()) * speed.fma(V::splat(b), V::splat(a));
                    sum = match factors {
                        Some(factors) => term.fma(factors[k].get(), sum),
                        None => term + sum,
                    };
                }
                sum.total()
            }))
        };
        let mass = sum(0, None);
        let momentum = [0, 1, 2].map(|d: usize| match d.checked_sub(set.parts.first) {
            None => sum(0, Some(set.component(d))) - mass * velocity[d],
            Some(across) if across < set.parts.moving => {
                sum(set.parts.momentum(across), None) - mass * velocity[d]
            }
            Some(_) => 0.0,
        });
        tangential(momentum, normal)
    }

    /// Adds this much momentum along a wall to its `flux`, and no mass, as a drift of the arriving molecules would. The gas is
    /// near the `frame`. Its spread is only nearly that θ, so each of the `rounds` adds what the last one missed.
    pub fn add_shear(
        self,
        flux: &mut [f64],
        (normal, mut frame): (Vector, Frame),
        (mut shear, rounds): (Vector, usize),
        mut arena: Arena<f64>,
    ) {
        let (set, arriving, change) = (self.set, arena.take(self.set.places), arena.take(self.set.values()));
        arriving.iter_mut().zip(flux.iter()).for_each(|(mass, flux)| *mass = flux.max(0.0));
        let mass: f64 = arriving.iter().sum();
        for d in 0..set.shape.dim {
            frame.velocity[d] =
                arriving.iter().zip(set.component(d)).map(|(mass, speed)| mass * speed).sum::<f64>() / mass;
        }
        for _ in 0..rounds {
            let [x, y, z] = shear.map(|amount| amount / mass);
            change.fill(0.0);
            self.add_linearized(change, (arriving, &frame), [0.0, x, y, z, 0.0], arena.nested());
            let [_, added @ .., _] = self.conserved(change);
            shear = difference(shear, tangential(added, normal));
            flux.iter_mut().zip(change.iter()).for_each(|(flux, change)| *flux += change);
        }
    }

    /// [`Self::diffuse_flux`] for a mirror. At any angle it lets no mass, energy or tangential momentum through.
    pub fn specular_flux(
        self,
        (speeds, normal): (&[f64], Vector),
        f: &[f64],
        flux: &mut [f64],
        mut arena: Arena<f64>,
    ) {
        let (set, parts, image) = (self.set, &self.set.parts, arena.take(self.set.values()));
        self.mirror(image, f, normal, arena.nested());
        if NodeSet::axis_of(normal).is_some() {
            return self.upwind(speeds, [f, image], flux);
        }
        for part in parts.squares().chain([0]) {
            image[set.part(part)].iter_mut().for_each(|value| *value = value.max(0.0));
        }
        self.upwind(speeds, [f, image], flux);
        // What interpolation lets through returns in the shape of a Maxwellian that is broad enough to reach back from the face.
        let (density, Frame { velocity, theta }) = self.gas(f);
        let across = dot(velocity, normal);
        let frame = match is_positive(density, theta) {
            true => Frame {
                velocity: [0, 1, 2].map(|d| velocity[d] - across * normal[d]),
                theta: theta + across * across / 3.0,
            },
            false => Frame { velocity: [0.0; 3], theta: set.design.resolved },
        };
        self.write_maxwellian(image, 1.0, frame, arena);
        let returning = &mut image[..set.places];
        returning.iter_mut().zip(speeds).for_each(|(mass, speed)| *mass *= (-speed).max(0.0));
        self.seal(normal, (returning, &frame), flux);
    }

    /// Adds `returning` times a polynomial to each part of a `flux`, so that it passes nothing but normal momentum.
    fn seal(self, normal: Vector, (returning, frame): (&[f64], &Frame), flux: &mut [f64]) {
        let (set, per_speed) = (self.set, frame.theta.sqrt().recip());
        let sum: f64 = returning.iter().sum();
        let mut leaks = Column::default();
        (1..set.parts.count).for_each(|part| leaks[part] = -flux[set.part(part)].iter().sum::<f64>() / sum);
        self.add_fields(flux, [returning], [leaks]);

        let (tangents, count) = (tangents(normal, set.shape.dim), set.shape.dim + 1);
        let invariants = |place: usize| {
            let z = crate::mesh::difference(set.velocity(place), frame.velocity).map(|c| c * per_speed);
            let square = z[..set.shape.dim].iter().map(|z| z * z).sum();
            [1.0, square, dot(z, tangents[0]), dot(z, tangents[1]), 0.0]
        };
        let (mut gram, mut leaks) = ([[0.0; 5]; 5], [0.0; 5]);
        for place in set.occupied() {
            let values = invariants(place);
            for i in 0..count {
                leaks[i] -= values[i] * flux[place];
                (i..count).for_each(|j| gram[i][j] += values[i] * values[j] * returning[place]);
            }
        }
        let factors = solve(gram, leaks, count);
        for place in set.occupied() {
            flux[place] += returning[place]
                * invariants(place).iter().zip(factors).map(|(value, factor)| value * factor).sum::<f64>();
        }
    }
}

/// Vectors that span the plane of a face, within the mesh's axes.
fn tangents(normal: Vector, dim: usize) -> [Vector; 2] {
    let rotation = crate::hermite::Rotation::to_normal(normal);
    [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| rotation.vector(dim, axis, true))
}
