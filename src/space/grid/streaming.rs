//! The rate −ξ ∂f/∂x along one axis of a grid, for discrete velocities. It walks along a line one record at a time, with its
//! vectors along the nodes.
//!
//! With a `lead` of Δt, the face states first move by −(Δt/2) ξ Δf/Δx. That is the MUSCL-Hancock step.

use super::bundle::{Bundle, End};
use super::lines::{Lines, MARGIN};
use super::settler::Settler;
use super::window::{Place, Preparation, Window};
use crate::boundary::BoundaryFluxSum;
use crate::hermite::Axis;
use crate::ordinates::{NodeSet, Nodes, upwind};
use crate::simd::{
    Arena, Buffer, Disjoint, Lane, Loose, NO_RECORD, prefetch, vectorized, vectors, vectors_mut,
};
use crate::space::reconstruction::keep_positive;
use crate::space::{KernelContext, Limiter};
use crate::state::Extrema;
use crate::velocity::{Expansion, Ordinates, VelocitySpace};

pub struct Stream<'a, V> {
    pub lead: f64,
    /// Whether the gas passes through walls.
    pub predicts: bool,
    /// The result is `keep` times the field plus `scale` times the rate. With no `keep`, the latter is added to what is there.
    pub keep: Option<f64>,
    pub scale: f64,
    pub before: Option<Preparation<'a, V>>,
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
            let mut extrema = Extrema::<V>::empty();
            for [segment, _] in Bundle::pairs::<f64>(lines, context.layout.stride, segments) {
                sweep_segment::<V>(&segment, context, stream, (w, out), &mut extrema, Arena::new(scratch));
            }
            extrema.over_lanes()
        })
    })
}

#[inline(never)]
fn sweep_segment<V: Lane>(
    segment: &Bundle,
    context: &KernelContext<impl VelocitySpace>,
    &Stream { lead, predicts, keep, scale, before, settles }: &Stream<V>,
    (w, out): (&[f64], Disjoint),
    extrema: &mut Extrema<V>,
    mut arena: Arena<f64>,
) {
    vectorized!(V, {
        let (space, layout, packs, axis) =
            (&context.space, context.layout, segment.lines.tile_packs(), segment.lines.axis);
        let Some(ordinates @ Ordinates { nodes: nodes @ Nodes { set, .. }, .. }) = space.ordinates() else {
            return;
        };
        let ends = [0, 1].map(|side| segment.end::<f64>(context, side));
        let mut window = Window::new((segment, &ends), w, (before, nodes.together()), &mut arena);
        let mut settler = settles.then(|| Settler::<V>::new(ordinates));
        let [mut left, lower, mut upper, mut inflow, mut flux] =
            [0; 5].map(|_| Expansion { f: arena.take(set.values()), frame: space.frame(w) });
        let (mut left_ratio, mut places) = (0.0, [Place::Field(0); 3]);
        for last in 0..packs {
            places = [places[1], places[2], window.reach(context, last, extrema, arena.nested())];
            if last < 2 {
                continue;
            }
            let (pack, cells) =
                (last - 1, [window.record(places[0]), window.record(places[1]), window.record(places[2])]);
            let [behind, ahead, per_width] = segment.weights(context, pack, cells[1]);
            let smooth = context.smooth_share(context.largest_acceleration[axis], per_width);
            let slope = Slope::new(context.limiter, [behind, ahead], smooth, lead * per_width);
            let offset = if pack > MARGIN { segment.writes::<f64>(pack - 1)[0] } else { NO_RECORD };
            let ratio = std::mem::replace(&mut left_ratio, per_width * scale);
            let advance = (offset != NO_RECORD).then(|| Advance {
                keep,
                ratio,
                flare: segment.flare::<f64>(pack - 1).map(|flare| -flare * scale),
            });
            if let Some(advance) = advance.filter(|_| space.upwinding().is_none() && pack < packs - MARGIN) {
                let step = segment.lines.step * layout.stride;
                let later = [window.upcoming(last), out.as_ptr().wrapping_add(offset + step)];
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
            if pack > 1 {
                // The face between this pack and the one before.
                let side = [MARGIN, packs - MARGIN].iter().position(|&end| end == pack);
                let passed = side.filter(|&side| predicts && End::is_wall(&ends[side]));
                match side.and_then(|side| Some((side, ends[side].as_ref()?))) {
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
                                advance.apply(value, own.get(), [inflow.get(), outflow.get()]);
                            }
                        },
                    );
                }
                std::mem::swap(&mut inflow, &mut flux);
            }
            std::mem::swap(&mut left, &mut upper);
        }
        if let Some(settler) = &settler {
            settler.inspect(extrema);
        }
    })
}

struct Slope {
    limiter: Limiter,
    /// The weights of the two differences: in the limiter's estimates, and in the unlimited change.
    weights: [f64; 2],
    central: [f64; 2],
    /// The relative change that needs no limiter, and Δt/Δx.
    smooth: f64,
    courant: f64,
}

impl Slope {
    #[inline(always)]
    fn new(limiter: Limiter, weights: [f64; 2], smooth: f64, courant: f64) -> Self {
        let central = [weights[0] * limiter.central_weight(), weights[1] * limiter.central_weight()];
        Self { limiter, weights, central, smooth, courant }
    }

    /// The values at the lower and the upper face of the middle one of three cells, for nodes of this `speed`. A change up to the
    /// `size` is not limited.
    #[inline(always)]
    fn faces<V: Lane>(
        &self,
        (is_positive, size): (bool, V),
        speed: V,
        [behind, own, ahead]: [V; 3],
    ) -> [V; 2] {
        let (behind, ahead) = (own - behind, ahead - own);
        let mut change = behind.fma(V::splat(self.central[0]), ahead * self.central[1]);
        // Most nodes are smooth, and the limiter is half of all the work.
        if V::any(change.abs().greater(size)) {
            change = self.limiter.restrain(change, [behind * self.weights[0], ahead * self.weights[1]], size);
            change = if is_positive { keep_positive(change, own) } else { change };
        }
        let centre = (speed * -self.courant).fma(change, own);
        [centre - change, centre + change]
    }

    /// Values of a `record`, and the share of them by which one of its parts may change unlimited.
    #[inline(always)]
    fn sizes<'a, V: Lane>(&self, set: &NodeSet, part: usize, record: &'a [f64]) -> (&'a [Loose<V>], f64) {
        let (part, factor) = set.yardstick(part);
        (vectors(&record[part * set.places..][..set.places]), factor * self.smooth)
    }

    /// Writes the states at both faces of the middle one of three `cells`.
    #[inline(always)]
    fn reconstruct<V: Lane>(
        &self,
        (set, axis): (&NodeSet, usize),
        cells: [&[f64]; 3],
        [lower, upper]: [&mut [f64]; 2],
    ) {
        let speeds = vectors::<V>(&set.component(axis)[..set.places]);
        for part in 0..set.parts.count {
            let ([behind, own, ahead], is_positive) =
                (parts::<V>(set, part, cells), set.parts.is_positive(part));
            let (sizes, smooth) = self.sizes::<V>(set, part, cells[1]);
            let (lower, upper) = (part_mut::<V>(set, part, lower), part_mut::<V>(set, part, upper));
            for k in 0..speeds.len() {
                let faces = self.faces(
                    (is_positive, sizes[k].get().abs() * smooth),
                    speeds[k].get(),
                    [behind[k].get(), own[k].get(), ahead[k].get()],
                );
                lower[k].set(faces[0]);
                upper[k].set(faces[1]);
            }
        }
    }

    /// With no relief, no node waits for another. So one loop takes the middle cell's slope, the flux through its lower face, and the
    /// first cell's new `values`. The `left` state and the `inflow` move on by one face. Meanwhile two `later` records are fetched.
    #[inline(always)]
    fn stream<V: Lane>(
        &self,
        advance: Advance,
        (set, axis): (&NodeSet, usize),
        (cells, later): ([&[f64]; 3], [*const f64; 2]),
        [left, inflow, values]: [&mut [f64]; 3],
    ) {
        let speeds = vectors::<V>(&set.component(axis)[..set.places]);
        for part in 0..set.parts.count {
            let [behind, own, ahead] = parts::<V>(set, part, cells);
            let (sizes, smooth) = self.sizes::<V>(set, part, cells[1]);
            let (left, inflow) = (part_mut::<V>(set, part, left), part_mut::<V>(set, part, inflow));
            let values = part_mut::<V>(set, part, values);
            let is_positive = set.parts.is_positive(part);
            for k in 0..speeds.len() {
                for record in later {
                    prefetch(record, part * set.places + k * V::LANES, 1);
                }
                let (speed, in_view) = (speeds[k].get(), [behind[k].get(), own[k].get(), ahead[k].get()]);
                let [lower, upper] = self.faces((is_positive, sizes[k].get().abs() * smooth), speed, in_view);
                let outflow = upwind(speed, left[k].get(), lower);
                advance.apply(&mut values[k], in_view[0], [inflow[k].get(), outflow]);
                left[k].set(upper);
                inflow[k].set(outflow);
            }
        }
    }
}

#[inline(always)]
fn parts<'a, V: Lane>(
    set: &NodeSet,
    part: usize,
    [first, second, third]: [&'a [f64]; 3],
) -> [&'a [Loose<V>]; 3] {
    let start = part * set.places;
    [
        vectors(&first[start..][..set.places]),
        vectors(&second[start..][..set.places]),
        vectors(&third[start..][..set.places]),
    ]
}

#[inline(always)]
fn part_mut<'a, V: Lane>(set: &NodeSet, part: usize, record: &'a mut [f64]) -> &'a mut [Loose<V>] {
    vectors_mut(&mut record[part * set.places..][..set.places])
}

/// What the fluxes through its two faces make of a cell.
#[derive(Clone, Copy)]
struct Advance {
    keep: Option<f64>,
    /// The weights of their difference, and along a radius of their sum.
    ratio: f64,
    flare: Option<f64>,
}

impl Advance {
    /// Lends a `job` the new values of the cell whose old record is `own`, and then settles it.
    #[inline(always)]
    fn write<V: Lane>(
        &self,
        (out, offset): (Disjoint, usize),
        (set, own): (&NodeSet, &[f64]),
        (settler, extrema, arena): (&mut Option<Settler<V>>, &mut Extrema<V>, Arena<f64>),
        job: impl FnOnce(&mut [f64]),
    ) {
        out.with(
            offset,
            own.len(),
            #[inline(always)]
            |record| {
                let (values, tail) = record.split_at_mut(set.values());
                job(values);
                self.keep.into_iter().for_each(|keep| tail[0] = keep * own[set.values()]);
                if let Some(settler) = settler {
                    settler.settle(record, extrema, arena);
                }
            },
        );
    }

    #[inline(always)]
    fn apply<V: Lane>(&self, value: &mut Loose<V>, own: V, [inflow, outflow]: [V; 2]) {
        let base = match self.keep {
            Some(keep) => own * keep,
            None => value.get(),
        };
        let plane = (inflow - outflow).fma(V::splat(self.ratio), base);
        value.set(match self.flare {
            Some(flare) => (inflow + outflow).fma(V::splat(flare), plane),
            None => plane,
        });
    }
}
