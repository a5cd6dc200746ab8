//! From the states of the half faces to their fluxes, in place, and from those to the cells' rates.

use std::ops::Range;

use super::blocks::Blocks;
use super::halves::{Half, Halves};
use super::patches::PatchBatch;
use super::table::{Row, Table};
use super::{FaceDriver, InteriorFace, lanes_of};
use crate::error::Result;
use crate::hermite::Frame;
use crate::mesh::length;
use crate::simd::{
    Arena, Buffer, Disjoint, Lane, MAX_LANES, NO_RECORD, Offsets, gather, in_groups, prefetch, vectorized,
};
use crate::state::{Batch, Target};
use crate::transport::boundary::Tally;
use crate::transport::hll::hll_flux;
use crate::transport::parabolic::parabolic_flux;
use crate::transport::reconstruction::Expansion;
use crate::transport::{Model, Plan};

/// What the face kernels share.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub model: &'a Model<'a>,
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

impl<'a> Pass<'a> {
    fn new(
        model: &'a Model<'a>,
        blocks: &'a Blocks,
        w: &'a [f64],
        halves: Disjoint<'a>,
        target: Target<'a>,
    ) -> Self {
        let (region, stride) = (blocks.region, model.layout.stride);
        Self {
            model,
            w,
            halves,
            target,
            blocks,
            region_start: model.workers.current() * region,
            region,
            stride,
        }
    }
}

impl FaceDriver {
    /// Writes the state of every half face, and the `target` with the fluxes within blocks.
    pub(super) fn write_block_fluxes<V: Lane>(
        &self,
        model: &Model,
        w: &[f64],
        halves: &mut Buffer,
        target: Target,
    ) {
        // SAFETY: each outer half face belongs to one block, and each region to one thread.
        let halves = unsafe { Disjoint::new(halves) };
        model.workers.run(self.blocks.count(), 4 * w.len(), &|blocks, scratch| {
            let pass = &Pass::new(model, &self.blocks, w, halves, target);
            for block in blocks {
                self.blocks.prefetch_fringe(block, w, model.layout.stride);
                match self.dim {
                    2 => self.slopes.reconstruct::<V, 2>(pass, block, scratch),
                    _ => self.slopes.reconstruct::<V, 3>(pass, block, scratch),
                }
                let faces = &self.interior[self.blocks.faces(block)];
                pass.interior::<V>(faces, 0..faces.len().div_ceil(V::LANES), Arena::new(scratch));
                self.inflows.write_within::<V>(pass, block);
            }
        });
    }

    /// Adds the fluxes between blocks and through the boundary to the `target`.
    pub(super) fn add_outer_fluxes<V: Lane>(
        &self,
        model: &Model,
        w: &[f64],
        halves: &mut Buffer,
        target: Target,
    ) {
        // SAFETY: each half face belongs to one face.
        let halves = unsafe { Disjoint::new(halves) };
        let pass = &Pass::new(model, &self.blocks, w, halves, target);
        let faces = &self.interior[self.blocks.first_outer()..];
        model.workers.run(faces.len().div_ceil(V::LANES), w.len(), &|batches, scratch| {
            pass.interior::<V>(faces, batches, Arena::new(scratch));
        });
        self.patches.each_batch::<V>(model, &|batch, arena| pass.boundary(batch, arena));
        model.workers.run(self.blocks.rims.len(), w.len(), &|rims, _| {
            self.inflows.add_outer::<V>(pass, &self.blocks.rims[rims]);
        });
    }
}

/// Of each half face: where its flux is stored, and the weight of that flux in the cell's rate.
pub struct Inflows(Table<1, 0>);

impl Inflows {
    pub fn new(halves: &Halves, plan: Plan) -> Result<Self> {
        let of_cell = |cell: usize| {
            move |half: &Half| {
                let behind = &halves.all[half.behind as usize];
                let sign = if std::ptr::eq(behind, half) { -1.0 } else { 1.0 };
                // In a common frame one copy of the flux serves both cells.
                let place = if plan.layout.local { half.place } else { behind.place };
                (place, [sign * length(half.area) / halves.volumes[cell]], [])
            }
        };
        Table::new(halves, 1, of_cell).map(Self)
    }

    /// Writes the cells of a block, with the fluxes within it.
    #[inline(never)]
    fn write_within<V: Lane>(&self, pass: &Pass, block: usize) {
        vectorized!(V, {
            let (pass, layout, table) = (*pass, pass.model.layout, self.0.rows());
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
            pass.blocks.cells(block).for_each(|cell| pass.target.copy_tail(layout, cell * layout.stride));
        })
    }

    /// Adds the other fluxes to the cells that have some.
    #[inline(never)]
    fn add_outer<V: Lane>(&self, pass: &Pass, cells: &[u32]) {
        const LOOKAHEAD: usize = 8;
        vectorized!(V, {
            let (pass, layout, table) = (*pass, pass.model.layout, self.0.rows());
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
    pass: &Pass,
    rows: &[Row<f64, 0, 1, 0>],
    first: usize,
) -> [V; SIZE] {
    let mut sums = [V::zero(); SIZE];
    for row in rows {
        if ((row.place(0) as usize) < pass.region) == WITHIN {
            let flux = pass.halves.load_group::<V, SIZE>(pass.locate(row.place(0)) + first);
            for k in 0..SIZE {
                sums[k] = flux[k].fma(V::splat(row.scalars[0] * pass.target.scale), sums[k]);
            }
        }
    }
    sums
}

#[inline(always)]
fn written(mut places: Offsets, batch: Batch) -> Offsets {
    for lane in 0..MAX_LANES {
        if lane >= batch.count {
            places[lane] = NO_RECORD;
        }
    }
    places
}

impl Pass<'_> {
    /// Where the record at a place starts.
    #[inline(always)]
    pub fn locate(&self, place: u32) -> usize {
        let place = place as usize;
        (place + if place < self.region { self.region_start } else { 0 }) * self.stride
    }

    /// Starts to fetch what the sums of these `cells` need, and the cells a block further on.
    #[inline(always)]
    pub fn prefetch(&self, cells: Batch) {
        let stride = self.stride;
        self.target.prefetch(cells.first * stride, cells.count * stride);
        self.blocks.prefetch_next(cells, self.w, stride);
    }

    #[inline(always)]
    fn state<'a, V: Lane>(&self, places: &Offsets, f: &'a mut [V]) -> Expansion<'a, V> {
        self.halves.gather(places, f);
        Expansion { frame: self.model.frame(f), f }
    }

    /// The frame of each lane's cell.
    #[inline(always)]
    fn home<V: Lane>(&self, cells: &[u32; MAX_LANES]) -> Frame<V> {
        let (layout, mut tail) = (self.model.layout, [V::zero(); MAX_LANES]);
        if let Some(common) = &self.model.common {
            return Frame::splat(common);
        }
        let start = layout.frame_range().end - MAX_LANES;
        gather(
            self.w,
            &cells.map(
                #[inline(always)]
                |cell| cell as usize * layout.stride + start,
            ),
            &mut tail,
        );
        Frame::read(&tail[MAX_LANES - Frame::<V>::VALUES..])
    }

    #[inline(always)]
    fn flux<V: Lane>(
        &self,
        normal: &[V; 3],
        [left, right]: [&mut Expansion<V>; 2],
        flux: &mut Expansion<V>,
        mut arena: Arena<V>,
    ) {
        let basis = self.model.basis;
        match self.model.common {
            Some(_) => parabolic_flux(basis, normal, [left.f, right.f], flux),
            None => hll_flux(basis, normal, [left, right], flux, arena.take(basis.len())),
        }
    }

    #[inline(never)]
    fn interior<V: Lane>(&self, faces: &[InteriorFace], batches: Range<usize>, mut arena: Arena<V>) {
        vectorized!(V, {
            let layout = self.model.layout;
            let (left, right) = (arena.take(layout.stride), arena.take(layout.stride));
            let mut flux = Expansion::new(arena.take(layout.padded()));
            flux.f.fill(V::zero());
            for batch in batches {
                let batch = Batch::new::<V>(batch, faces.len());
                let (mut places, mut cells) = ([[0; MAX_LANES]; 2], [[0; MAX_LANES]; 2]);
                for lane in 0..V::LANES {
                    let face = &faces[batch.item(lane)];
                    for side in [0, 1] {
                        (places[side][lane], cells[side][lane]) =
                            (self.locate(face.halves[side]), face.cells[side]);
                    }
                }
                let normal = lanes_of(
                    #[inline(always)]
                    |lane| faces[batch.item(lane)].normal,
                );
                let sides = [&mut self.state(&places[0], left), &mut self.state(&places[1], right)];
                flux.frame = self.home::<V>(&cells[0]);
                self.flux(&normal, sides, &mut flux, arena.nested());
                self.halves.scatter(&written(places[0], batch), flux.f);
                if layout.local {
                    flux.move_to(self.model.basis, &self.home(&cells[1]));
                    self.halves.scatter(&written(places[1], batch), flux.f);
                }
            }
        })
    }

    #[inline(never)]
    fn boundary<V: Lane>(&self, batch: &PatchBatch, mut arena: Arena<V>) {
        vectorized!(V, {
            let (model, stride, faces) = (self.model, self.model.layout.stride, batch.numbered);
            let places = std::array::from_fn(|lane| self.locate(batch.face(lane).half));
            let mut inner = self.state(&places, arena.take(stride));
            let frame = self.home(&std::array::from_fn(|lane| batch.face(lane).cell));
            let mut flux = Expansion { f: arena.take(stride), frame };
            flux.f.fill(V::zero());
            if model.conditions[batch.patch].is_link() {
                let mut outer = self.state(&batch.halo(self.blocks.places).reads(stride), arena.take(stride));
                self.flux(&batch.normal(), [&mut inner, &mut outer], &mut flux, arena);
            } else {
                batch.side(model).flux(model, &inner, &mut flux, arena);
            }
            self.halves.scatter(&written(places, faces), flux.f);
            let ratio = V::from_fn(
                #[inline(always)]
                |lane| batch.face(lane).area_ratio,
            );
            let tally = Tally { buffer: &self.target.out, start: model.layout.flux_start() };
            tally.add(model.basis, &faces.writes(1), &flux, ratio * self.target.scale);
        })
    }
}
