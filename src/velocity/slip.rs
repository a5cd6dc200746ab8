//! The slip at a wall whose cell holds no Knudsen layer.
//!
//! Take a chain of shear: the coefficients of degree 1 along the wall, in a frame that moves with the wall. Where the mesh resolves
//! the layer, the wall's flux F of that chain s is ξ s. In a wide cell only row 0 can balance, and that alone gives about Maxwell's slip, which is
//! up to an eighth too small. The layer that is missing shows in the residual F − ξ s of row 2, less the part that a mere slip would
//! cause. So row 0 gets as much of that as gives a gas of Navier and Stokes the true slip. The wall's pull on a slip stays as it is.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{MaxwellWall, SHOCK_GAIN, Upwinding};
use crate::hermite::{Basis, Frame, is_positive};
use crate::mesh::{Vector, length};
use crate::ordinates::Nodes;
use crate::simd::{Arena, Lane};

/// The slip length is Maxwell's times 1 + this χ. That gives the exact BGK coefficient 1.01619 = (√π/2)(1 + this) of a diffuse wall, and
/// Maxwell's own as χ → 0.
const EXCESS_SLIP: f64 = 0.14665;

/// The chains of shear at a wall, in a frame with no velocity along its normal.
pub(super) struct Shear<'a, V> {
    /// The indices of the chain of mass, and of the chains of shear.
    mass: &'a [u32],
    chains: &'a [u32],
    frame: &'a Frame<V>,
    /// The frame that moves with the wall.
    sliding: Frame<V>,
    per_unit: f64,
    /// √θ, and the factor from one degree of a chain to the next.
    pub speed: V,
    pub step: V,
}

impl<'a, V: Lane> Shear<'a, V> {
    /// None if the gas cannot move along the wall.
    #[inline(always)]
    pub fn new(basis: &'a Basis, wall: &MaxwellWall<V>, frame: &'a Frame<V>) -> Option<Self> {
        let (groups, speed) = (&basis.chains[wall.normal.axis].groups, frame.theta.sqrt());
        let chains = groups.get(1).filter(|group| group.length == basis.shape.order)?;
        Some(Self {
            mass: &groups[0].indices,
            chains: &chains.indices,
            frame,
            sliding: Frame { theta: frame.theta, ..wall.frame },
            per_unit: basis.per_unit(),
            speed,
            step: speed * (wall.normal.outward * basis.per_unit()),
        })
    }

    #[inline(always)]
    pub fn chains(&self) -> impl Iterator<Item = &'a [u32]> {
        self.chains.chunks_exact(self.mass.len() - 1)
    }

    /// The coefficient of `f` with this `degree` in a `chain`, as the wall sees it.
    #[inline(always)]
    pub fn seen(&self, f: &[V], chain: &[u32], degree: usize) -> V {
        let along = chain[0] as usize - 1;
        let lag = (self.frame.velocity[along] - self.sliding.velocity[along]) * self.per_unit;
        f[self.mass[degree] as usize].fma(lag, f[chain[degree] as usize])
    }

    /// An even `row` of a wall's matrix times the even degrees of a `chain`, each over its power of the step. The matrix is Grad's and
    /// its sharpening, with these `weights`.
    #[inline(always)]
    pub fn pull(&self, basis: &Basis, (gas, chain): (&[V], &[u32]), row: usize, weights: [V; 2]) -> V {
        let (inverse, mut sum) = ((self.step * self.step).recip(), V::zero());
        for column in (0..chain.len()).step_by(2).rev() {
            let [plain, sharpening] = basis.wall_pull(row, column);
            let entry = weights[0].fma(V::splat(plain), weights[1] * sharpening);
            sum = sum.fma(inverse, self.seen(gas, chain, column) * entry);
        }
        sum
    }

    /// Rewrites what the wall sees in the gas's frame.
    #[inline(always)]
    pub fn leave_wall(&self, basis: &Basis, seen: &mut [V]) {
        let mut lag = V::zero();
        for d in 0..3 {
            lag = lag + (self.frame.velocity[d] - self.sliding.velocity[d]).abs();
        }
        if V::any(lag.greater(V::zero())) {
            basis.change_frame(seen, &self.sliding, self.frame);
        }
    }

    /// Adds to a `flux` the residuals of rows 0 and 2 with their `weights`, and a `change` as the wall sees it.
    #[inline(always)]
    pub fn restore_slip(&self, basis: &Basis, gas: &[V], weights: [V; 2], [change, flux]: [&mut [V]; 2]) {
        let inverse = self.step.recip();
        for chain in self.chains() {
            let [first, second] = [chain[0] as usize, chain[2] as usize];
            let stress = self.seen(gas, chain, 1) * (inverse * self.speed);
            let third = if chain.len() > 3 { self.seen(gas, chain, 3) } else { V::zero() };
            let own = self.seen(flux, chain, 0) + change[first] - stress;
            let layer = third.fma(inverse * self.speed * -3.0, self.seen(flux, chain, 2) + change[second]);
            let layer = layer.fma(inverse * inverse, -stress);
            change[first] = own.fma(weights[0], layer.fma(weights[1], change[first]));
        }
        self.leave_wall(basis, change);
        for (value, &change) in flux.iter_mut().zip(change.iter()) {
            *value = *value + change;
        }
    }
}

impl<V: Lane> MaxwellWall<V> {
    /// From 0 in a cell that holds the Knudsen layer to 1 in a wide one.
    #[inline(always)]
    pub(super) fn missing_layer(&self, upwinding: &Upwinding, density: V, theta: V) -> V {
        (V::one() - upwinding.held_layer(upwinding.rarefaction(density, theta, self.spacing))).max(V::zero())
    }

    /// A `share` of the weights that give the true slip, for the residuals of row 0 and of a second row. Of each, this takes what a unit
    /// slip causes, over χ/(2 − χ), and what a unit stress does.
    #[inline(always)]
    pub(super) fn slip_weights(&self, [first, second]: [[V; 2]; 2], share: V) -> [V; 2] {
        let slip = self.accommodation.fma(V::splat(EXCESS_SLIP), V::one()) * FRAC_PI_2.sqrt();
        // The ratio in which a slip enters both rows.
        let ratio = second[0] / first[0];
        let excess = first[0].fma(slip, first[1]);
        let weight = share * excess / first[1].fma(ratio, -second[1]);
        [-weight * ratio, weight]
    }

    /// Corrects the kinetic `flux` out of the domain that a `gas` of nodes sends into the wall. The `normal` and the wall's `velocity` are in
    /// the mesh's axes.
    pub(super) fn restore_slip(
        &self,
        (nodes, upwinding): (Nodes, &Upwinding),
        (speeds, normal): (&[f64], Vector),
        (gas, velocity): (&[f64], Vector),
        flux: &mut [f64],
        arena: Arena<f64>,
    ) {
        let (density, Frame { theta, .. }) = nodes.gas(gas);
        let share = self.missing_layer(upwinding, V::splat(density), V::splat(theta));
        if !(is_positive(density, theta) && V::any((share * self.accommodation).greater(V::zero()))) {
            return;
        }
        // Nodes hold the jump at ξ·n = 0, for which row 1 is the better measure. Its polynomial is c/√θ.
        let doubled = V::splat(2.0) - self.accommodation;
        let (pull, one) = (doubled * TAU.sqrt().recip(), V::one());
        let residuals = [[pull, self.accommodation * 0.5 - one], [doubled * -0.5, pull * 2.0]];
        let weights = self.slip_weights(residuals, share).map(|weight| weight.lanes()[0]);
        let polynomial = [weights[0], weights[1] / theta.sqrt()];
        let shear = nodes.weighted_residual((speeds, normal), [gas, flux], velocity, polynomial);
        // Far from equilibrium there is no such layer, and the nodes must stay positive.
        let calm = (1.0 - SHOCK_GAIN * length(shear) / (density * theta)).max(0.0);
        nodes.add_shear(
            flux,
            (normal, Frame { velocity, theta }),
            (shear.map(|amount| amount * calm), 1),
            arena,
        );
    }
}
