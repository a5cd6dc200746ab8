//! What the host has set on each patch.

use crate::allocation::{TryVec, copied};
use crate::error::Result;
use crate::hermite::Moments;
use crate::simd::{Lane, Offsets, gather};

#[derive(Debug, PartialEq)]
pub enum Condition {
    Unset,
    /// Face k is a translate of face k of this patch.
    Periodic {
        partner: usize,
    },
    /// Face k is face k of a patch on this rank.
    Processor {
        rank: i32,
    },
    Outflow,
    Symmetry,
    /// The accommodation stands in the place of the density.
    Wall(FaceValues),
    State(FaceValues),
}

impl Condition {
    pub fn try_clone(&self) -> Result<Self> {
        Ok(match *self {
            Self::Unset => Self::Unset,
            Self::Periodic { partner } => Self::Periodic { partner },
            Self::Processor { rank } => Self::Processor { rank },
            Self::Outflow => Self::Outflow,
            Self::Symmetry => Self::Symmetry,
            Self::Wall(ref values) => Self::Wall(FaceValues(copied(&values.0)?)),
            Self::State(ref values) => Self::State(FaceValues(copied(&values.0)?)),
        })
    }

    /// Whether cells lie beyond the patch.
    pub fn is_link(&self) -> bool {
        matches!(self, Self::Periodic { .. } | Self::Processor { .. })
    }

    pub fn reflects(&self) -> bool {
        matches!(self, Self::Symmetry | Self::Wall(_))
    }

    pub fn values(&self) -> Option<&FaceValues> {
        match self {
            Self::Wall(values) | Self::State(values) => Some(values),
            _ => None,
        }
    }

    /// Whether the two differ in nothing but their values.
    pub fn same_kind(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Wall(_), Self::Wall(_)) | (Self::State(_), Self::State(_)))
            || self == other
    }
}

/// The moments at each face of a patch, or one set for all its faces.
#[derive(Debug, PartialEq)]
pub struct FaceValues(Vec<f64>);

impl FaceValues {
    pub fn new(faces: impl Iterator<Item = Moments>) -> Result<Self> {
        let mut faces = faces.map(|face| face.values()).try_vec()?;
        if faces.windows(2).all(|pair| pair[0] == pair[1]) {
            faces.truncate(1);
        }
        Ok(Self(faces.into_flattened()))
    }

    pub fn at(&self, face: usize) -> Moments {
        Moments::read(&self.0[face.min(self.len() - 1) * Moments::VALUES..])
    }

    pub fn len(&self) -> usize {
        self.0.len() / Moments::VALUES
    }

    pub fn iter(&self) -> impl Iterator<Item = Moments> {
        self.0.chunks_exact(Moments::VALUES).map(Moments::read)
    }

    #[inline(always)]
    pub fn gather<V: Lane>(&self, faces: &Offsets) -> Moments<V> {
        let stride = if self.len() == 1 { 0 } else { Moments::VALUES };
        let mut values = [V::zero(); Moments::VALUES];
        gather(
            &self.0,
            &faces.map(
                #[inline(always)]
                |face| face * stride,
            ),
            &mut values,
        );
        Moments::read(&values)
    }
}
