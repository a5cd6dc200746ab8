//! From the states of the half faces to their fluxes, in place, and from those to the cells' rates.

use super::states::reconstruct;
use super::{FaceDriver, InteriorFace, PatchBatch, lanes_of};
use crate::hermite::Frame;
use crate::simd::{Arena, Buffer, Disjoint, Lane, MAX_LANES, NO_RECORD, Offsets, gather, vectorized};
use crate::state::Batch;
use crate::transport::Model;
use crate::transport::boundary::Tally;
use crate::transport::hll::{common_hll_flux, hll_flux};
use crate::transport::reconstruction::Expansion;

/// What the face kernels share.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub model: &'a Model<'a>,
    pub w: &'a [f64],
    pub halves: &'a Disjoint<'a>,
    /// The size of a thread's region of half faces, and where this thread's starts.
    region: [usize; 2],
}

impl FaceDriver {
    /// Writes the state of every half face, and adds the fluxes within blocks to `out`.
    pub(super) fn add_block_fluxes<V: Lane>(
        &self,
        model: &Model,
        w: &[f64],
        halves: &mut Buffer,
        scale: f64,
        out: &mut Buffer,
    ) {
        // SAFETY: each cell and each outer half face belongs to one block, and each region to one thread.
        let (halves, out) = unsafe { (&Disjoint::new(halves), &Disjoint::new(out)) };
        model.workers.run(self.blocks.count(), 4 * w.len(), &|blocks, scratch| {
            let pass = Pass {
                model,
                w,
                halves,
                region: [1, model.workers.current()].map(|n| n * self.blocks.region),
            };
            for block in blocks {
                let cells = self.blocks.cells(block);
                for batch in cells.start / V::LANES..cells.end.div_ceil(V::LANES) {
                    match self.dim {
                        2 => reconstruct::<V, 2>(&self.stencils, batch, pass, Arena::new(scratch)),
                        _ => reconstruct::<V, 3>(&self.stencils, batch, pass, Arena::new(scratch)),
                    }
                }
                let faces = &self.interior[self.blocks.faces(block)];
                for batch in 0..faces.len().div_ceil(V::LANES) {
                    pass.interior::<V>(faces, Batch::new::<V>(batch, faces.len()), Arena::new(scratch));
                }
                self.sum_fluxes::<V>(pass, cells, true, scale, out);
            }
        });
    }

    /// Adds the fluxes between blocks and through the boundary to `out`.
    pub(super) fn add_outer_fluxes<V: Lane>(
        &self,
        model: &Model,
        w: &[f64],
        halves: &mut Buffer,
        scale: f64,
        out: &mut Buffer,
    ) {
        // SAFETY: each half face belongs to one face, and each value of `out` to one cell or face.
        let (halves, out) = unsafe { (&Disjoint::new(halves), &Disjoint::new(out)) };
        let (pass, faces) = (
            Pass { model, w, halves, region: [self.blocks.region, 0] },
            &self.interior[self.blocks.first_outer()..],
        );
        model.workers.run(faces.len().div_ceil(V::LANES), w.len(), &|batches, scratch| {
            batches.for_each(|batch| {
                pass.interior::<V>(faces, Batch::new::<V>(batch, faces.len()), Arena::new(scratch))
            });
        });
        let tally = Tally { buffer: out, start: model.layout.flux_start() };
        self.each_patch_batch::<V>(model, &|batch, arena| {
            self.boundary_fluxes(pass, batch, tally, scale, arena)
        });
        model.workers.run(self.blocks.rims.len(), w.len(), &|rims, _| {
            self.sum_fluxes::<V>(
                pass,
                self.blocks.rims[rims].iter().map(|&cell| cell as usize),
                false,
                scale,
                out,
            );
        });
    }

    #[inline(never)]
    fn boundary_fluxes<V: Lane>(
        &self,
        pass: Pass,
        batch: &PatchBatch,
        tally: Tally,
        scale: f64,
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (model, stride, faces) = (pass.model, pass.model.layout.stride, batch.numbered());
            let places = faces.reads(1).map(|face| self.boundary[face].half as usize * stride);
            let mut inner = pass.state(&places, arena.take(stride));
            let mut flux = Expansion {
                f: arena.take(stride),
                frame: pass.home(&faces.reads(1).map(|face| self.boundary[face].cell)),
            };
            flux.f.fill(V::zero());
            if model.conditions[batch.patch].is_link() {
                let beyond = Batch { first: self.blocks.places + faces.first, ..faces };
                let mut outer = pass.state(&beyond.reads(stride), arena.take(stride));
                pass.flux(&batch.normal(&self.boundary), [&mut inner, &mut outer], &mut flux, arena);
            } else {
                batch.side(model, &self.boundary).flux(model, &inner, &mut flux, arena);
            }
            pass.halves.scatter(&written(places, faces), flux.f);
            let ratio = V::from_fn(
                #[inline(always)]
                |lane| self.boundary[faces.item(lane)].area_ratio,
            );
            tally.add(model.basis, &faces.writes(1), &flux, ratio * scale);
        })
    }

    /// Adds to each cell the fluxes `within` its block, or the others. Here a vector runs along the
    /// record: a sum needs no transposition.
    #[inline(never)]
    fn sum_fluxes<V: Lane>(
        &self,
        pass: Pass,
        cells: impl Iterator<Item = usize>,
        within: bool,
        scale: f64,
        out: &Disjoint,
    ) {
        vectorized!(V, {
            let (layout, starts) = (pass.model.layout, &self.stencils.starts);
            for cell in cells {
                let start = cell * layout.stride;
                for &(place, weight) in
                    &self.stencils.inflows[starts[cell] as usize..starts[cell + 1] as usize]
                {
                    if ((place as usize) < pass.region[0]) == within {
                        let (flux, weight) = (pass.locate(place), V::splat(weight * scale));
                        out.update(
                            start..start + layout.padded(),
                            #[inline(always)]
                            |at, sum| pass.halves.load::<V>(flux + at - start).fma(weight, sum),
                        );
                    }
                }
            }
        })
    }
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
        let (place, [size, start]) = (place as usize, self.region);
        (place + if place < size { start } else { 0 }) * self.model.layout.stride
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
            Some(_) => common_hll_flux(basis, normal, [left.f, right.f], &flux.frame, flux.f),
            None => hll_flux(basis, normal, [left, right], flux, arena.take(basis.len())),
        }
    }

    #[inline(never)]
    fn interior<V: Lane>(&self, faces: &[InteriorFace], batch: Batch, mut arena: Arena<V>) {
        vectorized!(V, {
            let (layout, stride) = (self.model.layout, self.model.layout.stride);
            let (mut places, mut cells) = ([[0; MAX_LANES]; 2], [[0; MAX_LANES]; 2]);
            for lane in 0..V::LANES {
                let face = &faces[batch.item(lane)];
                for side in [0, 1] {
                    (places[side][lane], cells[side][lane]) =
                        (self.locate(face.halves[side]), face.cells[side]);
                }
            }
            let (mut left, mut right) =
                (self.state(&places[0], arena.take(stride)), self.state(&places[1], arena.take(stride)));
            let mut flux = Expansion { f: arena.take(layout.padded()), frame: self.home::<V>(&cells[0]) };
            flux.f[layout.coefficients..].fill(V::zero());
            let normal = lanes_of(
                #[inline(always)]
                |lane| faces[batch.item(lane)].normal,
            );
            self.flux(&normal, [&mut left, &mut right], &mut flux, arena);
            self.halves.scatter(&written(places[0], batch), flux.f);
            if layout.local {
                flux.move_to(self.model.basis, &self.home(&cells[1]));
                self.halves.scatter(&written(places[1], batch), flux.f);
            }
        })
    }
}
