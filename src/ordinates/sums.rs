//! Moments, as sums over the nodes.

use super::gaussian::Peculiar;
use super::images::Orthants;
use super::parts::Column;
use super::{NodeSet, Nodes, kernel};
use crate::hermite::{Frame, Moments, STRESS_AXES};
use crate::mesh::Vector;
use crate::simd::{Lane, dispatch, prefetch, vectorized, vectors};

/// Of each part, with c the node's velocity against some centre: its sums times 1, c, |c|² and c |c|².
#[derive(Default)]
struct Sums {
    plain: Column,
    first: [Column; 3],
    square: Column,
    /// Of the mass alone.
    third: Vector,
}

#[inline(always)]
fn sum<V: Lane>(values: &[f64]) -> V {
    let mut sums = [V::zero(); 2];
    for pair in vectors::<V>(values).as_chunks::<2>().0 {
        sums = [sums[0] + pair[0].get(), sums[1] + pair[1].get()];
    }
    sums[0] + sums[1]
}

/// The sums of one part, up to a `DEGREE` of c.
#[inline(always)]
fn add_part<V: Lane, const DIM: usize, const DEGREE: usize>(
    set: &NodeSet,
    f: &[f64],
    centre: Vector,
    part: usize,
    sums: &mut Sums,
) {
    let (nodes, values) =
        (Peculiar::<V, DIM>::new(set, centre, 1.0), vectors::<V>(&f[part * set.places..][..set.places]));
    let ([mut plain, mut square], [mut first, mut third]) = ([V::zero(); 2], [[V::zero(); DIM]; 2]);
    for k in 0..values.len() {
        let (value, (c, speed)) = (values[k].get(), nodes.at(k));
        (plain, square) = (plain + value, speed.fma(value, square));
        for d in 0..DIM {
            (first[d], third[d]) = (c[d].fma(value, first[d]), c[d].fma(speed * value, third[d]));
        }
    }
    sums.plain[part] = plain.total();
    for d in 0..DIM {
        sums.first[d][part] = first[d].total();
        if DEGREE > 2 {
            sums.third[d] = third[d].total();
        }
    }
    if DEGREE > 1 {
        sums.square[part] = square.total();
    }
}

#[inline(always)]
fn conserved<V: Lane, const DIM: usize>(set: &NodeSet, f: &[f64]) -> [f64; 5] {
    let (parts, axes, mass) = (&set.parts, set.axes::<V, DIM>(), Orthants::<_, V, DIM>::new(f, set.orthant));
    let (mut sums, mut squares, mut totals) = ([V::zero(); 4], [V::zero(); DIM], [0.0; 5]);
    for k in 0..mass.len() {
        // The next record is asked for in pieces, which is measurably faster than all at once.
        if DIM == 3 {
            prefetch(f.as_ptr(), f.len() + 8 * k * V::LANES, 8 * V::LANES);
        }
        // Each axis in turn folds the images onto its positive side.
        let mut folded = mass.get(k);
        for d in (0..DIM).rev() {
            let mut excess = folded[0] - folded[1 << d];
            for image in 1..1 << d {
                excess = excess + (folded[image] - folded[image + (1 << d)]);
            }
            for image in 0..1 << d {
                folded[image] = folded[image] + folded[image + (1 << d)];
            }
            sums[1 + d] = axes[d][k].get().fma(excess, sums[1 + d]);
        }
        sums[0] = sums[0] + folded[0];
        for d in 0..DIM {
            squares[d] = (axes[d][k].get() * folded[0]).fma(axes[d][k].get(), squares[d]);
        }
    }
    let mut energy = V::zero();
    for d in 0..DIM {
        (totals[1 + d], energy) = (sums[1 + d].total(), energy + squares[d]);
    }
    for d in 0..parts.moving.min(3 - DIM) {
        totals[1 + DIM + d] = sum::<V>(&f[set.part(parts.momentum(d))]).total();
        energy = energy + sum::<V>(&f[set.part(parts.second(d, d))]);
    }
    if let Some(lumped) = parts.lumped() {
        energy = energy + sum::<V>(&f[set.part(lumped)]);
    }
    (totals[0], totals[4]) = (sums[0].total(), 0.5 * energy.total());
    totals
}

impl Nodes<'_> {
    pub fn density(self, f: &[f64]) -> f64 {
        dispatch!(self.simd, V => vectorized!(V, sum::<V>(&f[self.set.part(0)]).total()))
    }

    /// Mass, momentum and total energy. Of a flux, it gives their fluxes.
    pub fn conserved(self, f: &[f64]) -> [f64; 5] {
        kernel!(self, V, DIM => conserved::<V, DIM>(self.set, f))
    }

    /// The velocity and θ of a gas that has these totals.
    #[inline(always)]
    pub fn frame_of<V: Lane>(self, [mass, x, y, z, energy]: [V; 5]) -> Frame<V> {
        let volume = mass.recip();
        let [u, v, w] = [x * volume, y * volume, z * volume];
        let spread = energy * volume * 2.0 - (u * u + v * v + w * w);
        Frame { velocity: [u, v, w], theta: spread / V::splat(self.set.shape.degrees_of_freedom) }
    }

    /// [`Self::gas`] of a few `records`, each in a lane. Spare lanes repeat the last.
    #[inline(always)]
    pub fn gases<V: Lane>(self, records: &[f64], stride: usize) -> (V, Frame<V>) {
        let (mut totals, mut own) = ([V::zero(); 5], [0.0; 5]);
        for lane in 0..V::LANES {
            if let Some(record) = records.get(lane * stride..(lane + 1) * stride) {
                own = match self.set.shape.dim {
                    1 => conserved::<V, 1>(self.set, record),
                    2 => conserved::<V, 2>(self.set, record),
                    _ => conserved::<V, 3>(self.set, record),
                };
            }
            for k in 0..5 {
                totals[k].lanes_mut()[lane] = own[k];
            }
        }
        (totals[0], self.frame_of(totals))
    }

    /// The totals of a gas of this density and frame.
    pub fn totals_of(self, density: f64, frame: &Frame) -> [f64; 5] {
        frame.totals(density, self.set.shape.degrees_of_freedom)
    }

    pub fn gas(self, f: &[f64]) -> (f64, Frame) {
        let totals = self.conserved(f);
        (totals[0], self.frame_of(totals))
    }

    /// About the gas's `velocity`, along the transverse axes too.
    fn central_sums(self, f: &[f64], velocity: Vector) -> Sums {
        let (set, parts) = (self.set, &self.set.parts);
        let mut sums = kernel!(self, V, DIM => {
            let mut sums = Sums::default();
            add_part::<V, DIM, 3>(set, f, velocity, 0, &mut sums);
            for part in 1..parts.count {
                if part <= parts.moving {
                    add_part::<V, DIM, 2>(set, f, velocity, part, &mut sums);
                } else {
                    add_part::<V, DIM, 1>(set, f, velocity, part, &mut sums);
                }
            }
            sums
        });
        if parts.moving > 0 {
            for column in sums.first.iter_mut().chain([&mut sums.plain, &mut sums.square]) {
                *column = parts.shifted(*column, velocity.map(|component| -component));
            }
        }
        sums
    }

    fn heat_flux_of(self, sums: &Sums) -> Vector {
        let parts = &self.set.parts;
        [0, 1, 2].map(|axis: usize| match axis.checked_sub(parts.first) {
            None => 0.5 * (sums.third[axis] + parts.trace(&sums.first[axis])),
            Some(d) if d < parts.moving => {
                0.5 * (sums.square[parts.momentum(d)] + sums.plain[parts.third(d)])
            }
            Some(_) => 0.0,
        })
    }

    /// Given the gas's `velocity`.
    pub fn heat_flux(self, f: &[f64], velocity: Vector) -> Vector {
        let set = self.set;
        if set.parts.moving > 0 {
            return self.heat_flux_of(&self.central_sums(f, velocity));
        }
        // Every collision needs it, and with no motion across the mesh one sum along each axis will do.
        kernel!(self, V, DIM => {
            let (nodes, mass) = (Peculiar::<V, DIM>::new(set, velocity, 1.0), vectors::<V>(&f[..set.places]));
            let lumped = set.parts.lumped().map(#[inline(always)] |part| vectors::<V>(&f[part * set.places..][..set.places]));
            let (mut sums, mut heat_flux) = ([V::zero(); DIM], [0.0; 3]);
            for k in 0..mass.len() {
                let (c, square) = nodes.at(k);
                let energy = square.fma(mass[k].get(), lumped.map_or(V::zero(), #[inline(always)] |lumped| lumped[k].get()));
                for d in 0..DIM {
                    sums[d] = c[d].fma(energy, sums[d]);
                }
            }
            for d in 0..DIM {
                heat_flux[d] = 0.5 * sums[d].total();
            }
            heat_flux
        })
    }

    /// Σ c_i c_j f over the mesh's axes.
    fn pressure_tensor(self, f: &[f64], velocity: Vector) -> [Vector; 3] {
        kernel!(self, V, DIM => {
            let (axes, mass) = (self.set.axes::<V, DIM>(), vectors::<V>(&f[..self.set.places]));
            let (mut sums, mut tensor) = ([[V::zero(); DIM]; DIM], [[0.0; 3]; 3]);
            for k in 0..mass.len() {
                for j in 0..DIM {
                    let carried = (axes[j][k].get() + -velocity[j]) * mass[k].get();
                    for i in 0..=j {
                        sums[i][j] = (axes[i][k].get() + -velocity[i]).fma(carried, sums[i][j]);
                    }
                }
            }
            for j in 0..DIM {
                for i in 0..=j {
                    tensor[i][j] = sums[i][j].total();
                }
            }
            tensor
        })
    }

    pub fn moments(self, f: &[f64], gas_constant: f64) -> Moments {
        let (density, Frame { velocity, theta }) = self.gas(f);
        let (sums, tensor) = (self.central_sums(f, velocity), self.pressure_tensor(f, velocity));
        let (parts, shape) = (&self.set.parts, self.set.shape);
        let stress = STRESS_AXES.map(|[i, j]| {
            let pressure = match parts.lumped() {
                _ if j < shape.dim => tensor[i][j],
                _ if j < shape.axes && i < shape.dim => sums.first[i][parts.momentum(j - shape.dim)],
                _ if j < shape.axes => sums.plain[parts.second(i - shape.dim, j - shape.dim)],
                Some(lumped) if i == j && (j as f64) < shape.degrees_of_freedom => {
                    sums.plain[lumped] / parts.lumped_axes
                }
                _ => return 0.0,
            };
            pressure - if i == j { density * theta } else { 0.0 }
        });
        Moments {
            density,
            velocity,
            temperature: theta / gas_constant,
            stress,
            heat_flux: self.heat_flux_of(&sums),
        }
    }
}
