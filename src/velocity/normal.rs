//! The normal of a boundary face.

use crate::hermite::{Axis, Basis, Direction, Frame, Rotation};
use crate::mesh::{Grid, Mesh, Vector};
use crate::simd::Lane;

/// An axis, after the velocity axes have been turned to make it one. A grid needs no turn.
#[derive(Clone, Copy)]
pub struct FaceNormal<V> {
    pub axis: usize,
    /// +1 or −1, for the way in which the axis leaves the domain.
    pub outward: f64,
    pub rotation: Option<Rotation<V>>,
}

impl FaceNormal<f64> {
    /// Of a patch's face that has this `normal`.
    pub fn of(mesh: &Mesh, patch: usize, normal: Vector) -> Self {
        match mesh {
            Mesh::Grid(_) => Self { axis: patch / 2, outward: Grid::outward(patch), rotation: None },
            Mesh::Unstructured(_) => {
                Self { axis: 0, outward: 1.0, rotation: Some(Rotation::to_normal(normal)) }
            }
        }
    }
}

impl<V: Lane> FaceNormal<V> {
    #[inline(always)]
    pub fn is_turned(&self) -> bool {
        self.rotation.is_some()
    }

    /// The two states in their order along the axis.
    #[inline(always)]
    pub fn sides<T>(&self, inner: T, outer: T) -> [T; 2] {
        if self.outward > 0.0 { [inner, outer] } else { [outer, inner] }
    }

    /// A `vector` in the mesh's axes again.
    #[inline(always)]
    pub fn unturned(&self, vector: [V; 3]) -> [V; 3] {
        match &self.rotation {
            Some(rotation) => rotation.vector(3, vector, true),
            None => vector,
        }
    }
}

impl<V: Lane> Direction<V> for FaceNormal<V> {
    #[inline(always)]
    fn component(&self, vector: &[V; 3]) -> V {
        vector[self.axis]
    }

    #[inline(always)]
    fn vector(&self) -> [V; 3] {
        self.unturned(Axis(self.axis).vector())
    }

    #[inline(always)]
    fn multiply(&self, basis: &Basis, f: &[V], frame: &Frame<V>, weight: V, offset: V, out: &mut [V]) {
        Axis(self.axis).multiply(basis, f, frame, weight, offset, out);
    }
}
