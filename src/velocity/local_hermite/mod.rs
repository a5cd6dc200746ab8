//! Each cell expands about its own velocity and temperature, and order M + 1 comes from a regularising
//! closure: the NRxx method of Cai, Li and Wang, arXiv:1011.5789.

mod stabilizer;
mod wall;

use super::hermite::Hermite;
use super::{Decay, Distribution, Expansion, MaxwellWall, VelocitySpace, halt};
use crate::hermite::{Basis, Direction, Frame, StorableRange, is_positive};
use crate::simd::{Arena, Lane, MAX_LANES, Offsets, gather};
use crate::state::{Extrema, Layout};

/// A record is settled when it is in its comoving frame.
#[derive(Clone, Copy)]
pub struct LocalHermite<'a> {
    pub basis: &'a Basis,
    pub(super) range: StorableRange,
    pub(super) layout: Layout,
}

impl Hermite for LocalHermite<'_> {
    #[inline(always)]
    fn basis(&self) -> &Basis {
        self.basis
    }
}

impl VelocitySpace for LocalHermite<'_> {
    const SHARES_A_FRAME: bool = false;
    const FRAME_VALUES: usize = Frame::<f64>::VALUES;

    #[inline(always)]
    fn closure(&self) -> Option<LocalHermite<'_>> {
        Some(*self)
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

    /// A face needs a frame, so a cell loses its slope if any of its faces has no positive density and θ.
    #[inline(always)]
    fn settle_faces<V: Lane>(&self, cell: &[V], faces: &mut [V]) {
        let (layout, frame, mut admissible) = (self.layout, self.frame(cell), V::one().greater(V::zero()));
        let starts = (0..faces.len()).step_by(layout.stride);
        for start in starts.clone() {
            let face = &mut faces[start..];
            let comoving = self.comoving_frame(face, &frame);
            layout.set_frame(face, &comoving);
            admissible = V::both(admissible, is_positive(face[0], comoving.theta));
        }
        for start in starts {
            let face = &mut faces[start..];
            if !V::all(admissible) {
                for (value, &own) in face.iter_mut().zip(&cell[..self.len()]) {
                    *value = V::select(admissible, *value, own);
                }
                layout.set_frame(face, &self.comoving_frame(face, &frame));
            }
            self.change_frame(face, &frame, &layout.frame(face));
        }
    }

    #[inline(always)]
    fn flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        self.open_flux(normal, sides, flux, arena);
    }

    #[inline(always)]
    fn wall_flux<V: Lane>(&self, wall: &MaxwellWall<V>, state: &mut Expansion<V>, arena: Arena<V>) {
        let drift = state.frame.velocity[wall.axis];
        halt(self, state, wall.axis, wall.is_turned);
        wall.blended_flux(self.basis, state.f, &state.frame, drift, arena);
    }

    /// The distribution moves along with its frame.
    #[inline(always)]
    fn accelerate<V: Lane>(&self, record: &mut [V], acceleration: &[V; 3], duration: f64) {
        self.layout.set_frame(record, &self.frame(record).accelerated(acceleration, duration));
    }

    /// A cell that was flagged after a failed attempt at a step restarts from its Maxwellian.
    #[inline(always)]
    fn relax<V: Lane>(&self, record: &mut [V], _: &Frame<V>, decay: Decay<V>, _: Arena<V>) {
        decay.scaled(V::one() - record[self.layout.flag()]).apply(self.basis, record);
    }

    #[inline(always)]
    fn stabilize<V: Lane>(&self, record: &mut [V], bound: f64, arena: Arena<V>) -> V {
        let theta = self.frame(record).theta;
        V::select(stabilizer::stabilize(self.basis, record, theta, bound, arena), V::one(), V::zero())
    }

    #[inline(always)]
    fn is_sound<V: Lane>(&self, record: &[V]) -> V::Mask {
        self.range.holds(self.basis, record, &self.frame(record))
    }

    #[inline(always)]
    fn observe<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        extrema.add(self.basis, &self.frame(record), &[0.0; 3]);
        extrema.add_waves(self.basis, &self.frame(record));
    }
}
