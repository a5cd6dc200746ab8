//! What both Hermite spaces share: f = Σ f_α H_α about a frame (u, θ), after Grad.

use super::hll::hll_flux;
use super::{Decay, Distribution, Expansion, FaceNormal, reservoir};
use crate::hermite::{Basis, Direction, Frame, Moments, Rotation, Slowing};
use crate::simd::{Arena, Lane};

pub trait Hermite {
    fn basis(&self) -> &Basis;
}

impl<S: Hermite> Distribution for S {
    #[inline(always)]
    fn len(&self) -> usize {
        self.basis().len()
    }

    #[inline(always)]
    fn dim(&self) -> usize {
        self.basis().shape.dim
    }

    #[inline(always)]
    fn degrees_of_freedom(&self) -> f64 {
        self.basis().shape.degrees_of_freedom
    }

    #[inline(always)]
    fn density<V: Lane>(&self, f: &[V]) -> V {
        f[0]
    }

    #[inline(always)]
    fn conserved<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> [V; 5] {
        self.basis().conserved(f, frame)
    }

    #[inline(always)]
    fn comoving_frame<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> Frame<V> {
        self.basis().comoving_frame(f, frame)
    }

    #[inline(always)]
    fn expand<V: Lane>(
        &self,
        moments: &Moments<V>,
        gas_constant: f64,
        state: &mut Expansion<V>,
        _: Arena<V>,
    ) {
        state.frame = self.basis().expand(moments, gas_constant, state.f);
    }

    #[inline(always)]
    fn change_frame<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>) {
        self.basis().change_frame(f, from, to);
    }

    #[inline(always)]
    fn mirror<V: Lane>(&self, state: &mut Expansion<V>, normal: &FaceNormal<V>, _: Arena<V>) {
        state.frame = self.basis().mirror(state.f, &state.frame, normal.axis);
    }

    #[inline(always)]
    fn rotate<V: Lane>(&self, rotation: &Rotation<V>, state: &mut Expansion<V>, back: bool, arena: Arena<V>) {
        rotation.apply(self.basis(), state.f, &mut state.frame, back, arena);
    }

    #[inline(always)]
    fn open_flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        hll_flux(self.basis(), normal, sides, flux, arena.take(self.len()), None);
    }

    #[inline(always)]
    fn count_entering<V: Lane>(
        &self,
        normal: &FaceNormal<V>,
        sides: (&Expansion<V>, &mut Expansion<V>),
        flux: &mut [V],
        arena: Arena<V>,
    ) {
        reservoir::count_entering((self, self.basis()), normal, sides, flux, arena);
    }

    #[inline(always)]
    fn open_damping<V: Lane>(&self, frame: &Frame<V>, _: V) -> V {
        self.basis().wave_spread(frame)
    }

    #[inline(always)]
    fn momentum(&self) -> (std::ops::Range<usize>, f64) {
        (1..1 + self.basis().shape.axes, self.basis().unit)
    }

    /// −∂H_α/∂ξ_d = H_{α+e_d}, so each coefficient feeds the next of its chain.
    #[inline(always)]
    fn add_force<V: Lane>(&self, f: &[V], acceleration: &[V; 3], rate: &mut [V], _: Arena<V>) {
        let basis = self.basis();
        for axis in 0..basis.shape.axes {
            let factor = acceleration[axis] * basis.per_unit();
            for group in &basis.chains[axis].groups {
                for chain in group.indices.chunks_exact(group.length) {
                    for n in 1..chain.len() {
                        rate[chain[n] as usize] =
                            f[chain[n - 1] as usize].fma(factor, rate[chain[n] as usize]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add_turning<V: Lane>(&self, state: (&[V], &Frame<V>), curvature: V, rate: &mut [V], arena: Arena<V>) {
        self.basis().add_turning(state, curvature, rate, arena);
    }

    #[inline(always)]
    fn fastest_turn<V: Lane>(&self, frame: &Frame<V>) -> V {
        self.basis().harmonic_frequency(frame, self.basis().shape.order)
    }

    #[inline(always)]
    fn add_slowing<V: Lane>(
        &self,
        state: (&[V], &Frame<V>),
        slowing: Slowing<V>,
        out: &mut [V],
        arena: Arena<V>,
    ) {
        self.basis().add_slowing(state, slowing, out, arena);
    }

    #[inline(always)]
    fn relax_about<V: Lane>(
        &self,
        f: &mut [V],
        frame: &Frame<V>,
        gas: &Frame<V>,
        decay: Decay<V>,
        mut arena: Arena<V>,
    ) {
        decay.apply_in(self.basis(), &mut f[..self.len()], frame, gas, arena.take(self.len()));
    }

    #[inline(always)]
    fn collision_term<V: Lane>(
        &self,
        (f, frame): (&[V], &Frame<V>),
        prandtl: f64,
        frequency: impl Fn(V, V) -> V,
        rate: &mut [V],
        arena: Arena<V>,
    ) {
        let (own, rate) = (self.comoving_frame(f, frame), &mut rate[..self.len()]);
        rate.copy_from_slice(&f[..self.len()]);
        self.relax_about(
            rate,
            frame,
            &own,
            Decay { rest: V::zero(), heat_flux: V::splat(1.0 - prandtl) },
            arena,
        );
        let frequency = frequency(f[0], own.theta);
        for (target, &value) in rate.iter_mut().zip(f) {
            *target = (*target - value) * frequency;
        }
        // Near the continuum, ν times the round-off would outweigh the transport of what collisions conserve.
        let stray = self.conserved(rate, frame);
        self.basis().add_conserved(rate, frame, &stray, -V::one());
    }

    #[inline(always)]
    fn squared_departure<V: Lane>(
        &self,
        f: &[V],
        [frame, own]: [&Frame<V>; 2],
        decay: Decay<V>,
        mut arena: Arena<V>,
    ) -> V {
        let (basis, mut sizes) = (self.basis(), [V::zero(); 2]);
        let low = basis.low_orders_in_frame(f, [frame, own], arena.take(basis.len()));
        decay.apply(basis, low);
        basis.squared_sizes(low, own.theta, 2, &mut sizes);
        sizes[0] + sizes[1]
    }
}
