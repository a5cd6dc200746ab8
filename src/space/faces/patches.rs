//! The boundary faces, in batches of one patch. Each has a halo record for the cell beyond it, real
//! or ghost.

use super::{lanes_of, links};
use crate::allocation::extend;
use crate::boundary::{FaceBatch, FaceGroup};
use crate::error::Result;
use crate::hermite::{Direction, Rotation};
use crate::mesh::Vector;
use crate::parallel::Links;
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::space::{KernelContext, Plan, accelerations};
use crate::state::Batch;
use crate::velocity::{FaceNormal, VelocitySpace};

pub struct BoundaryFace {
    pub half: u32,
    pub cell: u32,
    pub normal: Vector,
    /// To the cell or ghost beyond, along the normal.
    pub spacing: f64,
    /// The area used over the host's: linked faces share the mean of their two areas.
    pub area_ratio: f64,
    pub on_axis: bool,
}

pub struct Patches {
    pub faces: Vec<BoundaryFace>,
    /// Each batch's patch unless that is linked, the number of the patch's first face, and the batch's faces within it.
    batches: Vec<(Option<usize>, usize, Batch)>,
    /// From cells to the halo records of linked faces; and the same with a copy at every other face.
    pub links: Links,
    pub links_and_copies: Links,
}

/// A vector's worth of one patch's faces.
pub struct PatchBatch<'a> {
    patch: Option<usize>,
    /// The faces, counted over all patches and within their own.
    pub numbered: Batch,
    within: Batch,
    all: &'a [BoundaryFace],
}

impl Patches {
    pub fn new(plan: Plan, faces: Vec<BoundaryFace>) -> Result<Self> {
        let links = || links::between(plan, |face| faces[face].cell as usize, plan.layout.cells);
        let (links, mut links_and_copies, mut batches) = (links()?, links()?, Vec::new());
        for (patch, condition) in plan.conditions.iter().enumerate() {
            let numbers = plan.mesh.patch_faces(patch);
            let batch = |first: usize| Batch { first, count: plan.lanes.min(numbers.len() - first) };
            extend(
                &mut batches,
                (0..numbers.len())
                    .step_by(plan.lanes)
                    .map(|first| ((!condition.is_link()).then_some(patch), numbers.start, batch(first))),
            )?;
            if !condition.is_link() {
                let copy = |face: usize| [faces[face].cell as usize, plan.layout.cells + face];
                extend(&mut links_and_copies.copies, numbers.map(copy))?;
            }
        }
        Ok(Self { faces, batches, links, links_and_copies })
    }

    /// Whether the face with this `number` has a given state beyond it.
    pub fn is_given(&self, context: &KernelContext<impl VelocitySpace>, number: usize) -> bool {
        let next = self.batches.partition_point(|(_, start, within)| start + within.first <= number);
        self.batches[next - 1]
            .0
            .and_then(|patch| context.conditions[patch].group())
            .is_some_and(FaceGroup::is_given)
    }

    /// Runs `job` on every batch. It does so once a stage, on few faces.
    pub fn each_batch<V: Lane>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        job: &(dyn Fn(&PatchBatch, Arena<V>) + Sync),
    ) {
        context.workers.run(
            self.batches.len(),
            4 * self.faces.len() * context.layout.stride,
            &|batches, scratch| {
                for &(patch, start, within) in &self.batches[batches] {
                    let numbered = Batch { first: start + within.first, ..within };
                    job(&PatchBatch { patch, numbered, within, all: &self.faces }, Arena::new(scratch));
                }
            },
        );
    }

    /// Fills the halo records of the faces that have no real cell beyond them.
    pub fn fill_ghosts<V: Lane>(&self, context: &KernelContext<impl VelocitySpace>, w: &mut Buffer) {
        let layout = context.layout;
        // SAFETY: cells are only read, and each halo record belongs to one lane of one batch.
        let w = &unsafe { Disjoint::new(w) };
        self.each_batch::<V>(context, &|batch, mut arena| {
            vectorized!(V, {
                let Some(side) = batch.boundary(context) else { return };
                let (inner, ghost) = (arena.take(layout.stride), arena.take(layout.stride));
                w.gather(&std::array::from_fn(|lane| batch.face(lane).cell as usize * layout.stride), inner);
                ghost.copy_from_slice(inner);
                side.ghost(context.physics(), inner, ghost, arena);
                w.scatter(&batch.halo(layout.cells).writes(layout.stride), ghost);
            })
        });
    }
}

impl PatchBatch<'_> {
    #[inline(always)]
    pub fn face(&self, lane: usize) -> &BoundaryFace {
        &self.all[self.numbered.item(lane)]
    }

    /// The faces' records in a halo that begins at the record `start`.
    #[inline(always)]
    pub fn halo(&self, start: usize) -> Batch {
        Batch { first: start + self.numbered.first, ..self.numbered }
    }

    #[inline(always)]
    pub fn normal<V: Lane>(&self) -> [V; 3] {
        lanes_of(
            #[inline(always)]
            |lane| self.face(lane).normal,
        )
    }

    #[inline(always)]
    pub fn spacing<V: Lane>(&self) -> V {
        V::from_fn(
            #[inline(always)]
            |lane| self.face(lane).spacing,
        )
    }

    /// The faces as a boundary kind takes them, unless cells lie beyond them.
    #[inline(always)]
    pub fn boundary<'a, V: Lane>(
        &self,
        context: &KernelContext<'a, impl VelocitySpace>,
    ) -> Option<FaceBatch<'a, V>> {
        Some(FaceBatch {
            group: context.conditions[self.patch?].group()?,
            faces: self.within.reads(1),
            normal: FaceNormal { axis: 0, outward: 1.0, rotation: Some(Rotation::to_normal(self.normal())) },
            spacing: self.spacing(),
            on_axis: V::from_fn(
                #[inline(always)]
                |lane| self.face(lane).on_axis.into(),
            ),

            acceleration: match accelerations(
                context.acceleration,
                #[inline(always)]
                |lane| self.face(lane).cell as usize,
            ) {
                Some(acceleration) => self.normal().component(&acceleration),
                None => V::zero(),
            },
        })
    }
}
