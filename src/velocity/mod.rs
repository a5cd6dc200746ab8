//! Velocity spaces: the ways in which a cell holds its distribution f(ξ), and what depends on that.
//!
//! Everything above this folder is generic over [`VelocitySpace`]. [`Space::new`] chooses one, once.

mod decay;
mod fixed_hermite;
mod hermite;
mod hll;
mod local_hermite;
mod normal;
mod ordinates;
mod reservoir;
mod slip;
#[cfg(test)]
pub mod tests;
mod upwinding;
mod wall;

pub use decay::Decay;
pub use fixed_hermite::{FixedHermite, Parabolic};
pub use local_hermite::{LocalHermite, Stabilizer};
pub use normal::FaceNormal;
pub use ordinates::Ordinates;
pub use upwinding::{
    KEPT_COMPRESSION, KINETIC_WIDTH, SHOCK_GAIN, Smoothing, Stepping, UPWIND_WIDTH, Upwinding,
};
pub use wall::MaxwellWall;

use crate::hermite::{Basis, Direction, Frame, Moments, Rotation, Slowing, StorableRange};
use crate::ordinates::Nodes;
use crate::simd::{Arena, Lane, Level, Offsets};
use crate::state::{Common, Extrema, Layout};

/// A distribution and the frame it is expanded about.
pub struct Expansion<'a, V> {
    pub f: &'a mut [V],
    pub frame: Frame<V>,
}

impl<'a, V: Lane> Expansion<'a, V> {
    #[inline(always)]
    pub fn new(f: &'a mut [V]) -> Self {
        Self { f, frame: Frame { velocity: [V::zero(); 3], theta: V::one() } }
    }

    #[inline(always)]
    pub fn move_to(&mut self, space: &impl Distribution, frame: &Frame<V>) {
        space.change_frame(self.f, &self.frame, frame);
        self.frame = *frame;
    }
}

/// The algebra of one distribution, in any frame.
pub trait Distribution {
    /// Values that one distribution takes.
    fn len(&self) -> usize;
    /// Of the mesh.
    fn dim(&self) -> usize;
    fn degrees_of_freedom(&self) -> f64;
    #[inline(always)]
    fn sound_speed<V: Lane>(&self, theta: V) -> V {
        (theta * (1.0 + 2.0 / self.degrees_of_freedom())).sqrt()
    }
    fn density<V: Lane>(&self, f: &[V]) -> V;
    /// Mass, momentum and total energy. Of a flux, it gives their fluxes.
    fn conserved<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> [V; 5];

    /// The gas's own velocity and θ.
    fn comoving_frame<V: Lane>(&self, f: &[V], frame: &Frame<V>) -> Frame<V>;
    /// Writes a distribution that has these moments.
    fn expand<V: Lane>(
        &self,
        moments: &Moments<V>,
        gas_constant: f64,
        state: &mut Expansion<V>,
        arena: Arena<V>,
    );
    /// Re-expands the same gas about another frame.
    fn change_frame<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>);
    /// f(ξ) becomes its mirror image in a face.
    fn mirror<V: Lane>(&self, state: &mut Expansion<V>, normal: &FaceNormal<V>, arena: Arena<V>);
    /// Turns the velocity axes, or with `back` undoes that.
    fn rotate<V: Lane>(&self, rotation: &Rotation<V>, state: &mut Expansion<V>, back: bool, arena: Arena<V>);
    /// The flux between two states that may be far apart, each in its own frame.
    fn open_flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    );
    /// Corrects that `flux` at a given state, which it uses up. An upwind flux needs nothing.
    #[inline(always)]
    fn count_entering<V: Lane>(
        &self,
        _: &FaceNormal<V>,
        _: (&Expansion<V>, &mut Expansion<V>),
        _: &mut [V],
        _: Arena<V>,
    ) {
    }
    /// The speed at which the open flux damps a jump in a slow gas of this θ, which is expanded about the `frame`.
    fn open_damping<V: Lane>(&self, frame: &Frame<V>, theta: V) -> V;
    /// The values that hold the momentum, and the speed that they are divided by.
    fn momentum(&self) -> (std::ops::Range<usize>, f64);
    /// Adds −a·∇_ξ f to `rate`.
    fn add_force<V: Lane>(&self, f: &[V], acceleration: &[V; 3], rate: &mut [V], arena: Arena<V>);
    /// Adds the term that turns the velocity in an axisymmetric flow to `rate`, with `curvature` for 1/r.
    fn add_turning<V: Lane>(&self, state: (&[V], &Frame<V>), curvature: V, rate: &mut [V], arena: Arena<V>);
    /// The highest frequency of that term at r = 1.
    fn fastest_turn<V: Lane>(&self, frame: &Frame<V>) -> V;
    /// Adds to `out` what a `slowing` of its harmonics about x adds to a distribution.
    fn add_slowing<V: Lane>(
        &self,
        state: (&[V], &Frame<V>),
        slowing: Slowing<V>,
        out: &mut [V],
        arena: Arena<V>,
    );

    /// f becomes M + `rest` (f − M), but for its heat flux, which has its own factor. M is the
    /// Maxwellian of the `gas`, its comoving frame.
    fn relax_about<V: Lane>(
        &self,
        f: &mut [V],
        frame: &Frame<V>,
        gas: &Frame<V>,
        decay: Decay<V>,
        arena: Arena<V>,
    );
    /// Writes ν (f_S − f) to `rate`, for `f` in any `frame`. `frequency` gives ν from the density and θ.
    fn collision_term<V: Lane>(
        &self,
        state: (&[V], &Frame<V>),
        prandtl: f64,
        frequency: impl Fn(V, V) -> V,
        rate: &mut [V],
        arena: Arena<V>,
    );
    /// The squared size against the Maxwellian of the stress and the third moments that `decay` would leave.
    /// The `frames` are that of `f` and its comoving one.
    fn squared_departure<V: Lane>(
        &self,
        f: &[V],
        frames: [&Frame<V>; 2],
        decay: Decay<V>,
        arena: Arena<V>,
    ) -> V;
}

/// A [`Distribution`] for each cell of a field.
///
/// Between steps a record is *settled*. Within a step, transport adds to it in its frame, and
/// [`Self::settle`] then restores that.
pub trait VelocitySpace: Distribution + Copy + Sync {
    /// What holds one value of the cells or faces that it takes at once, given the widest vector.
    type Cells<V: Lane>: Lane;
    /// Whether [`Self::nodes`] has any.
    const HAS_NODES: bool = false;
    /// Whether all records, and both sides of [`Self::flux`], have one frame. One copy of a flux
    /// then serves two cells, and slopes need no change of frame.
    const SHARES_A_FRAME: bool;
    /// What a record needs for its frame.
    const FRAME_VALUES: usize;

    /// The space whose top order diffuses, if this one has a regularising closure.
    fn closure(&self) -> Option<LocalHermite<'_>>;

    /// This space, if the values of a record belong to discrete velocities. Transport then treats each value by itself.
    #[inline(always)]
    fn ordinates(&self) -> Option<Ordinates<'_>> {
        None
    }

    #[inline(always)]
    fn nodes(&self) -> Option<Nodes<'_>> {
        Some(self.ordinates()?.nodes)
    }

    /// The basis and the frame, if all records are expansions about one.
    #[inline(always)]
    fn fixed_frame(&self) -> Option<(&Basis, Frame)> {
        None
    }

    /// What takes dissipation out of [`Self::flux`] near the continuum, if anything does.
    fn upwinding(&self) -> Option<&Upwinding>;

    fn frame<V: Lane>(&self, record: &[V]) -> Frame<V>;
    /// The frames of the records at these `offsets` of a field.
    fn frames_at<V: Lane>(&self, field: &[f64], offsets: &Offsets) -> Frame<V>;
    /// The comoving frame of a settled record.
    fn gas<V: Lane>(&self, record: &[V]) -> Frame<V>;
    /// Whether no record's frame moves along this axis.
    fn rests_along(&self, axis: usize) -> bool;
    /// A change between the frames of two records.
    fn translate<V: Lane>(&self, f: &mut [V], from: &Frame<V>, to: &Frame<V>);
    fn settle<V: Lane>(&self, record: &mut [V]);
    /// Mends what a step left in a settled record that would make another cell unphysical.
    #[inline(always)]
    fn repair<V: Lane>(&self, _: &mut [V], _: Arena<V>) {}
    /// Settles the records of all `faces` of one `cell`, which were reconstructed in its frame.
    fn settle_faces<V: Lane>(&self, cell: &[V], faces: &mut [V]);

    /// The flux along `normal` between the settled states at an inner face, in the frame of `flux`.
    /// The centres of its cells lie `spacing` apart along the normal.
    fn flux<V: Lane>(
        &self,
        normal: &impl Direction<V>,
        spacing: V,
        sides: [&Expansion<V>; 2],
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    );
    /// The same at a mirror, with the frame that it is in. `inner` is a copy of the state on the gas's side.
    #[inline(always)]
    fn mirror_flux<V: Lane>(
        &self,
        normal: &FaceNormal<V>,
        spacing: V,
        inner: Expansion<V>,
        flux: &mut Expansion<V>,
        arena: Arena<V>,
    ) {
        flux_to_image(self, normal, spacing, inner, flux, arena);
    }
    /// Replaces the state at a wall by the flux out of the domain, in a frame that it may choose.
    fn wall_flux<V: Lane>(&self, wall: &MaxwellWall<V>, state: &mut Expansion<V>, arena: Arena<V>);

    /// Adds a `change` to the velocity and θ of a settled record. Its stress and heat flux stay.
    fn shift<V: Lane>(&self, record: &mut [V], change: &Frame<V>, arena: Arena<V>);
    /// The same for a state at a face. If the records share a frame, it stays in its own.
    #[inline(always)]
    fn displace<V: Lane>(&self, state: &mut Expansion<V>, change: &Frame<V>, mut arena: Arena<V>) {
        if Self::SHARES_A_FRAME {
            self.shift(state.f, change, arena.nested());
            self.repair(state.f, arena);
        } else {
            for d in 0..3 {
                state.frame.velocity[d] = state.frame.velocity[d] + change.velocity[d];
            }
            state.frame.theta = state.frame.theta + change.theta;
        }
    }
    /// Adds `acceleration` × `duration` to the velocity of every molecule of a settled record.
    fn accelerate<V: Lane>(&self, record: &mut [V], acceleration: &[V; 3], duration: f64, arena: Arena<V>);
    /// [`Distribution::relax_about`], for a settled record.
    fn relax<V: Lane>(&self, record: &mut [V], gas: &Frame<V>, decay: Decay<V>, arena: Arena<V>);
    /// Caps what keeps a settled record from being a gas. Returns 1 in the lanes that it changed.
    fn stabilize<V: Lane>(&self, record: &mut [V], stabilizer: Stabilizer, arena: Arena<V>) -> V;
    /// Whether a record is a physical gas that double precision can hold.
    fn is_sound<V: Lane>(&self, record: &[V]) -> V::Mask;
    /// The density and the gas of a settled record, and whether it is sound. Nodes sum it only once for all three.
    #[inline(always)]
    fn survey(&self, record: &[f64]) -> (f64, Frame, bool) {
        (self.density(record), self.gas(record), self.is_sound(record))
    }
    /// Takes a settled record's velocity, θ and own waves into `extrema`.
    fn observe<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>);

    /// The same, and whether it is sound.
    #[inline(always)]
    fn inspect<V: Lane>(&self, record: &[V], extrema: &mut Extrema<V>) {
        self.observe(record, extrema);
        extrema.add_health(self.is_sound(record));
    }
}

/// Moves `state` to a frame that does not cross a face.
#[inline(always)]
pub fn halt<V: Lane>(space: &impl VelocitySpace, state: &mut Expansion<V>, normal: &FaceNormal<V>) {
    if normal.is_turned() || !space.rests_along(normal.axis) {
        state.move_to(space, &state.frame.with_velocity(normal.axis, V::zero()));
    }
}

/// The flux of an inner face between a state and its mirror image.
#[inline(always)]
fn flux_to_image<V: Lane, S: VelocitySpace>(
    space: &S,
    normal: &FaceNormal<V>,
    spacing: V,
    mut inner: Expansion<V>,
    flux: &mut Expansion<V>,
    mut arena: Arena<V>,
) {
    if S::SHARES_A_FRAME {
        halt(space, &mut inner, normal);
    }
    let mut outer = Expansion { f: arena.take(space.len()), frame: inner.frame };
    outer.f.copy_from_slice(&inner.f[..space.len()]);
    space.mirror(&mut outer, normal, arena.nested());
    flux.frame = inner.frame;
    space.flux(normal, spacing, normal.sides(&inner, &outer), flux, arena);
}

#[derive(Clone, Copy)]
pub enum Space<'a> {
    LocalHermite(LocalHermite<'a>),
    FixedHermite(FixedHermite<'a>),
    Ordinates(Ordinates<'a>),
}

impl<'a> Space<'a> {
    pub fn new(
        basis: &'a Basis,
        layout: Layout,
        range: StorableRange,
        (common, simd): (&'a Common, Level),
    ) -> Self {
        match common {
            Common::Nothing => Self::LocalHermite(LocalHermite { basis, range, layout, upwinding: None }),
            &Common::Frame(frame) => {
                Self::FixedHermite(FixedHermite { basis, range, frame, upwinding: None })
            }
            Common::Nodes(set) => {
                Self::Ordinates(Ordinates { nodes: Nodes { set, simd }, basis, range, upwinding: None })
            }
        }
    }

    pub fn with_upwinding(self, upwinding: Option<&'a Upwinding>) -> Self {
        match self {
            Self::LocalHermite(space) => Self::LocalHermite(LocalHermite { upwinding, ..space }),
            Self::FixedHermite(space) => Self::FixedHermite(FixedHermite { upwinding, ..space }),
            Self::Ordinates(space) => Self::Ordinates(Ordinates { upwinding, ..space }),
        }
    }
}

/// Evaluates an expression with `$name` bound to the velocity space within a [`Space`].
macro_rules! with_space {
    ($space:expr, $name:ident => $body:expr) => {
        match $space {
            $crate::velocity::Space::LocalHermite($name) => $body,
            $crate::velocity::Space::FixedHermite($name) => $body,
            $crate::velocity::Space::Ordinates($name) => $body,
        }
    };
}
pub(crate) use with_space;
