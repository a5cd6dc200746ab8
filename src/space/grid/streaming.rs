//! The rate −ξ ∂f/∂x along one axis of a grid, for discrete velocities. It walks along a line one record at a time, with its
//! vectors along the nodes.
//!
//! With a `lead` of Δt, the face states first move by −(Δt/2) ξ Δf/Δx. That is the MUSCL-Hancock step.

use super::bundle::{Bundle, End};
use super::emitted::Emitted;
use super::lines::{Lines, MARGIN};
use super::node_slopes::{Advance, Slope};
use super::settler::Settler;
use super::wall_cell::WallCell;
use super::window::{Preparation, Window};
use crate::boundary::BoundaryFluxSum;
use crate::hermite::Axis;
use crate::ordinates::Nodes;
use crate::simd::{Arena, Buffer, Disjoint, Lane, NO_RECORD, vectorized, vectors, vectors_mut};
use crate::space::KernelContext;
use crate::state::{Batch, Extrema};
use crate::velocity::{Expansion, Ordinates, VelocitySpace};

/// Work on a batch of new records as soon as they are written, given the old ones. Only along x do they lie in a row.
pub type Completion<'a> = &'a (dyn Fn(Batch, &[f64], &mut [f64], Arena<f64>) + Sync);

pub struct Stream<'a, V> {
    pub lead: f64,
    /// Whether the gas passes through walls.
    pub predicts: bool,
    /// The result is `keep` times the field plus `scale` times the rate. With no `keep`, the latter is added to what is there.
    pub keep: Option<f64>,
    pub scale: f64,
    pub before: Option<Preparation<'a, V>>,
    pub after: Option<Completion<'a>>,
    /// Whether to repair and inspect each new record, while it is in the cache.
    pub settles: bool,
}

/// Takes the field `w` to `out`. Returns what was found before and after.
pub fn sweep<V: Lane>(
    lines: &Lines,
    context: &KernelContext<impl VelocitySpace>,
    stream: &Stream<V>,
    w: &Buffer,
    out: &mut Buffer,
) -> Extrema {
    let sums = context.layout.flux_start()..context.layout.values();
    if let Some(keep) = stream.keep {
        out[sums.clone()].iter_mut().zip(&w[sums]).for_each(|(sum, old)| *sum = keep * old);
    }
    // SAFETY: every cell and every boundary face belongs to one segment.
    let out = unsafe { Disjoint::new(out) };
    context.workers.run(Bundle::count::<f64>(lines), 4 * w.len(), &|segments, scratch| {
        vectorized!(V, {
            let (mut extrema, mut arena) = (Extrema::<V>::empty(), Arena::new(scratch));
            let mut emitted = [0, 1].map(|_| Emitted::new(arena.take(context.layout.stride)));
            for [segment, _] in Bundle::pairs::<f64>(lines, context.layout.stride, segments) {
                sweep_segment::<V>(
                    &segment,
                    context,
                    stream,
                    (w, out),
                    (&mut extrema, &mut emitted),
                    arena.nested(),
                );
            }
            extrema.over_lanes()
        })
    })
}

#[inline(never)]
fn sweep_segment<V: Lane>(
    segment: &Bundle,
    context: &KernelContext<impl VelocitySpace>,
    &Stream { lead, predicts, keep, scale, before, after, settles }: &Stream<V>,
    (w, out): (&[f64], Disjoint),
    (extrema, emitted): (&mut Extrema<V>, &mut [Emitted; 2]),
    mut arena: Arena<f64>,
) {
    vectorized!(V, {
        let (space, layout, packs, axis) =
            (&context.space, context.layout, segment.lines.tile_packs(), segment.lines.axis);
        let Some(ordinates @ Ordinates { nodes: nodes @ Nodes { set, .. }, .. }) = space.ordinates() else {
            return;
        };
        let ends = [0, 1].map(|side| segment.end::<f64>(context, side));
        let anchors =
            [0, 1].map(|side| End::is_wall(&ends[side]) && !predicts && segment.lines.evenness[side] > 0.0);
        // A boundary takes the whole state of its cell.
        let streamed = packs - MARGIN - usize::from(ends[1].is_some());
        let mut window = Window::new((segment, &ends), w, (before, nodes.together()), &mut arena);
        let mut settler = settles.then(|| Settler::<V>::new(ordinates));
        let [mut left, mut lower, mut upper, mut inflow, mut flux, mut at_wall] =
            [0; 6].map(|_| Expansion { f: arena.take(set.values()), frame: space.frame(w) });
        let slope_of = |pack: usize, record: &[f64]| {
            let [behind, ahead, per_width] = segment.weights(context, pack, record);
            let smooth = context.smooth_share(context.largest_acceleration[axis], per_width);
            let weights = [[behind, ahead], segment.shares(pack)];
            (Slope::new(context.limiter, weights, smooth, lead * per_width), per_width)
        };
        let (mut left_ratio, mut known_flag, mut known) = (0.0, f64::NAN, slope_of(MARGIN, w));
        let (mut written, together) = (Batch { first: segment.first_record(), count: 0 }, nodes.together());
        for last in 0..packs {
            if written.count == together {
                complete(after, &mut written, (w, out, layout.stride), arena.nested());
            }
            let upcoming = window.upcoming(last);
            let cells = window.view(context, last, extrema, arena.nested());
            if last < 2 {
                continue;
            }
            // Even cells differ only in their flags.
            let (pack, flag) = (last - 1, cells[1][layout.flag()]);
            if !segment.lines.uniform || flag != known_flag {
                (known_flag, known) = (flag, slope_of(pack, cells[1]));
            }
            let (slope, per_width) = (&known.0, known.1);
            let offset = if pack > MARGIN { segment.writes::<f64>(pack - 1)[0] } else { NO_RECORD };
            written.count += usize::from(offset != NO_RECORD);
            let ratio = std::mem::replace(&mut left_ratio, per_width * scale);
            let advance = (offset != NO_RECORD).then(|| Advance {
                keep,
                ratio,
                flare: segment.flare::<f64>(pack - 1).map(|flare| -flare * scale),
            });
            if let Some(advance) = advance.filter(|_| space.upwinding().is_none() && pack < streamed) {
                let step = segment.lines.step * layout.stride;
                let later = [upcoming, out.as_ptr().wrapping_add(offset + step)];
                advance.write(
                    (out, offset),
                    (set, cells[0]),
                    (&mut settler, extrema, arena.nested()),
                    #[inline(always)]
                    |values| {
                        slope.stream::<V>(
                            advance,
                            (set, axis),
                            (cells, later),
                            [&mut *left.f, inflow.f, values],
                        )
                    },
                );
                continue;
            }
            if !(0..2).any(|side| ends[side].is_some() && pack == segment.outside(side)) {
                slope.reconstruct::<V>((set, axis), cells, [&mut *lower.f, upper.f]);
            }
            let wall = (0..2).find(|&side| anchors[side] && pack == segment.edge(side));
            if let Some((side, end)) = wall.and_then(|side| Some((side, ends[side].as_ref()?))) {
                let (near, far) = if side == 0 { (&lower, &mut upper) } else { (&upper, &mut lower) };
                emitted[side].flux((context, nodes), &end.side, near, &mut at_wall, arena.nested());
                if let Some(cell) = WallCell::new(context, (nodes, cells[1]), (segment, side)) {
                    slope.anchor::<V>((set, axis), (cells, &cell), at_wall.f, far.f);
                }
            }
            if pack > 1 {
                // The face between this pack and the one before.
                let side = [MARGIN, packs - MARGIN].iter().position(|&end| end == pack);
                let passed = side.filter(|&side| predicts && End::is_wall(&ends[side]));
                match side.and_then(|side| Some((side, ends[side].as_ref()?))) {
                    Some((side, _)) if anchors[side] => std::mem::swap(&mut flux, &mut at_wall),
                    Some((side, end)) if passed.is_none() => {
                        end.side.flux(context.physics(), [&lower, &left][side], &mut flux, arena.nested())
                    }
                    _ => space.flux(
                        &Axis(axis),
                        segment.spacing(pack),
                        passed.map_or([&left, &lower], |side| [[&lower, &left][side]; 2]),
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
                if let Some(advance) = advance {
                    advance.write(
                        (out, offset),
                        (set, cells[0]),
                        (&mut settler, extrema, arena.nested()),
                        #[inline(always)]
                        |values| {
                            let fluxes = vectors::<V>(inflow.f).iter().zip(vectors::<V>(flux.f));
                            for ((value, own), (inflow, outflow)) in
                                vectors_mut::<V>(values).iter_mut().zip(vectors::<V>(cells[0])).zip(fluxes)
                            {
                                value.set(
                                    advance.apply([value.get(), own.get()], [inflow.get(), outflow.get()]),
                                );
                            }
                        },
                    );
                }
                std::mem::swap(&mut inflow, &mut flux);
            }
            std::mem::swap(&mut left, &mut upper);
        }
        complete(after, &mut written, (w, out, layout.stride), arena);
        if let Some(settler) = &settler {
            settler.inspect(extrema);
        }
    })
}

/// Hands the records that are `written` to the `completion`, and starts the next batch.
#[inline(always)]
fn complete(
    completion: Option<Completion>,
    written: &mut Batch,
    (w, out, stride): (&[f64], Disjoint, usize),
    arena: Arena<f64>,
) {
    if let Some(completion) = completion.filter(|_| written.count > 0) {
        let (start, length) = (written.first * stride, written.count * stride);
        out.with(start, length, |records| completion(*written, &w[start..][..length], records, arena));
    }
    *written = Batch { first: written.first + written.count, count: 0 };
}
