//! Transport on a list of faces. A half face is one cell's side of a face. Each stage writes the
//! limited state of every half face, turns pairs of them into fluxes, and sums those per cell.

mod blocks;
mod connectivity;
mod cuts;
mod diffusion;
mod fluxes;
mod gradient_damping;
mod half_faces;
mod least_squares;
mod leaving;
mod links;
mod patches;
mod record;
mod slope;
mod states;
mod table;

pub use connectivity::connectivity;
pub use least_squares::wall_share;

use super::{KernelContext, Plan, TopLayout, Turning};
use crate::error::Result;
use crate::mesh::{Unstructured, Vector};
use crate::parallel::{Exchange, Links, Spread};
use crate::simd::{Buffer, Lane};
use crate::state::Update;
use crate::velocity::{LocalHermite, VelocitySpace};
use blocks::Blocks;
use diffusion::Diffusion;
use fluxes::Inflows;
use patches::Patches;
use states::Slopes;

struct InteriorFace {
    /// Behind and in front of the normal.
    halves: [u32; 2],
    cells: [u32; 2],
    normal: Vector,
    /// Between the cells' centres, along the normal.
    spacing: f64,
}

pub struct FaceDriver {
    dim: usize,
    most_faces: usize,
    blocks: Blocks,
    interior: Vec<InteriorFace>,
    patches: Patches,
    slopes: Slopes,
    inflows: Inflows,
    /// The state, and then the flux, of each half face; and the way from those to the halo's.
    halves: Buffer,
    half_links: Links,
    diffusion: Diffusion,
    pub(super) turning: Turning,
}

impl FaceDriver {
    pub(super) fn new<S: VelocitySpace>(
        mesh: &Unstructured,
        plan: Plan,
        space: &S,
        exchange: &Exchange,
    ) -> Result<Self> {
        let plan = Plan { conditions: &links::joined(plan, exchange)?, ..plan };
        let layout = plan.layout;
        let partners = links::partners(mesh, plan, exchange)?;
        let allocate = || {
            let (mut halves, mut interior, mut boundary) = half_faces::build(mesh, plan, &partners)?;
            let blocks = Blocks::arrange(plan, &mut halves, &mut interior, &mut boundary)?;
            let dim = halves.axes();
            let driver = Self {
                dim,
                most_faces: (0..layout.cells).map(|cell| halves.of(cell).len()).max().unwrap_or(0),
                slopes: Slopes::new::<S>(&halves, plan)?,
                inflows: Inflows::new::<S>(&halves)?,
                halves: Buffer::zeroed((blocks.indices + boundary.len()) * layout.stride)?,
                half_links: links::between(plan, |face| boundary[face].half as usize, blocks.indices)?,
                diffusion: match space.closure() {
                    Some(local) => Diffusion::new(&halves, plan, local.basis)?,
                    None => Diffusion::default(),
                },
                patches: Patches::new(plan, boundary)?,
                blocks,
                interior,
                turning: Turning::new(plan)?,
            };
            exchange.reserve(
                &driver.patches.links,
                layout.stride.max(dim * driver.top_layout().spread.item_step),
            )?;
            Ok(driver)
        };
        exchange.agree(allocate())
    }

    /// A pack for each of a cell's faces, or the diffusion's two sets of sums.
    pub(super) fn packs_in_flight(&self) -> usize {
        self.most_faces.max(2 * self.dim * self.dim)
    }

    pub(super) fn top_layout(&self) -> &TopLayout {
        &self.diffusion.layout
    }

    pub(super) fn convect<V: Lane, S: VelocitySpace>(
        &mut self,
        context: &KernelContext<S>,
        exchange: &Exchange,
        w: &mut Buffer,
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        let records = Spread::records(context.layout.stride);
        exchange.fill_ghosts(&self.patches.links, records, w)?;
        self.patches.fill_ghosts::<S::Cells<V>>(context, w);
        if const { S::HAS_NODES } {
            match self.dim {
                2 => self.extrapolate_leaving::<2>(context, w),
                _ => self.extrapolate_leaving::<3>(context, w),
            }
        }
        // SAFETY: in each loop, a cell or boundary face belongs to one task.
        let target = unsafe { update.target(w, out) };
        target.begin(context.layout.flux_start()..context.layout.values());
        let mut halves = std::mem::take(&mut self.halves);
        self.write_block_fluxes::<V, S>(context, w, &mut halves, target);
        let exchanged = exchange.fill_ghosts(&self.half_links, records, &mut halves);
        if exchanged.is_ok() {
            self.add_outer_fluxes::<V, S>(context, w, &mut halves, target);
        }
        self.halves = halves;
        exchanged
    }

    pub(super) fn diffuse<V: Lane>(
        &mut self,
        context: &KernelContext<LocalHermite>,
        exchange: &Exchange,
        inputs: (&mut Buffer, &Buffer),
        update: Update,
        out: &mut Buffer,
    ) -> Result {
        match self.dim {
            2 => self.diffusion.evaluate::<V, 2>(
                (context, exchange, &self.patches),
                &self.blocks,
                inputs,
                update,
                out,
            ),
            _ => self.diffusion.evaluate::<V, 3>(
                (context, exchange, &self.patches),
                &self.blocks,
                inputs,
                update,
                out,
            ),
        }
    }

    pub(super) fn spread_diffusivity(&self, exchange: &Exchange, diffusivity: &mut Buffer) -> Result {
        exchange.fill_ghosts(&self.patches.links_and_copies, Spread::records(1), diffusivity)
    }

    pub(super) fn visit_near_marks(
        &self,
        exchange: &Exchange,
        marks: &mut [f64],
        visit: &mut dyn FnMut(usize),
    ) -> Result {
        exchange.fill_ghosts(&self.patches.links_and_copies, Spread::records(1), marks)?;
        let cells = self.blocks.all_cells();
        let pairs = self.interior.iter().map(|face| face.cells.map(|cell| cell as usize));
        let edges =
            self.patches.faces.iter().enumerate().map(|(number, face)| [face.cell as usize, cells + number]);
        for pair in pairs.chain(edges).filter(|pair| pair.iter().any(|&record| marks[record] > 0.0)) {
            pair.into_iter().filter(|&record| record < cells).for_each(&mut *visit);
        }
        Ok(())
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
