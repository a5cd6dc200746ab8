//! Adding a Maxwellian, Shakhov's target, or the change of a Maxwellian to a record.

use std::ops::Range;

use super::fit::fit;
use super::gaussian::{Peculiar, polynomial};
use super::parts::Column;
use super::shakhov::{FIELDS, Fields};
use super::{NodeSet, Nodes, kernel};
use crate::hermite::{Frame, is_positive};
use crate::mesh::Vector;
use crate::simd::{Arena, Lane, MAX_LANES, dispatch, vectorized, vectors, vectors_mut};

/// The places of the records that are fitted together. Their fields and values stay in the first-level cache.
const PLACES_TOGETHER: usize = 512;
/// The scratch values that those take, beside [`super::SCRATCH_RECORDS`].
pub const SCRATCH_TOGETHER: usize = FIELDS * PLACES_TOGETHER;

#[derive(Clone, Copy)]
pub struct Equilibrium {
    /// It may be negative, to subtract the gas.
    pub density: f64,
    pub frame: Frame,
    /// The heat flux over the density.
    pub heat: Vector,
}

impl Equilibrium {
    pub fn maxwellian(density: f64, frame: Frame) -> Self {
        Self { density, frame, heat: [0.0; 3] }
    }
}

/// A collision makes of f: `keep` f + `gain` (its Maxwellian) + `heat` (Shakhov's term for its heat flux).
#[derive(Clone, Copy)]
pub struct Shares {
    pub keep: f64,
    gain: f64,
    heat: f64,
}

impl Shares {
    /// Of a collision that leaves so much of the `heat_flux`, and of the `rest` off equilibrium.
    #[inline(always)]
    pub fn of_decay(rest: f64, heat_flux: f64) -> Self {
        Self { keep: rest, gain: 1.0 - rest, heat: heat_flux - rest }
    }

    /// Of ν (f_S − f).
    #[inline(always)]
    pub fn of_rate(frequency: f64, prandtl: f64) -> Self {
        Self { keep: -frequency, gain: frequency, heat: frequency * (1.0 - prandtl) }
    }

    /// Whether a decay that would `keep` so much passes the equilibrium, which can make nodes negative.
    #[inline(always)]
    pub fn overshoots(keep: f64) -> bool {
        keep < 0.0
    }
}

/// What a gas is added to.
#[derive(Clone, Copy)]
pub enum Base<'a> {
    /// So much of the values that it replaces. With none of them kept, they may be scratch, and not numbers.
    Kept(f64),
    /// Those values, and so much of another record.
    Joined(f64, &'a [f64]),
}

impl Base<'_> {
    /// Writes the `part` of f: this base, plus each of the `fields` times its one of the `factors`.
    #[inline(always)]
    fn write<V: Lane, const N: usize>(
        self,
        f: &mut [f64],
        part: Range<usize>,
        fields: [&[f64]; N],
        factors: [f64; N],
    ) {
        // Every part has an even number of vectors.
        let values = vectors_mut::<V>(&mut f[part.clone()]).as_chunks_mut::<2>().0;
        let (mut inputs, count) = ([&[][..]; N], values.len());
        for field in 0..N {
            inputs[field] = &vectors::<V>(fields[field]).as_chunks::<2>().0[..count];
        }
        macro_rules! add_to {
            ($k:ident, $j:ident => $base:expr) => {
                for $k in 0..count {
                    for $j in 0..2 {
                        let mut sum = $base;
                        for field in 0..N {
                            sum = inputs[field][$k][$j].get().fma(V::splat(factors[field]), sum);
                        }
                        values[$k][$j].set(sum);
                    }
                }
            };
        }
        match self {
            Self::Kept(0.0) => add_to!(k, j => V::zero()),
            Self::Kept(keep) => add_to!(k, j => values[k][j].get() * keep),
            Self::Joined(share, other) => {
                let other = &vectors::<V>(&other[part]).as_chunks::<2>().0[..count];
                add_to!(k, j => other[k][j].get().fma(V::splat(share), values[k][j].get()))
            }
        }
    }
}

/// f becomes the `base` plus the `gas`, given its fitted `fields` and their sums.
#[inline(always)]
fn add_fitted<V: Lane>(
    set: &NodeSet,
    (f, base): (&mut [f64], Base),
    &Equilibrium { density, frame: Frame { velocity, theta }, heat }: &Equilibrium,
    ([mass, spread, gaussian, weighted], [of_spread, of_gaussian, of_weighted]): (Fields, [f64; 3]),
) {
    let parts = &set.parts;
    if parts.moving == 0 {
        base.write::<V, 1>(f, set.part(0), [mass], [density]);
        if let Some(lumped) = parts.lumped() {
            base.write::<V, 1>(
                f,
                set.part(lumped),
                [spread],
                [parts.lumped_axes * density * theta / of_spread],
            );
        }
        return;
    }
    let mut columns = [
        parts.isotropic(density, 0.0),
        parts.isotropic(0.0, density * theta / of_spread),
        Column::default(),
        Column::default(),
    ];
    // The transverse heat flux carries no momentum: its factor x − n is x less its mean on this set.
    let share = density / ((set.shape.degrees_of_freedom + 2.0) * theta * of_gaussian);
    parts.add_odd(&mut columns[2], (heat, theta), [-share * of_weighted / of_gaussian, 2.0 * share]);
    parts.add_odd(&mut columns[3], (heat, theta), [share, 0.0]);
    for column in &mut columns {
        *column = parts.shifted(*column, velocity);
    }
    combine::<V, FIELDS>(set, (f, base), [mass, spread, gaussian, weighted], &columns);
}

/// Each part becomes the `base`, plus each of the `fields` times its entry of that field's column.
#[inline(always)]
fn combine<V: Lane, const N: usize>(
    set: &NodeSet,
    (f, base): (&mut [f64], Base),
    fields: [&[f64]; N],
    columns: &[Column; N],
) {
    for part in 0..set.parts.count {
        let mut factors = [0.0; N];
        for field in 0..N {
            factors[field] = columns[field][part];
        }
        base.write::<V, N>(f, set.part(part), fields, factors);
    }
}

impl Nodes<'_> {
    /// How many records [`Self::blend_each`] takes at most.
    pub fn together(self) -> usize {
        (PLACES_TOGETHER / self.set.places).clamp(1, self.simd.lanes())
    }

    /// f becomes `keep` f plus the `gas`. Returns false, and leaves f alone, if the set cannot hold that gas.
    #[must_use]
    pub fn blend(self, f: &mut [f64], keep: f64, gas: &Equilibrium, arena: Arena<f64>) -> bool {
        self.blend_each((f, 0), &[Base::Kept(keep)], &[Some(*gas)], arena)[0]
    }

    /// The same for each of the `records` that has a gas, and with any `bases`.
    pub fn blend_each(
        self,
        (records, stride): (&mut [f64], usize),
        bases: &[Base],
        gases: &[Option<Equilibrium>],
        mut arena: Arena<f64>,
    ) -> [bool; MAX_LANES] {
        let (set, scratch) = (self.set, arena.take(gases.len() * FIELDS * self.set.places));
        kernel!(self, V, DIM => {
            let mut held = [false; MAX_LANES];
            fit::<V, DIM>(set, gases, scratch, #[inline(always)] |lane, gas, fields, sums| {
                add_fitted::<V>(set, (&mut records[lane * stride..], bases[lane]), gas, (fields, sums));
                held[lane] = true;
            });
            held
        })
    }

    /// Replaces the Maxwellian of this `density` in the first frame by that in the second, if the set holds both.
    pub fn exchange_maxwellian(
        self,
        f: &mut [f64],
        density: f64,
        [old, new]: [Frame; 2],
        mut arena: Arena<f64>,
    ) {
        let difference = arena.take(self.set.values());
        let gases =
            [Some(Equilibrium::maxwellian(-density, old)), Some(Equilibrium::maxwellian(density, new))];
        difference.fill(0.0);
        let is_held = |gases: &[_]| {
            !self.blend_each((difference, 0), &[Base::Kept(1.0); 2], gases, arena.nested())[..gases.len()]
                .contains(&false)
        };
        if gases.chunks(self.together()).all(is_held) {
            dispatch!(self.simd, V => vectorized!(V, Base::Kept(1.0).write::<V, 1>(f, 0..difference.len(), [difference], [1.0])));
        }
    }

    /// What a collision adds to f, which is a gas of this density and frame, if that is physical.
    #[inline(always)]
    pub fn target(
        self,
        f: &[f64],
        (density, frame): (f64, Frame),
        Shares { gain, heat, .. }: Shares,
    ) -> Option<Equilibrium> {
        let mut target = Equilibrium::maxwellian(gain * density, frame);
        if heat != 0.0 && gain != 0.0 {
            let factor = heat / gain / density;
            target.heat = self.heat_flux(f, frame.velocity).map(|component| component * factor);
        }
        is_positive(density, frame.theta).then_some(target)
    }

    /// Collides f, which is this `gas`. Returns false, and leaves f alone, if the set cannot hold its target.
    pub fn collide(self, f: &mut [f64], gas: (f64, Frame), shares: Shares, arena: Arena<f64>) -> bool {
        self.target(f, gas, shares).is_some_and(|target| self.blend(f, shares.keep, &target, arena))
    }

    /// Writes a Maxwellian. If the set cannot hold it, a warmer one stands in, or one at rest.
    pub fn write_maxwellian(self, f: &mut [f64], density: f64, frame: Frame, mut arena: Arena<f64>) {
        let resolved = self.set.design.resolved;
        let frames = [
            frame,
            Frame { theta: frame.theta.max(resolved), ..frame },
            Frame { velocity: [0.0; 3], theta: resolved },
        ];
        if !frames
            .into_iter()
            .any(|frame| self.blend(f, 0.0, &Equilibrium::maxwellian(density, frame), arena.nested()))
        {
            f[..self.set.values()].fill(f64::NAN);
        }
    }

    /// Adds to each part the `fields` times its entry of their `columns`.
    #[inline(always)]
    pub(super) fn add_fields<const N: usize>(self, f: &mut [f64], fields: [&[f64]; N], columns: [Column; N]) {
        dispatch!(self.simd, V => vectorized!(V, combine::<V, N>(self.set, (f, Base::Kept(1.0)), fields, &columns)))
    }

    /// Adds the derivative of a Maxwellian in this `frame` along `change`, [δρ/ρ, δu, δθ]. `mass` stands for its mass at each node.
    pub(super) fn add_linearized(
        self,
        f: &mut [f64],
        (mass, frame): (&[f64], &Frame),
        change: [f64; 5],
        mut arena: Arena<f64>,
    ) {
        let (set, parts, &Frame { velocity, theta }) = (self.set, &self.set.parts, frame);
        let (per_speed, [growth, x, y, z, heating]) = (theta.sqrt().recip(), change);
        let warming = 0.5 * heating * per_speed * per_speed;
        let factors =
            [growth - set.shape.dim as f64 * warming, warming, x * per_speed, y * per_speed, z * per_speed];
        let varied = arena.take(set.places);
        let out = &mut *varied;
        kernel!(self, V, DIM => {
            let (nodes, mass, out) = (Peculiar::<V, DIM>::new(set, velocity, per_speed), vectors::<V>(&mass[..set.places]), vectors_mut::<V>(&mut out[..set.places]));
            for k in 0..mass.len() {
                out[k].set(mass[k].get() * polynomial(&factors, nodes.at(k)));
            }
        });
        let mut across = parts.isotropic(0.0, heating);
        parts.add_odd(&mut across, ([x, y, z], theta), [1.0, 0.0]);
        self.add_fields(
            f,
            [varied, mass],
            [parts.isotropic(1.0, theta), across].map(|column| parts.shifted(column, velocity)),
        );
    }

    /// [δρ/ρ, δu, δθ] for small `amounts` of mass, momentum and energy that are added to a gas.
    pub fn relative(self, amounts: [f64; 5], (density, frame): (f64, &Frame)) -> [f64; 5] {
        let ([mass, x, y, z, energy], u) = (amounts.map(|amount| amount / density), frame.velocity);
        let push = [x - mass * u[0], y - mass * u[1], z - mass * u[2]];
        let heat = energy - mass * self.totals_of(1.0, frame)[4] - crate::mesh::dot(push, u);
        [mass, push[0], push[1], push[2], 2.0 * heat / self.set.shape.degrees_of_freedom]
    }
}
