//! Gauss rules on half of an axis. They need no smoothness at 0, where a wall makes f jump.

use std::f64::consts::PI;

/// ∫ f(x) dx ≈ Σ weight f(node), with the nodes positive and rising.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    fn of(points: impl Iterator<Item = (f64, f64)>) -> Self {
        let (nodes, weights) = points.unzip();
        Self { nodes, weights }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }

    /// The rule after a change of variable. `map` gives the new variable and its derivative.
    pub fn mapped(&self, map: impl Fn(f64) -> [f64; 2]) -> Self {
        Self::of(self.points().map(|(node, weight)| (map(node)[0], weight * map(node)[1])))
    }

    /// Midpoints on [0, `end`].
    pub fn even(count: usize, end: f64) -> Self {
        let step = end / count as f64;
        Self::of((0..count).map(|k| ((k as f64 + 0.5) * step, step)))
    }

    /// The part of Gauss and Legendre's rule on [0, 2] that lies below 1, for functions that have died out there.
    pub fn half_legendre(count: usize) -> Self {
        let degree = 2 * count;
        let guess = |k: usize| (PI * (k as f64 + 0.75) / (degree as f64 + 0.5)).cos();
        let (mut roots, mut slopes): (Vec<_>, _) = ((0..count).map(guess).collect(), vec![0.0; count]);
        // Newton's method. The recurrence runs for all roots side by side, or each term would wait for the last.
        for _ in 0..4 {
            let (mut values, mut before) = (roots.clone(), vec![1.0; count]);
            for n in (1..degree).map(|n| n as f64) {
                for ((value, before), x) in values.iter_mut().zip(&mut before).zip(&roots) {
                    (*value, *before) =
                        (((2.0 * n + 1.0) * x * *value - n * *before) * (n + 1.0).recip(), *value);
                }
            }
            for (k, x) in roots.iter_mut().enumerate() {
                slopes[k] = degree as f64 * (*x * values[k] - before[k]) / (*x * *x - 1.0);
                *x -= values[k] / slopes[k];
            }
        }
        Self::of(roots.iter().zip(slopes).map(|(x, slope)| (1.0 - x, 2.0 / ((1.0 - x * x) * slope * slope))))
    }

    /// Exact for xᵖ exp(−x²/2) times a polynomial below the degree 2 `count`, with p the `power`. Its weights include xᵖ.
    pub fn gaussian(count: usize, power: i32) -> Self {
        let recurrence = Recurrence::new(count, power);
        Self::of(
            (0..count).map(|k| recurrence.root(k)).map(|x| (x, recurrence.weight(x) * (0.5 * x * x).exp())),
        )
    }
}

/// Of the orthonormal polynomials: x p_n = b_{n+1} p_{n+1} + a_n p_n + b_n p_{n−1}, and p_0 = 1/b_0.
struct Recurrence {
    terms: Vec<[f64; 2]>,
    /// Above every root.
    end: f64,
}

impl Recurrence {
    /// Stieltjes's procedure, on a much finer rule.
    fn new(count: usize, power: i32) -> Self {
        let end = 2.4 * (count as f64).sqrt() + 8.0;
        let fine = Rule::half_legendre(3 * count + 30).mapped(|s| [end * s, end]);
        let mut now: Vec<_> =
            fine.points().map(|(x, w)| (w * x.powi(power)).sqrt() * (-0.25 * x * x).exp()).collect();
        let mut before = vec![0.0; now.len()];
        let next_term = |_| {
            let b = now.iter().map(|p| p * p).sum::<f64>().sqrt();
            now.iter_mut().for_each(|p| *p /= b);
            let a = now.iter().zip(&fine.nodes).map(|(p, x)| x * p * p).sum::<f64>();
            for ((now, before), x) in now.iter_mut().zip(&mut before).zip(&fine.nodes) {
                (*now, *before) = ((x - a) * *now - b * *before, *now);
            }
            [a, b]
        };
        Self { terms: (0..count).map(next_term).collect(), end }
    }

    /// By bisection on Sturm's count of the roots below x.
    fn root(&self, number: usize) -> f64 {
        let below = |x: f64| {
            let pivots = self.terms.iter().scan(f64::INFINITY, |pivot, [a, b]| {
                *pivot = a - x - b * b / *pivot;
                Some(*pivot)
            });
            pivots.filter(|&pivot| pivot < 0.0).count()
        };
        let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            middle if below(middle) > number => [low, middle],
            middle => [middle, high],
        };
        (0..60).fold([0.0, self.end], halve)[0]
    }

    /// Christoffel's 1/Σ p_n², which unlike an eigenvector keeps its digits in the tail.
    fn weight(&self, x: f64) -> f64 {
        let (mut scaled, mut before, mut sum) = (1.0, 0.0, 0.0);
        for [a, b] in &self.terms {
            let value = scaled / b;
            (scaled, before, sum) = ((x - a) * value - b * before, value, sum + value * value);
        }
        sum.recip()
    }
}
