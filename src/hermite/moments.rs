//! Between coefficients and density, velocity, temperature, stress and heat flux.

use super::{Basis, Frame, LUMPED, Shape};
use crate::simd::Lane;

/// The axes of the six stress components.
pub const STRESS_AXES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

/// The gas in one cell or at one face. Stress is the pressure tensor minus pI.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Moments<V = f64> {
    /// Mass per volume.
    pub density: V,
    /// x, y, z.
    pub velocity: [V; 3],
    /// T, with p = ρRT.
    pub temperature: V,
    /// xx, yy, zz, xy, xz, yz.
    pub stress: [V; 6],
    /// x, y, z.
    pub heat_flux: [V; 3],
}

impl Moments {
    /// A gas in equilibrium: no stress and no heat flux.
    pub fn maxwellian(density: f64, velocity: [f64; 3], temperature: f64) -> Self {
        Self { density, velocity, temperature, ..Self::default() }
    }

    pub(crate) const VALUES: usize = 14;

    /// The size of the stress and heat-flux terms of Grad's distribution against its Maxwellian:
    /// √(σ:σ/(2p²) + 2|q|²/((D + 2) p² θ)).
    pub(crate) fn nonequilibrium(&self, gas_constant: f64, degrees_of_freedom: f64) -> f64 {
        let theta = gas_constant * self.temperature;
        let pressure = self.density * theta;
        let squares =
            |values: &[f64], scale: f64| values.iter().map(|value| (value / scale).powi(2)).sum::<f64>();
        let stress = 0.5 * squares(&self.stress[..3], pressure) + squares(&self.stress[3..], pressure);
        (stress + 2.0 / (degrees_of_freedom + 2.0) * squares(&self.heat_flux, pressure * theta.sqrt()))
            .sqrt()
            .min(f64::MAX)
    }

    /// The values in the order of the fields.
    pub(crate) fn values(&self) -> [f64; Self::VALUES] {
        let ([u, v, w], [xx, yy, zz, xy, xz, yz], [qx, qy, qz]) =
            (self.velocity, self.stress, self.heat_flux);
        [self.density, u, v, w, self.temperature, xx, yy, zz, xy, xz, yz, qx, qy, qz]
    }
}

impl<V: Copy> Moments<V> {
    /// The inverse of `values`.
    #[inline(always)]
    pub(crate) fn read(v: &[V]) -> Self {
        Self {
            density: v[0],
            velocity: [v[1], v[2], v[3]],
            temperature: v[4],
            stress: [v[5], v[6], v[7], v[8], v[9], v[10]],
            heat_flux: [v[11], v[12], v[13]],
        }
    }
}

#[inline(always)]
pub fn is_positive<V: Lane>(density: V, theta: V) -> V::Mask {
    V::both(density.greater(V::zero()), theta.greater(V::zero()))
}

impl Shape {
    /// What an input stress loses along each axis: its trace, unless internal degrees of freedom
    /// can balance that.
    #[inline(always)]
    pub fn discarded_stress<V: Lane>(&self, stress: &[V; 6]) -> V {
        let (freedom, mut mean) = (self.degrees_of_freedom, V::zero());
        if freedom <= 3.0 {
            for d in 0..3 {
                mean = mean + stress[d] * ((freedom - d as f64).clamp(0.0, 1.0) / freedom);
            }
        }
        mean
    }
}

impl Basis {
    /// Σ_d f_{2e_d} over all D axes, as stored.
    #[inline(always)]
    fn second_trace<V: Lane>(&self, f: &[V]) -> V {
        let mut sum = self.lumped_second.map_or(
            V::zero(),
            #[inline(always)]
            |at| f[at] * self.lumped_axes,
        );
        for d in 0..self.shape.axes {
            sum = sum + f[self.second[d][d]];
        }
        sum
    }

    /// 2 f_{3e_i} + Σ_d f_{e_i+2e_d} over all D axes, as stored.
    #[inline(always)]
    fn third_trace<V: Lane>(&self, f: &[V], i: usize) -> V {
        let mut sum = f[self.third[i][i]] * 2.0;
        for d in 0..self.shape.axes {
            sum = sum + f[self.third[i][d]];
        }
        if self.lumped_second.is_some() {
            sum = sum + f[self.third[i][LUMPED]] * self.lumped_axes;
        }
        sum
    }

    /// (u − u_frame)/unit and its square.
    #[inline(always)]
    fn drift<V: Lane>(&self, f: &[V], volume: V) -> ([V; 3], V) {
        let (mut drift, mut square) = ([V::zero(); 3], V::zero());
        for d in 0..3 {
            if d < self.shape.axes {
                drift[d] = f[1 + d] * volume;
                square = drift[d].fma(drift[d], square);
            }
        }
        (drift, square)
    }

    /// The gas's own velocity and θ. The density is `f[0]`.
    #[inline(always)]
    pub fn comoving_frame<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> Frame<V> {
        let volume = f[0].recip();
        let (drift, square) = self.drift(f, volume);
        let mut velocity = frame.velocity;
        for d in 0..3 {
            velocity[d] = drift[d].fma(V::splat(self.unit), velocity[d]);
        }
        let excess = (self.second_trace(f) * 2.0).fma(volume, -square);
        let scale = self.unit * self.unit * self.per_freedom;
        Frame { velocity, theta: excess.fma(V::splat(scale), frame.theta) }
    }

    /// Mass, momentum and total energy. Applied to a flux vector it gives their fluxes.
    #[inline(always)]
    pub fn conserved<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> [V; 5] {
        let mut lowest = [f[0], V::zero(), V::zero(), V::zero(), self.second_trace(f)];
        for d in 0..3 {
            if d < self.shape.axes {
                lowest[1 + d] = f[1 + d];
            }
        }
        self.conserved_of(lowest, frame)
    }

    /// The same from f_0, each f_{e_d}, and the sum of all f_{2e_d}.
    #[inline(always)]
    pub fn conserved_of<V: Lane>(&self, lowest: [V; 5], frame: &Frame<V>) -> [V; 5] {
        let (mut totals, thermal) = (lowest, frame.theta * (0.5 * self.shape.degrees_of_freedom));
        totals[4] = thermal.fma(lowest[0], lowest[4] * (self.unit * self.unit));
        for d in 0..3 {
            if d < self.shape.axes {
                let (carried, own) = (frame.velocity[d] * lowest[0], lowest[1 + d] * self.unit);
                totals[1 + d] = carried + own;
                totals[4] = frame.velocity[d].fma(carried.fma(V::splat(0.5), own), totals[4]);
            }
        }
        totals
    }

    /// Which of those five a coefficient adds to, and its weight there.
    #[inline(always)]
    pub fn share_in_lowest(&self, index: usize) -> Option<(usize, f64)> {
        match index {
            _ if index <= self.shape.axes => Some((index, 1.0)),
            _ if Some(index) == self.lumped_second => Some((4, self.lumped_axes)),
            _ => (0..3).any(|d| self.second[d][d] == index).then_some((4, 1.0)),
        }
    }

    /// Adds `share` × these amounts of mass, momentum and energy to `f`, in the orders up to 2 and with no stress.
    #[inline(always)]
    pub fn add_conserved<V: Lane>(&self, f: &mut [V], frame: &Frame<V>, amounts: &[V; 5], share: V) {
        let (mass, freedom, per_unit) = (amounts[0], self.shape.degrees_of_freedom, self.per_unit());
        let (mut heat, scale) = ((frame.theta * (-0.5 * freedom)).fma(mass, amounts[4]), share * per_unit);
        f[0] = mass.fma(share, f[0]);
        for d in 0..3 {
            if d < self.shape.axes {
                let carried = frame.velocity[d] * mass;
                heat = frame.velocity[d].fma(carried.fma(V::splat(0.5), -amounts[1 + d]), heat);
                f[1 + d] = (amounts[1 + d] - carried).fma(scale, f[1 + d]);
            }
        }
        let each = heat * (scale * (per_unit * self.per_freedom));
        for d in 0..self.shape.axes {
            f[self.second[d][d]] = f[self.second[d][d]] + each;
        }
        if let Some(lumped) = self.lumped_second {
            f[lumped] = f[lumped] + each;
        }
    }

    /// The heat flux of `f` in any frame. With δ the drift and P_ij = (1 + δ_ij) f_{e_i+e_j},
    /// q_i = 2 f_{3e_i} + Σ_d f_{e_i+2e_d} − Σ_j δ_j P_ij − δ_i (tr P / 2 − ρ|δ|²).
    #[inline(always)]
    pub fn heat_flux<V: Lane>(&self, f: &[V]) -> [V; 3] {
        let (drift, square) = self.drift(f, f[0].recip());
        let carried = f[0] * square - self.second_trace(f);
        let mut heat_flux = [V::zero(); 3];
        for i in 0..self.shape.axes {
            let mut sum = drift[i].fma(carried - f[self.second[i][i]], self.third_trace(f, i));
            for d in 0..self.shape.axes {
                sum = sum - drift[d] * f[self.second[i][d]];
            }
            heat_flux[i] = sum * (self.unit * self.unit * self.unit);
        }
        heat_flux
    }

    /// The moments of `f` in any frame. In the comoving one, σ_ij = (1 + δ_ij) f_{e_i+e_j}.
    pub fn moments(&self, f: &[f64], frame: &Frame, gas_constant: f64) -> Moments {
        let (drift, square) = self.drift(f, f[0].recip());
        let mean = (2.0 * self.second_trace(f) - f[0] * square) / self.shape.degrees_of_freedom;
        let stored = STRESS_AXES.map(|[i, j]| match self.lumped_second {
            _ if j < self.shape.axes && i == j => 2.0 * f[self.second[i][i]] - f[1 + i] * drift[i] - mean,
            _ if j < self.shape.axes => f[self.second[i][j]] - f[1 + i] * drift[j],
            Some(lumped) if i == j && (j as f64) < self.shape.degrees_of_freedom => 2.0 * f[lumped] - mean,
            _ => 0.0,
        });
        let Frame { velocity, theta } = self.comoving_frame(f, frame);
        let stress = stored.map(|value| value * self.unit * self.unit);
        Moments {
            density: f[0],
            velocity,
            temperature: theta / gas_constant,
            stress,
            heat_flux: self.heat_flux(f),
        }
    }

    /// Adds the third-order term of Grad and Shakhov that carries `heat_flux`, in the comoving frame.
    #[inline(always)]
    pub fn add_heat_flux<V: Lane>(&self, f: &mut [V], heat_flux: &[V; 3]) {
        let scale = self.per_unit().powi(3) * self.per_enthalpy;
        for i in 0..self.shape.axes {
            let share = heat_flux[i] * scale;
            for index in self.third[i] {
                if let Some(value) = f.get_mut(index) {
                    *value = *value + share;
                }
            }
        }
    }

    /// A `share` of the heat flux of `f` in its comoving frame.
    #[inline(always)]
    pub fn comoving_heat_flux<V: Lane>(&self, f: &[V], share: V) -> [V; 3] {
        let (mut heat_flux, scale) = ([V::zero(); 3], share * (self.unit * self.unit * self.unit));
        for i in 0..3 {
            if i < self.shape.axes {
                heat_flux[i] = self.third_trace(f, i) * scale;
            }
        }
        heat_flux
    }

    /// Grad's 13-moment distribution in its comoving frame, which is returned.
    #[inline(always)]
    pub fn expand<V: Lane>(&self, moments: &Moments<V>, gas_constant: f64, f: &mut [V]) -> Frame<V> {
        f[..self.len()].fill(V::zero());
        f[0] = moments.density;
        let mean = self.shape.discarded_stress(&moments.stress);
        let scale = 1.0 / (self.unit * self.unit);
        for (component, [i, j]) in STRESS_AXES.into_iter().enumerate() {
            if j < self.shape.axes {
                let stress = moments.stress[component];
                f[self.second[i][j]] = if i == j { (stress - mean) * (0.5 * scale) } else { stress * scale };
            }
        }
        if let Some(lumped) = self.lumped_second {
            f[lumped] = self.second_trace(f) * (-1.0 / self.shape.lumped_axes());
        }
        self.add_heat_flux(f, &moments.heat_flux);
        Frame { velocity: moments.velocity, theta: moments.temperature * gas_constant }
    }

    /// Σ α! f_α² / (θⁿ ρ²) over |α| = n, for each order n from `first` on: the squared size of that
    /// order against the Maxwellian's.
    #[inline(always)]
    pub fn squared_sizes<V: Lane>(&self, f: &[V], theta: V, first: usize, sizes: &mut [V]) {
        let (per_theta, mut scale) = (V::splat(self.unit * self.unit) / theta, f[0].recip());
        for _ in 0..first / 2 {
            scale = scale * per_theta;
        }
        for (order, size) in (first..).zip(sizes) {
            let (indices, mut sum) = (self.of_order(order), V::zero());
            for (&value, &weight) in f[indices.clone()].iter().zip(&self.norm_weights[indices]) {
                let value = value * scale;
                sum = (value * weight).fma(value, sum);
            }
            if order % 2 == 1 {
                (sum, scale) = (sum * per_theta, scale * per_theta);
            }
            *size = sum;
        }
    }
}
