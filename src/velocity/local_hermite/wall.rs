//! The wall's flux in the local frames. Close to equilibrium with the wall, it is Grad's form of Maxwell's
//! condition (Grad 1949), which is the more accurate. Far from it, Grad's form expands the wall's Maxwellian
//! about the gas's, which diverges. There the flux counts the arriving and the returning molecules.

use super::{LocalHermite, Stabilizer};
use crate::hermite::{Axis, Basis, Direction, Frame, HalfRange};
use crate::simd::{Arena, Lane};
use crate::velocity::slip::Shear;
use crate::velocity::{Distribution, Expansion, MaxwellWall, halt};

/// The departure from the Maxwellian changes the arriving mass, normal momentum and energy by at most this share.
/// So all three stay positive, as those of real molecules are.
const LARGEST_DEPARTURE: f64 = 0.75;

/// The bound on the high orders of what a wall emits. In a much colder frame they grow without limit, and the
/// stages of one step would carry them down into the temperature.
const LARGEST_BEAM: f64 = 10.0;

/// Where the kinetic form begins and where it has taken over, in four measures: the normal velocity and the slip
/// over √θ, the ratio of the temperatures, and the size of the gas's departure from its own Maxwellian.
const HANDOVER: [[f64; 2]; 4] = [[0.05, 0.25], [0.5, 1.0], [1.25, 1.75], [0.5, 1.0]];

/// What the chains of shear get beyond Grad's form.
struct ShearCorrection<'a, V> {
    shear: Shear<'a, V>,
    /// Of the slip's correction.
    share: V,
    /// The weight of the matrix's sharpening, if it has one.
    sharpness: Option<V>,
}

impl<V: Lane> MaxwellWall<V> {
    /// Grad's form. Rows of odd normal degree keep the interior flux;
    /// even rows get 2χ/(2 − χ) times the half flux of (even part of f − the wall's Maxwellian).
    #[inline(always)]
    fn parity_flux(&self, space: &LocalHermite, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let basis = space.basis;
        let (gas, interior, emitted) =
            (arena.take(basis.len()), arena.take(basis.len()), arena.take(basis.len()));
        let correction = self.shear_correction(space, f[0], frame);
        if correction.is_some() {
            gas.copy_from_slice(&f[..basis.len()]);
        }
        Axis(self.normal.axis).multiply(basis, f, frame, V::splat(self.normal.outward), V::zero(), interior);
        emitted.fill(V::zero());
        emitted[0] = V::one();
        basis.change_frame(emitted, &self.frame, frame);
        for (index, alpha) in basis.multi_indices.iter().enumerate() {
            if alpha[self.normal.axis] % 2 == 1 {
                f[index] = V::zero();
            }
        }
        basis.take_half(
            HalfRange::Flux,
            f,
            &frame.theta,
            (self.normal.axis, self.normal.outward),
            arena.nested(),
        );
        basis.take_half(
            HalfRange::Flux,
            emitted,
            &frame.theta,
            (self.normal.axis, self.normal.outward),
            arena.nested(),
        );
        let density = f[0] / emitted[0];
        let weight = self.hold() * 2.0;
        for (index, alpha) in basis.multi_indices.iter().enumerate() {
            f[index] = match alpha[self.normal.axis] % 2 {
                0 => weight * (f[index] - density * emitted[index]),
                _ => interior[index],
            };
        }
        f[0] = V::zero();
        // Like a mirror, the wall pushes back on gas that drifts into it. That damps sound.
        let normal = 1 + self.normal.axis;
        f[normal] =
            (frame.theta.sqrt() * (self.normal.outward * basis.per_unit())).fma(interior[0], f[normal]);
        if let Some(correction) = correction {
            self.correct_shear(basis, (&correction, gas), [emitted, f]);
        }
    }

    /// None if the shear of a gas with this `density` stays that of Grad's form.
    #[inline(always)]
    fn shear_correction<'a>(
        &self,
        space: &LocalHermite<'a>,
        density: V,
        frame: &'a Frame<V>,
    ) -> Option<ShearCorrection<'a, V>> {
        let (shear, order) = (Shear::new(space.basis, self, frame)?, space.basis.shape.order);
        // The closure makes each chain one longer. So at an even order a wave of shear stands still, and leaves a residual even in the
        // thinnest cell. At order 3, row 2 is the last, and its residual is the closure's flux.
        Some(if order % 2 == 1 {
            ShearCorrection {
                shear,
                share: V::splat(f64::from(order > 3)),
                sharpness: Some(self.accommodation),
            }
        } else {
            let share = self.missing_layer(space.upwinding?, density, frame.theta);
            ShearCorrection { shear, share, sharpness: None }
        })
    }

    /// Corrects the `flux` in Grad's form, by way of a `change`.
    #[inline(always)]
    fn correct_shear(
        &self,
        basis: &Basis,
        (ShearCorrection { shear, share, sharpness }, gas): (&ShearCorrection<V>, &[V]),
        [change, flux]: [&mut [V]; 2],
    ) {
        let order = basis.shape.order;
        change.fill(V::zero());
        if let &Some(sharpness) = sharpness {
            let (square, weights) = (shear.step * shear.step, [V::zero(), sharpness * self.hold()]);
            for chain in shear.chains() {
                let mut scale = shear.speed;
                for row in (0..order).step_by(2) {
                    change[chain[row] as usize] = shear.pull(basis, (gas, chain), row, weights) * scale;
                    scale = scale * square;
                }
            }
        }
        let mut response = [[-V::one(); 2]; 2];
        for row in 0..2 {
            let [plain, sharpening] = basis.wall_pull(2 * row, 0);
            response[row][0] = sharpness.unwrap_or(V::zero()).fma(V::splat(sharpening), V::splat(plain));
        }
        let weights = self.slip_weights(response, *share);
        shear.restore_slip(basis, gas, weights, [change, flux]);
    }

    /// The flux that `f`, in its comoving `frame`, sends into the wall less what returns, in that frame.
    #[inline(always)]
    fn realizable_flux(&self, basis: &Basis, f: &mut [V], frame: &Frame<V>, mut arena: Arena<V>) {
        let (normal, returning) = ((self.normal.axis, self.normal.outward), arena.take(basis.len()));
        let maxwellian = arena.take(basis.len());
        maxwellian.fill(V::zero());
        maxwellian[0] = std::mem::replace(&mut f[0], V::zero());
        basis.take_drifting_half_flux(maxwellian, frame, normal, arena.nested());
        basis.take_drifting_half_flux(f, frame, normal, arena.nested());

        let mut seen = *frame;
        for d in 0..3 {
            seen.velocity[d] = frame.velocity[d] - self.frame.velocity[d];
        }
        let (maxwellian_part, departure, mut scale) =
            (basis.conserved(maxwellian, &seen), basis.conserved(f, &seen), V::one());
        for k in [0, 1 + self.normal.axis, 4] {
            let bound = maxwellian_part[k].abs() * LARGEST_DEPARTURE;
            scale =
                scale.min(V::select(departure[k].abs().greater(bound), bound / departure[k].abs(), V::one()));
        }
        for (value, &base) in f.iter_mut().zip(maxwellian.iter()) {
            *value = value.fma(scale, base);
        }

        let mirrored = maxwellian;
        mirrored.copy_from_slice(f);
        let image = basis.mirror(mirrored, frame, self.normal.axis);
        basis.change_frame(mirrored, &image, frame);
        basis.half_maxwellian(
            HalfRange::Flux,
            f[0],
            self.frame.theta,
            (self.normal.axis, -self.normal.outward),
            returning,
        );
        basis.change_frame(returning, &self.frame, frame);
        let measured = self.common_part(basis, returning, &mut arena);
        Stabilizer { bound: LARGEST_BEAM, has_walls: false }.apply(
            basis,
            (returning, Some(measured)),
            frame.theta,
            arena,
        );
        for k in 0..basis.len() {
            f[k] = f[k] - (returning[k] - mirrored[k]).fma(self.accommodation, mirrored[k]);
        }
        f[0] = V::zero();
    }

    /// The coefficients of `f` that every dimension stores. Measuring only these keeps a plane flow the same in all.
    #[inline(always)]
    fn common_part<'a>(&self, basis: &Basis, f: &[V], arena: &mut Arena<'a, V>) -> &'a [V] {
        let common = arena.take(basis.len());
        for ((value, &own), alpha) in common.iter_mut().zip(f).zip(&basis.multi_indices) {
            *value = if alpha.iter().sum::<usize>() - alpha[self.normal.axis] <= 3 { own } else { V::zero() };
        }
        common
    }

    /// 0 where the gas is close to the wall's Maxwellian, and 1 where it is far.
    #[inline(always)]
    fn distance(&self, basis: &Basis, gas: &Expansion<V>, mut arena: Arena<V>) -> V {
        let (theta, mut slip) = (gas.frame.theta, V::zero());
        for d in 0..3 {
            let difference = gas.frame.velocity[d] - self.frame.velocity[d];
            slip = difference.fma(difference, slip);
        }
        let (sizes, mut size) = (arena.take(basis.shape.order - 1), V::zero());
        basis.squared_sizes(self.common_part(basis, gas.f, &mut arena), theta, 2, sizes);
        for &square in sizes.iter() {
            size = size + square;
        }
        let ratio = self.frame.theta / theta;
        let measures = [
            gas.frame.velocity[self.normal.axis].abs() / theta.sqrt(),
            (slip / theta).sqrt(),
            ratio.max(ratio.recip()),
            size.sqrt(),
        ];
        let mut share = V::zero();
        for (measure, [near, far]) in measures.into_iter().zip(HANDOVER) {
            share = share.max((measure + -near) * (1.0 / (far - near)));
        }
        share.min(V::one())
    }

    #[inline(always)]
    pub(super) fn blended_flux(&self, space: &LocalHermite, state: &mut Expansion<V>, mut arena: Arena<V>) {
        let (basis, own, share) =
            (space.basis, state.frame, self.distance(space.basis, state, arena.nested()));
        let (kinetic, is_far) = (arena.take(space.len()), share.greater(V::zero()));
        if V::any(is_far) {
            kinetic.copy_from_slice(state.f);
            self.realizable_flux(basis, kinetic, &own, arena.nested());
        }
        halt(space, state, &self.normal);
        self.parity_flux(space, state.f, &state.frame, arena.nested());
        if V::any(is_far) {
            let near = arena.take(space.len());
            near.copy_from_slice(state.f);
            basis.change_frame(near, &state.frame, &own);
            for k in 0..space.len() {
                let blend = V::select(
                    V::one().greater(share),
                    (kinetic[k] - near[k]).fma(share, near[k]),
                    kinetic[k],
                );
                state.f[k] = V::select(is_far, blend, state.f[k]);
            }
            state.frame.velocity[self.normal.axis] =
                V::select(is_far, own.velocity[self.normal.axis], V::zero());
        }
    }
}
