//! The MUSCL-Hancock step along one axis (van Leer 1984), with all cells in one frame: the face states
//! f ± Δf/2 first move by −(Δt/2) ξ Δf/Δx, and their flux then advances the cells by Δt.

use super::GridDriver;
use super::bundle::{Bundle, End};
use super::lines::MARGIN;
use super::lookahead::Lookahead;
use super::walk::{DENSITY, MOMENTUM, Walk, Weights};
use crate::boundary::BoundaryFluxSum;
use crate::error::Result;
use crate::hermite::{Axis, Tridiagonal};
use crate::parallel::{Exchange, Spread};
use crate::simd::{Arena, Buffer, Disjoint, Lane, vectorized};
use crate::space::KernelContext;
use crate::space::allowance::{Allowance, Allowances};
use crate::space::reconstruction::barometric_change;
use crate::state::Extrema;
use crate::velocity::{Expansion, FixedHermite, Parabolic, VelocitySpace};

/// A hook gets at most so many packs at a time, which stay in the first-level cache.
pub const TOGETHER: usize = 8;

/// Work on whole packs of records that is cheapest while they are in a tile.
pub type TileHook<'a, V> = &'a (dyn Fn(&mut [V], &mut Extrema<V>, Arena<V>) + Sync);

/// One step along one axis.
pub struct Sweep<'a, V> {
    pub axis: usize,
    pub dt: f64,
    /// Whether the cells that it starts from are needed no more.
    pub may_overwrite: bool,
    pub before: Option<TileHook<'a, V>>,
    pub after: Option<TileHook<'a, V>>,
}

impl GridDriver {
    /// Writes the swept cells of `from` to `to`, and adds what left the block to `boundary_flux`.
    /// Returns what the hooks found.
    pub fn sweep<V: Lane>(
        &self,
        context: &KernelContext<FixedHermite>,
        exchange: &Exchange,
        sweep: &Sweep<V>,
        [from, to, boundary_flux]: [&mut Buffer; 3],
    ) -> Result<Extrema> {
        let Some(lines) = self.axes.get(sweep.axis) else { return Ok(Extrema::empty()) };
        exchange.fill_ghosts(&lines.links, Spread::records(context.layout.stride), from)?;
        // A tile that holds whole lines can go back to where it came from, which is still in the cache.
        let (is_in_place, values) = (sweep.may_overwrite && lines.segments == 1, from.len());
        if is_in_place {
            std::mem::swap(from, to);
        }
        // SAFETY: every cell and every boundary face belongs to one lane of one bundle. In place, no other bundle reads it.
        let [from, to, buffer] = &[from, to, boundary_flux].map(|field| unsafe { Disjoint::new(field) });
        let (from, flux_sum) = (if is_in_place { to } else { from }, BoundaryFluxSum { buffer, start: 0 });
        Ok(context.workers.run(Bundle::count::<V>(lines), values, &|bundles, scratch| {
            vectorized!(V, {
                let mut extrema = Extrema::<V>::empty();
                for [bundle, next] in Bundle::pairs::<V>(lines, context.layout.stride, bundles) {
                    sweep.bundle(
                        [&bundle, &next],
                        context,
                        (from, to, flux_sum),
                        &mut extrema,
                        Arena::new(scratch),
                    );
                }
                extrema.over_lanes()
            })
        }))
    }
}

impl<V: Lane> Sweep<'_, V> {
    #[inline(always)]
    fn bundle(
        &self,
        [bundle, next]: [&Bundle; 2],
        context: &KernelContext<FixedHermite>,
        (from, to, flux_sum): (&Disjoint, &Disjoint, BoundaryFluxSum),
        extrema: &mut Extrema<V>,
        mut arena: Arena<V>,
    ) {
        let (basis, stride, packs) = (context.space.basis, context.layout.stride, bundle.lines.tile_packs());
        let (tile, weights) =
            (arena.take(packs * stride), bytemuck::cast_slice_mut(arena.take(packs * Weights::<V>::VALUES)));
        let ends = [bundle.end::<V>(context, 0), bundle.end::<V>(context, 1)];
        let closed = [End::lanes(&ends[0]), End::lanes(&ends[1])];
        let used = MARGIN * usize::from(V::all(closed[0]))..packs - MARGIN * usize::from(V::all(closed[1]));
        tile[..used.start * stride].fill(V::zero());
        tile[used.end * stride..].fill(V::zero());
        for first in used.clone().step_by(TOGETHER) {
            let records = &mut tile[first * stride..used.end.min(first + TOGETHER) * stride];
            for (pack, record) in (first..).zip(records.chunks_exact_mut(stride)) {
                from.gather(&bundle.reads::<V>(pack), record);
            }
            if let Some(hook) = self.before {
                hook(records, extrema, arena.nested());
            }
        }
        bundle.fill_ghosts(context, &ends, tile, arena.nested());

        let allowances = Allowances::new(context, V::splat(context.space.frame.theta), false);
        self.weigh(bundle, (context, &allowances), tile, weights);
        let frame = context.space.frame::<V>(tile);
        let parabolic = Parabolic::new(basis, &Axis(self.axis), &frame);
        let [[curvature, share], [one, zero]] = parabolic.factors;
        let mut walk = Walk {
            basis,
            axis: self.axis,
            parabolic,
            factors: [
                Tridiagonal::new(basis, &frame, self.axis, curvature, share),
                Tridiagonal::new(basis, &frame, self.axis, one, zero),
            ],
            rests: context.space.rests_along(self.axis),
            limiter: context.limiter,
            allowances,
            stride,
            weights,
            closed,
            end_states: [arena.take(basis.len()), arena.take(basis.len())],
            end_fluxes: [arena.take(basis.len()), arena.take(basis.len())],
            lowest: context.space.upwinding().map(
                #[inline(always)]
                |_| bytemuck::cast_slice_mut(arena.take(10 * packs)),
            ),
            ahead: Lookahead::new::<V>(
                [(next, from.as_ptr()), (bundle, to.as_ptr())],
                basis.chains[self.axis].count() * (packs - 2),
            ),
        };
        walk.all_chains(tile);
        if let Some(upwinding) = context.space.upwinding() {
            walk.relieve(bundle, (&frame, upwinding), tile);
        }
        for side in [0, 1] {
            walk.finish_end(bundle, context, (side, &ends[side], frame), tile, arena.nested());
            if let Some(faces) = bundle.end_faces::<V>(side) {
                flux_sum.add(
                    &context.space,
                    &faces,
                    &Expansion { f: walk.end_fluxes[side], frame },
                    V::splat([-self.dt, self.dt][side]),
                );
            }
        }

        for first in (MARGIN..packs - MARGIN).step_by(TOGETHER) {
            let records = &mut tile[first * stride..(packs - MARGIN).min(first + TOGETHER) * stride];
            if let Some(hook) = self.after {
                hook(records, extrema, arena.nested());
            }
            for (pack, record) in (first..).zip(records.chunks_exact(stride)) {
                to.scatter(&bundle.writes::<V>(pack), record);
            }
        }
    }

    /// Writes the `weights` of each pack.
    #[inline(always)]
    fn weigh(
        &self,
        bundle: &Bundle,
        (context, allowances): (&KernelContext<FixedHermite>, &Allowances<V>),
        tile: &[V],
        weights: &mut [Weights<V>],
    ) {
        let (frame, stride) = (context.space.frame, bundle.stride);
        for pack in 1..weights.len() - 1 {
            let ([behind, ahead, per_width], density) =
                (bundle.weights(context, pack, &tile[pack * stride..]), tile[pack * stride]);
            let (Allowance { small, momentum, .. }, mut smooth) =
                (allowances.of(density, per_width, None), [V::zero(); 3]);
            smooth[MOMENTUM] = momentum;
            if let Some(gravity) = context.gravity() {
                let estimates = [
                    (density - tile[(pack - 1) * stride]) * behind,
                    (tile[(pack + 1) * stride] - density) * ahead,
                ];
                let fall = V::splat(gravity[self.axis] / frame.theta) / per_width;
                smooth[DENSITY] = barometric_change(density, fall, estimates, None);
            }
            weights[pack] = Weights { behind, ahead, ratio: per_width * self.dt, smooth, small };
        }
    }
}
