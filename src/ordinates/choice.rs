//! Choosing the nodes for a range of gases.
//!
//! A slow flow gets half-range Gauss rules: in 2D for the speed, with evenly spaced angles, because corners send
//! jumps in f along rays. Otherwise the nodes lie evenly as far as cold gas goes, and ever further apart beyond. Of either
//! family, the set is the first that integrates the range's extreme Maxwellians to a tolerance that falls with the order.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use super::Rule;
use super::parts::Parts;
use crate::allocation::room_for;
use crate::error::{Error, Result};
use crate::hermite::Shape;
use crate::mesh::{Vector, length};
use crate::simd::MAX_LANES;

/// A Maxwellian needs the finest spacing up to so many √θ from its velocity.
const CORE: f64 = 2.5;
/// The half-range rules are tried up to this many times the order, and up to this many nodes.
const LARGEST_GROWTH: usize = 3;
const LARGEST_GAUSSIAN: usize = 60;
/// In 1D, 2D and 3D: the most nodes on half of an axis, over the order.
const MOST_NODES: [usize; 3] = [32, 12, 6];

/// The gases that a set must hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coverage {
    /// The largest |u| along each axis of the mesh.
    pub speed: Vector,
    /// Of θ.
    pub coldest: f64,
    pub hottest: f64,
    /// Thinner gas hardly collides. It needs no Maxwellian, so it does not widen the set.
    pub least_density: f64,
    /// Whether a force moves molecules from node to node, which takes nodes in lines along the axes.
    pub needs_lines: bool,
}

impl Coverage {
    pub fn contains(&self, other: &Self) -> bool {
        self.with(other) == *self
    }

    pub fn with(&self, other: &Self) -> Self {
        Self {
            speed: [0, 1, 2].map(|d| self.speed[d].max(other.speed[d])),
            coldest: self.coldest.min(other.coldest),
            hottest: self.hottest.max(other.hottest),
            least_density: self.least_density.min(other.least_density),
            needs_lines: self.needs_lines || other.needs_lines,
        }
    }
}

/// The nodes with positive components are the product of these rules. The others are their mirror images.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    /// One for each axis; or, if the set is polar, for the speed and for the angle to x. An axisymmetric flow turns
    /// these two about x, by the angles of a third.
    pub rules: Vec<Rule>,
    pub is_polar: bool,
    /// The least θ that it resolves. That is above the coverage's if the set would have been too large.
    pub resolved: f64,
}

/// The errors that a set may make in the moments of Maxwellians that move along one axis.
struct Trial {
    speed: f64,
    thetas: [f64; 3],
    tolerance: f64,
}

impl Trial {
    fn new(speed: f64, [coldest, hottest]: [f64; 2], order: usize) -> Self {
        let thetas = [coldest, coldest.sqrt() * hottest.sqrt(), hottest];
        Self { speed, thetas, tolerance: 10f64.powf(-0.25 * (order as f64 + 3.0)).max(1e-10) }
    }

    /// `points` have the component along the axis, that across it, and the weight; each stands for itself and its opposite.
    fn accepts(&self, points: &[[f64; 3]], dim: i32) -> bool {
        // Unevenly spaced, so that they cannot all meet the nodes in the same phase.
        const SHARES: [f64; 6] = [1.0, 0.0, 0.93, 0.79, 0.53, 0.31];
        let holds = |theta: f64, share: f64| {
            let (per_speed, mut sums) = (theta.sqrt().recip(), [0.0; 3]);
            for (&[along, across, weight], sign) in
                points.iter().flat_map(|point| [(point, 1.0), (point, -1.0)])
            {
                let [z, y] = [sign * along - share * self.speed, across].map(|c| (c * per_speed).powi(2));
                let mass = weight * (per_speed / TAU.sqrt()).powi(dim) * (-0.5 * (z + y)).exp();
                sums = [sums[0] + mass, sums[1] + mass * z, sums[2] + mass * z * z / 3.0];
            }
            sums.iter().all(|sum| (sum - 1.0).abs() <= self.tolerance)
        };
        SHARES.iter().all(|&share| self.thetas.iter().all(|&theta| holds(theta, share)))
    }

    fn accepts_axis(&self, rule: &Rule) -> bool {
        self.accepts(&rule.points().map(|(node, weight)| [node, 0.0, weight]).collect::<Vec<_>>(), 1)
    }

    /// The √θ of the half-range rules. They extrapolate less well to hot gas than to cold.
    fn scale(&self) -> f64 {
        (self.thetas[1].sqrt() * self.thetas[2].sqrt()).sqrt()
    }

    fn polar(&self, order: usize) -> Option<[Rule; 2]> {
        let (least, scale) = (order / 3 + 2, self.scale());

        let speeds = |count: usize| {
            // An orthant is padded to whole vectors, which more angles may as well fill.
            let angles = Rule::even(((2 * order - 1) * count).next_multiple_of(MAX_LANES) / count, FRAC_PI_2);
            let rule = Rule::gaussian(count, 1).mapped(|x| [scale * x, scale * scale]);
            let points = rule.points().flat_map(|(speed, weight)| {
                angles
                    .points()
                    .map(move |(angle, step)| [speed * angle.cos(), speed * angle.sin(), 2.0 * weight * step])
            });
            let points: Vec<_> = points.collect();
            self.accepts(&points, 2).then_some([rule, angles])
        };
        counts(least, (LARGEST_GROWTH * least).min(LARGEST_GAUSSIAN)).find_map(speeds)
    }

    /// The same in an axisymmetric flow, with these `turns` about x, and a trial `across` that axis.
    fn spherical(&self, across: &Self, order: usize, turns: &Rule) -> Option<[Rule; 2]> {
        let (least, scale) = (order / 3 + 2, self.scale());
        let half = Rule::half_legendre(order.div_ceil(2)).mapped(|s| [FRAC_PI_4 * s, FRAC_PI_4]);
        let mut angles = half.mapped(|angle| [FRAC_PI_2 - angle, 1.0]);
        angles.nodes.reverse();
        angles.weights.reverse();
        let angles = Rule {
            nodes: [half.nodes, angles.nodes].concat(),
            weights: [half.weights, angles.weights].concat(),
        }
        .mapped(|angle| [angle, angle.sin()]);
        let angles = isotropic(&angles);
        let speeds = |count: usize| {
            let rule = Rule::gaussian(count, 2).mapped(|x| [scale * x, scale.powi(3)]);
            let rings = || {
                rule.points().flat_map(|(speed, weight)| {
                    angles
                        .points()
                        .map(move |(angle, step)| [speed * angle.cos(), speed * angle.sin(), weight * step])
                })
            };
            let along: Vec<_> = rings().map(|[x, c, weight]| [x, c, TAU * weight]).collect();
            let turned = |[x, c, weight]: [f64; 3]| {
                turns.points().map(move |(angle, step)| {
                    [c * angle.cos(), x.hypot(c * angle.sin()), 4.0 * weight * step]
                })
            };
            (self.accepts(&along, 3) && across.accepts(&rings().flat_map(turned).collect::<Vec<_>>(), 3))
                .then(|| [rule.clone(), angles.clone()])
        };
        counts(least, (LARGEST_GROWTH * least).min(LARGEST_GAUSSIAN)).find_map(speeds)
    }

    /// Even angles about x, which integrate exp(κ cos ω) with an error of about exp(−N²/2κ) if there are N.
    fn turns(&self, order: usize) -> Rule {
        let mach = self.speed / self.thetas[0].sqrt();
        let needed = 0.25 * (-2.0 * mach * (mach + CORE) * self.tolerance.ln()).sqrt();
        Rule::even((needed.ceil() as usize).clamp(order / 2 + 2, MOST_NODES[2] * order), FRAC_PI_2)
    }

    fn half_range(&self, order: usize, most: usize) -> Option<Rule> {
        let (scale, most) = (self.scale(), most.min(LARGEST_GROWTH * order).min(LARGEST_GAUSSIAN));
        let rule = |count: usize| Rule::gaussian(count, 0).mapped(|x| [scale * x, scale]);
        counts(order, most).map(rule).find(|rule| self.accepts_axis(rule))
    }

    /// ξ = √θ_cold (t + b (exp(t/`CORE`) − 1)), where t runs through the core and on until ξ is beyond the hottest gas.
    fn stretched(&self, order: usize, most: usize) -> Option<Rule> {
        let (scale, reach) = (self.thetas[0].sqrt(), (-2.0 * self.tolerance.ln()).sqrt() + 1.6);
        let (drift, tail) = (self.speed / scale, reach * self.thetas[2].sqrt() / scale);
        let length = drift + CORE + CORE * (tail / CORE).ln();
        let excess = (drift + tail - length) / -(-length / CORE).exp_m1();
        let map = |s: f64| {
            let growth = excess * ((s - 1.0) * length / CORE).exp();
            [
                scale * (s * length + growth - excess * (-length / CORE).exp()),
                scale * length * (1.0 + growth / CORE),
            ]
        };
        let rule = |count: usize| Rule::half_legendre(count).mapped(map);
        counts(order.max(length as usize), most).map(rule).find(|rule| self.accepts_axis(rule))
    }

    fn along_axis(&self, order: usize, most: usize) -> Option<Rule> {
        let half_range = self.half_range(order, most);
        self.stretched(order, half_range.as_ref().map_or(most, |rule| rule.len() - 1)).or(half_range)
    }
}

/// The rule for the `angles` to x, with weights that are exact for 1 and cos². Otherwise a gas at rest would have a stress, which an
/// oblique mirror would turn into a flow.
fn isotropic(angles: &Rule) -> Rule {
    let [plain, second, fourth] = [0, 2, 4]
        .map(|power| angles.points().map(|(angle, weight)| weight * angle.cos().powi(power)).sum::<f64>());
    let [constant, slope] =
        [fourth - second / 3.0, plain / 3.0 - second].map(|term| term / (plain * fourth - second * second));
    angles.mapped(|angle| [angle, constant + slope * angle.cos().powi(2)])
}

fn counts(least: usize, most: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(least), |count| count.checked_add(1 + count / 12))
        .take_while(move |&count| count <= most)
}

impl Design {
    /// For a gas at rest: the least that an order can need.
    pub fn at_rest(shape: Shape) -> Result<Self> {
        let coverage =
            Coverage { speed: [0.0; 3], coldest: 1.0, hottest: 1.0, least_density: 0.0, needs_lines: false };
        Self::covering(shape, &coverage)
    }

    pub fn covering(shape @ Shape { dim, order, revolves, .. }: Shape, coverage: &Coverage) -> Result<Self> {
        const BYTES_PER_ORDER: usize = 8 << 10;
        room_for(BYTES_PER_ORDER * order * if revolves { order * order } else { 1 })?;
        let Coverage { speed, mut coldest, mut hottest, needs_lines, .. } = *coverage;
        let speed = if revolves { [speed[0], speed[1].hypot(speed[2]), 0.0] } else { speed };
        let trial = |speed: f64, range: [f64; 2]| Trial::new(speed, range, order);
        if dim == 2 && !needs_lines {
            let [along, across, any] =
                [speed[0], speed[1], length(speed)].map(|speed| trial(speed, [coldest, hottest]));
            let turns = revolves.then(|| across.turns(order));
            if let Some(rules) = turns
                .as_ref()
                .map_or_else(|| any.polar(order), |turns| along.spherical(&across, order, turns))
            {
                let rules = rules.into_iter().chain(turns).collect();
                return Ok(Self { rules, is_polar: true, resolved: coldest }.with_padding_used(shape));
            }
        }
        // The range shrinks towards one gas at rest, which the half-range rule integrates exactly.
        while coldest.is_normal() {
            let rule = |d: usize| {
                trial(speed[d], [coldest, hottest])
                    .along_axis(order, MOST_NODES[shape.moving_axes() - 1] * order)
            };
            if let Some(mut rules) = (0..dim).map(rule).collect::<Option<Vec<_>>>() {
                if revolves {
                    rules[1] = rules[1].mapped(|radius| [radius, radius]);
                    rules.push(trial(speed[1], [coldest, hottest]).turns(order));
                }
                return Ok(Self { rules, is_polar: false, resolved: coldest }.with_padding_used(shape));
            }
            // Far from what can be resolved, the trials are not worth their time.
            let hopeless = 1e-12 * hottest.max(length(speed).powi(2));
            coldest = (2.0 * coldest).max(hopeless);
            hottest = hottest.max(coldest);
        }
        Err(Error::Breakdown(
            "no set of velocities holds the gas; check the units of its temperatures and velocities".into(),
        ))
    }

    /// With one more angle about x, if that takes no more places.
    fn with_padding_used(self, shape: Shape) -> Self {
        if !shape.revolves {
            return self;
        }
        let mut finer = self.clone();
        finer.rules[2] = Rule::even(self.levels(shape) + 1, FRAC_PI_2);
        if finer.orthant_places(shape) <= self.orthant_places(shape) { finer } else { self }
    }

    /// The nodes that have positive components.
    pub fn orthant_nodes(&self) -> usize {
        self.rules.iter().map(Rule::len).product()
    }

    /// The angles about x in an orthant of an axisymmetric flow; otherwise 1.
    pub(super) fn levels(&self, shape: Shape) -> usize {
        if shape.revolves { self.rules[2].len() } else { 1 }
    }

    /// The nodes of an orthant, padded to whole vectors. Each level is too, or to half vectors if the levels come in pairs.
    pub(super) fn orthant_places(&self, shape: Shape) -> usize {
        let levels = self.levels(shape);
        let unit = if levels.is_multiple_of(2) { MAX_LANES / 2 } else { MAX_LANES };
        (self.orthant_nodes() / levels).next_multiple_of(unit) * levels
    }

    /// The values that a record takes.
    pub fn values(&self, shape: Shape) -> usize {
        let dim = shape.moving_axes();
        Parts::new(Shape { dim, ..shape }).count * (self.orthant_places(shape) << dim)
    }

    /// The velocity that has these coordinates in the rules.
    pub(super) fn velocity(&self, shape: Shape, [first, second, third]: Vector) -> Vector {
        let [x, y] =
            if self.is_polar { [first * second.cos(), first * second.sin()] } else { [first, second] };
        if shape.revolves { [x, y * third.cos(), y * third.sin()] } else { [x, y, third] }
    }

    /// The inverse of that.
    pub(super) fn coordinates(&self, shape: Shape, [x, y, z]: Vector) -> Vector {
        let [y, z] = if shape.revolves { [y.hypot(z), z.atan2(y)] } else { [y, z] };
        if self.is_polar { [x.hypot(y), y.atan2(x), z] } else { [x, y, z] }
    }

    pub fn has_the_nodes_of(&self, other: &Self) -> bool {
        (&self.rules, self.is_polar) == (&other.rules, other.is_polar)
    }
}
