//! The linearised Navier–Stokes flux through one face. Out of cell i towards cell j, with U the conserved values and F their Euler flux,
//!
//! δflux = ½ (δF_i + δF_j) − ½ D (δU_j − δU_i) − ½ (D_p − D) (1, u, H) (δp_j − δp_i)/c² − (viscous terms).
//!
//! D and D_p are the speeds at which the residual's own flux damps shear and pressure.

use std::f64::consts::FRAC_2_PI;

use super::background::{Model, Sample};
use crate::block::Block;
use crate::mesh::{Vector, difference, dot, length};
use crate::velocity::SHOCK_GAIN;

/// A face with the gas on both sides. The unknowns are δρ, the stored components of δu, and δθ.
pub struct Passage<'a> {
    model: &'a Model,
    pub normal: Vector,
    pub size: f64,
    pub spacing: f64,
    pub mean: Sample,
    /// D, D_p and c².
    shear: f64,
    pressure: f64,
    sound: f64,
    /// What the flux adds to D for the normal velocity.
    compression: f64,
}

impl<'a> Passage<'a> {
    #[inline(always)]
    pub fn new(
        model: &'a Model,
        area: Vector,
        [spacing, fine_spacing, trust]: [f64; 3],
        [own, other]: [&Sample; 2],
    ) -> Self {
        let (size, mean) = (length(area), own.mean(*other));
        let (normal, frame, speed) = (area.map(|x| x / size), model.frame(&mean), mean.theta.sqrt());
        let (along, sound) =
            (dot(mean.velocity, normal).abs(), mean.theta * (1.0 + 2.0 / model.degrees_of_freedom));
        let (spread, drift) =
            (model.largest_root * frame.theta.sqrt(), dot(difference(mean.velocity, frame.velocity), normal));
        let (kinetic, compression) = if model.is_upwind {
            // The mean of |ξ·n|, which damps the normal velocity twice.
            let mean_speed = (FRAC_2_PI * mean.theta + along * along).sqrt();
            (mean_speed, FRAC_2_PI * mean.theta / mean_speed)
        } else if model.fixed_frame.is_some() {
            (0.5 * (spread + (mean.theta + drift * drift) / spread), mean.theta / spread)
        } else {
            (spread, spread * model.kept_compression)
        };
        // On a coarse level, the fine flux's dissipation counts as a viscosity.
        let share = (fine_spacing / spacing).min(1.0);
        let jump = (own.density - other.density).abs() / mean.density
            + (own.theta - other.theta).abs() / mean.theta
            + dot(difference(own.velocity, other.velocity), normal).abs() / speed;
        // The residual sees the jump between reconstructed states, which is of higher order unless it is a shock.
        let jump = jump * jump / (jump + 1.0 / SHOCK_GAIN);
        let kept = model.kinetic_width.unwrap_or(0.0) * mean.viscosity
            / (mean.density * speed * fine_spacing * trust)
            + SHOCK_GAIN * jump * share;
        let needed = along + dot(mean.velocity, mean.velocity) / speed + kinetic * kept;
        let shear = if model.kinetic_width.is_some() { needed.min(kinetic) } else { kinetic };
        let shear = (shear * share).max(along + (along * along / speed).min(sound.sqrt()));
        // Viscosity would let a source of mass build up far more pressure than molecules do that fly past many cells.
        let free_flight = if model.is_upwind { mean.viscosity / (mean.density * spacing) } else { 0.0 };
        Self {
            model,
            normal,
            size,
            spacing,
            mean,
            shear,
            pressure: shear.max(kinetic * share).max(free_flight),
            sound,
            compression: compression * share,
        }
    }

    /// What the face adds to the diagonal of a momentum row, over the density.
    #[inline(always)]
    pub fn drag(&self) -> f64 {
        self.size * (0.5 * self.shear + self.mean.viscosity / (self.mean.density * self.spacing))
    }

    /// `mobility` is the velocity that a unit of force per mass would give a cell against the drag of its faces.
    ///
    /// Between two opposite faces, their damping of compression resists too, and in wide cells most of all. Without it, D_p would grow with
    /// the cell's width in mean free paths, and hold back sound far more than the residual does. On simplices the smoother needs that D_p.
    #[inline(always)]
    pub fn stabilized(mut self, mobility: f64) -> Self {
        let resistance = if self.model.is_opposed { self.compression } else { 0.0 };
        self.pressure = self.pressure.max(self.sound * mobility / (self.spacing + mobility * resistance));
        self
    }

    /// `central` δF + `damping` (D δU + (D_p − D) (1, u, H) δp/c² + 2 viscous terms) for this `gas`, times the area.
    #[inline(always)]
    pub fn jacobian<const N: usize>(&self, gas: &Sample, central: f64, damping: f64) -> Block<N> {
        let (freedom, mean, normal) = (self.model.degrees_of_freedom, &self.mean, self.normal);
        let (along, last) = (dot(gas.velocity, normal), N - 1);
        let vector = |first: f64, middle: Vector, end: f64| {
            let mut all = [first; N];
            all[1..last].copy_from_slice(&middle[..N - 2]);
            all[last] = end;
            all
        };
        let enthalpy = |gas: &Sample| 0.5 * (dot(gas.velocity, gas.velocity) + (freedom + 2.0) * gas.theta);
        let (carried, wave) =
            (vector(1.0, gas.velocity, enthalpy(gas)), vector(1.0, mean.velocity, enthalpy(mean)));
        let (pushed, pressure) = (vector(0.0, normal, along), vector(gas.theta, [0.0; 3], gas.density));
        let (mass, normals) = (
            vector(0.0, normal.map(|x| x * gas.density), 0.0),
            vector(0.0, normal, dot(mean.velocity, normal)),
        );
        let (advection, acoustic) =
            (central * along + damping * self.shear, damping * (self.pressure - self.shear) / self.sound);
        let viscous = 2.0 * damping * mean.viscosity / self.spacing;
        let compression = viscous * (1.0 - 2.0 / freedom) / gas.density + damping * self.compression;
        let mut block = Block::from_fn(|row, column| {
            (central * carried[row] + compression * normals[row]) * mass[column]
                + (central * pushed[row] + acoustic * wave[row]) * pressure[column]
        }) + conserved(gas, freedom) * advection;

        for d in 1..last {
            block.0[d][d] += viscous;
            block.0[d][last] += viscous * mean.velocity[d - 1];
        }
        block.0[last][last] += viscous * 0.5 * (freedom + 2.0) / self.model.prandtl;
        block * self.size
    }
}

/// ∂U/∂w
#[inline(always)]
pub fn conserved<const N: usize>(gas: &Sample, freedom: f64) -> Block<N> {
    let (mut block, last) = (Block::identity() * gas.density, N - 1);
    (block.0[0][0], block.0[0][last]) = (1.0, 0.5 * (dot(gas.velocity, gas.velocity) + freedom * gas.theta));
    for d in 1..last {
        (block.0[0][d], block.0[d][last]) = (gas.velocity[d - 1], gas.density * gas.velocity[d - 1]);
    }
    block.0[last][last] *= 0.5 * freedom;
    block
}
