//! The faces of one patch with their kind and values, and the one way from a kind's name to its type.

use super::{BoundaryKind, Emission, FaceBatch, FaceCheck, Ghost, each_kind};
use crate::allocation::{TryVec, copied};
use crate::error::Result;
use crate::gas::Gas;
use crate::mesh::Vector;
use crate::simd::{Arena, Lane};
use crate::velocity::{Expansion, VelocitySpace};

macro_rules! define_kind {
    ([$($name:ident),*]) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Kind { $($name),* }
        const KINDS: &[Kind] = &[$(Kind::$name),*];
    };
}
each_kind!(define_kind);

macro_rules! match_kind {
    ([$($name:ident),*] $kind:expr, $type:ident, $body:expr) => {
        match $kind {
            $(Kind::$name => {
                type $type = super::$name;
                $body
            })*
        }
    };
}

/// Evaluates an expression with `$type` naming the [`BoundaryKind`] of a [`Kind`].
macro_rules! with_kind {
    ($kind:expr, $type:ident => $body:expr) => {
        each_kind!(match_kind $kind, $type, $body)
    };
}

impl Kind {
    pub fn code(self) -> usize {
        with_kind!(self, K => K::CODE)
    }

    pub fn with_code(code: usize) -> Option<Self> {
        KINDS.iter().copied().find(|kind| kind.code() == code)
    }

    /// Values a face.
    pub fn width(self) -> usize {
        with_kind!(self, K => size_of::<<K as BoundaryKind>::Face>() / size_of::<f64>())
    }
}

#[derive(Debug, PartialEq)]
pub struct FaceGroup {
    pub kind: Kind,
    /// Of each face, or one set for all.
    values: Vec<f64>,
}

impl FaceGroup {
    pub fn new<K: BoundaryKind>(faces: impl Iterator<Item = K::Face>) -> Result<Self> {
        let kind = Kind::with_code(K::CODE).expect("every kind is listed");
        Ok(Self::from_values(kind, copied(bytemuck::cast_slice(&faces.try_vec()?))?))
    }

    pub fn from_values(kind: Kind, mut values: Vec<f64>) -> Self {
        if values.iter().zip(values.iter().skip(kind.width())).all(|(value, next)| value == next) {
            values.truncate(kind.width());
        }
        Self { kind, values }
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { kind: self.kind, values: copied(&self.values)? })
    }

    /// The values of each face, one set for all, or none if the kind has none.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.kind.width().max(1))
    }

    /// The same, if the group is of this kind.
    #[inline(always)]
    pub fn faces<K: BoundaryKind>(&self) -> &[K::Face] {
        if self.kind.code() == K::CODE && !self.values.is_empty() {
            bytemuck::cast_slice(&self.values)
        } else {
            &[]
        }
    }

    pub fn faces_mut<K: BoundaryKind>(&mut self) -> &mut [K::Face] {
        if self.faces::<K>().is_empty() { &mut [] } else { bytemuck::cast_slice_mut(&mut self.values) }
    }

    /// Whether gas of its own can come in.
    pub fn feeds(&self) -> bool {
        !self.reflects() && self.ghost() != Ghost::Copied
    }

    #[inline(always)]
    pub fn ghost(&self) -> Ghost {
        with_kind!(self.kind, K => K::GHOST)
    }

    pub fn copies(&self) -> bool {
        with_kind!(self.kind, K => K::COPIES)
    }

    /// Whether the state outside is given. It then says nothing of the molecules that leave.
    pub fn is_given(&self) -> bool {
        self.ghost() == Ghost::Continued && !self.copies()
    }

    pub fn reflects(&self) -> bool {
        with_kind!(self.kind, K => K::REFLECTS)
    }

    /// Checks one of the [`Self::rows`].
    pub fn check(&self, row: usize, check: &dyn FaceCheck) -> Result {
        with_kind!(self.kind, K => K::check(&self.faces::<K>()[row], check))
    }

    pub fn face<K: BoundaryKind>(&self, face: usize) -> Option<&K::Face> {
        self.faces::<K>().get(face).or(self.faces::<K>().first())
    }

    pub fn sliding(&self, face: usize) -> Option<Emission> {
        with_kind!(self.kind, K => K::sliding(self.face::<K>(face)?))
    }

    pub fn emitted(&self, face: usize, normal: Vector) -> Option<Emission> {
        with_kind!(self.kind, K => K::emitted(self.face::<K>(face)?, normal))
    }

    pub fn openness(&self, face: usize) -> f64 {
        with_kind!(self.kind, K => K::openness(self.face::<K>(face)))
    }

    #[inline(always)]
    pub(super) fn make_ghost<V: Lane>(
        &self,
        faces: &FaceBatch<V>,
        physics: (&impl VelocitySpace, &Gas),
        cell: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        with_kind!(self.kind, K => K::ghost(self.faces::<K>(), faces, physics, cell, arena))
    }

    #[inline(always)]
    pub(super) fn flux<V: Lane>(
        &self,
        faces: &FaceBatch<V>,
        physics: (&impl VelocitySpace, &Gas),
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        with_kind!(self.kind, K => K::flux(self.faces::<K>(), faces, physics, inner, flux, arena))
    }
}
