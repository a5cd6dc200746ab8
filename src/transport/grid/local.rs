//! The HLL sweep with each cell in its own frame.
//!
//! A record's frame is its home. It stays fixed through a step, so that stages add linearly.
//! Slopes are taken in each cell's standard frame, and ξf in each face state's.

use super::bundle::{Bundle, End};
use super::lines::{Lines, MARGIN};
use crate::hermite::{Axis, Frame, is_positive};
use crate::simd::{Arena, Buffer, Lane, blend, prefetch, vectorized};
use crate::state::{Target, Update};
use crate::transport::Model;
use crate::transport::boundary::Tally;
use crate::transport::hll::hll_flux;
use crate::transport::reconstruction::{Expansion, drop_slope};

/// The share of `update` with the rate −∂(ξf)/∂x along the axis of `lines`. The sweep along x writes
/// `out`, and the others add to it.
pub fn sweep<V: Lane>(lines: &Lines, model: &Model, w: &Buffer, update: Update, out: &mut Buffer) {
    let update = if lines.axis == 0 { update } else { Update::rate(update.scale) };
    // SAFETY: every cell and every boundary face belongs to one lane of one bundle.
    let target = unsafe { update.target(w, out) };
    if lines.axis == 0 {
        target.begin(model.layout.flux_start()..model.layout.values());
    }
    model.workers.run(Bundle::count::<V>(lines), 4 * w.len(), &|bundles, scratch| {
        for [bundle, next] in Bundle::pairs::<V>(lines, model.layout.stride, bundles) {
            sweep_bundle::<V>([&bundle, &next], model, w, target, Arena::new(scratch));
        }
    });
}

#[inline(never)]
fn sweep_bundle<V: Lane>(
    [bundle, next]: [&Bundle; 2],
    model: &Model,
    w: &[f64],
    target: Target,
    mut arena: Arena<V>,
) {
    vectorized!(V, {
        let (basis, layout, packs) = (model.basis, model.layout, bundle.lines.tile_packs());
        let (out, scale) = (&target.out, target.scale);
        let (tile, homes) = (arena.take(packs * layout.stride), arena.take(packs * Frame::<V>::VALUES));
        for (pack, record) in tile.chunks_exact_mut(layout.stride).enumerate() {
            bundle.gather(w, pack, record);
            let home = layout.frame(record);
            homes[pack * Frame::<V>::VALUES..][..Frame::<V>::VALUES].copy_from_slice(&home.values());
            let standard = model.standardize(record);
            layout.set_frame(record, &standard);
        }
        let ends = [bundle.end::<V>(model, 0), bundle.end::<V>(model, 1)];
        let closed = [V::all(End::lanes(&ends[0])), V::all(End::lanes(&ends[1]))];
        bundle.fill_ghosts(model, &ends, tile, arena.nested());

        let n = basis.len();
        let (mut left, mut lower, mut upper) =
            (Expansion::new(arena.take(n)), Expansion::new(arena.take(n)), Expansion::new(arena.take(n)));
        let (mut flux, mut spare) = (Expansion::new(arena.take(n)), Expansion::new(arena.take(n)));
        let (mut inflow, change) = (arena.take(n), arena.take(layout.padded()));
        change.fill(V::zero());
        let mut left_ratio = V::zero();
        for pack in 1..packs - 1 {
            bundle.prefetch::<V>(
                pack + 1,
                #[inline(always)]
                |at| target.prefetch(at, layout.stride),
            );
            next.prefetch::<V>(
                pack,
                #[inline(always)]
                |at| prefetch(w.as_ptr(), at, layout.stride),
            );
            let cells = &mut tile[(pack - 1) * layout.stride..];
            let weights = bundle.weights(model, pack, &cells[layout.stride..]);
            // Beyond a boundary that all lanes share, no face state is needed.
            if !(pack < MARGIN && closed[0] || pack >= packs - MARGIN && closed[1]) {
                reconstruct(model, cells, weights, &mut lower, &mut upper);
            }
            if pack > 1 {
                // The face between this pack and the one before.
                flux.frame = Frame::read(&homes[(pack - 1) * Frame::<V>::VALUES..]);
                hll_flux(basis, &Axis(bundle.lines.axis), [&left, &lower], &mut flux, spare.f);
                if let Some(side) = [MARGIN, packs - MARGIN].iter().position(
                    #[inline(always)]
                    |&end| end == pack,
                ) {
                    if let Some(end) = &ends[side] {
                        spare.frame = flux.frame;
                        end.side.flux(model, [&lower, &left][side], &mut spare, arena.nested());
                        blend(end.lanes, spare.f, flux.f);
                    }
                    if let Some(faces) = bundle.end_faces::<V>(side) {
                        Tally { buffer: out, start: layout.flux_start() }.add(
                            basis,
                            &faces,
                            &flux,
                            V::splat([-scale, scale][side]),
                        );
                    }
                }
                if pack > MARGIN {
                    for ((change, &inflow), &outflow) in
                        change.iter_mut().zip(inflow.iter()).zip(flux.f.iter())
                    {
                        *change = (inflow - outflow) * left_ratio;
                    }
                    let offsets = bundle.writes::<V>(pack - 1);
                    if bundle.lines.axis == 0 {
                        target.scatter(&offsets, change);
                        offsets[..V::LANES].iter().for_each(|&offset| target.copy_tail(layout, offset));
                    } else {
                        out.scatter_add(&offsets, change);
                    }
                }
                flux.move_to(basis, &Frame::read(&homes[pack * Frame::<V>::VALUES..]));
                std::mem::swap(&mut inflow, &mut flux.f);
            }
            left_ratio = weights[2] * scale;
            std::mem::swap(&mut left.f, &mut upper.f);
            left.frame = upper.frame;
        }
    })
}

/// The face states of the middle one of three `cells`, each in its standard frame.
/// The first cell is not needed again, and is overwritten.
#[inline(always)]
fn reconstruct<'a, V: Lane>(
    model: &Model,
    cells: &mut [V],
    weights: [V; 3],
    lower: &mut Expansion<'a, V>,
    upper: &mut Expansion<'a, V>,
) {
    let (basis, layout) = (model.basis, model.layout);
    let (behind, cell) = cells.split_at_mut(layout.stride);
    let (frame, ahead) = (layout.frame(cell), &cell[layout.stride..]);
    upper.f.copy_from_slice(&ahead[..basis.len()]);
    basis.change_frame(behind, &layout.frame(behind), &frame);
    basis.change_frame(upper.f, &layout.frame(ahead), &frame);
    let sloped = V::one() - cell[layout.flag()];
    for (((lower, upper), &value), &behind) in
        lower.f.iter_mut().zip(upper.f.iter_mut()).zip(cell.iter()).zip(behind.iter())
    {
        let change = model.limiter.limit((value - behind) * weights[0], (*upper - value) * weights[1]);
        (*lower, *upper) = (change.fma(-sloped, value), change.fma(sloped, value));
    }
    (lower.frame, upper.frame) =
        (basis.standard_frame(lower.f, &frame), basis.standard_frame(upper.f, &frame));
    let admissible =
        V::both(is_positive(lower.f[0], lower.frame.theta), is_positive(upper.f[0], upper.frame.theta));
    for face in [lower, upper] {
        if !V::all(admissible) {
            drop_slope(admissible, cell, face.f);
            face.frame = basis.standard_frame(face.f, &frame);
        }
        basis.change_frame(face.f, &frame, &face.frame);
    }
}
