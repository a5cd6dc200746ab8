//! Keeping every node's mass and energy positive, and the totals as they are.
//!
//! A gas whose nodes are all positive has a positive density and temperature wherever upwind transport takes it. So negative values
//! are cut where they arise. The totals are then mended by replacing a small share of the gas with a Maxwellian.

use super::{Equilibrium, Nodes};
use crate::hermite::{Frame, is_positive};
use crate::simd::{Arena, Lane, dispatch, vectorized, vectors};

/// The share that is replaced is this many times the relative error of the totals, so its Maxwellian is near the gas's own.
const DILUTION: f64 = 4.0;
/// A relative error that needs no mending.
const ROUND_OFF: f64 = 2e-16;

/// The size of [δρ/ρ, δu, δθ] in a gas of this θ.
fn size([growth, x, y, z, heating]: [f64; 5], theta: f64) -> f64 {
    growth.abs() + (x.abs() + y.abs() + z.abs()) / theta.sqrt() + heating.abs() / theta
}

impl Nodes<'_> {
    fn is_realizable(self, f: &[f64]) -> bool {
        let (set, parts) = (self.set, &self.set.parts);
        dispatch!(self.simd, V => vectorized!(V, {
            let (mass, mut worst) = (vectors::<V>(&f[set.part(0)]), V::zero());
            for part in (0..parts.count).filter(|&part| parts.is_positive(part)) {
                for [first, second] in vectors::<V>(&f[set.part(part)]).as_chunks::<2>().0 {
                    worst = worst.max(-first.get().min(second.get()));
                }
            }
            for d in 0..parts.moving {
                let (momentum, square) = (vectors::<V>(&f[set.part(parts.momentum(d))]), vectors::<V>(&f[set.part(parts.second(d, d))]));
                for ((mass, momentum), square) in mass.iter().zip(momentum).zip(square) {
                    worst = worst.max(momentum.get().abs() - mass.get().max(V::zero()).sqrt() * square.get().max(V::zero()).sqrt());
                }
            }
            worst.largest() <= 0.0
        }))
    }

    /// A Maxwellian that falls between the nodes leaves a singular system, whose solution has other totals.
    pub(super) fn has_the_gas(self, f: &[f64], density: f64, frame: &Frame) -> bool {
        const TOLERANCE: f64 = 1e-6;
        let (own, Frame { velocity, theta }) = self.gas(f);
        let [x, y, z] = crate::mesh::difference(velocity, frame.velocity);
        size([own / density - 1.0, x, y, z, theta - frame.theta], frame.theta) < TOLERANCE
    }

    fn cut(self, f: &mut [f64]) {
        let (set, parts) = (self.set, &self.set.parts);
        for part in parts.squares().chain([0]) {
            f[set.part(part)].iter_mut().for_each(|value| *value = Lane::max(0.0, *value));
        }
        for d in 0..parts.moving {
            let [momentum, square] = [parts.momentum(d), parts.second(d, d)].map(|part| part * set.places);
            for k in 0..set.places {
                let bound = f[k].sqrt() * f[square + k].sqrt();
                f[momentum + k] = Lane::max(-bound, Lane::min(bound, f[momentum + k]));
            }
        }
    }

    /// Makes every node of a physical gas positive.
    pub fn repair(self, f: &mut [f64], arena: Arena<f64>) {
        if !self.is_realizable(f) {
            self.restore(f, self.conserved(f), arena);
        }
    }

    /// Makes every node positive, and gives f the totals `wanted`, if those are of a physical gas.
    pub fn restore(self, f: &mut [f64], wanted: [f64; 5], mut arena: Arena<f64>) {
        let frame = self.frame_of(wanted);
        if !is_positive(wanted[0], frame.theta) {
            return;
        }
        self.cut(f);
        let present = self.conserved(f);
        let missing = [0, 1, 2, 3, 4].map(|k| wanted[k] - present[k]);
        let error = size(self.relative(missing, (wanted[0], &frame)), frame.theta);
        if error <= ROUND_OFF || error.is_nan() {
            return;
        }
        // The larger the share, the nearer its Maxwellian is to the gas's, which may be at the edge of what the set holds.
        let mends = |share: f64| {
            let replaced = [0, 1, 2, 3, 4].map(|k| share * present[k] + missing[k]);
            self.blend(
                f,
                1.0 - share,
                &Equilibrium::maxwellian(replaced[0], self.frame_of(replaced)),
                arena.nested(),
            )
        };
        if ![DILUTION, 100.0 * DILUTION].map(|factor| (factor * error).min(1.0)).into_iter().any(mends) {
            self.add_conserved(f, missing, arena);
        }
    }

    /// Adds these amounts of mass, momentum and energy, as the difference of two Maxwellians that any set holds. It is nearly
    /// linear in the amounts.
    pub fn add_conserved(self, f: &mut [f64], amounts: [f64; 5], mut arena: Arena<f64>) {
        const EXCESS: f64 = 100.0;
        let frame = Frame {
            velocity: [0.0; 3],
            theta: self.set.design.resolved.sqrt()
                * self.set.coverage.hottest.max(self.set.design.resolved).sqrt(),
        };
        let density = EXCESS * size(self.relative(amounts, (1.0, &frame)), frame.theta);
        if density > 0.0 {
            let base = self.totals_of(density, &frame);
            let more = [0, 1, 2, 3, 4].map(|k| base[k] + amounts[k]);
            if self.blend(f, 1.0, &Equilibrium::maxwellian(more[0], self.frame_of(more)), arena.nested()) {
                _ = self.blend(f, 1.0, &Equilibrium::maxwellian(-density, frame), arena);
            }
        }
    }

    /// Adds what f lacks of the totals `wanted`.
    pub(super) fn complete(self, f: &mut [f64], wanted: [f64; 5], arena: Arena<f64>) {
        let present = self.conserved(f);
        self.add_conserved(f, [0, 1, 2, 3, 4].map(|k| wanted[k] - present[k]), arena);
    }

    /// Writes f less its Maxwellian, and returns that; or f itself, if the set cannot hold it.
    pub(super) fn deviation(self, f: &[f64], out: &mut [f64], arena: Arena<f64>) -> Option<(f64, Frame)> {
        let ((density, frame), count) = (self.gas(f), self.set.values());
        out[..count].copy_from_slice(&f[..count]);
        (is_positive(density, frame.theta)
            && self.blend(out, 1.0, &Equilibrium::maxwellian(-density, frame), arena))
        .then_some((density, frame))
    }
}
