//! The flux of nodes at the walls of a grid. A wall's Maxwellian costs as much as a collision, and most faces have that of the last.

use crate::boundary::{FaceBatch, Wall};
use crate::ordinates::Nodes;
use crate::simd::Arena;
use crate::space::KernelContext;
use crate::velocity::{Expansion, VelocitySpace};

/// What one side's wall last emitted, and in which frame.
pub struct Emitted<'a> {
    frame: Option<[f64; 4]>,
    values: &'a mut [f64],
}

impl<'a> Emitted<'a> {
    /// With room for the `values` of a record.
    pub fn new(values: &'a mut [f64]) -> Self {
        Self { frame: None, values }
    }

    /// [`FaceBatch::flux`] at a wall's `face`.
    pub fn flux(
        &mut self,
        (context, nodes): (&KernelContext<impl VelocitySpace>, Nodes),
        face: &FaceBatch<f64>,
        inner: &Expansion<f64>,
        flux: &mut Expansion<f64>,
        arena: Arena<f64>,
    ) {
        // A wide cell also gets the slip's correction.
        let Some(frame) =
            Wall::diffuse_frame(face, context.physics()).filter(|_| context.space.upwinding().is_none())
        else {
            return face.flux(context.physics(), inner, flux, arena);
        };
        if self.frame.replace(frame.values()) != Some(frame.values()) {
            nodes.write_maxwellian(self.values, 1.0, frame, arena);
        }
        let speeds = (nodes.set.component(face.normal.axis), face.normal.outward);
        nodes.return_as(speeds, [inner.f, self.values], flux.f);
    }
}
