//! The Hancock step within a tile.
//!
//! ξ is a constant tridiagonal matrix on each chain, and chains do not interact. So each chain walks
//! along the segment by itself, with its slopes and fluxes in registers.

use super::bundle::{Bundle, End};
use super::lines::MARGIN;
use super::lookahead::Lookahead;
use crate::hermite::{Axis, Basis, Frame, MAX_CHAIN, Tridiagonal, with_length};
use crate::simd::{Arena, Lane, blend, vectorized};
use crate::space::allowance::Allowances;
use crate::space::{KernelContext, Limiter};
use crate::velocity::{Expansion, FixedHermite, Parabolic, Upwinding};

/// The places in [`Weights::smooth`]. The last holds zero.
pub const DENSITY: usize = 0;
pub const MOMENTUM: usize = 1;
const OTHER: usize = 2;

/// What all chains need of a pack.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Weights<V> {
    /// Of the slope's two differences.
    pub behind: V,
    pub ahead: V,
    /// Δt/width
    pub ratio: V,
    /// The changes that need no limiter: of two kinds of coefficient, and of any, as a density.
    pub smooth: [V; 3],
    pub small: V,
}

impl<V> Weights<V> {
    pub const VALUES: usize = size_of::<Self>() / size_of::<V>();
}

// SAFETY: `repr(C)` with fields of one `Pod` type, so there is no padding.
unsafe impl<V: Lane> bytemuck::Zeroable for Weights<V> {}
// SAFETY: as above.
unsafe impl<V: Lane> bytemuck::Pod for Weights<V> {}

pub struct Walk<'a, V: Lane> {
    pub basis: &'a Basis,
    pub axis: usize,
    pub parabolic: Parabolic<V>,
    /// Its factors as matrices. The second is ξ.
    pub factors: [Tridiagonal<V>; 2],
    /// Whether the frame rests along the axis, as it does between walls. ξ then has no diagonal.
    pub rests: bool,
    pub limiter: Limiter,
    pub allowances: Allowances<V>,
    pub stride: usize,
    pub weights: &'a [Weights<V>],
    /// The lanes in which the boundary supplies the flux at either end.
    pub closed: [V::Mask; 2],
    /// The inner state and the flux at the face at either end.
    pub end_states: [&'a mut [V]; 2],
    pub end_fluxes: [&'a mut [V]; 2],
    /// For the relief: what [`Basis::conserved_of`] takes, of the two states at each pack's lower face.
    pub lowest: Option<&'a mut [[[V; 5]; 2]]>,
    pub ahead: Lookahead,
}

impl<V: Lane> Walk<'_, V> {
    #[inline(always)]
    pub fn all_chains(&mut self, tile: &mut [V]) {
        for group in &self.basis.chains[self.axis].groups {
            let length = group.length;
            if self.rests && self.limiter == Limiter::Mc {
                with_length!(length, CAPACITY, self.chains::<CAPACITY, true>(tile, &group.indices, length));
            } else {
                with_length!(length, CAPACITY, self.chains::<CAPACITY, false>(tile, &group.indices, length));
            }
        }
    }

    /// Advances the chains of one `length`. The `USUAL` case, of mc in a frame at rest, has code of its own.
    #[inline(never)]
    fn chains<const CAPACITY: usize, const USUAL: bool>(
        &mut self,
        tile: &mut [V],
        indices: &[u32],
        length: usize,
    ) {
        vectorized!(V, {
            let length = if CAPACITY < MAX_CHAIN { CAPACITY } else { length };
            for chain in indices.chunks_exact(length) {
                let chain = &chain[..length];
                match self.limiter {
                    _ if USUAL => self.chain::<CAPACITY>(tile, chain, Limiter::Mc, true),
                    Limiter::VanLeer => self.chain::<CAPACITY>(tile, chain, Limiter::VanLeer, false),
                    Limiter::Mc => self.chain::<CAPACITY>(tile, chain, Limiter::Mc, false),
                    // The weights of a first-order run are zero.
                    _ => self.chain::<CAPACITY>(tile, chain, Limiter::Minmod, false),
                }
            }
        })
    }

    #[inline(always)]
    fn chain<const CAPACITY: usize>(&mut self, tile: &mut [V], chain: &[u32], limiter: Limiter, rests: bool) {
        let (parabolic, factors @ [_, xi], stride, length, weights) =
            (self.parabolic, self.factors, self.stride, chain.len(), self.weights);
        let (fetches, last) = (self.ahead.has_more(), weights.len() - MARGIN);
        let zeros = [V::zero(); CAPACITY];
        let (mut indices, mut scales, mut left, mut inflow) = ([0; CAPACITY], zeros, zeros, zeros);
        let (mut change, mut lower, mut upper, mut across) = (zeros, zeros, zeros, zeros);
        let (mut carried, mut flux, mut difference, mut onward) = (zeros, zeros, zeros, zeros);
        let (mut previous, rest) = tile.split_at_mut(stride);
        let (mut cell, mut rest) = rest.split_at_mut(stride);
        for n in 0..length {
            indices[n] = chain[n] as usize;
            difference[n] = cell[indices[n]] - previous[indices[n]];
        }
        scales[0] = self.allowances.factor(self.basis, indices[0]);
        let order: usize = self.basis.multi_indices[indices[0]].iter().sum();
        for n in 1..length {
            scales[n] = scales[n - 1] * self.allowances.growth(order + n - 1);
        }
        let (is_first, share) = (length > 3 && indices[0] == 0, self.basis.share_in_lowest(indices[0]));
        let kinds = match share {
            Some((0, _)) => [DENSITY, MOMENTUM],
            Some((1..4, _)) => [MOMENTUM, OTHER],
            _ => [OTHER; 2],
        };
        let (lowest, (place, weight)) = match (&mut self.lowest, share) {
            (Some(lowest), Some(share)) => (&mut lowest[..], share),
            _ => (&mut [][..], (0, 0.0)),
        };
        let (mut end, mut left_ratio, normal) = (MARGIN, V::zero(), 1 + self.axis);
        assert!(place < 5 && normal < 4);
        for (pack, own) in weights[..=last].iter().enumerate().skip(1) {
            if fetches {
                self.ahead.advance::<V>();
            }
            let next;
            (next, rest) = rest.split_at_mut(stride);
            for n in 0..length {
                onward[n] = next[indices[n]] - cell[indices[n]];
            }
            for n in 0..length {
                let mut smooth = own.small * scales[n];
                if n == 0 || n == 1 && length > 3 {
                    smooth = smooth.max(own.smooth[kinds[n]]);
                }
                change[n] = limiter.limit_beyond([difference[n] * own.behind, onward[n] * own.ahead], smooth);
                difference[n] = onward[n];
            }
            // Hancock's half step: both face states move by −(Δt/2) ξ ∂f/∂x.
            for n in 0..length {
                let moved =
                    if rests { xi.off_diagonal(&change[..length], n) } else { xi.row(&change[..length], n) };
                let centre = moved.fma(-own.ratio, cell[indices[n]]);
                (lower[n], upper[n]) = (centre - change[n], centre + change[n]);
                across[n] = lower[n] - left[n];
            }
            if let Some(sides) = lowest.get_mut(pack) {
                for (side, state) in sides.iter_mut().zip([&left, &lower]) {
                    if is_first {
                        *side = [state[0], V::zero(), V::zero(), V::zero(), state[2]];
                        side[normal] = state[1];
                    } else {
                        side[place] = state[0].fma(V::splat(weight), side[place]);
                    }
                }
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
                        out[n] = if rests && k == 1 {
                            xi.add_off_diagonal(x, n, term)
                        } else {
                            factors[k].add_row(x, n, term)
                        };
                    }
                },
            );
            if pack == end {
                let side = usize::from(pack > MARGIN);
                let is_upper = V::splat(side as f64).greater(V::zero());
                for n in 0..length {
                    flux[n] = V::select(self.closed[side], V::zero(), flux[n]);
                    self.end_states[side][indices[n]] = V::select(is_upper, left[n], lower[n]);
                    self.end_fluxes[side][indices[n]] = flux[n];
                }
                end = last;
            }
            // This also spoils the margin, which is not written back.
            for n in 0..length {
                previous[indices[n]] = (inflow[n] - flux[n]).fma(left_ratio, previous[indices[n]]);
                (inflow[n], left[n]) = (flux[n], upper[n]);
            }
            (previous, cell, left_ratio) = (cell, next, own.ratio);
        }
    }

    /// Adds what the fluxes get back near the continuum, which couples the chains.
    #[inline(never)]
    pub fn relieve(&mut self, bundle: &Bundle, (frame, upwinding): (&Frame<V>, &Upwinding), tile: &mut [V]) {
        vectorized!(V, {
            let Some(faces) = &mut self.lowest else { return };
            let (basis, last, frame, upwinding) =
                (self.basis, self.weights.len() - MARGIN, *frame, *upwinding);
            let (normal, viscosity, parabolic) =
                (&Axis(self.axis), upwinding.viscosity(frame.theta), self.parabolic);
            // Each face's relief takes the place of its first state.
            let mut is_relieved = false;
            for (pack, [left, right]) in (MARGIN..).zip(&mut faces[MARGIN..=last]) {
                let relief = parabolic.relief(
                    normal,
                    (&upwinding, [bundle.spacing(pack), viscosity]),
                    [basis.conserved_of(*left, &frame), basis.conserved_of(*right, &frame)],
                );
                is_relieved |= relief.is_some();
                *left = relief.unwrap_or([V::zero(); 5]);
            }
            if !is_relieved {
                return;
            }
            for (side, pack) in [MARGIN, last].into_iter().enumerate() {
                for amount in &mut faces[pack][0] {
                    *amount = V::select(self.closed[side], V::zero(), *amount);
                }
                basis.add_conserved(self.end_fluxes[side], &frame, &faces[pack][0], V::one());
            }
            for pack in MARGIN..last {
                let mut gain = faces[pack][0];
                for k in 0..5 {
                    gain[k] = gain[k] - faces[pack + 1][0][k];
                }
                basis.add_conserved(&mut tile[pack * self.stride..], &frame, &gain, self.weights[pack].ratio);
            }
        })
    }

    /// Lets the boundary's flux, which couples the chains, into the edge cell.
    #[inline(always)]
    pub fn finish_end(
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
        let ratio = self.weights[edge].ratio * -end.side.normal.outward;
        for (value, &flux) in tile[edge * self.stride..].iter_mut().zip(flux.f.iter()) {
            *value = V::select(end.lanes, flux.fma(ratio, *value), *value);
        }
    }
}
