//! Transport on a list of faces. A half face is one cell's side of a face. Each stage writes the
//! limited state of every half face, turns pairs of them into fluxes, and sums those per cell.
//! Every boundary face has a halo record for the cell beyond it, real or ghost.

mod blocks;
mod diffusion;
mod fluxes;
mod least_squares;
mod links;
mod states;
mod stencil;

use super::boundary::Side;
use super::closure::{Term, closure_terms};
use super::{Model, Plan, TopLayout};
use crate::error::Result;
use crate::hermite::Rotation;
use crate::mesh::{Unstructured, Vector};
use crate::simd::{Arena, Buffer, Lane, MAX_LANES};
use crate::state::{Batch, Exchange, Links, Spread};
use stencil::Stencils;

struct InteriorFace {
    /// Behind and in front of the normal.
    halves: [u32; 2],
    cells: [u32; 2],
    normal: Vector,
}

struct BoundaryFace {
    half: u32,
    cell: u32,
    normal: Vector,
    /// The area used over the host's: linked faces share the mean of their two areas.
    area_ratio: f64,
}

/// A vector's worth of one patch's faces.
struct PatchBatch {
    patch: usize,
    /// The number of the patch's first face, and this batch's faces within the patch.
    start: usize,
    faces: Batch,
}

pub struct FaceDriver {
    dim: usize,
    stencils: Stencils,
    blocks: blocks::Blocks,
    interior: Vec<InteriorFace>,
    boundary: Vec<BoundaryFace>,
    patch_batches: Vec<PatchBatch>,
    /// From cells to halo records; the same with a copy at every other boundary face; and from
    /// half faces to those of the halo.
    cell_links: Links,
    top_links: Links,
    half_links: Links,
    /// The state, and then the flux, of each half face.
    halves: Buffer,
    top: TopLayout,
    top_gradients: Buffer,
    terms: Vec<[[Term; 3]; 3]>,
}

impl FaceDriver {
    pub(super) fn new(mesh: &Unstructured, plan: Plan, exchange: &Exchange) -> Result<Self> {
        let (layout, dim) = (plan.layout, mesh.host.dim);
        let partners = links::partners(mesh, plan, exchange)?;
        let (mut stencils, mut interior, mut boundary) = stencil::build(mesh, plan, &partners);
        let blocks = blocks::Blocks::arrange(plan, &mut stencils, &mut interior, &mut boundary);
        let half_count = blocks.places;
        let cell_links = links::between(plan, |face| boundary[face].cell as usize, layout.cells);
        let half_links = links::between(plan, |face| boundary[face].half as usize, half_count);
        let mut top_links = cell_links.clone();
        let mut patch_batches = Vec::new();
        for (patch, condition) in plan.conditions.iter().enumerate() {
            let faces = plan.mesh.patch_faces(patch);
            let batch = |first: usize| Batch { first, count: plan.lanes.min(faces.len() - first) };
            let batches = (0..faces.len()).step_by(plan.lanes).map(batch);
            patch_batches.extend(batches.map(|batch| PatchBatch { patch, start: faces.start, faces: batch }));
            if !condition.is_link() {
                top_links
                    .copies
                    .extend(faces.map(|face| [boundary[face].cell as usize, layout.cells + face]));
            }
        }
        let (components, slot_count) =
            (plan.basis.top_order().len(), if layout.local { layout.cells + layout.halo_cells } else { 0 });
        let stride = components.next_multiple_of(MAX_LANES);
        let slots = (0..layout.cells.min(slot_count) as u32).collect();
        let top = TopLayout {
            slots,
            slot_count,
            spread: Spread { values: components, item_step: stride, value_step: 1 },
            values: slot_count * stride,
        };
        exchange.reserve(&cell_links, layout.stride.max(dim * stride));
        let buffers = || {
            Ok((
                Buffer::zeroed((half_count + boundary.len()) * layout.stride)?,
                Buffer::zeroed(dim * top.values)?,
            ))
        };
        let (halves, top_gradients) = exchange.agree(buffers())?;
        let terms = closure_terms(plan.basis);
        Ok(Self {
            dim,
            blocks,
            stencils,
            interior,
            boundary,
            patch_batches,
            cell_links,
            top_links,
            half_links,
            halves,
            top,
            top_gradients,
            terms,
        })
    }

    pub(super) fn packs_in_flight(&self) -> usize {
        self.stencils.most_faces
    }

    pub(super) fn top_layout(&self) -> &TopLayout {
        &self.top
    }

    pub(super) fn convect<V: Lane>(
        &mut self,
        model: &Model,
        exchange: &Exchange,
        w: &mut Buffer,
        scale: f64,
        out: &mut Buffer,
    ) -> Result {
        let records = Spread::records(model.layout.stride);
        exchange.fill_ghosts(&self.cell_links, records, w)?;
        self.fill_boundary_ghosts::<V>(model, w);
        let mut halves = std::mem::take(&mut self.halves);
        self.add_block_fluxes::<V>(model, w, &mut halves, scale, out);
        let exchanged = exchange.fill_ghosts(&self.half_links, records, &mut halves);
        if exchanged.is_ok() {
            self.add_outer_fluxes::<V>(model, w, &mut halves, scale, out);
        }
        self.halves = halves;
        exchanged
    }

    pub(super) fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut Buffer) -> Result {
        exchange.fill_ghosts(&self.top_links, Spread::records(1), diffusivity)
    }

    pub(super) fn visit_near_marks(
        &self,
        exchange: &Exchange,
        marks: &mut [f64],
        visit: &mut dyn FnMut(usize),
    ) -> Result {
        exchange.fill_ghosts(&self.top_links, Spread::records(1), marks)?;
        let cells = self.stencils.starts.len() - 1;
        let pairs = self.interior.iter().map(|face| face.cells.map(|cell| cell as usize));
        let edges =
            self.boundary.iter().enumerate().map(|(number, face)| [face.cell as usize, cells + number]);
        for pair in pairs.chain(edges).filter(|pair| pair.iter().any(|&record| marks[record] > 0.0)) {
            pair.into_iter().filter(|&record| record < cells).for_each(&mut *visit);
        }
        Ok(())
    }

    /// Runs `job` on every batch of boundary faces. It does so once a stage, on few faces.
    fn each_patch_batch<V: Lane>(&self, model: &Model, job: &(dyn Fn(&PatchBatch, Arena<V>) + Sync)) {
        model.workers.run(
            self.patch_batches.len(),
            4 * self.boundary.len() * model.layout.stride,
            &|batches, scratch| {
                self.patch_batches[batches].iter().for_each(|batch| job(batch, Arena::new(scratch)));
            },
        );
    }
}

impl PatchBatch {
    /// Each lane's face, counted over all patches.
    #[inline(always)]
    fn numbered(&self) -> Batch {
        Batch { first: self.start + self.faces.first, ..self.faces }
    }

    #[inline(always)]
    fn normal<V: Lane>(&self, faces: &[BoundaryFace]) -> [V; 3] {
        let batch = self.numbered();
        lanes_of(
            #[inline(always)]
            |lane| faces[batch.item(lane)].normal,
        )
    }

    #[inline(always)]
    fn side<'a, V: Lane>(&self, model: &Model<'a>, faces: &[BoundaryFace]) -> Side<'a, V> {
        let rotation = Some(Rotation::to_normal(self.normal(faces)));
        Side {
            condition: &model.conditions[self.patch],
            faces: self.faces.reads(1),
            axis: 0,
            outward: 1.0,
            rotation,
        }
    }
}

#[inline(always)]
fn lanes_of<V: Lane>(vector: impl Fn(usize) -> Vector) -> [V; 3] {
    let mut lanes = [V::zero(); 3];
    for d in 0..3 {
        lanes[d] = V::from_fn(
            #[inline(always)]
            |lane| vector(lane)[d],
        );
    }
    lanes
}
