//! The rate −∂F/∂x along one axis of a grid, in any velocity space: (F at the lower face − F at the upper)/Δx.
//!
//! A record's frame is its home. It stays fixed through a step, so that stages add linearly. Slopes are
//! taken in the frame of the settled cell, and ξf in that of the settled face state.

use super::bundle::{Bundle, End};
use super::lines::{Lines, MARGIN};
use crate::boundary::BoundaryFluxSum;
use crate::hermite::{Axis, Frame};
use crate::simd::{Arena, Buffer, Lane, blend, prefetch, vectorized};
use crate::space::KernelContext;
use crate::space::allowance::{Allowance, Allowances};
use crate::space::reconstruction::barometric_change;
use crate::state::{Target, Update};
use crate::velocity::{Expansion, VelocitySpace};

/// The share of `update` with the rate −∂(ξf)/∂x along the axis of `lines`. The sweep along x writes
/// `out`, and the others add to it. One that `predicts` writes it too, and lets the gas pass through walls.
pub fn sweep<V: Lane>(
    lines: &Lines,
    context: &KernelContext<impl VelocitySpace>,
    w: &Buffer,
    (update, predicts): (Update, bool),
    out: &mut Buffer,
) {
    let update = if lines.axis == 0 || predicts { update } else { Update::rate(update.scale) };
    // SAFETY: every cell and every boundary face belongs to one lane of one bundle.
    let target = unsafe { update.target(w, out) };
    if lines.axis == 0 {
        target.begin(context.layout.flux_start()..context.layout.values());
    }
    context.workers.run(Bundle::count::<V>(lines), 4 * w.len(), &|bundles, scratch| {
        for [bundle, next] in Bundle::pairs::<V>(lines, context.layout.stride, bundles) {
            sweep_bundle::<V>([&bundle, &next], context, w, (target, predicts), Arena::new(scratch));
        }
    });
}

#[inline(never)]
fn sweep_bundle<V: Lane>(
    [bundle, next]: [&Bundle; 2],
    context: &KernelContext<impl VelocitySpace>,
    w: &[f64],
    (target, predicts): (Target, bool),
    mut arena: Arena<V>,
) {
    vectorized!(V, {
        let (space, layout, packs) = (&{ context.space }, context.layout, bundle.lines.tile_packs());
        let (out, scale) = (&target.out, target.scale);
        let (tile, homes) = (arena.take(packs * layout.stride), arena.take(packs * Frame::<V>::VALUES));
        for (pack, record) in tile.chunks_exact_mut(layout.stride).enumerate() {
            bundle.gather(w, pack, record);
            let home = space.frame(record);
            homes[pack * Frame::<V>::VALUES..][..Frame::<V>::VALUES].copy_from_slice(&home.values());
            context.settle(record);
        }
        let ends = [bundle.end::<V>(context, 0), bundle.end::<V>(context, 1)];
        let closed = [V::all(End::lanes(&ends[0])), V::all(End::lanes(&ends[1]))];
        let passes = [predicts && End::is_wall(&ends[0]), predicts && End::is_wall(&ends[1])];
        bundle.fill_ghosts(context, &ends, tile, arena.nested());

        let n = space.len();
        // The records of the lower and the upper face of the pack before, and of this one.
        let (mut earlier, mut faces) = (arena.take(2 * layout.stride), arena.take(2 * layout.stride));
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
            let weights = bundle.weights(context, pack, &cells[layout.stride..]);
            // Beyond a boundary that all lanes share, no face state is needed.
            if !(pack < MARGIN && closed[0] || pack >= packs - MARGIN && closed[1]) {
                reconstruct(context, (cells, bundle.lines.axis), weights, faces);
            }
            if pack > 1 {
                // The face between this pack and the one before.
                flux.frame = Frame::read(&homes[(pack - 1) * Frame::<V>::VALUES..]);
                let (left, lower) = (&mut earlier[layout.stride..], &mut faces[..layout.stride]);
                let side = [MARGIN, packs - MARGIN].iter().position(
                    #[inline(always)]
                    |&end| end == pack,
                );
                match (side, &ends) {
                    (Some(0), [Some(end), _]) if passes[0] => blend(end.lanes, lower, left),
                    (Some(1), [_, Some(end)]) if passes[1] => blend(end.lanes, left, lower),
                    _ => {}
                }
                let (left, lower) = (
                    Expansion { frame: space.frame(left), f: left },
                    Expansion { frame: space.frame(lower), f: lower },
                );
                space.flux(
                    &Axis(bundle.lines.axis),
                    bundle.spacing(pack),
                    [&left, &lower],
                    &mut flux,
                    arena.nested(),
                );
                if let Some(side) = side {
                    if let (Some(end), false) = (&ends[side], passes[side]) {
                        spare.frame = flux.frame;
                        end.side.flux(context.physics(), [&lower, &left][side], &mut spare, arena.nested());
                        blend(end.lanes, spare.f, flux.f);
                    }
                    if let Some(faces) = bundle.end_faces::<V>(side) {
                        BoundaryFluxSum { buffer: out, start: layout.flux_start() }.add(
                            space,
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
                    if let Some(flare) = bundle.flare::<V>(pack - 1) {
                        for ((change, &inflow), &outflow) in
                            change.iter_mut().zip(inflow.iter()).zip(flux.f.iter())
                        {
                            *change = (inflow + outflow).fma(flare * -scale, *change);
                        }
                    }
                    let offsets = bundle.writes::<V>(pack - 1);
                    if bundle.lines.axis == 0 || predicts {
                        target.scatter(&offsets, change);
                        for &offset in &offsets[..V::LANES] {
                            target.copy_tail::<V>(layout, offset);
                        }
                    } else {
                        out.scatter_add(&offsets, change);
                    }
                }
                space.translate(flux.f, &flux.frame, &Frame::read(&homes[pack * Frame::<V>::VALUES..]));
                std::mem::swap(&mut inflow, &mut flux.f);
            }
            left_ratio = weights[2] * scale;
            std::mem::swap(&mut earlier, &mut faces);
        }
    })
}

/// Writes the settled records of the lower and the upper face of the middle one of three `cells`.
/// The first cell is not needed again, and is overwritten.
#[inline(always)]
fn reconstruct<V: Lane>(
    context: &KernelContext<impl VelocitySpace>,
    (cells, axis): (&mut [V], usize),
    weights: [V; 3],
    faces: &mut [V],
) {
    let (space, layout) = (&{ context.space }, context.layout);
    let ((behind, cell), (lower, upper)) =
        (cells.split_at_mut(layout.stride), faces.split_at_mut(layout.stride));
    let (cell, ahead) = cell.split_at(layout.stride);
    let (frame, count) = (space.frame(cell), space.len());
    let (sloped, density) = (V::one() - cell[layout.flag()], space.density(cell));
    // These come first, so that their long chains of operations overlap with the changes of frame.
    let allowances = Allowances::new(context, frame.theta, false);
    let Allowance { mut small, momentum, .. } = allowances.of(density, weights[2], None);
    let mut smooth = [V::zero(), momentum];
    if let Some(gravity) = context.gravity() {
        let estimates = [(density - behind[0]) * weights[0], (ahead[0] - density) * weights[1]];
        let fall = V::splat(gravity[axis]) / (frame.theta * weights[2]);
        smooth[0] = barometric_change(density, fall, estimates, None);
    }
    let (lower, upper) = (&mut lower[..count], &mut upper[..count]);
    upper.copy_from_slice(&ahead[..count]);
    space.translate(behind, &space.frame(behind), &frame);
    space.translate(upper, &space.frame(ahead), &frame);
    let (own, behind, limiter) = (&cell[..count], &behind[..count], context.limiter);
    for (order, indices) in context.orders().enumerate() {
        let smooth = if order < 2 { small.max(smooth[order]) } else { small };
        for k in indices.start..indices.end.min(count) {
            let estimates = [(own[k] - behind[k]) * weights[0], (upper[k] - own[k]) * weights[1]];
            let change = limiter.limit_beyond(estimates, smooth);
            (lower[k], upper[k]) = (change.fma(-sloped, own[k]), change.fma(sloped, own[k]));
        }
        small = small * allowances.growth(order);
    }
    space.settle_faces(cell, faces);
}
