//! The extremes of a flow, from which steps and frames are chosen. All are maxima, so they merge
//! exactly over lanes, threads and ranks.

use crate::gas::Gas;
use crate::hermite::{Basis, Frame};
use crate::parallel::Merge;
use crate::simd::Lane;

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Extrema<V = f64> {
    /// Of the fastest wave along each axis.
    pub speed: [V; 3],
    /// Of u, and of −u.
    pub velocity: [[V; 3]; 2],
    /// Of e = θ + |u − u_frame|²/D, and of −e.
    pub energy: [V; 2],
    pub theta: V,
    /// Of the cells alone: ρ, and −θ.
    pub density: V,
    pub coldness: V,
    /// θ/ν
    pub diffusivity: V,
    pub frequency: V,
    /// Positive if a cell is unphysical.
    pub failed: V,
    /// Of the gases that a set of nodes must hold: |u| along each axis, θ and −θ.
    pub demand: [V; 5],
}

const VALUES: usize = 22;

// SAFETY: `repr(C)` with fields of one `Pod` type, so there is no padding.
unsafe impl<V: Lane> bytemuck::Zeroable for Extrema<V> {}
// SAFETY: as above.
unsafe impl<V: Lane> bytemuck::Pod for Extrema<V> {}

impl<V: Lane> Extrema<V> {
    #[inline(always)]
    pub fn empty() -> Self {
        bytemuck::cast([V::splat(f64::MIN); VALUES])
    }

    /// Takes in a gas with this comoving frame. `centre` is the velocity of the common frame.
    #[inline(always)]
    pub fn add(&mut self, basis: &Basis, gas: &Frame<V>, centre: &[f64; 3]) {
        let mut energy = gas.theta;
        for d in 0..3 {
            let (velocity, drift) = (gas.velocity[d], gas.velocity[d] + -centre[d]);
            energy = (drift * basis.per_freedom).fma(drift, energy);
            self.velocity[0][d] = self.velocity[0][d].max(velocity);
            self.velocity[1][d] = self.velocity[1][d].max(-velocity);
        }
        self.energy = [self.energy[0].max(energy), self.energy[1].max(-energy)];
        self.theta = self.theta.max(gas.theta);
    }

    #[inline(always)]
    pub fn add_density(&mut self, density: V, theta: V) {
        (self.density, self.coldness) = (self.density.max(density), self.coldness.max(-theta));
    }

    /// Takes in the lanes whose gas `counts`.
    #[inline(always)]
    pub fn add_demand(&mut self, &Frame { velocity: [u, v, w], theta }: &Frame<V>, counts: V::Mask) {
        for (most, value) in self.demand.iter_mut().zip([u.abs(), v.abs(), w.abs(), theta, -theta]) {
            *most = V::select(counts, most.max(value), *most);
        }
    }

    /// Takes in the waves of an expansion about `frame`.
    #[inline(always)]
    pub fn add_waves(&mut self, basis: &Basis, frame: &Frame<V>) {
        let spread = basis.wave_spread(frame);
        for d in 0..3 {
            self.speed[d] = self.speed[d].max(frame.velocity[d].abs() + spread);
        }
    }

    #[inline(always)]
    pub fn add_health(&mut self, physical: V::Mask) {
        self.failed = V::select(physical, self.failed, V::one());
    }

    #[inline(always)]
    pub fn over_lanes(&self) -> Extrema {
        let (lanes, mut values) = (bytemuck::cast_ref::<Self, [V; VALUES]>(self), [0.0; VALUES]);
        for value in 0..VALUES {
            values[value] = lanes[value].largest();
        }
        bytemuck::cast(values)
    }
}

impl Extrema {
    pub fn values_mut(&mut self) -> &mut [f64; VALUES] {
        bytemuck::cast_mut(self)
    }

    /// A lower bound on the cells' mean free path, √θ/ν.
    pub fn shortest_path(&self, gas: &Gas) -> f64 {
        let path = |theta: f64| theta.sqrt() / gas.collision_frequency(self.density, theta);
        path(-self.coldness).min(path(self.theta))
    }

    pub fn may_be_supersonic(&self) -> bool {
        self.velocity.iter().flatten().any(|&u| u > (-self.coldness).sqrt())
    }

    pub fn is_physical(&self) -> bool {
        self.failed <= 0.0
    }
}

impl Merge for Extrema {
    fn merge(mut self, mut other: Self) -> Self {
        self.values_mut().iter_mut().zip(other.values_mut()).for_each(|(own, other)| *own = own.max(*other));
        self
    }
}
