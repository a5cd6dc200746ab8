//! All cells expand about one frame, and order M + 1 is zero: the Hermite spectral method. Transport
//! is then the linear hyperbolic system ∂f/∂t + Σ_j A_j ∂f/∂x_j = 0, with A_j the product with ξ_j.

mod parabolic;
mod wall;

pub use parabolic::Parabolic;

use super::hermite::Hermite;
use super::{Decay, Distribution, Expansion, LocalHermite, MaxwellWall, Upwinding, VelocitySpace, halt};
use crate::hermite::{Basis, Direction, Frame, StorableRange};
use crate::simd::{Arena, Lane, Offsets};
use crate::state::Extrema;
use crate::velocity::Stabilizer;

/// Every record is settled.
#[derive(Clone, Copy)]
pub struct FixedHermite<'a> {
    pub basis: &'a Basis,
    pub(super) range: StorableRange,
    pub frame: Frame,
    pub(super) upwinding: Option<&'a Upwinding>,
}

impl Hermite for FixedHermite<'_> {
    #[inline(always)]
    fn basis(&self) -> &Basis {
        self.basis
    }
}

impl VelocitySpace for FixedHermite<'_> {
    type Cells<V: Lane> = V;
    const SHARES_A_FRAME: bool = true;
    const FRAME_VALUES: usize = 0;

    #[inline(always)]
    fn closure(&self) -> Option<LocalHermite<'_>> {
        None
    }

    #[inline(always)]
    fn fixed_frame(&self) -> Option<(&Basis, Frame)> {
        Some((self.basis, self.frame))
    }

    #[inline(always)]
    fn upwinding(&self) -> Option<&Upwinding> {
        self.upwinding
    }

    #[inline(always)]
    fn frame<V: Lane>(&self, _: &[V]) -> Frame<V> {
        Frame::splat(&self.frame)
    }

    #[inline(always)]
    fn frames_at<V: Lane>(&self, _: &[f64], _: &Offsets) -> Frame<V> {
        Frame::splat(&self.frame)
    }

    #[inline(always)]
    fn gas<V: Lane>(&self, record: &[V]) -> Frame<V> {
        self.comoving_frame(record, &self.frame(record))
    }

    #[inline(always)]
    fn rests_along(&self, axis: usize) -> bool {
        self.frame.velocity[axis] == 0.0
    }

    #[inline(always)]
    fn translate<V: Lane>(&self, _: &mut [V], _: &Frame<V>, _: &Frame<V>) {}

    #[inline(always)]
    fn settle<V: Lane>(&self, _: &mut [V]) {}

    #[inline(always)]
    fn settle_faces<V: Lane>(&self, _: &[V], _: &mut [V]) {}

    #[inline(always)]
    fn flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        spacing: V,
        [left, right]: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        parabolic::flux(
            self.basis,
            normal,
            [left.f, right.f],
            flux,
            self.upwinding.zip(Some(spacing)),
            arena,
        );
    }

    #[inline(always)]
    fn wall_flux<V: Lane>(&self, wall: &MaxwellWall<V>, state: &mut Expansion<V>, arena: Arena<V>) {
        halt(self, state, &wall.normal);
        wall.fixed_flux(self, state, arena);
    }

    #[inline(always)]
    fn shift<V: Lane>(&self, record: &mut [V], change: &Frame<V>, _: Arena<V>) {
        self.change_frame(record, change, &Frame { velocity: [V::zero(); 3], theta: V::zero() });
    }

    /// The coefficients describe the shifted gas about the shifted frame, and return from there.
    #[inline(always)]
    fn accelerate<V: Lane>(&self, record: &mut [V], acceleration: &[V; 3], duration: f64, _: Arena<V>) {
        let frame = self.frame(record);
        self.change_frame(record, &frame.accelerated(acceleration, duration), &frame);
    }

    #[inline(always)]
    fn relax<V: Lane>(&self, record: &mut [V], gas: &Frame<V>, decay: Decay<V>, arena: Arena<V>) {
        self.relax_about(record, &Frame::splat(&self.frame), gas, decay, arena);
    }

    #[inline(always)]
    fn stabilize<V: Lane>(&self, _: &mut [V], _: Stabilizer, _: Arena<V>) -> V {
        V::zero()
    }

    #[inline(always)]
    fn is_sound<V: Lane>(&self, record: &[V]) -> V::Mask {
        self.range.holds(self.basis, record, &self.frame(record))
    }

    #[inline(always)]
    fn observe<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        let gas = self.gas(record);
        extrema.add(self.basis, &gas, &self.frame.velocity);
        extrema.add_density(record[0], gas.theta);
    }
}
