//! A vector's worth of one group's faces, as both drivers hand them to a boundary kind.

use super::FaceGroup;
use crate::gas::Gas;
use crate::hermite::{Axis, Direction};

use crate::simd::{Arena, Lane, MAX_LANES, Offsets, blend, gather, vectorized};
use crate::velocity::{Distribution, Expansion, FaceNormal, VelocitySpace};

pub struct FaceBatch<'a, V> {
    pub group: &'a FaceGroup,
    /// Each lane's face within the group.
    pub faces: Offsets,
    pub normal: FaceNormal<V>,
    /// From the cell's centre to its mirror image, and the cell's acceleration along the outward normal.
    pub spacing: V,
    pub acceleration: V,
    /// 1 where the face lies on the axis of an axisymmetric flow.
    pub on_axis: V,
}

impl<'a> FaceBatch<'a, f64> {
    /// One face, with no force on its cell.
    pub fn single(group: &'a FaceGroup, face: usize, normal: FaceNormal<f64>, spacing: f64) -> Self {
        Self { group, faces: [face; MAX_LANES], normal, spacing, acceleration: 0.0, on_axis: 0.0 }
    }
}

impl<V: Lane> FaceBatch<'_, V> {
    /// The faces' axis, as a state sees it once it is turned. Nodes stay in the mesh's axes.
    #[inline(always)]
    pub(super) fn axis<S: VelocitySpace>(&self) -> [V; 3] {
        if S::HAS_NODES { self.normal.vector() } else { Axis(self.normal.axis).vector() }
    }

    /// The flux between the states inside and outside, in the frame of the first.
    #[inline(never)]
    pub(super) fn open_flux(
        &self,
        space: &impl VelocitySpace,
        [inner, outer]: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        vectorized!(V, {
            flux.frame = inner.frame;
            space.open_flux(&self.normal, self.normal.sides(inner, outer), flux, arena);
        })
    }

    /// Writes the ghost of the `inner` record, in its frame, to `ghost`.
    #[inline(never)]
    pub fn ghost(
        &self,
        physics @ (space, _): (&impl VelocitySpace, &Gas),
        inner: &[V],
        ghost: &mut [V],
        arena: Arena<V>,
    ) {
        vectorized!(V, {
            let mut cell = Expansion { f: &mut ghost[..space.len()], frame: space.frame(inner) };
            cell.f.copy_from_slice(&inner[..space.len()]);
            self.group.make_ghost(self, physics, &mut cell, arena);
        })
    }

    /// The flux along the normal's axis, in the frame of `flux`, given the state on the `inner` side.
    #[inline(never)]
    pub fn flux(
        &self,
        physics @ (space, _): (&impl VelocitySpace, &Gas),
        inner: &Expansion<V>,
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (target, mut turned) = (flux.frame, self.copy(space, inner, &mut arena));
            self.turn(space, &mut turned, false, arena.nested());
            self.group.flux(self, physics, turned, flux, arena.nested());
            self.turn(space, flux, true, arena);
            if self.normal.rotation.is_some() || !space.rests_along(self.normal.axis) {
                flux.move_to(space, &target);
            }
        })
    }

    /// Replaces `state`, in the mesh's axes, by its mirror image in the face. Across the axis, the swirl changes its sign too.
    #[inline(always)]
    pub fn mirror(&self, space: &impl Distribution, state: &mut Expansion<V>, mut arena: Arena<V>) {
        self.turn(space, state, false, arena.nested());
        space.mirror(state, &self.normal, arena.nested());
        self.turn(space, state, true, arena.nested());
        let lanes = self.on_axis.greater(V::zero());
        if V::any(lanes) {
            let mut image = self.copy(space, state, &mut arena);
            space.mirror(&mut image, &FaceNormal { axis: 2, outward: 1.0, rotation: None }, arena);
            blend(lanes, image.f, &mut state.f[..space.len()]);
            state.frame.velocity[2] = V::select(lanes, image.frame.velocity[2], state.frame.velocity[2]);
        }
    }

    /// Takes `state` from the mesh's axes to those of the faces, or `back`.
    #[inline(always)]
    pub fn turn(&self, space: &impl Distribution, state: &mut Expansion<V>, back: bool, arena: Arena<V>) {
        if let Some(rotation) = &self.normal.rotation {
            space.rotate(rotation, state, back, arena);
        }
    }

    #[inline(always)]
    pub(super) fn copy<'a>(
        &self,
        space: &impl Distribution,
        state: &Expansion<V>,
        arena: &mut Arena<'a, V>,
    ) -> Expansion<'a, V> {
        let f = arena.take(space.len());
        f.copy_from_slice(&state.f[..space.len()]);
        Expansion { f, frame: state.frame }
    }

    /// The `N` values of each lane's face.
    #[inline(always)]
    pub(super) fn values<Face: bytemuck::Pod, const N: usize>(&self, faces: &[Face]) -> [V; N] {
        const { assert!(size_of::<Face>() == N * size_of::<f64>()) };
        let (all, stride) = (bytemuck::cast_slice(faces), if faces.len() == 1 { 0 } else { N });
        let mut values = [V::zero(); N];
        if N >= MAX_LANES {
            gather(
                all,
                &self.faces.map(
                    #[inline(always)]
                    |face| face * stride,
                ),
                &mut values,
            );
        } else {
            for k in 0..N {
                values[k] = V::from_fn(
                    #[inline(always)]
                    |lane| all[self.faces[lane] * stride + k],
                );
            }
        }
        values
    }
}

/// Replaces `centre` by the value as far beyond it as `origin` lies before it.
#[inline(always)]
pub fn extrapolate<V: Lane>(centre: &mut [V], origin: &[V]) {
    for (value, &origin) in centre.iter_mut().zip(origin) {
        *value = *value * 2.0 - origin;
    }
}

/// Turns a `cell` into its ghost beyond the state at its `face`, which is used up.
#[inline(always)]
pub(super) fn continue_through<V: Lane>(
    space: &impl Distribution,
    face: &mut Expansion<V>,
    cell: &mut Expansion<V>,
) {
    face.move_to(space, &cell.frame);
    extrapolate(face.f, cell.f);
    cell.f.copy_from_slice(face.f);
}
