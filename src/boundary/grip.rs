//! The shear at a wall whose cell is many mean free paths wide.

use std::f64::consts::TAU;

use super::FaceBatch;
use crate::hermite::{Direction, Frame, is_positive};
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, MaxwellWall, SHOCK_GAIN, VelocitySpace};

/// Of adding a shear to nodes. It nearly cancels the kinetic one, so it must be exact.
const ROUNDS: usize = 4;

/// The wall's share of [`crate::velocity::Upwinding`].
///
/// A kinetic wall pulls the extrapolated gas towards its own velocity at about the thermal speed. In a cell that is
/// many mean free paths wide, that turns the error of the extrapolation into a slip. So the shear is moved towards the
/// stress of the gas itself, as a change of the gas's velocity at the wall would move it. A grid needs none of
/// this, because it extrapolates along a parabola.
pub struct Grip<V> {
    density: V,
    theta: V,
    /// The face's normal, in the axes of the state.
    normal: [V; 3],
    /// The gas's stress on the face, as a flux along its axis.
    stress: [V; 3],
    /// Of the kinetic pull, before any shock is counted.
    kept: V,
}

impl<V: Lane> Grip<V> {
    #[inline(always)]
    pub fn new<S: VelocitySpace>(
        faces: &FaceBatch<V>,
        space: &S,
        wall: &MaxwellWall<V>,
        state: &Expansion<V>,
        mut arena: Arena<V>,
    ) -> Option<Self> {
        let upwinding = space.upwinding().filter(|_| wall.normal.is_turned())?;
        let (density, own) = (space.density(state.f), space.comoving_frame(state.f, &state.frame));
        let normal = faces.axis::<S>();
        let jump = normal.component(&own.velocity).abs() / own.theta.sqrt()
            + (own.theta - wall.frame.theta).abs() / (own.theta + wall.frame.theta);
        let kept = upwinding.kept_at_wall((density, own.theta), faces.spacing, wall, jump);
        let kept =
            V::select(V::both(is_positive(density, own.theta), V::one().greater(kept)), kept, V::one());
        if !V::any(V::one().greater(kept)) {
            return None;
        }
        let mut passing = Expansion { f: arena.take(space.len()), frame: state.frame };
        space.open_flux(&wall.normal, [state, state], &mut passing, arena);
        let ([mass, momentum @ .., _], mut stress) =
            (space.conserved(passing.f, &passing.frame), [V::zero(); 3]);
        for d in 0..3 {
            stress[d] = momentum[d] - mass * own.velocity[d];
        }
        Some(Self { density, theta: own.theta, normal, stress, kept })
    }

    /// Corrects the kinetic `flux` along the face's axis.
    #[inline(always)]
    pub fn loosen(
        &self,
        space: &impl VelocitySpace,
        wall: &MaxwellWall<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let ([_, mut excess @ .., _], mut square) = (space.conserved(flux.f, &flux.frame), V::zero());
        for d in 0..3 {
            excess[d] = excess[d] - self.stress[d];
        }
        let across = self.normal.component(&excess);
        for d in 0..3 {
            excess[d] = excess[d] - across * self.normal[d];
            square = excess[d].fma(excess[d], square);
        }
        let share = V::one() - self.kept - square.sqrt() / (self.density * self.theta) * SHOCK_GAIN;
        let lanes = share.greater(V::zero());
        for value in &mut excess {
            *value = V::select(lanes, *value * -share, V::zero());
        }
        if let Some(nodes) = space.nodes() {
            let number = |value: V| value.lanes()[0];
            let frame = Frame {
                velocity: wall.normal.unturned(wall.frame.velocity).map(number),
                theta: number(self.theta),
            };
            if V::any(lanes) {
                nodes.add_shear(
                    bytemuck::cast_slice_mut(flux.f),
                    (self.normal.map(number), frame),
                    (excess.map(number), ROUNDS),
                    arena.plain(),
                );
            }
            return;
        }
        // The shear grows with the gas's velocity at ρ times this speed.
        let pull = wall.hold() * (self.theta * (4.0 / TAU)).sqrt() * wall.normal.outward;
        let mut change =
            Expansion { f: arena.take(space.len()), frame: Frame { theta: self.theta, ..wall.frame } };
        let (momentum, unit) = space.momentum();
        change.f.fill(V::zero());
        for (value, &excess) in change.f[momentum].iter_mut().zip(&excess) {
            *value = V::select(lanes, excess / (pull * unit), V::zero());
        }
        change.move_to(space, &flux.frame);
        let mut passing = Expansion { f: arena.take(space.len()), frame: flux.frame };
        space.open_flux(&wall.normal, [&change, &change], &mut passing, arena);
        for k in 1..space.len() {
            flux.f[k] = V::select(lanes, flux.f[k] + change.f[k].fma(pull, passing.f[k]), flux.f[k]);
        }
    }
}
