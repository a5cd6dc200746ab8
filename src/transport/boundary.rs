//! The boundary models, for a batch of faces of one patch: the ghost cell that gives the edge cell
//! its slope, and the flux through the face.

use super::Model;
use super::hll::hll_flux;
use super::parabolic::parabolic_flux;
use super::reconstruction::Expansion;
use crate::gas::Wall;
use crate::hermite::{Axis, Basis, Frame, Rotation};
use crate::simd::{Arena, Disjoint, Lane, NO_RECORD, Offsets, vectorized};
use crate::state::{Condition, FaceValues, Layout};

pub struct Side<'a, V> {
    pub condition: &'a Condition,
    /// Each lane's face within the patch.
    pub faces: Offsets,
    /// The normal's axis after `rotation`, and +1 or −1 for the way it leaves the domain.
    pub axis: usize,
    pub outward: f64,
    pub rotation: Option<Rotation<V>>,
}

impl<V: Lane> Side<'_, V> {
    #[inline(always)]
    fn turn(&self, basis: &Basis, state: &mut Expansion<V>, back: bool, arena: Arena<V>) {
        if let Some(rotation) = &self.rotation {
            rotation.apply(basis, state.f, &mut state.frame, back, arena);
        }
    }

    /// Replaces `state` by its mirror image in the face.
    #[inline(always)]
    pub fn mirror(&self, basis: &Basis, state: &mut Expansion<V>, mut arena: Arena<V>) {
        self.turn(basis, state, false, arena.nested());
        state.frame = basis.mirror(state.f, &state.frame, self.axis);
        self.turn(basis, state, true, arena);
    }

    #[inline(always)]
    fn outer_state(&self, model: &Model, values: &FaceValues, outer: &mut Expansion<V>) {
        outer.frame = model.basis.expand(&values.gather(&self.faces), model.gas.gas_constant, outer.f);
    }

    /// The cell beyond the face, in the `frame` of the `inner` cell. Walls have none, and get a copy.
    #[inline(never)]
    pub fn ghost(&self, model: &Model, inner: &[V], frame: &Frame<V>, ghost: &mut [V], arena: Arena<V>) {
        vectorized!(V, {
            let basis = model.basis;
            let mut ghost = Expansion { f: &mut ghost[..basis.len()], frame: *frame };
            ghost.f.copy_from_slice(&inner[..basis.len()]);
            match self.condition {
                Condition::Symmetry => {
                    self.mirror(basis, &mut ghost, arena);
                    ghost.move_to(basis, frame);
                }
                Condition::State(values) => {
                    self.outer_state(model, values, &mut ghost);
                    ghost.move_to(basis, frame);
                    extrapolate(ghost.f, inner);
                }
                _ => {}
            }
        })
    }

    /// The flux along the normal's axis, in the frame of `flux`, given the state on the `inner` side.
    #[inline(never)]
    pub fn flux(&self, model: &Model, inner: &Expansion<V>, flux: &mut Expansion<V>, mut arena: Arena<V>) {
        vectorized!(V, {
            let (basis, target) = (model.basis, flux.frame);
            let mut turned = Expansion { f: arena.take(basis.len()), frame: inner.frame };
            turned.f.copy_from_slice(&inner.f[..basis.len()]);
            self.turn(basis, &mut turned, false, arena.nested());
            match self.condition {
                Condition::Wall(values) => self.wall_flux(model, values, turned, flux, arena.nested()),
                _ => self.open_flux(model, turned, flux, arena.nested()),
            }
            self.turn(basis, flux, true, arena);
            if self.may_drift(model) {
                flux.move_to(basis, &target);
            }
        })
    }

    /// Whether the frame of a face's state may have a velocity along the normal.
    #[inline(always)]
    fn may_drift(&self, model: &Model) -> bool {
        self.rotation.is_some() || !matches!(model.common, Some(common) if common.velocity[self.axis] == 0.0)
    }

    /// Moves `state` to a frame that does not cross the face.
    #[inline(always)]
    fn halt(&self, model: &Model, state: &mut Expansion<V>) {
        if self.may_drift(model) {
            state.move_to(model.basis, &state.frame.with_velocity(self.axis, V::zero()));
        }
    }

    #[inline(always)]
    fn open_flux(
        &self,
        model: &Model,
        mut inner: Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let basis = model.basis;
        // A mirror plane stands for an inner face, and takes its flux. A given state may be far from
        // the inner one, and gets HLL's stronger damping.
        let parabolic = model.common.is_some() && matches!(self.condition, Condition::Symmetry);
        if parabolic {
            self.halt(model, &mut inner);
        }
        let mut outer = Expansion { f: arena.take(basis.len()), frame: inner.frame };
        outer.f.copy_from_slice(inner.f);
        match self.condition {
            Condition::Symmetry => outer.frame = basis.mirror(outer.f, &inner.frame, self.axis),
            Condition::State(values) => {
                self.outer_state(model, values, &mut outer);
                self.turn(basis, &mut outer, false, arena.nested());
                if model.common.is_some() {
                    outer.move_to(basis, &inner.frame);
                }
            }
            _ => {}
        }
        flux.frame = inner.frame;
        let (normal, inner_first) = (&Axis(self.axis), self.outward > 0.0);
        if parabolic {
            parabolic_flux(
                basis,
                normal,
                if inner_first { [inner.f, outer.f] } else { [outer.f, inner.f] },
                flux,
            );
        } else {
            let sides = if inner_first { [&inner, &outer] } else { [&outer, &inner] };
            hll_flux(basis, normal, sides, flux, arena.take(basis.len()));
        }
    }

    #[inline(always)]
    fn wall_flux(
        &self,
        model: &Model,
        values: &FaceValues,
        mut inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        let (basis, given) = (model.basis, values.gather::<V>(&self.faces));
        let velocity = match &self.rotation {
            Some(rotation) => rotation.vector(basis.shape.dim, given.velocity, false),
            None => given.velocity,
        };
        let frame = Frame { velocity, theta: given.temperature * model.gas.gas_constant }
            .with_velocity(self.axis, V::zero());
        let wall = Wall { axis: self.axis, outward: self.outward, frame, accommodation: given.density };
        let drift = inner.frame.velocity[self.axis];
        self.halt(model, &mut inner);
        flux.frame = inner.frame;
        match model.common {
            Some(_) => wall.sharpened_flux(basis, inner.f, &flux.frame, arena),
            None => wall.blended_flux(basis, inner.f, &flux.frame, drift, arena),
        }
        for (along, &outgoing) in flux.f.iter_mut().zip(inner.f.iter()) {
            *along = outgoing * self.outward;
        }
    }
}

/// Replaces `centre` by the value as far beyond it as `origin` lies before it.
#[inline(always)]
pub fn extrapolate<V: Lane>(centre: &mut [V], origin: &[V]) {
    for (value, &origin) in centre.iter_mut().zip(origin) {
        *value = *value * 2.0 - origin;
    }
}

/// The part of a buffer that sums what leaves through each boundary face.
#[derive(Clone, Copy)]
pub struct Tally<'a> {
    pub buffer: &'a Disjoint<'a>,
    pub start: usize,
}

impl Tally<'_> {
    /// Adds `scale` × the mass, momentum and energy that `flux` carries to each lane's face.
    #[inline(always)]
    pub fn add<V: Lane>(&self, basis: &Basis, faces: &Offsets, flux: &Expansion<V>, scale: V) {
        let totals = basis.conserved(flux.f, &flux.frame);
        for quantity in 0..Layout::FLUXES {
            let amount = totals[quantity] * scale;
            for lane in 0..V::LANES {
                if faces[lane] != NO_RECORD {
                    let at = self.start + faces[lane] * Layout::FLUXES + quantity;
                    self.buffer.store(at, self.buffer.load::<f64>(at) + amount.lanes()[lane]);
                }
            }
        }
    }
}
