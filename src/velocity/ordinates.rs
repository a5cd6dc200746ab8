//! Discrete velocities as a velocity space. The drivers hand it one cell at a time, so its lanes are plain numbers.

use std::f64::consts::FRAC_2_PI;

use super::upwinding::KineticWeights;
use super::{
    Decay, Distribution, Expansion, FaceNormal, LocalHermite, MaxwellWall, Stabilizer, Upwinding,
    VelocitySpace,
};
use crate::hermite::{Basis, Direction, Frame, Moments, Rotation, Slowing, StorableRange};
use crate::mesh::Vector;
use crate::ordinates::{NodeSet, Nodes, Shares};
use crate::simd::{Arena, Lane, Offsets};
use crate::state::Extrema;

/// Every record is settled. Frames mean nothing here.
#[derive(Clone, Copy)]
pub struct Ordinates<'a> {
    pub nodes: Nodes<'a>,
    /// Of the expansions that cells and boundaries are given as.
    pub basis: &'a Basis,
    pub(super) range: StorableRange,
    pub(super) upwinding: Option<&'a Upwinding>,
}

#[inline(always)]
fn plain<V: Lane>(values: &[V]) -> &[f64] {
    assert_eq!(V::LANES, 1, "ordinates take one cell at a time");
    bytemuck::cast_slice(values)
}

#[inline(always)]
fn plain_mut<V: Lane>(values: &mut [V]) -> &mut [f64] {
    plain(values);
    bytemuck::cast_slice_mut(values)
}

#[inline(always)]
fn numbers<V: Lane, const N: usize>(values: &[V; N]) -> [f64; N] {
    std::array::from_fn(|k| plain(values)[k])
}

#[inline(always)]
fn number<V: Lane>(value: V) -> f64 {
    numbers(&[value])[0]
}

#[inline(always)]
fn plain_frame<V: Lane>(frame: &Frame<V>) -> Frame {
    Frame::read(&numbers(&frame.values()))
}

impl Ordinates<'_> {
    /// [`VelocitySpace::observe`], given the density and frame in each lane.
    #[inline(always)]
    fn observe_gas<V: Lane>(&self, (density, frame): (V, Frame<V>), extrema: &mut Extrema<V>) {
        extrema.add(self.basis, &frame, &[0.0; 3]);
        extrema.add_density(density, frame.theta);
        extrema.add_demand(&frame, density.greater(V::splat(self.nodes.set.coverage.least_density)));
    }

    /// The same for [`VelocitySpace::inspect`].
    #[inline(always)]
    pub fn inspect_gas<V: Lane>(&self, (density, frame): (V, Frame<V>), extrema: &mut Extrema<V>) {
        self.observe_gas((density, frame), extrema);
        extrema.add_health(self.range.holds_gas(density, &frame));
    }

    #[inline(always)]
    fn gas_of<V: Lane>(&self, record: &[V]) -> (V, Frame<V>) {
        let (density, frame) = self.nodes.gas(plain(record));
        (V::splat(density), Frame::splat(&frame))
    }

    fn relieve(
        &self,
        (normal, speeds, spacing): (Vector, &[f64], f64),
        sides: [&[f64]; 2],
        flux: &mut [f64],
        arena: Arena<f64>,
    ) {
        let Some(upwinding) = self.upwinding else { return };
        let totals = sides.map(|f| self.nodes.conserved(f));
        let mean = [0, 1, 2, 3, 4].map(|k| 0.5 * (totals[0][k] + totals[1][k]));
        let frame = self.nodes.frame_of(mean);
        let damping = self.open_damping(&frame, frame.theta);
        let kinetic = KineticWeights { curvature: None, right: 0.5, jump: -0.5 * damping };
        let relief = upwinding.relief(&normal, [spacing, upwinding.viscosity(frame.theta)], kinetic, totals);
        if let Some(relief) = relief.filter(|&relief| relief != [0.0; 5]) {
            let jump = self.nodes.relative(relief, (0.5 * damping * mean[0], &frame));
            self.nodes.relieve(speeds, (sides, &frame), jump, flux, arena);
        }
    }
}

impl Distribution for Ordinates<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.nodes.set.values()
    }

    #[inline(always)]
    fn dim(&self) -> usize {
        self.basis.shape.dim
    }

    fn degrees_of_freedom(&self) -> f64 {
        self.basis.shape.degrees_of_freedom
    }

    fn density<V: Lane>(&self, f: &[V]) -> V {
        V::splat(self.nodes.density(plain(f)))
    }

    fn conserved<V: Lane>(&self, f: &[V], _: &Frame<V>) -> [V; 5] {
        self.nodes.conserved(plain(f)).map(V::splat)
    }

    fn comoving_frame<V: Lane>(&self, f: &[V], _: &Frame<V>) -> Frame<V> {
        self.gas(f)
    }

    fn expand<V: Lane>(
        &self,
        moments: &Moments<V>,
        gas_constant: f64,
        state: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let (coefficients, f) = (arena.take(self.basis.len()), plain_mut(state.f));
        let frame = plain_frame(&self.basis.expand(moments, gas_constant, coefficients));
        if !self.nodes.write_expansion(f, self.basis, (plain_mut(coefficients), frame), arena.plain()) {
            self.nodes.write_maxwellian(f, number(moments.density), frame, arena.plain());
        }
    }

    #[inline(always)]
    fn change_frame<V: Lane>(&self, _: &mut [V], _: &Frame<V>, _: &Frame<V>) {}

    fn mirror<V: Lane>(&self, state: &mut Expansion<V>, normal: &FaceNormal<V>, mut arena: Arena<V>) {
        let old = arena.take(self.len());
        old.copy_from_slice(&state.f[..self.len()]);
        self.nodes.mirror(plain_mut(state.f), plain(old), numbers(&normal.vector()), arena.plain());
    }

    /// The nodes stay in the mesh's axes.
    #[inline(always)]
    fn rotate<V: Lane>(&self, _: &Rotation<V>, _: &mut Expansion<V>, _: bool, _: Arena<V>) {}

    fn open_flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let speeds = self.nodes.speeds(numbers(&normal.vector()), &mut arena.plain());
        self.nodes.upwind(speeds, sides.map(|side| plain(side.f)), plain_mut(flux.f));
    }

    /// Upwinding damps by the mean of |ξ·n|.
    #[inline(always)]
    fn open_damping<V: Lane>(&self, _: &Frame<V>, theta: V) -> V {
        (theta * FRAC_2_PI).sqrt()
    }

    #[inline(always)]
    fn momentum(&self) -> (std::ops::Range<usize>, f64) {
        (0..0, 1.0)
    }

    fn add_force<V: Lane>(&self, f: &[V], acceleration: &[V; 3], rate: &mut [V], mut arena: Arena<V>) {
        self.nodes.add_force(plain(f), numbers(acceleration), plain_mut(rate), arena.plain());
    }

    fn add_turning<V: Lane>(&self, (f, _): (&[V], &Frame<V>), curvature: V, rate: &mut [V], _: Arena<V>) {
        self.nodes.add_turning(plain(f), number(curvature), plain_mut(rate));
    }

    fn fastest_turn<V: Lane>(&self, _: &Frame<V>) -> V {
        V::splat(self.nodes.set.highest_turn() * self.nodes.set.fastest().0[1])
    }

    fn add_slowing<V: Lane>(
        &self,
        (f, _): (&[V], &Frame<V>),
        slowing: Slowing<V>,
        out: &mut [V],
        mut arena: Arena<V>,
    ) {
        let slowing = Slowing { reach: number(slowing.reach), is_inverse: slowing.is_inverse };
        self.nodes.add_slowing(plain(f), slowing, plain_mut(out), arena.plain());
    }

    fn relax_about<V: Lane>(
        &self,
        f: &mut [V],
        _: &Frame<V>,
        gas: &Frame<V>,
        decay: Decay<V>,
        mut arena: Arena<V>,
    ) {
        let (f, [rest, heat_flux]) = (plain_mut(f), numbers(&[decay.rest, decay.heat_flux]));
        self.nodes.collide(
            f,
            (self.nodes.density(f), plain_frame(gas)),
            Shares::of_decay(rest, heat_flux),
            arena.plain(),
        );
    }

    fn collision_term<V: Lane>(
        &self,
        (f, _): (&[V], &Frame<V>),
        prandtl: f64,
        frequency: impl Fn(V, V) -> V,
        rate: &mut [V],
        mut arena: Arena<V>,
    ) {
        let ((density, frame), rate) = (self.nodes.gas(plain(f)), &mut plain_mut(rate)[..self.len()]);
        let frequency = number(frequency(V::splat(density), V::splat(frame.theta)));
        rate.copy_from_slice(&plain(f)[..self.len()]);
        if !self.nodes.collide(rate, (density, frame), Shares::of_rate(frequency, prandtl), arena.plain()) {
            rate.fill(0.0);
        }
    }

    fn squared_departure<V: Lane>(&self, f: &[V], _: [&Frame<V>; 2], decay: Decay<V>, _: Arena<V>) -> V {
        let (mut moments, [rest, heat_flux]) =
            (self.nodes.moments(plain(f), 1.0), numbers(&[decay.rest, decay.heat_flux]));
        (moments.stress, moments.heat_flux) =
            (moments.stress.map(|value| value * rest), moments.heat_flux.map(|value| value * heat_flux));
        V::splat(moments.nonequilibrium(1.0, self.basis.shape.degrees_of_freedom).powi(2))
    }
}

impl VelocitySpace for Ordinates<'_> {
    type Cells<V: Lane> = f64;
    const SHARES_A_FRAME: bool = true;
    const FRAME_VALUES: usize = 0;
    const HAS_NODES: bool = true;

    #[inline(always)]
    fn closure(&self) -> Option<LocalHermite<'_>> {
        None
    }

    #[inline(always)]
    fn ordinates(&self) -> Option<Ordinates<'_>> {
        Some(*self)
    }

    #[inline(always)]
    fn upwinding(&self) -> Option<&Upwinding> {
        self.upwinding
    }

    #[inline(always)]
    fn frame<V: Lane>(&self, _: &[V]) -> Frame<V> {
        Frame { velocity: [V::zero(); 3], theta: V::splat(self.nodes.set.coverage.coldest) }
    }

    #[inline(always)]
    fn frames_at<V: Lane>(&self, _: &[f64], _: &Offsets) -> Frame<V> {
        self.frame(&[])
    }

    fn gas<V: Lane>(&self, record: &[V]) -> Frame<V> {
        self.gas_of(record).1
    }

    #[inline(always)]
    fn rests_along(&self, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn translate<V: Lane>(&self, _: &mut [V], _: &Frame<V>, _: &Frame<V>) {}

    #[inline(always)]
    fn settle<V: Lane>(&self, _: &mut [V]) {}

    fn repair<V: Lane>(&self, record: &mut [V], mut arena: Arena<V>) {
        self.nodes.repair(plain_mut(record), arena.plain());
    }

    #[inline(always)]
    fn settle_faces<V: Lane>(&self, _: &[V], _: &mut [V]) {}

    fn flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        spacing: V,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let (mut arena, normal, sides) =
            (arena.plain(), numbers(&normal.vector()), sides.map(|side| plain(side.f)));
        let speeds = self.nodes.speeds(normal, &mut arena);
        self.nodes.upwind(speeds, sides, plain_mut(flux.f));
        self.relieve((normal, speeds, number(spacing)), sides, plain_mut(flux.f), arena);
    }

    fn mirror_flux<V: Lane>(
        &self,
        normal: &FaceNormal<V>,
        spacing: V,
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let vector = numbers(&normal.vector());
        if NodeSet::axis_of(vector).is_some() {
            return super::flux_to_image(self, normal, spacing, inner, flux, arena);
        }
        // Only a host mesh has such faces, and its normals point outwards.
        let mut arena = arena.plain();
        let speeds = self.nodes.speeds(vector, &mut arena);
        self.nodes.specular_flux((speeds, vector), plain(inner.f), plain_mut(flux.f), arena);
    }

    fn wall_flux<V: Lane>(&self, wall: &MaxwellWall<V>, state: &mut Expansion<V>, mut arena: Arena<V>) {
        let (mut arena, f, accommodation) =
            (arena.plain(), &mut plain_mut(state.f)[..self.len()], number(wall.accommodation));
        let normal = numbers(&wall.normal.vector()).map(|component| component * wall.normal.outward);
        let frame = Frame {
            velocity: numbers(&wall.normal.unturned(wall.frame.velocity)),
            theta: number(wall.frame.theta),
        };
        let (speeds, [flux, specular]) =
            (self.nodes.speeds(normal, &mut arena), [0; 2].map(|_| arena.take(self.len())));
        if accommodation > 0.0 {
            self.nodes.diffuse_flux(speeds, f, frame, flux, arena.nested());
        }
        if accommodation < 1.0 {
            self.nodes.specular_flux((speeds, normal), f, specular, arena.nested());
        }
        match accommodation {
            1.0 => {}
            0.0 => flux.copy_from_slice(specular),
            _ => (0..f.len()).for_each(|k| flux[k] = specular[k] + accommodation * (flux[k] - specular[k])),
        }
        if let Some(upwinding) = self.upwinding {
            wall.restore_slip((self.nodes, upwinding), (speeds, normal), (f, frame.velocity), flux, arena);
        }
        f.copy_from_slice(flux);
    }

    fn shift<V: Lane>(&self, record: &mut [V], change: &Frame<V>, mut arena: Arena<V>) {
        let (f, change) = (plain_mut(record), plain_frame(change));
        let (density, old) = self.nodes.gas(f);
        let new = Frame {
            velocity: [0, 1, 2].map(|d| old.velocity[d] + change.velocity[d]),
            theta: old.theta + change.theta,
        };
        self.nodes.exchange_maxwellian(f, density, [old, new], arena.plain());
    }

    fn accelerate<V: Lane>(
        &self,
        record: &mut [V],
        acceleration: &[V; 3],
        duration: f64,
        mut arena: Arena<V>,
    ) {
        self.nodes.accelerate(plain_mut(record), numbers(acceleration), duration, arena.plain());
    }

    fn relax<V: Lane>(&self, record: &mut [V], gas: &Frame<V>, decay: Decay<V>, mut arena: Arena<V>) {
        self.relax_about(record, gas, gas, decay, arena.nested());
        if Shares::overshoots(number(decay.rest)) {
            self.repair(record, arena);
        }
    }

    #[inline(always)]
    fn stabilize<V: Lane>(&self, _: &mut [V], _: Stabilizer, _: Arena<V>) -> V {
        V::zero()
    }

    fn is_sound<V: Lane>(&self, record: &[V]) -> V::Mask {
        let (density, frame) = self.gas_of(record);
        self.range.holds_gas(density, &frame)
    }

    fn survey(&self, record: &[f64]) -> (f64, Frame, bool) {
        let (density, frame) = self.nodes.gas(record);
        (density, frame, self.range.holds_gas(density, &frame))
    }

    fn observe<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        self.observe_gas(self.gas_of(record), extrema);
    }

    fn inspect<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        self.inspect_gas(self.gas_of(record), extrema);
    }
}
