//! The force term −a·∇_ξ f.
//!
//! Along a transverse axis it is exact, because each part's rate is a sum of lower parts. Along the mesh's axes, the Maxwellian's
//! is exact, and the rest flows from node to node by Fromm's scheme, with each weight as the width of a cell.

use super::Nodes;
use super::parts::Column;
use crate::mesh::{Vector, difference, dot};
use crate::simd::Arena;

impl Nodes<'_> {
    /// Adds it to `rate`.
    pub fn add_force(self, f: &[f64], acceleration: Vector, rate: &mut [f64], mut arena: Arena<f64>) {
        let (set, parts) = (self.set, &self.set.parts);
        for source in (0..parts.third(0)).filter(|_| parts.moving > 0) {
            let mut unit = Column::default();
            unit[source] = 1.0;
            self.add_fields(rate, [&f[set.part(source)]], [parts.accelerated(unit, acceleration)]);
        }
        let along = [0, 1, 2].map(|d| if d < set.shape.dim { acceleration[d] } else { 0.0 });
        if along == [0.0; 3] {
            return;
        }
        let ([own, deviation], [mass, x, y, z, _]) =
            ([0; 2].map(|_| arena.take(set.values())), self.conserved(f));
        own.fill(0.0);
        let gas = self.deviation(f, deviation, arena.nested());
        let lines = if set.shape.revolves { 1 } else { set.shape.dim };
        for axis in (0..lines).filter(|&axis| along[axis] != 0.0) {
            self.advect(deviation, axis, along[axis], own, arena.nested());
        }
        if set.shape.revolves && along[1..] != [0.0; 2] {
            self.advect_across_rings(deviation, [along[1], along[2]], own);
        }
        if let Some((_, frame)) = gas {
            deviation.iter_mut().zip(&f[..set.places]).for_each(|(value, whole)| *value = whole - *value);
            self.add_linearized(
                own,
                (deviation, &frame),
                [0.0, along[0], along[1], along[2], 0.0],
                arena.nested(),
            );
        }
        self.complete(
            own,
            [0.0, mass * along[0], mass * along[1], mass * along[2], dot(along, [x, y, z])],
            arena,
        );
        rate.iter_mut().zip(own).for_each(|(rate, own)| *rate += *own);
    }

    /// Rings form no lines, so this takes an upwind difference to an interpolated value.
    fn advect_across_rings(self, f: &[f64], [y, z]: [f64; 2], rate: &mut [f64]) {
        let (set, frequency) = (self.set, y.hypot(z) / self.set.resampling_step());
        for place in set.occupied() {
            let upwind =
                set.interpolate(f, difference(set.velocity(place), [0.0, y / frequency, z / frequency]));
            for (part, at) in (place..set.values()).step_by(set.places).enumerate() {
                rate[at] += frequency * (set.weights[place] * upwind[part] - f[at]);
            }
        }
    }

    fn advect(self, f: &[f64], axis: usize, acceleration: f64, rate: &mut [f64], mut arena: Arena<f64>) {
        let (set, rule) = (self.set, &self.set.design.rules[axis]);
        let (half, step) =
            (rule.len(), set.design.rules[..axis].iter().map(super::Rule::len).product::<usize>());
        // Positions along a line count in the direction of the force.
        let index = |position: usize| if position < half { half - 1 - position } else { position - half };
        let coordinate =
            |position: usize| rule.nodes[index(position)] * if position < half { -1.0 } else { 1.0 };
        let ([heights, levers], count) = ([0; 2].map(|_| arena.take(2 * half)), 2 * half);
        for position in 1..count - 1 {
            levers[position] =
                0.5 * rule.weights[index(position)] / (coordinate(position + 1) - coordinate(position - 1));
        }
        let orthants = (0..set.values() / set.orthant)
            .filter(|orthant| (orthant >> axis & 1 == 1) == (acceleration > 0.0));
        for (orthant, first) in orthants.flat_map(|orthant| {
            (0..set.order.len()).filter(|first| first / step % half == 0).map(move |first| (orthant, first))
        }) {
            let place = |position: usize| {
                (orthant ^ usize::from(position >= half) << axis) * set.orthant
                    + set.order[first + index(position) * step] as usize
            };
            (0..count)
                .for_each(|position| heights[position] = f[place(position)] / rule.weights[index(position)]);
            for position in 0..count - 1 {
                let rise = if position > 0 {
                    levers[position] * (heights[position + 1] - heights[position - 1])
                } else {
                    0.0
                };
                let flux = acceleration.abs() * (heights[position] + rise);
                rate[place(position)] -= flux;
                rate[place(position + 1)] += flux;
            }
        }
    }

    /// Lets the force act for a `duration` by Heun's method, which is exact for momentum and energy.
    pub fn accelerate(self, f: &mut [f64], acceleration: Vector, duration: f64, mut arena: Arena<f64>) {
        let (count, kick) = (self.set.values(), acceleration.map(|component| component * duration));
        let [first, second] = [0; 2].map(|_| arena.take(count));
        first.copy_from_slice(&f[..count]);
        self.add_force(f, kick, first, arena.nested());
        second.copy_from_slice(first);
        self.add_force(first, kick, second, arena.nested());
        f.iter_mut().zip(second).for_each(|(value, second)| *value = 0.5 * (*value + *second));
        self.repair(f, arena);
    }
}
