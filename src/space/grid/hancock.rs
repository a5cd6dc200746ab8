//! The MUSCL-Hancock step along one axis (van Leer 1984), with all cells in one frame: the face states
//! f ± Δf/2 first move by −(Δt/2) ξ Δf/Δx, and their flux then advances the cells by Δt.
//!
//! ξ is a constant tridiagonal matrix on each chain, and chains do not interact. So each chain walks
//! along the segment by itself, with its slopes and fluxes in registers.

use super::GridDriver;
use super::bundle::{Bundle, End};
use super::lines::MARGIN;
use super::lookahead::Lookahead;
use crate::boundary::BoundaryFluxSum;
use crate::error::Result;
use crate::hermite::{Axis, Basis, Frame, Tridiagonal, with_length};
use crate::parallel::{Exchange, Spread};
use crate::simd::{Arena, Buffer, Disjoint, Lane, blend, vectorized};
use crate::space::leniency::Leniency;
use crate::space::{KernelContext, Limiter};
use crate::state::Extrema;
use crate::velocity::{Expansion, FixedHermite, Parabolic, Upwinding, VelocitySpace};

/// Work on whole packs of records that is cheapest while they are in a tile.
pub type TileHook<'a, V> = &'a (dyn Fn(&mut [V], &mut Extrema<V>, Arena<V>) + Sync);

/// One step along one axis.
pub struct Sweep<'a, V> {
    pub axis: usize,
    pub dt: f64,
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
        // SAFETY: every cell and every boundary face belongs to one lane of one bundle.
        let (to, buffer) = unsafe { (&Disjoint::new(to), &Disjoint::new(boundary_flux)) };
        let (from, flux_sum) = (&from[..], BoundaryFluxSum { buffer, start: 0 });
        Ok(context.workers.run(Bundle::count::<V>(lines), from.len(), &|bundles, scratch| {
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
        (from, to, flux_sum): (&[f64], &Disjoint, BoundaryFluxSum),
        extrema: &mut Extrema<V>,
        mut arena: Arena<V>,
    ) {
        let (basis, stride, packs) = (context.space.basis, context.layout.stride, bundle.lines.tile_packs());
        let (tile, weights) = (arena.take(packs * stride), arena.take(packs * 5).as_chunks_mut().0);
        let ends = [bundle.end::<V>(context, 0), bundle.end::<V>(context, 1)];
        let closed = [End::lanes(&ends[0]), End::lanes(&ends[1])];
        let used = MARGIN * usize::from(V::all(closed[0]))..packs - MARGIN * usize::from(V::all(closed[1]));
        tile[..used.start * stride].fill(V::zero());
        tile[used.end * stride..].fill(V::zero());
        for pack in used.clone() {
            bundle.gather(from, pack, &mut tile[pack * stride..][..stride]);
        }
        if let Some(hook) = self.before {
            hook(&mut tile[used.start * stride..used.end * stride], extrema, arena.nested());
        }
        bundle.fill_ghosts(context, &ends, tile, arena.nested());
        weights[0] = [V::zero(); 5];
        let (leniency, mut largest) = (Leniency::new(context.gas, (basis, context.space.frame)), V::zero());
        let smoothing = context.smoothing(V::splat(context.space.frame.theta));
        for pack in 1..packs - 1 {
            let [behind, ahead, inverse_width] = bundle.weights(context, pack, &tile[pack * stride..]);
            let smooth = match &smoothing {
                Some(smoothing) => smoothing.change(tile[pack * stride], inverse_width),
                None => V::zero(),
            };
            let small = leniency.change(tile[pack * stride], inverse_width);
            weights[pack] = [behind, ahead, inverse_width * self.dt, smooth, small];
            largest = largest.max(small);
        }

        let frame = context.space.frame::<V>(tile);
        let parabolic = Parabolic::new(basis, &Axis(self.axis), &frame);
        let [[curvature, share], [one, zero]] = parabolic.factors;
        let low_orders = if context.space.upwinding().is_some() { basis.of_order(2).end } else { 0 };
        let mut walk = Walk {
            momentum: basis.shape.axes.min(low_orders),
            low_orders,
            faces: arena.take(2 * packs * low_orders),
            parabolic,
            factors: [
                Tridiagonal::new(basis, &frame, self.axis, curvature, share),
                Tridiagonal::new(basis, &frame, self.axis, one, zero),
            ],
            limiter: context.limiter,
            leniency: V::any(largest.greater(V::zero())).then_some(leniency),
            stride,
            weights,
            closed,
            end_states: [arena.take(basis.len()), arena.take(basis.len())],
            end_fluxes: [arena.take(basis.len()), arena.take(basis.len())],
            ahead: Lookahead::new::<V>(
                [(next, from.as_ptr()), (bundle, to.as_ptr())],
                basis.chains[self.axis].count() * (packs - 2),
            ),
        };
        for group in &basis.chains[self.axis].groups {
            let length = group.length;
            with_length!(length, CAPACITY, walk.chains::<CAPACITY>(tile, &group.indices, length));
        }
        if let Some(upwinding) = context.space.upwinding() {
            walk.relieve(bundle, (basis, &frame, upwinding), tile, arena.nested());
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

        if let Some(hook) = self.after {
            hook(&mut tile[MARGIN * stride..(packs - MARGIN) * stride], extrema, arena);
        }
        for pack in MARGIN..packs - MARGIN {
            to.scatter(&bundle.writes::<V>(pack), &tile[pack * stride..][..stride]);
        }
    }
}

struct Walk<'a, V: Lane> {
    parabolic: Parabolic<V>,
    /// Its factors as matrices. The second is ξ.
    factors: [Tridiagonal<V>; 2],
    limiter: Limiter,
    /// If it applies to any cell.
    leniency: Option<Leniency<'a>>,
    stride: usize,
    /// Of each pack: the slope's two weights, Δt/width, and the changes of momentum and of density that need no limiter.
    weights: &'a [[V; 5]],
    /// The last coefficient of the momentum, or 0 where all is limited.
    momentum: usize,
    /// The lanes in which the boundary supplies the flux at either end.
    closed: [V::Mask; 2],
    /// The inner state and the flux at the face at either end.
    end_states: [&'a mut [V]; 2],
    end_fluxes: [&'a mut [V]; 2],
    ahead: Lookahead,
    /// How many coefficients of the two states at each pack's lower face are kept in `faces`.
    low_orders: usize,
    faces: &'a mut [V],
}

impl<V: Lane> Walk<'_, V> {
    /// Advances the chains of one `length`.
    #[inline(never)]
    fn chains<const CAPACITY: usize>(&mut self, tile: &mut [V], indices: &[u32], length: usize) {
        vectorized!(V, {
            let length = if CAPACITY < crate::hermite::MAX_CHAIN { CAPACITY } else { length };
            for chain in indices.chunks_exact(length) {
                match self.limiter {
                    Limiter::VanLeer => self.chain::<CAPACITY>(tile, &chain[..length], Limiter::VanLeer),
                    Limiter::Mc => self.chain::<CAPACITY>(tile, &chain[..length], Limiter::Mc),
                    // The weights of a first-order run are zero.
                    _ => self.chain::<CAPACITY>(tile, &chain[..length], Limiter::Minmod),
                }
            }
        })
    }

    #[inline(always)]
    fn chain<const CAPACITY: usize>(&mut self, tile: &mut [V], chain: &[u32], limiter: Limiter) {
        let (parabolic, factors @ [_, xi], stride, length, packs) =
            (self.parabolic, self.factors, self.stride, chain.len(), self.weights.len());
        let (fetches, low_orders, is_lenient) =
            (self.ahead.has_more(), self.low_orders, self.leniency.is_some());
        let zeros = [V::zero(); CAPACITY];
        let (mut indices, mut left, mut inflow) = ([0; CAPACITY], zeros, zeros);
        let (mut change, mut lower, mut upper, mut across) = (zeros, zeros, zeros, zeros);
        let (mut carried, mut flux) = (zeros, zeros);
        for n in 0..length {
            indices[n] = chain[n] as usize;
            assert!(indices[n] < stride);
        }
        let spares = [0, 1].map(|n| n < length && (1..=self.momentum).contains(&indices[n]));
        let (mut difference, mut onward, mut scales) = (zeros, zeros, [0.0; CAPACITY]);
        for n in 0..length {
            difference[n] = tile[stride + indices[n]] - tile[indices[n]];
            if let Some(leniency) = &self.leniency {
                scales[n] = leniency.factor(indices[n]);
            }
        }
        for pack in 1..packs - 1 {
            if fetches {
                self.ahead.advance::<V>();
            }
            let (previous, rest) = tile[(pack - 1) * stride..].split_at_mut(stride);
            let (cell, rest) = rest.split_at(stride);
            let (next, [behind, ahead, ratio, smooth, small]) = (&rest[..stride], self.weights[pack]);
            for n in 0..length {
                onward[n] = next[indices[n]] - cell[indices[n]];
                let estimates = [difference[n] * behind, onward[n] * ahead];
                change[n] = if n < 2 && spares[n] {
                    limiter.limit_beyond(estimates, smooth)
                } else {
                    limiter.limit(estimates[0], estimates[1])
                };
            }
            if is_lenient {
                for n in 0..length {
                    let lenient =
                        limiter.limit_beyond([difference[n] * behind, onward[n] * ahead], small * scales[n]);
                    change[n] = V::select(small.greater(V::zero()), lenient, change[n]);
                }
            }
            difference[..length].copy_from_slice(&onward[..length]);
            // Hancock's half step: both face states move by −(Δt/2) ξ ∂f/∂x.
            for n in 0..length {
                let centre = xi.row(&change[..length], n).fma(-ratio, cell[indices[n]]);
                (lower[n], upper[n]) = (centre - change[n], centre + change[n]);
                across[n] = lower[n] - left[n];
            }
            parabolic.evaluate(
                [&left[..length], &across[..length]],
                [&mut carried[..length], &mut flux[..length]],
                #[inline(always)]
                |k, x, scale, y, out| {
                    for n in 0..length {
                        let term = match scale {
                            Some(scale) => scale * y[n],
                            None => y[n],
                        };
                        out[n] = factors[k].add_row(x, n, term);
                    }
                },
            );
            if indices[0] < low_orders {
                let kept = &mut self.faces[2 * pack * low_orders..][..2 * low_orders];
                for n in 0..length.min(3) {
                    if indices[n] < low_orders {
                        (kept[indices[n]], kept[low_orders + indices[n]]) = (left[n], lower[n]);
                    }
                }
            }
            if pack == MARGIN || pack == packs - MARGIN {
                let side = usize::from(pack > MARGIN);
                for n in 0..length {
                    flux[n] = V::select(self.closed[side], V::zero(), flux[n]);
                    self.end_states[side][indices[n]] = if side == 0 { lower[n] } else { left[n] };
                    self.end_fluxes[side][indices[n]] = flux[n];
                }
            }
            // This also spoils the margin, which is not written back.
            let left_ratio = self.weights[pack - 1][2];
            for n in 0..length {
                previous[indices[n]] = (inflow[n] - flux[n]).fma(left_ratio, previous[indices[n]]);
                (inflow[n], left[n]) = (flux[n], upper[n]);
            }
        }
    }

    /// Adds what the fluxes get back near the continuum, which couples the chains.
    #[inline(never)]
    fn relieve(
        &mut self,
        bundle: &Bundle,
        (basis, frame, upwinding): (&Basis, &Frame<V>, &Upwinding),
        tile: &mut [V],
        mut arena: Arena<V>,
    ) {
        vectorized!(V, {
            let (packs, count, stride, normal) =
                (self.weights.len(), self.low_orders, self.stride, &Axis(bundle.lines.axis));
            let (reliefs, viscosity) =
                (arena.take(5 * packs).as_chunks_mut::<5>().0, upwinding.viscosity(frame.theta));
            for pack in MARGIN..=packs - MARGIN {
                let (left, right) = self.faces[2 * pack * count..].split_at(count);
                reliefs[pack] = self.parabolic.relief(
                    (basis, frame),
                    normal,
                    (upwinding, [bundle.spacing(pack), viscosity]),
                    [left, right],
                );
            }
            for (side, pack) in [MARGIN, packs - MARGIN].into_iter().enumerate() {
                for amount in &mut reliefs[pack] {
                    *amount = V::select(self.closed[side], V::zero(), *amount);
                }
                basis.add_conserved(self.end_fluxes[side], frame, &reliefs[pack], V::one());
            }
            for pack in MARGIN..packs - MARGIN {
                let mut gain = reliefs[pack];
                for k in 0..5 {
                    gain[k] = gain[k] - reliefs[pack + 1][k];
                }
                basis.add_conserved(&mut tile[pack * stride..], frame, &gain, self.weights[pack][2]);
            }
        })
    }

    /// Lets the boundary's flux, which couples the chains, into the edge cell.
    #[inline(always)]
    fn finish_end(
        &mut self,
        bundle: &Bundle,
        context: &KernelContext<FixedHermite>,
        (side, end, frame): (usize, &Option<End<V>>, Frame<V>),
        tile: &mut [V],
        mut arena: Arena<V>,
    ) {
        let Some(end) = end else { return };
        let mut flux = Expansion { f: arena.take(context.space.basis.len()), frame };
        end.side.flux(context.physics(), &Expansion { f: self.end_states[side], frame }, &mut flux, arena);
        blend(end.lanes, flux.f, self.end_fluxes[side]);
        let edge = bundle.edge(side);
        let ratio = self.weights[edge][2] * -end.side.normal.outward;
        for (value, &flux) in tile[edge * self.stride..].iter_mut().zip(flux.f.iter()) {
            *value = V::select(end.lanes, flux.fma(ratio, *value), *value);
        }
    }
}
