//! The rate −ξ ∂f/∂x along one axis of a grid, for discrete velocities. It walks along a line one record at a time, with its
//! vectors along the nodes.
//!
//! With a `lead` of Δt, the face states first move by −(Δt/2) ξ Δf/Δx. That is the MUSCL-Hancock step.

use super::bundle::{Bundle, End};
use super::lines::{Lines, MARGIN};
use crate::boundary::BoundaryFluxSum;
use crate::hermite::Axis;
use crate::ordinates::{NodeSet, Nodes};
use crate::simd::{Arena, Buffer, Disjoint, Lane, NO_RECORD, vectorized, vectors, vectors_mut};
use crate::space::reconstruction::keep_positive;
use crate::space::{KernelContext, Limiter};

use crate::velocity::{Expansion, Upwinding, VelocitySpace};

/// Writes `keep` times `w` plus `scale` times that rate to `out`; or with no `keep`, adds the latter.
pub fn sweep<V: Lane>(
    lines: &Lines,
    context: &KernelContext<impl VelocitySpace>,
    (w, lead): (&Buffer, f64),
    (keep, scale): (Option<f64>, f64),
    out: &mut Buffer,
) {
    let sums = context.layout.flux_start()..context.layout.values();
    if let Some(keep) = keep {
        out[sums.clone()].iter_mut().zip(&w[sums]).for_each(|(sum, old)| *sum = keep * old);
    }
    // SAFETY: every cell and every boundary face belongs to one segment.
    let out = unsafe { Disjoint::new(out) };
    context.workers.run(Bundle::count::<f64>(lines), 4 * w.len(), &|segments, scratch| {
        for [segment, _] in Bundle::pairs::<f64>(lines, context.layout.stride, segments) {
            sweep_segment::<V>(&segment, context, (w, lead), (keep, scale, out), Arena::new(scratch));
        }
    });
}

#[inline(never)]
fn sweep_segment<V: Lane>(
    segment: &Bundle,
    context: &KernelContext<impl VelocitySpace>,
    (w, lead): (&[f64], f64),
    (keep, scale, out): (Option<f64>, f64, Disjoint),
    mut arena: Arena<f64>,
) {
    vectorized!(V, {
        let (space, layout, packs, axis) =
            (&context.space, context.layout, segment.lines.tile_packs(), segment.lines.axis);
        let Some(Nodes { set, .. }) = space.nodes() else { return };
        let (ends, mut ghosts) = ([0, 1].map(|side| segment.end::<f64>(context, side)), [None; 2]);
        for side in End::in_turn(&ends).into_iter().filter(|&side| ends[side].is_some()) {
            let ghost = arena.take(layout.stride);
            segment.make_ghost(
                context,
                (&ends, side),
                |pack| record(segment, w, ghosts, pack),
                ghost,
                arena.nested(),
            );
            ghosts[side] = Some(&*ghost);
        }

        let [mut left, lower, mut upper, mut inflow, mut flux] =
            [0; 5].map(|_| Expansion { f: arena.take(set.values()), frame: space.frame(w) });
        let (mut left_ratio, mut cells) =
            (0.0, [w, record(segment, w, ghosts, 0), record(segment, w, ghosts, 1)]);
        for pack in 1..packs - 1 {
            cells = [cells[1], cells[2], record(segment, w, ghosts, pack + 1)];
            let [behind, ahead, per_width] = segment.weights(context, pack, cells[1]);
            if !(0..2).any(|side| ends[side].is_some() && pack == segment.outside(side)) {
                let smooth = Upwinding::smooth_share(space.upwinding(), per_width);
                let (slope, faces) =
                    (Slope { behind, ahead, smooth, courant: lead * per_width }, [&mut *lower.f, upper.f]);
                // The default gets a loop of its own, with no branch in it.
                match context.limiter {
                    Limiter::Minmod => slope.reconstruct::<V>(Limiter::Minmod, (set, axis), cells, faces),
                    other => slope.reconstruct::<V>(other, (set, axis), cells, faces),
                }
            }
            if pack > 1 {
                // The face between this pack and the one before.
                let side = [MARGIN, packs - MARGIN].iter().position(|&end| end == pack);
                match side.and_then(|side| Some((side, ends[side].as_ref()?))) {
                    Some((side, end)) => {
                        end.side.flux(context.physics(), [&lower, &left][side], &mut flux, arena.nested())
                    }
                    None => space.flux(
                        &Axis(axis),
                        segment.spacing(pack),
                        [&left, &lower],
                        &mut flux,
                        arena.nested(),
                    ),
                }
                if let Some((side, faces)) =
                    side.and_then(|side| Some((side, segment.end_faces::<f64>(side)?)))
                {
                    let sum = BoundaryFluxSum { buffer: &out, start: layout.flux_start() };
                    sum.add(space, &faces, &flux, [-scale, scale][side]);
                }
                let offset = if pack > MARGIN { segment.writes::<f64>(pack - 1)[0] } else { NO_RECORD };
                if offset != NO_RECORD {
                    let (own, flare) = (&w[offset..][..layout.stride], segment.flare::<f64>(pack - 1));
                    out.with(
                        offset,
                        layout.stride,
                        #[inline(always)]
                        |record| {
                            let (values, tail) = record.split_at_mut(set.values());
                            let fluxes = vectors::<V>(inflow.f).iter().zip(vectors::<V>(flux.f));
                            for ((value, own), (inflow, outflow)) in
                                vectors_mut::<V>(values).iter_mut().zip(vectors::<V>(own)).zip(fluxes)
                            {
                                let base = keep.map_or(
                                    value.get(),
                                    #[inline(always)]
                                    |keep| own.get() * keep,
                                );
                                value.set((inflow.get() - outflow.get()).fma(V::splat(left_ratio), base));
                            }
                            if let Some(flare) = flare {
                                let fluxes = vectors::<V>(inflow.f).iter().zip(vectors::<V>(flux.f));
                                for (value, (inflow, outflow)) in
                                    vectors_mut::<V>(values).iter_mut().zip(fluxes)
                                {
                                    value.set(
                                        (inflow.get() + outflow.get())
                                            .fma(V::splat(-flare * scale), value.get()),
                                    );
                                }
                            }
                            keep.into_iter().for_each(|keep| tail[0] = keep * own[set.values()]);
                        },
                    );
                }
                std::mem::swap(&mut inflow, &mut flux);
            }
            left_ratio = per_width * scale;
            std::mem::swap(&mut left, &mut upper);
        }
    })
}

/// The record of a pack, which may be one of the `ghosts`.
#[inline(always)]
fn record<'a>(segment: &Bundle, w: &'a [f64], ghosts: [Option<&'a [f64]>; 2], pack: usize) -> &'a [f64] {
    match ghosts {
        [Some(ghost), _] if pack == segment.outside(0) => ghost,
        [_, Some(ghost)] if pack == segment.outside(1) => ghost,
        _ => segment.record(w, pack),
    }
}

struct Slope {
    /// The weights of the two differences.
    behind: f64,
    ahead: f64,
    /// The relative change that needs no limiter, and Δt/Δx.
    smooth: f64,
    courant: f64,
}

impl Slope {
    /// Writes the states at the lower and the upper face of the middle one of three `cells`.
    #[inline(always)]
    fn reconstruct<V: Lane>(
        &self,
        limiter: Limiter,
        (set, axis): (&NodeSet, usize),
        cells: [&[f64]; 3],
        [lower, upper]: [&mut [f64]; 2],
    ) {
        let places = set.places;
        let speeds = vectors::<V>(&set.component(axis)[..places]);
        for part in 0..set.parts.count {
            let (start, is_positive) = (part * places, set.parts.is_positive(part));
            let (behind, ahead) =
                (vectors::<V>(&cells[0][start..][..places]), vectors::<V>(&cells[2][start..][..places]));
            let own = vectors::<V>(&cells[1][start..][..places]);
            let (lower, upper) = (
                vectors_mut::<V>(&mut lower[start..][..places]),
                vectors_mut::<V>(&mut upper[start..][..places]),
            );
            for k in 0..speeds.len() {
                let value = own[k].get();
                let estimates =
                    [(value - behind[k].get()) * self.behind, (ahead[k].get() - value) * self.ahead];
                let change = limiter.spare(
                    limiter.limit(estimates[0], estimates[1]),
                    estimates,
                    value.abs() * self.smooth,
                );
                let change = if is_positive { keep_positive(change, value) } else { change };
                let centre = (speeds[k].get() * -self.courant).fma(change, value);
                lower[k].set(centre - change);
                upper[k].set(centre + change);
            }
        }
    }
}
