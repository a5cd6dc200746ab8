//! Each cell expands about its own velocity and temperature, and order M + 1 comes from a regularising
//! closure: the NRxx method of Cai, Li and Wang, arXiv:1011.5789.

mod stabilizer;
mod wall;

pub use stabilizer::Stabilizer;

use super::hermite::Hermite;
use super::hll::hll_flux;
use super::{Decay, Distribution, Expansion, MaxwellWall, Upwinding, VelocitySpace};
use crate::hermite::{Basis, Direction, Frame, StorableRange, is_positive};
use crate::simd::{Arena, Lane, MAX_LANES, Offsets, gather, vectorized};
use crate::state::{Extrema, Layout};

/// The least density and pressure of a face, over its cell's. The slopes of mass and energy are limited apart, so a face
/// that is nearly empty can be arbitrarily hot. The density of `minmod` on even cells stays above 0.5.
const THINNEST_FACE: f64 = 0.4;

/// A record is settled when it is in its comoving frame.
#[derive(Clone, Copy)]
pub struct LocalHermite<'a> {
    pub basis: &'a Basis,
    pub(super) range: StorableRange,
    pub(super) layout: Layout,
    pub(super) upwinding: Option<&'a Upwinding>,
}

impl LocalHermite<'_> {
    /// 1 in a cell that was flagged after a failed attempt at a step, else 0.
    #[inline(always)]
    pub fn flag<V: Lane>(&self, record: &[V]) -> V {
        record[self.layout.flag()]
    }

    /// Moves a cell's `faces` towards it until they have the `least` density and pressure.
    ///
    /// A face with too little gas borders on a vacuum, whose front overheats with any slope. One with too little pressure lies ahead
    /// of a shock, which would never settle if the slope went at once. The pressure is concave along the way.
    #[inline(never)]
    fn flatten<V: Lane>(&self, cell: &[V], [least_density, least_pressure]: [V; 2], faces: &mut [V]) {
        vectorized!(V, {
            let (layout, frame, mut share) = (self.layout, self.frame(cell), V::one());
            let pressure = cell[0] * frame.theta;
            let room = pressure - least_pressure;
            for face in faces.chunks_exact(layout.stride) {
                let fall = pressure - face[0] * layout.frame(face).theta;
                share =
                    V::select(face[0].greater(least_density), share.min(room / fall.max(room)), V::zero());
            }
            for face in faces.chunks_exact_mut(layout.stride) {
                for (value, &own) in face.iter_mut().zip(&cell[..self.len()]) {
                    *value = V::select(V::one().greater(share), (*value - own).fma(share, own), *value);
                }
                layout.set_frame(face, &self.comoving_frame(face, &frame));
            }
        })
    }
}

impl Hermite for LocalHermite<'_> {
    #[inline(always)]
    fn basis(&self) -> &Basis {
        self.basis
    }
}

impl VelocitySpace for LocalHermite<'_> {
    type Cells<V: Lane> = V;
    const SHARES_A_FRAME: bool = false;
    const FRAME_VALUES: usize = Frame::<f64>::VALUES;

    #[inline(always)]
    fn closure(&self) -> Option<LocalHermite<'_>> {
        Some(*self)
    }

    #[inline(always)]
    fn upwinding(&self) -> Option<&Upwinding> {
        self.upwinding
    }

    #[inline(always)]
    fn frame<V: Lane>(&self, record: &[V]) -> Frame<V> {
        self.layout.frame(record)
    }

    #[inline(always)]
    fn frames_at<V: Lane>(&self, field: &[f64], offsets: &Offsets) -> Frame<V> {
        let (start, mut tail) = (self.layout.frame_range().end - MAX_LANES, [V::zero(); MAX_LANES]);
        gather(
            field,
            &offsets.map(
                #[inline(always)]
                |offset| offset + start,
            ),
            &mut tail,
        );
        Frame::read(&tail[MAX_LANES - Self::FRAME_VALUES..])
    }

    #[inline(always)]
    fn gas<V: Lane>(&self, record: &[V]) -> Frame<V> {
        self.frame(record)
    }

    #[inline(always)]
    fn rests_along(&self, _: usize) -> bool {
        false
    }

    #[inline(always)]
    fn translate<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>) {
        self.change_frame(f, from, to);
    }

    #[inline(always)]
    fn settle<V: Lane>(&self, record: &mut [V]) {
        let comoving = self.basis.move_to_comoving(record, &self.frame(record));
        self.layout.set_frame(record, &comoving);
    }

    /// A face needs a frame, so a cell's slope shrinks until all its faces have enough gas and pressure.
    #[inline(always)]
    fn settle_faces<V: Lane>(&self, cell: &[V], faces: &mut [V]) {
        let (layout, frame, mut admissible) = (self.layout, self.frame(cell), V::one().greater(V::zero()));
        let least = [cell[0] * THINNEST_FACE, cell[0] * frame.theta * THINNEST_FACE];
        let starts = (0..faces.len()).step_by(layout.stride);
        for start in starts.clone() {
            let face = &mut faces[start..];
            let comoving = self.comoving_frame(face, &frame);
            layout.set_frame(face, &comoving);
            admissible =
                V::both(admissible, is_positive(face[0] - least[0], face[0] * comoving.theta - least[1]));
        }
        if !V::all(admissible) {
            self.flatten(cell, least, faces);
        }
        for start in starts {
            let face = &mut faces[start..];
            self.change_frame(face, &frame, &layout.frame(face));
        }
    }

    #[inline(always)]
    fn flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        spacing: V,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        hll_flux(self.basis, normal, sides, flux, arena.take(self.len()), self.upwinding.zip(Some(spacing)));
    }

    #[inline(always)]
    fn wall_flux<V: Lane>(&self, wall: &MaxwellWall<V>, state: &mut Expansion<V>, arena: Arena<V>) {
        wall.blended_flux(self, state, arena);
    }

    #[inline(always)]
    fn shift<V: Lane>(&self, record: &mut [V], change: &Frame<V>, _: Arena<V>) {
        for (value, change) in record[self.layout.frame_range()].iter_mut().zip(change.values()) {
            *value = *value + change;
        }
    }

    /// The distribution moves along with its frame.
    #[inline(always)]
    fn accelerate<V: Lane>(&self, record: &mut [V], acceleration: &[V; 3], duration: f64, _: Arena<V>) {
        self.layout.set_frame(record, &self.frame(record).accelerated(acceleration, duration));
    }

    /// A cell that was flagged after a failed attempt at a step restarts from its Maxwellian.
    #[inline(always)]
    fn relax<V: Lane>(&self, record: &mut [V], _: &Frame<V>, decay: Decay<V>, _: Arena<V>) {
        decay.scaled(V::one() - self.flag(record)).apply(self.basis, &mut record[..self.len()]);
    }

    #[inline(always)]
    fn stabilize<V: Lane>(&self, record: &mut [V], stabilizer: Stabilizer, arena: Arena<V>) -> V {
        let theta = self.frame(record).theta;
        V::select(stabilizer.apply(self.basis, (record, None), theta, arena), V::one(), V::zero())
    }

    #[inline(always)]
    fn is_sound<V: Lane>(&self, record: &[V]) -> V::Mask {
        self.range.holds(self.basis, record, &self.frame(record))
    }

    #[inline(always)]
    fn observe<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        extrema.add(self.basis, &self.frame(record), &[0.0; 3]);
        extrema.add_density(record[0], self.frame(record).theta);
        extrema.add_waves(self.basis, &self.frame(record));
    }
}
