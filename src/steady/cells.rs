//! Between the records of a field and the two corrections: what a cell gives them, and how it takes theirs.

use super::background::Sample;
use crate::block::Block;
use crate::boundary::{FaceBatch, Ghost};
use crate::hermite::{Basis, Frame, MAX_CHAIN};
use crate::mesh::{Mesh, Vector, difference, dot, length};
use crate::ordinates::Nodes;
use crate::simd::{Arena, Lane, dispatch, prefetch, vectorized, vectors, vectors_mut};
use crate::space::{Beyond, Face, KernelContext};
use crate::velocity::{Expansion, FaceNormal, Stabilizer, VelocitySpace};

/// A correction changes a cell's density and θ by at most this share, and its velocity by as many √θ.
pub const LARGEST_CHANGE: f64 = 0.5;
/// Beyond this range of the domain's Knudsen number, either correction has reached its limit.
const KNUDSEN_RANGE: [f64; 2] = [1e-30, 1e6];
/// Gas below this share of the largest density is thin.
const THIN: f64 = 0.1;
/// The relative change by which a boundary's flux is differentiated.
const PROBE: f64 = 1e-6;
/// In a wide cell of a host mesh, most of a wall's shear is the stress of the gas, which a probe of one cell leaves as it is. The correction
/// would then slip by several cells. So the wall is probed as if its cell had this share of its width, and holds about as viscosity does.
const WALL_CELL_SHARE: f64 = 0.2;

/// A small correction is cut off this far beyond the stabiliser's bound. At the bound itself, the cut could cancel it for ever.
const STABILIZER_ROOM: f64 = 1.5;

/// The units of [`Sample`].
#[derive(Clone, Copy)]
pub struct Units {
    pub length: f64,
    pub density: f64,
    pub speed: f64,
}

impl Units {
    /// Mass, momentum and energy per volume, in these units and times a `factor`.
    pub fn totals(&self, [mass, x, y, z, energy]: [f64; 5], factor: f64) -> [f64; 5] {
        let (per_density, per_speed) = (factor / self.density, self.speed.recip());
        let [x, y, z, energy] = [x, y, z, energy * per_speed].map(|total| total * per_speed * per_density);
        [mass * per_density, x, y, z, energy]
    }

    pub fn time(&self) -> f64 {
        self.length / self.speed
    }
}

#[derive(Clone, Copy)]
pub struct Cells<'a, S> {
    pub context: KernelContext<'a, S>,
    pub basis: &'a Basis,
    pub stabilizer: Stabilizer,
    pub units: Units,
}

impl<S: VelocitySpace> Cells<'_, S> {
    pub fn record<'a>(&self, field: &'a [f64], record: usize) -> &'a [f64] {
        &field[record * self.context.layout.stride..][..self.context.layout.stride]
    }

    /// Starts to fetch what follows a `record` of nodes. Sums read its orthants side by side, which the processor does not foresee.
    pub fn fetch_after(&self, record: &[f64]) {
        if S::HAS_NODES {
            prefetch(record.as_ptr(), record.len(), record.len());
        }
    }

    /// With no inertia.
    pub fn sample(&self, record: &[f64]) -> Sample {
        let (space, Units { length, density: unit, speed }) = (&self.context.space, self.units);
        self.fetch_after(record);
        let (density, Frame { velocity, theta }, _) = space.survey(record);
        let knudsen = self.context.gas.diffusivity(density, theta) / (speed * length);
        Sample {
            density: density / unit,
            velocity: velocity.map(|component| component / speed),
            theta: theta / (speed * speed),
            viscosity: knudsen.clamp(KNUDSEN_RANGE[0], KNUDSEN_RANGE[1]) * density / unit,
            inertia: 0.0,
        }
    }

    /// The size of all orders beyond the Maxwellian, if the record's fluxes are not linear in them.
    pub fn nonlinearity(&self, record: &[f64]) -> f64 {
        let Some(space) = self.context.space.closure() else { return 0.0 };
        let sizes = &mut [0.0; MAX_CHAIN][..self.basis.shape.order - 1];
        self.basis.squared_sizes(record, space.frame(record).theta, 2, sizes);
        sizes.iter().sum::<f64>().sqrt()
    }

    /// Mass, momentum and energy in this `volume`, of a record or of its `rate`.
    pub fn totals(&self, record: &[f64], rate: Option<&[f64]>, volume: f64) -> [f64; 5] {
        let (space, time) = (&self.context.space, rate.map_or(1.0, |_| self.units.time()));
        let values = rate.unwrap_or(record);
        self.fetch_after(values);
        self.units.totals(space.conserved(values, &space.frame(record)), volume * time)
    }

    /// Writes the source of the kinetic correction, and returns whether the stabiliser acts.
    ///
    /// The stabiliser is a projection. A steady gas at its bound has a rate that points across it, so the rate is
    /// that of a short step, of this `duration`, and of the projection after it.
    pub fn kinetic_source(
        &self,
        (record, rate): (&[f64], &[f64]),
        [volume, duration]: [f64; 2],
        out: &mut [f64],
        scratch: &mut [f64],
    ) -> bool {
        let (space, frame, mut arena) =
            (&self.context.space, self.context.space.frame(record), Arena::new(scratch));
        let (out, mut acts) = (&mut out[..rate.len()], false);
        out.copy_from_slice(rate);
        if space.closure().is_some() && self.stabilizer.bound > 0.0 {
            let (stepped, duration) = (arena.take(record.len()), duration * self.units.time());
            stepped.copy_from_slice(record);
            stepped.iter_mut().zip(rate).for_each(|(value, rate)| *value += duration * rate);
            // Settling is dear, and changes the sizes little. So it is left out while they are far below the bound.
            let near = Stabilizer { bound: 0.5 * self.stabilizer.bound, ..self.stabilizer };
            if space.stabilize(stepped, near, arena.nested()) > 0.0 {
                stepped
                    .iter_mut()
                    .zip(record.iter().zip(rate))
                    .for_each(|(value, (old, rate))| *value = old + duration * rate);
                acts = space.is_sound(stepped) && {
                    space.settle(stepped);
                    space.stabilize(stepped, self.stabilizer, arena) > 0.0
                };
            }
            if acts {
                space.change_frame(stepped, &space.frame(stepped), &frame);
                out.iter_mut()
                    .zip(stepped.iter().zip(record))
                    .for_each(|(rate, (new, old))| *rate = (new - old) / duration);
            }
        }
        out.iter_mut().for_each(|value| *value *= volume * self.units.time() / self.units.density);
        self.basis.scale_by_order(out, self.basis.unit / frame.theta.sqrt());
        acts
    }

    /// Adds the kinetic correction `z` to a settled record, or a part of it. Returns the relative change that was asked for,
    /// and the largest value of `z` over the density.
    pub fn add_kinetic(&self, record: &mut [f64], z: &[f64], scratch: &mut [f64]) -> [f64; 2] {
        let (space, frame, mut arena) =
            (&self.context.space, self.context.space.frame(record), Arena::new(scratch));
        let (change, density, gas) = (arena.take(space.len()), space.density(record), space.gas(record));
        let largest = |z: &[f64]| {
            z.iter().fold(0.0, |most: f64, z| Lane::max(most, z.abs())) * self.units.density / density
        };
        let departure = largest(&z[..self.basis.of_order(3).end]);
        change.iter_mut().zip(z).for_each(|(change, z)| *change = z * self.units.density);
        self.basis.scale_by_order(change, frame.theta.sqrt() / self.basis.unit);
        let seen = Frame { velocity: difference(frame.velocity, gas.velocity), theta: frame.theta };
        let largest = largest(z);
        let [mass, x, y, z, energy] = space.conserved(change, &seen).map(|total| total / density);
        let heating = energy / (0.5 * self.basis.shape.degrees_of_freedom * gas.theta) - mass;
        let size = relative_change([mass, x, y, z, heating * gas.theta], gas.theta);
        // What is added mixes with the gas, which cools it by the square of their relative velocity.
        let share = (0.5 * LARGEST_CHANGE / size.max(departure)).min(1.0);
        record.iter_mut().zip(change.iter()).for_each(|(value, change)| *value += share * change);
        space.settle(record);
        if self.stabilizer.bound > 0.0 {
            let room = if size > 0.2 * LARGEST_CHANGE { 1.0 } else { STABILIZER_ROOM };
            space.stabilize(
                record,
                Stabilizer { bound: room * self.stabilizer.bound, ..self.stabilizer },
                arena,
            );
        }
        [size, largest]
    }

    /// The same for a record on these `nodes`.
    pub fn add_swept(&self, nodes: Nodes, record: &mut [f64], z: &[f64]) -> [f64; 2] {
        [&*record, z].into_iter().for_each(|values| self.fetch_after(values));
        let ((density, gas), totals) = (nodes.gas(record), nodes.conserved(z));
        let size = relative_change(nodes.relative(totals, (density, &gas)), gas.theta);
        let share = (0.5 * LARGEST_CHANGE / size).min(1.0);
        let largest = dispatch!(nodes.simd, V => vectorized!(V, {
            let mut largest = V::zero();
            for (value, change) in vectors_mut::<V>(record).iter_mut().zip(vectors::<V>(z)) {
                value.set(change.get().fma(V::splat(share), value.get()));
            }
            for change in vectors::<V>(&z[..nodes.set.places]) {
                largest = largest.max(change.get().abs());
            }
            largest.largest()
        }));
        [size * self.weight(density), size.max(largest / density)]
    }

    /// How much a relative change counts in gas of this density, on nodes. Gas in the shadow of a beam changes by large factors
    /// for what is a small error in the beam.
    pub fn weight(&self, density: f64) -> f64 {
        if S::HAS_NODES { (density / (THIN * self.units.density)).min(1.0) } else { 1.0 }
    }

    /// The nodes that the force moves a record's molecules past, in the unit of time.
    pub fn force_rate(&self, record: usize) -> f64 {
        self.context
            .space
            .nodes()
            .map_or(0.0, |nodes| nodes.set.force_rate(self.acceleration(record)) * self.units.speed)
    }

    /// Changes a settled record by [δρ/ρ, δu, δθ], or by a part of that. Returns the relative change that was asked for.
    pub fn shift(&self, record: &mut [f64], change: [f64; 5], arena: Arena<f64>) -> f64 {
        self.shift_by(record, change, |[.., heating], _| heating, arena)
    }

    /// The same for a change that is linear about a `background`, in a record of this `density`. θ changes so that the pressure does as it
    /// would there. Otherwise a change of entropy brings a pressure of second order, which outweighs conduction in a wide cell.
    pub fn shift_about(
        &self,
        (record, density): (&mut [f64], f64),
        change: [f64; 5],
        background: &Sample,
        arena: Arena<f64>,
    ) -> f64 {
        let ratio = background.density * self.units.density / density;
        let heating = |[growth, .., heating]: [f64; 5], theta: f64| {
            let matched = ((background.theta - theta) * growth + ratio * heating) / (1.0 + growth);
            matched.min(LARGEST_CHANGE * theta).max(-LARGEST_CHANGE * theta)
        };
        self.shift_by(record, change, heating, arena)
    }

    /// `heating` gives δθ, from the part of the change that is made and the gas's θ.
    fn shift_by(
        &self,
        record: &mut [f64],
        change: [f64; 5],
        heating: impl Fn([f64; 5], f64) -> f64,
        arena: Arena<f64>,
    ) -> f64 {
        let (space, speed) = (&self.context.space, self.units.speed);
        self.fetch_after(record);
        let is_growth = change[1..] == [0.0; 4];
        let theta = if is_growth { 1.0 } else { space.gas(record).theta / (speed * speed) };
        let size = relative_change(change, theta);
        let made @ [growth, x, y, z, _] = change.map(|value| value * (LARGEST_CHANGE / size).min(1.0));
        record[..space.len()].iter_mut().for_each(|value| *value += growth * *value);
        if !is_growth {
            space.shift(
                record,
                &Frame {
                    velocity: [x, y, z].map(|push| push * speed),
                    theta: heating(made, theta) * speed * speed,
                },
                arena,
            );
        }
        size
    }

    /// How what leaves through a boundary `face` changes with δρ, δu and δθ of the `record` behind it. Each kind of
    /// boundary is asked for its own flux, so the correction holds the gas as firmly as the residual does.
    pub fn boundary_jacobian(
        &self,
        mesh: &Mesh,
        face: &Face,
        record: &[f64],
        scratch: &mut [f64],
    ) -> Block<5> {
        let (context, space, size) = (&self.context, &self.context.space, length(face.area));
        let Beyond::Boundary(patch, number) = face.beyond else { return Block::ZERO };
        let Some(group) = context.conditions[patch as usize].group() else { return Block::ZERO };
        let normal = FaceNormal::of(mesh, patch as usize, face.area.map(|x| x / size));
        let share = if normal.is_turned() && group.ghost() == Ghost::Absent { WALL_CELL_SHARE } else { 1.0 };
        let (batch, gas) = (
            FaceBatch::single(group, number as usize, normal, share * face.spacing * self.units.length),
            self.sample(record),
        );
        let mut leaving = |change: [f64; 5]| {
            let mut arena = Arena::new(scratch);
            let (probe, flux) = (arena.take(record.len()), arena.take(record.len()));
            probe.copy_from_slice(record);
            self.shift(probe, change, arena.nested());
            let mut flux = Expansion { f: flux, frame: space.frame(probe) };
            batch.flux(context.physics(), &Expansion { frame: flux.frame, f: probe }, &mut flux, arena);
            self.units.totals(space.conserved(flux.f, &flux.frame), normal.outward * size / self.units.speed)
        };
        let (base, speed, mut block) = (leaving([0.0; 5]), gas.theta.sqrt(), Block::ZERO);
        for column in (0..=self.basis.shape.axes).chain([4]) {
            let step = PROBE * [1.0, speed, speed, speed, gas.theta][column];
            let probed = leaving(std::array::from_fn(|k| if k == column { step } else { 0.0 }));
            let change = if column == 0 { step * gas.density } else { step };
            block.0[column] = std::array::from_fn(|row| (probed[row] - base[row]) / change);
        }
        block
    }

    pub fn acceleration(&self, record: usize) -> Vector {
        let given = self.context.acceleration.get(record).or(self.context.acceleration.first());
        given
            .map_or([0.0; 3], |given| given.map(|component| component * self.units.time() / self.units.speed))
    }
}

/// The size of [δρ/ρ, δu, δθ] in a gas of this θ; infinite if it is not finite.
pub fn relative_change([growth, x, y, z, heating]: [f64; 5], theta: f64) -> f64 {
    let parts = [growth.abs(), (dot([x, y, z], [x, y, z]) / theta).sqrt(), (heating / theta).abs()];
    if parts.iter().sum::<f64>().is_finite() { parts.into_iter().fold(0.0, f64::max) } else { f64::INFINITY }
}
