//! Between the nodes and a Hermite expansion in the comoving frame. Only what departs from the Maxwellian goes by quadrature.

use super::parts::Column;
use super::{Equilibrium, Nodes};
use crate::hermite::{Basis, Frame, MAX_CHAIN, MultiIndex};
use crate::simd::Arena;

/// No expansion holds molecules that are so many √θ from the gas. Their polynomials stop there, and so stay finite.
const FURTHEST: f64 = 1e3;

/// He_n(z) along each axis of the mesh, and 1 along the others.
struct Polynomials([[f64; MAX_CHAIN]; 3]);

impl Polynomials {
    fn new() -> Self {
        Self([[1.0; MAX_CHAIN]; 3])
    }

    /// Up to this `order`, at one node.
    fn move_to(&mut self, nodes: Nodes, place: usize, frame: &Frame, order: usize) {
        let per_speed = frame.theta.sqrt().recip();
        for (d, values) in self.0[..nodes.set.shape.dim].iter_mut().enumerate() {
            values[1] =
                ((nodes.set.component(d)[place] - frame.velocity[d]) * per_speed).clamp(-FURTHEST, FURTHEST);
            (1..order).for_each(|n| values[n + 1] = values[1] * values[n] - n as f64 * values[n - 1]);
        }
    }

    fn product(&self, alpha: &MultiIndex) -> f64 {
        self.0[0][alpha[0]] * self.0[1][alpha[1]] * self.0[2][alpha[2]]
    }
}

/// The powers of √θ that take each part from the unit of √θ to the host's.
fn part_units(nodes: Nodes, theta: f64) -> Column {
    std::array::from_fn(|part| theta.sqrt().powi(nodes.set.parts.degree(part)))
}

impl Nodes<'_> {
    /// Writes the gas of the `coefficients`, which are about their comoving `frame` and are used up. Where the expansion is negative
    /// the nodes are not. Returns false if the set cannot hold its Maxwellian.
    #[must_use]
    pub fn write_expansion(
        self,
        f: &mut [f64],
        basis: &Basis,
        (coefficients, frame): (&mut [f64], Frame),
        mut arena: Arena<f64>,
    ) -> bool {
        let gas = Equilibrium::maxwellian(coefficients[0], frame);
        let holds = self.blend(f, 0.0, &gas, arena.nested()) && self.has_the_gas(f, gas.density, &frame);
        if holds && self.add_departure(f, basis, coefficients, &gas, arena.nested()) {
            self.restore(f, self.totals_of(gas.density, &frame), arena);
        }
        holds
    }

    /// Adds the orders from 2 on of the `coefficients`, which are used up. Returns whether there are any.
    pub(super) fn add_departure(
        self,
        f: &mut [f64],
        basis: &Basis,
        coefficients: &mut [f64],
        gas: &Equilibrium,
        mut arena: Arena<f64>,
    ) -> bool {
        let (set, parts, first) = (self.set, &self.set.parts, basis.of_order(2).start);
        let Some(last) =
            coefficients[..basis.len()].iter().rposition(|&value| value != 0.0).filter(|&last| last >= first)
        else {
            return false;
        };
        let maxwellian = arena.take(set.values());
        if !self.blend(maxwellian, 0.0, &Equilibrium::maxwellian(1.0, gas.frame), arena.nested()) {
            return false;
        }
        basis.scale_by_order(coefficients, basis.unit / gas.frame.theta.sqrt());
        let (units, order, mut polynomials) =
            (part_units(self, gas.frame.theta), basis.multi_indices[last].iter().sum(), Polynomials::new());
        let (alphas, weights) = (&basis.multi_indices[first..=last], arena.take(last + 1 - first));
        for part in 0..parts.count {
            for ((weight, alpha), value) in weights.iter_mut().zip(alphas).zip(&coefficients[first..]) {
                let column = parts.of_hermite(*alpha, 1.0);
                *weight = value
                    * parts.shifted(std::array::from_fn(|k| column[k] * units[k]), gas.frame.velocity)[part];
            }
            // Further out the Maxwellian is only its floor, which high powers would raise.
            for place in set.occupied().filter(|&place| maxwellian[place] > 1e-60) {
                polynomials.move_to(self, place, &gas.frame, order);
                let terms = alphas.iter().zip(weights.iter()).filter(|term| *term.1 != 0.0);
                f[part * set.places + place] += maxwellian[place]
                    * terms.map(|(alpha, weight)| weight * polynomials.product(alpha)).sum::<f64>();
            }
        }
        true
    }

    /// Writes the `coefficients` of f about its comoving frame, and returns that.
    pub fn project(self, f: &[f64], basis: &Basis, coefficients: &mut [f64], mut arena: Arena<f64>) -> Frame {
        let (set, parts, (density, frame)) = (self.set, &self.set.parts, self.gas(f));
        let (deviation, units, mut polynomials) =
            (arena.take(set.values()), part_units(self, frame.theta), Polynomials::new());
        self.deviation(f, deviation, arena);
        coefficients.fill(0.0);
        let first = basis.of_order(2).start;
        for place in set.occupied() {
            polynomials.move_to(self, place, &frame, basis.shape.order);
            let column =
                std::array::from_fn(|part| deviation.get(part * set.places + place).copied().unwrap_or(0.0));
            let column = parts.shifted(column, frame.velocity.map(|component| -component));
            let column = std::array::from_fn(|part| column[part] / units[part]);
            for (alpha, sum) in basis.multi_indices.iter().zip(coefficients.iter_mut()).skip(first) {
                *sum += polynomials.product(alpha) * parts.hermite_coefficient(*alpha, 1.0, &column);
            }
        }
        for (alpha, sum) in basis.multi_indices.iter().zip(coefficients.iter_mut()) {
            *sum /= alpha[..set.shape.dim]
                .iter()
                .flat_map(|&degree| 1..=degree)
                .map(|n| n as f64)
                .product::<f64>();
        }
        coefficients[0] = density;
        basis.scale_by_order(coefficients, frame.theta.sqrt() / basis.unit);
        frame
    }
}
