//! What each node holds: integrals of f over the axes that the mesh lacks, the transverse ones. With η the velocity along those,
//!
//! ```text
//! | f | η_d f | η_i η_j f | η² f of the lumped axes | η_d |η|² f |
//! ```
//! where d, i and j run over the transverse axes along which the gas may move. They give every moment up to the heat flux.

use crate::hermite::{LUMPED, MultiIndex, Shape};
use crate::mesh::Vector;

/// One number for each part.
pub type Column = [f64; 9];

#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub count: usize,
    /// The first transverse axis, and how many of them are kept one by one.
    pub first: usize,
    pub moving: usize,
    /// How many the lumped part stands for.
    pub lumped_axes: f64,
    /// A bit for each part that cannot be negative.
    positive: u16,
}

impl Parts {
    pub fn new(shape: Shape) -> Self {
        let mut parts = Self {
            count: 0,
            first: shape.dim,
            moving: shape.axes - shape.dim,
            lumped_axes: shape.lumped_axes(),
            positive: 0,
        };
        parts.count = parts.third(parts.moving);
        parts.positive = parts.squares().fold(1, |bits, part| bits | 1 << part);
        parts
    }

    #[inline(always)]
    pub fn momentum(&self, d: usize) -> usize {
        1 + d
    }

    #[inline(always)]
    pub fn second(&self, i: usize, j: usize) -> usize {
        1 + self.moving + i + j
    }

    #[inline(always)]
    fn after_seconds(&self) -> usize {
        1 + self.moving * (self.moving + 3) / 2
    }

    #[inline(always)]
    pub fn lumped(&self) -> Option<usize> {
        (self.lumped_axes > 0.0).then_some(self.after_seconds())
    }

    #[inline(always)]
    pub fn third(&self, d: usize) -> usize {
        self.after_seconds() + usize::from(self.lumped_axes > 0.0) + d
    }

    /// The parts whose sum is ∫ |η|² f.
    #[inline(always)]
    pub fn squares(&self) -> impl Iterator<Item = usize> {
        (0..self.moving).map(|d| self.second(d, d)).chain(self.lumped())
    }

    #[inline(always)]
    pub fn trace(&self, column: &Column) -> f64 {
        self.squares().map(|part| column[part]).sum()
    }

    /// The power of the velocity in a part. Those of an odd one may be negative.
    pub fn degree(&self, part: usize) -> i32 {
        [1, 1 + self.moving, self.third(0)].into_iter().filter(|&start| part >= start).count() as i32
    }

    #[inline(always)]
    pub fn is_positive(&self, part: usize) -> bool {
        self.positive >> part & 1 == 1
    }

    /// The parts of a Gaussian that has this `mass`, this `spread` ∫ η_d² f along each axis, and no drift.
    #[inline(always)]
    pub fn isotropic(&self, mass: f64, spread: f64) -> Column {
        let mut column = Column::default();
        column[0] = mass;
        (0..self.moving).for_each(|d| column[self.second(d, d)] = spread);
        self.lumped().into_iter().for_each(|part| column[part] = spread * self.lumped_axes);
        column
    }

    /// Adds the parts of (`linear` + `cubic` (|η|²/θ − m − 2)/2) v·η/θ times a Gaussian of unit mass on m axes.
    #[inline(always)]
    pub fn add_odd(&self, column: &mut Column, (vector, theta): (Vector, f64), [linear, cubic]: [f64; 2]) {
        for d in 0..self.moving {
            column[self.momentum(d)] += linear * vector[self.first + d];
            column[self.third(d)] += (linear + cubic) * self.third_factor() * theta * vector[self.first + d];
        }
    }

    /// m + 2
    #[inline(always)]
    fn third_factor(&self) -> f64 {
        self.moving as f64 + self.lumped_axes + 2.0
    }

    /// The parts after every molecule has gained the transverse components of `velocity`.
    #[inline(always)]
    pub fn shifted(&self, old: Column, velocity: Vector) -> Column {
        if self.moving == 0 {
            return old;
        }
        let (mut new, axes, u) = (old, 0..self.moving, &velocity[self.first..]);
        for i in axes.clone() {
            new[self.momentum(i)] += u[i] * old[0];
            for j in 0..=i {
                new[self.second(i, j)] += u[i] * old[self.momentum(j)] + u[j] * new[self.momentum(i)];
            }
        }
        for i in axes.clone() {
            let carried = |j: usize| u[j] * (2.0 * old[self.second(i, j)] + u[j] * old[self.momentum(i)]);
            new[self.third(i)] += u[i] * self.trace(&new) + axes.clone().map(carried).sum::<f64>();
        }
        new
    }

    /// The rate of [`Self::shifted`] under an `acceleration`.
    pub fn accelerated(&self, old: Column, acceleration: Vector) -> Column {
        let (mut rate, axes, a) = (Column::default(), 0..self.moving, &acceleration[self.first..]);
        for i in axes.clone() {
            rate[self.momentum(i)] = a[i] * old[0];
            (0..=i).for_each(|j| {
                rate[self.second(i, j)] = a[i] * old[self.momentum(j)] + a[j] * old[self.momentum(i)]
            });
            rate[self.third(i)] = a[i] * self.trace(&old)
                + axes.clone().map(|j| 2.0 * a[j] * old[self.second(i, j)]).sum::<f64>();
        }
        rate
    }

    /// The parts of the Hermite function with the transverse degrees of `alpha`, about rest and this θ.
    pub fn of_hermite(&self, alpha: MultiIndex, theta: f64) -> Column {
        let mut column = Column::default();
        match self.classify(alpha) {
            Term::Mass => return self.isotropic(1.0, theta),
            Term::Momentum(d) => {
                (column[self.momentum(d)], column[self.third(d)]) = (1.0, self.third_factor() * theta)
            }
            Term::Second(part, weight) => column[part] = weight,
            Term::Third(d, weight) => column[self.third(d)] = weight,
            Term::Unknown => {}
        }
        column
    }

    /// The coefficient of that function in a `column`. Of the third order only the heat flux is known.
    pub fn hermite_coefficient(&self, alpha: MultiIndex, theta: f64, column: &Column) -> f64 {
        match self.classify(alpha) {
            Term::Mass => column[0],
            Term::Momentum(d) => column[self.momentum(d)],
            Term::Second(part, weight) => {
                (column[part] - self.isotropic(0.0, theta * column[0])[part]) / weight
            }
            Term::Third(d, _) => {
                0.5 * (column[self.third(d)] / self.third_factor() - theta * column[self.momentum(d)])
            }
            Term::Unknown => 0.0,
        }
    }

    fn classify(&self, alpha: MultiIndex) -> Term {
        let degree = |d: usize| if d < self.moving { alpha[self.first + d] } else { 0 };
        match (degree(0), degree(1), alpha[LUMPED]) {
            (0, 0, 0) => Term::Mass,
            (y, z, 0) if y + z == 1 => Term::Momentum(z),
            (1, 1, 0) => Term::Second(self.second(0, 1), 1.0),
            (y, z, 0) if y + z == 2 => Term::Second(self.second(z / 2, z / 2), 2.0),
            (0, 0, _) => Term::Second(self.after_seconds(), 2.0 * self.lumped_axes),
            (y, z, 0) if y + z == 3 => Term::Third(z % 2, if y * z == 0 { 6.0 } else { 2.0 }),
            (y, z, _) if y + z == 1 => Term::Third(z, 2.0 * self.lumped_axes),
            _ => Term::Unknown,
        }
    }
}

/// The part that a Hermite function adds to, with how much it adds.
enum Term {
    Mass,
    Momentum(usize),
    Second(usize, f64),
    Third(usize, f64),
    Unknown,
}
