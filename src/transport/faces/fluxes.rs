//! From the states of the half faces to their fluxes, in place, and from those to the cells' rates.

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
struct Pass<'a> {
    model: &'a Model<'a>,
    w: &'a [f64],
    halves: &'a Disjoint<'a>,
}

impl FaceDriver {
    pub(super) fn add_fluxes<V: Lane>(&mut self, model: &Model, w: &[f64], scale: f64, out: &mut Buffer) {
        let mut halves = std::mem::take(&mut self.halves);
        // SAFETY: each half face belongs to one face, and each value of `out` to one cell or face.
        let (shared, out) = unsafe { (Disjoint::new(&mut halves), &Disjoint::new(out)) };
        let (driver, pass) = (&*self, Pass { model, w, halves: &shared });
        model.workers.run(self.interior.len().div_ceil(V::LANES), 4 * w.len(), &|batches, scratch| {
            for batch in batches {
                pass.interior::<V>(
                    &self.interior,
                    Batch::new::<V>(batch, self.interior.len()),
                    Arena::new(scratch),
                );
            }
        });
        let tally = Tally { buffer: out, start: model.layout.flux_start() };
        self.each_patch_batch::<V>(model, &|batch, arena| {
            self.boundary_fluxes(pass, batch, tally, scale, arena)
        });
        model.workers.run(model.layout.cells, 4 * w.len(), &|cells, _| {
            vectorized!(V, {
                for cell in cells {
                    driver.sum_fluxes::<V>(pass, cell, scale, out);
                }
            })
        });
        self.halves = halves;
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
                let beyond = Batch { first: self.stencils.inflows.len() + faces.first, ..faces };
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

    /// Here a vector runs along the record: a sum needs no transposition.
    #[inline(always)]
    fn sum_fluxes<V: Lane>(&self, pass: Pass, cell: usize, scale: f64, out: &Disjoint) {
        let (layout, starts) = (pass.model.layout, &self.stencils.starts);
        let inflows = &self.stencils.inflows[starts[cell] as usize..starts[cell + 1] as usize];
        for at in (0..layout.coefficients).step_by(V::LANES) {
            let mut sum = V::zero();
            for &(half, weight) in inflows {
                sum = pass.halves.load::<V>(half as usize * layout.stride + at).fma(V::splat(weight), sum);
            }
            let place = cell * layout.stride + at;
            out.store(place, sum.fma(V::splat(scale), out.load(place)));
        }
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
                        (face.halves[side] as usize * stride, face.cells[side]);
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
