//! From the states of the half faces to their fluxes, in place, and from those to the cells' rates.

use std::ops::Range;

use super::blocks::Blocks;
use super::half_faces::{HalfFace, HalfFaces};
use super::patches::PatchBatch;
use super::table::{Row, Table};
use super::{FaceDriver, InteriorFace, lanes_of};
use crate::boundary::BoundaryFluxSum;
use crate::error::Result;
use crate::hermite::Frame;
use crate::mesh::length;
use crate::simd::{
    Arena, Buffer, Disjoint, Lane, MAX_LANES, NO_RECORD, Offsets, in_groups, prefetch, vectorized,
};
use crate::space::KernelContext;
use crate::state::{Batch, Target};
use crate::velocity::{Expansion, VelocitySpace};

/// What the face kernels share.
#[derive(Clone, Copy)]
pub struct Pass<'a, S> {
    pub context: &'a KernelContext<'a, S>,
    pub w: &'a [f64],
    pub halves: Disjoint<'a>,
    target: Target<'a>,
    pub blocks: &'a Blocks,
    /// Where this thread's region of half faces starts.
    region_start: usize,
    /// Copies of what `locate` needs, which stay in registers.
    region: usize,
    stride: usize,
}

impl<'a, S> Pass<'a, S> {
    fn new(
        context: &'a KernelContext<'a, S>,
        blocks: &'a Blocks,
        w: &'a [f64],
        halves: Disjoint<'a>,
        target: Target<'a>,
    ) -> Self {
        let (region, stride) = (blocks.region, context.layout.stride);
        Self {
            context,
            w,
            halves,
            target,
            blocks,
            region_start: context.workers.current() * region,
            region,
            stride,
        }
    }
}

impl FaceDriver {
    /// Writes the state of every half face, and the `target` with the fluxes within blocks.
    pub(super) fn write_block_fluxes<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        w: &[f64],
        halves: &mut Buffer,
        target: Target,
    ) {
        // SAFETY: each outer half face belongs to one block, and each region to one thread.
        let halves =
            unsafe { Disjoint::new(halves) }.divided_by_thread(self.blocks.regions * context.layout.stride);
        context.workers.run(self.blocks.count(), 4 * w.len(), &|blocks, scratch| {
            let pass = &Pass::new(context, &self.blocks, w, halves, target);
            for block in blocks {
                self.blocks.prefetch_fringe(block, w, context.layout.stride);
                match self.dim {
                    2 => self.slopes.reconstruct::<V, _, 2>(pass, block, scratch),
                    _ => self.slopes.reconstruct::<V, _, 3>(pass, block, scratch),
                }
                let faces = &self.interior[self.blocks.faces(block)];
                pass.interior::<S::Cells<V>>(
                    faces,
                    0..faces.len().div_ceil(S::Cells::<V>::LANES),
                    Arena::new(scratch),
                );
                self.inflows.write_within::<V>(pass, block);
            }
        });
    }

    /// Adds the fluxes between blocks and through the boundary to the `target`.
    pub(super) fn add_outer_fluxes<V: Lane, S: VelocitySpace>(
        &self,
        context: &KernelContext<S>,
        w: &[f64],
        halves: &mut Buffer,
        target: Target,
    ) {
        // SAFETY: each half face belongs to one face.
        let halves = unsafe { Disjoint::new(halves) };
        let pass = &Pass::new(context, &self.blocks, w, halves, target);
        let faces = &self.interior[self.blocks.first_outer()..];
        context.workers.run(faces.len().div_ceil(S::Cells::<V>::LANES), w.len(), &|batches, scratch| {
            pass.interior::<S::Cells<V>>(faces, batches, Arena::new(scratch));
        });
        self.patches.each_batch::<S::Cells<V>>(context, &|batch, arena| pass.boundary(batch, arena));
        context.workers.run(self.blocks.rims.len(), w.len(), &|rims, _| {
            self.inflows.add_outer::<V>(pass, &self.blocks.rims[rims]);
        });
    }
}

/// Of each half face: where its flux is stored, and the weight of that flux in the cell's rate.
pub struct Inflows(Table<1, 0>);

impl Inflows {
    pub fn new<S: VelocitySpace>(halves: &HalfFaces) -> Result<Self> {
        let of_cell = |cell: usize| {
            move |half: &HalfFace| {
                let behind = &halves.all[half.behind as usize];
                let sign = if std::ptr::eq(behind, half) { -1.0 } else { 1.0 };
                let index = if S::SHARES_A_FRAME { behind.index } else { half.index };
                (index, [sign * half.depth * length(half.area) / halves.volumes[cell]], [])
            }
        };
        Table::new(halves, 1, of_cell).map(Self)
    }

    /// Writes the cells of a block, with the fluxes within it.
    #[inline(never)]
    fn write_within<V: Lane>(&self, pass: &Pass<impl VelocitySpace>, block: usize) {
        vectorized!(V, {
            let (pass, layout, table) = (*pass, pass.context.layout, self.0.rows());
            in_groups!(layout.padded() / V::LANES, vector, SIZE, {
                for cells in pass.blocks.batches::<V>(block) {
                    table.prefetch(cells);
                    for cell in cells.items() {
                        let first = vector * V::LANES;
                        pass.target.write(
                            cell * layout.stride + first,
                            change::<V, SIZE, true>(&pass, table.of(cell), first),
                        );
                    }
                }
            });
            pass.blocks
                .cells(block)
                .for_each(|cell| pass.target.copy_tail::<V>(layout, cell * layout.stride));
        })
    }

    /// Adds the other fluxes to the cells that have some.
    #[inline(never)]
    fn add_outer<V: Lane>(&self, pass: &Pass<impl VelocitySpace>, cells: &[u32]) {
        const LOOKAHEAD: usize = 8;
        vectorized!(V, {
            let (pass, layout, table) = (*pass, pass.context.layout, self.0.rows());
            for (number, &cell) in cells.iter().enumerate() {
                if let Some(&later) = cells.get(number + LOOKAHEAD) {
                    prefetch(pass.target.out.as_ptr(), later as usize * layout.stride, layout.stride);
                    prefetch(table.of(later as usize).as_ptr().cast(), 0, 1);
                }
                let (start, rows) = (cell as usize * layout.stride, table.of(cell as usize));
                in_groups!(layout.padded() / V::LANES, vector, SIZE, {
                    let first = vector * V::LANES;
                    pass.target.add(start + first, change::<V, SIZE, false>(&pass, rows, first))
                });
            }
        })
    }
}

/// What the fluxes `WITHIN` a cell's block, or the others, do to `SIZE` vectors of its record, from the
/// coefficient `first` on. A sum needs no transposition.
#[inline(always)]
fn change<V: Lane, const SIZE: usize, const WITHIN: bool>(
    pass: &Pass<impl VelocitySpace>,
    rows: &[Row<f64, 0, 1, 0>],
    first: usize,
) -> [V; SIZE] {
    let mut sums = [V::zero(); SIZE];
    for row in rows {
        if ((row.index(0) as usize) < pass.region) == WITHIN {
            let flux = pass.halves.load_group::<V, SIZE>(pass.locate(row.index(0)) + first);
            for k in 0..SIZE {
                sums[k] = flux[k].fma(V::splat(row.scalars[0] * pass.target.scale), sums[k]);
            }
        }
    }
    sums
}

#[inline(always)]
fn written(mut indices: Offsets, batch: Batch) -> Offsets {
    for lane in 0..MAX_LANES {
        if lane >= batch.count {
            indices[lane] = NO_RECORD;
        }
    }
    indices
}

impl<S: VelocitySpace> Pass<'_, S> {
    /// Where the record at an index starts.
    #[inline(always)]
    pub fn locate(&self, index: u32) -> usize {
        let index = index as usize;
        (index + if index < self.region { self.region_start } else { 0 }) * self.stride
    }

    /// Starts to fetch what the sums of these `cells` need, and the cells a block further on.
    #[inline(always)]
    pub fn prefetch(&self, cells: Batch) {
        let stride = self.stride;
        self.target.prefetch(cells.first * stride, cells.count * stride);
        self.blocks.prefetch_next(cells, self.w, stride);
    }

    #[inline(always)]
    fn state<'a, V: Lane>(&self, indices: &Offsets, f: &'a mut [V]) -> Expansion<'a, V> {
        self.halves.gather(indices, f);
        Expansion { frame: self.context.space.frame(f), f }
    }

    /// The frame of each lane's cell.
    #[inline(always)]
    fn home<V: Lane>(&self, cells: &[u32; MAX_LANES]) -> Frame<V> {
        self.context.space.frames_at(
            self.w,
            &cells.map(
                #[inline(always)]
                |cell| cell as usize * self.stride,
            ),
        )
    }

    #[inline(never)]
    fn interior<V: Lane>(&self, faces: &[InteriorFace], batches: Range<usize>, mut arena: Arena<V>) {
        vectorized!(V, {
            let (space, layout) = (&self.context.space, self.context.layout);
            let (left, right) = (arena.take(layout.stride), arena.take(layout.stride));
            let mut flux = Expansion::new(arena.take(layout.padded()));
            flux.f.fill(V::zero());
            for batch in batches {
                let batch = Batch::new::<V>(batch, faces.len());
                let (mut indices, mut cells) = ([[0; MAX_LANES]; 2], [[0; MAX_LANES]; 2]);
                for lane in 0..V::LANES {
                    let face = &faces[batch.item(lane)];
                    for side in [0, 1] {
                        (indices[side][lane], cells[side][lane]) =
                            (self.locate(face.halves[side]), face.cells[side]);
                    }
                }
                let normal = lanes_of(
                    #[inline(always)]
                    |lane| faces[batch.item(lane)].normal,
                );
                let sides = [&self.state(&indices[0], left), &self.state(&indices[1], right)];
                flux.frame = self.home::<V>(&cells[0]);
                let spacing = V::from_fn(
                    #[inline(always)]
                    |lane| faces[batch.item(lane)].spacing,
                );
                space.flux(&normal, spacing, sides, &mut flux, arena.nested());
                self.halves.scatter(&written(indices[0], batch), flux.f);
                if !S::SHARES_A_FRAME {
                    flux.move_to(space, &self.home(&cells[1]));
                    self.halves.scatter(&written(indices[1], batch), flux.f);
                }
            }
        })
    }

    #[inline(never)]
    fn boundary<V: Lane>(&self, batch: &PatchBatch, mut arena: Arena<V>) {
        vectorized!(V, {
            let (context, stride, faces) = (self.context, self.context.layout.stride, batch.numbered);
            let indices = std::array::from_fn(|lane| self.locate(batch.face(lane).half));
            let inner = self.state(&indices, arena.take(stride));
            let frame = self.home(&std::array::from_fn(|lane| batch.face(lane).cell));
            let mut flux = Expansion { f: arena.take(stride), frame };
            flux.f.fill(V::zero());
            if let Some(side) = batch.boundary(context) {
                side.flux(context.physics(), &inner, &mut flux, arena);
            } else {
                let outer = self.state(&batch.halo(self.blocks.indices).reads(stride), arena.take(stride));
                context.space.flux(&batch.normal(), batch.spacing(), [&inner, &outer], &mut flux, arena);
            }
            self.halves.scatter(&written(indices, faces), flux.f);
            let ratio = V::from_fn(
                #[inline(always)]
                |lane| batch.face(lane).area_ratio,
            );
            let flux_sum = BoundaryFluxSum { buffer: &self.target.out, start: context.layout.flux_start() };
            flux_sum.add(&{ context.space }, &faces.writes(1), &flux, ratio * self.target.scale);
        })
    }
}
