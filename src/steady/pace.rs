//! Pseudo-time. A gentle flow needs none. A violent one gets a term (f − f_old)/Δt in both corrections, with each cell's
//! Δt a multiple of the time that sound takes to cross it. That Courant number rises as the gas settles.

use super::anderson::Sizes;
use super::cells::LARGEST_CHANGE;
use super::map::Findings;

/// A correction that asks for more than this relative change is rejected, and the Courant number falls to the second.
const WILD: f64 = 4.0;
const CAUTIOUS: f64 = 5.0;
/// The Courant number rises within these factors, so that corrections ask for about this much.
const GROWTH: [f64; 2] = [1.5, 10.0];
const AIM: f64 = 0.3;
/// Beyond this it leaps to where Δt is the second times the flow's slowest time scale.
const LEAP: f64 = 1e3;
const AMPLE: f64 = 10.0;
/// A standing shock creeps far more slowly still. So where steps lead this much further than a g that has stood for so many iterations, it
/// rises on, up to the last factor.
const CREEP: (f64, usize, f64) = (8.0, 5, 1e6);
/// It rises by the first, and halves while corrections ask for more than the second. A linear correction cannot move a shock by its own
/// thickness.
const CREEP_GROWTH: f64 = 3.0;
const CREEP_AIM: f64 = 0.1 * AIM;
/// What the kinetic correction leaves undone pushes a standing shock about, so that g wanders. Once it has not halved in so many
/// iterations that nothing held back, the correction takes this many more rounds. A subsonic gas has no shock: there it is a limiter
/// that flickers, which more rounds make worse.
const WANDERING: usize = 8;
const SPARE_ROUNDS: usize = 4;
/// If g has not halved in so many iterations, pseudo-time starts again. After so many such starts, the iteration has stalled.
const PATIENCE: usize = 50;
const RESTARTS: usize = 3;
/// An iteration in which the residual has grown this much uses up one of them.
const DIVERGENCE: f64 = 1e6;
/// A relative change below the first is round-off. So is one below the second that has not halved in ten iterations.
pub const NOISE: f64 = 2e-14;
const LOUDEST_NOISE: f64 = 1e-11;

pub struct Pace {
    pub courant: f64,
    pub spare_rounds: usize,
    /// Whether no leap has failed yet.
    may_leap: bool,
    /// The first [`Findings::unrest`].
    first_unrest: f64,
    /// The least g, and the iterations since it halved.
    best: f64,
    idle: usize,
    /// The iterations in which a shock has crept. Its g does not fall on the way, so up to a limit they are not idle.
    crept: usize,
}

impl Pace {
    pub fn new() -> Self {
        Self {
            courant: f64::INFINITY,
            spare_rounds: 0,
            may_leap: true,
            first_unrest: f64::NAN,
            best: f64::INFINITY,
            idle: 0,
            crept: 0,
        }
    }

    /// Starts with the shortest Δt that holds nothing back. Without one, the corrections are nearly singular at a standing shock, and the
    /// first throws it far from where it stood.
    pub fn hold_shocks(&mut self, ample: f64) {
        self.courant = AMPLE * ample;
    }

    /// Whether to discard a correction that found this. If it was set up for the present gas, it `is_fresh`.
    pub fn rejects(&mut self, &Findings { asked, unrest, .. }: &Findings, is_fresh: bool) -> bool {
        let is_first = self.first_unrest.is_nan();
        self.first_unrest = if is_first { unrest.max(1.0) } else { self.first_unrest };
        self.idle += if unrest > DIVERGENCE * self.first_unrest { PATIENCE } else { 1 };
        let rejects = asked > WILD && (self.courant > CAUTIOUS || asked.is_infinite());
        if rejects && is_fresh {
            let was_calm = !is_first && self.courant.is_finite() && self.courant > LEAP;
            self.may_leap &= !was_calm;
            self.courant = if was_calm {
                (self.courant * AIM / asked).max(CAUTIOUS)
            } else {
                (0.25 * self.courant).min(CAUTIOUS)
            };
        }
        rejects
    }

    /// Whether pseudo-time holds nothing back. A Courant number of `ample` spans the slowest time scale in every cell.
    pub fn is_free(&self, ample: f64) -> bool {
        self.courant >= 0.5 * AMPLE * ample
    }

    /// Returns whether the corrections, which have this `age`, must be set up anew.
    pub fn adapt(
        &mut self,
        found: &Findings,
        sizes: &Sizes,
        (ample, age): (f64, usize),
        is_supersonic: bool,
    ) -> bool {
        let before = (self.courant, self.spare_rounds);
        if sizes.largest < 0.5 * self.best && self.is_free(ample) {
            (self.best, self.idle) = (sizes.largest, 0);
        }
        if self.idle >= WANDERING && self.is_free(ample) && is_supersonic {
            self.spare_rounds = SPARE_ROUNDS;
        }
        let is_creeping = self.courant.is_finite() && self.courant >= 2.0 * AMPLE * ample;
        if is_creeping && self.idle > CREEP.1 && self.crept < RESTARTS * PATIENCE {
            (self.crept, self.idle) = (self.crept + 1, self.idle - 1);
        }
        if !self.is_free(ample) {
            self.courant *= if found.asked < LARGEST_CHANGE {
                (AIM / found.asked).clamp(GROWTH[0], GROWTH[1])
            } else {
                1.0
            };
            self.courant = if self.courant > LEAP && self.may_leap {
                self.courant.max(AMPLE * ample)
            } else {
                self.courant
            };
        } else if self.idle > 0 && self.idle.is_multiple_of(PATIENCE) {
            self.courant = CAUTIOUS;
        } else if is_creeping && found.asked > CREEP_AIM {
            self.courant *= 0.5;
        } else if sizes.reach > CREEP.0
            && age.min(self.idle) >= CREEP.1
            && found.asked < CREEP_AIM
            && self.courant < CREEP.2 * AMPLE * ample
        {
            self.courant *= CREEP_GROWTH;
        }
        (self.courant, self.spare_rounds) != before || found.asked > LARGEST_CHANGE
    }

    pub fn is_at_round_off(&self, found: &Findings, sizes: &Sizes) -> bool {
        found.unrest <= NOISE || sizes.largest.max(found.asked) <= LOUDEST_NOISE && self.idle >= 10
    }

    /// Whether pseudo-time is about to start again, or has held the iteration back for twice as long.
    pub fn is_stuck(&self, ample: f64) -> bool {
        self.idle >= if self.is_free(ample) { PATIENCE - 1 } else { 2 * PATIENCE }
    }

    pub fn has_stalled(&self) -> bool {
        self.idle >= (RESTARTS + 1) * PATIENCE
    }
}

/// A cell's own limit on the Courant number, given the `last` one that it had and the change that it then `asked` for.
pub fn own_courant([last, limit]: [f64; 2], asked: f64) -> f64 {
    const LEAST: f64 = 0.3;
    if asked > LARGEST_CHANGE {
        (last * (LARGEST_CHANGE / asked).clamp(0.1, 0.7)).max(LEAST)
    } else {
        limit * GROWTH[usize::from(asked < 0.03 * AIM)]
    }
}
