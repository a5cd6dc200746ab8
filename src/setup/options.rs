//! The options: one table of names, ranges and defaults.

use super::text::{self, canonical};
use crate::error::{Error, Result, ensure};
use crate::gas::{Collision, Gas};
use crate::mesh::Geometry;
use crate::simd::Level;
use crate::space::Limiter;
use crate::time::Scheme;

/// `None` stands for a default that depends on other options, or on the flow.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    dim: usize,
    pub scheme: Scheme,
    pub geometry: Geometry,
    pub reconstruction: Option<Limiter>,
    collision: Option<Collision>,
    pub cfl: f64,
    pub viscosity: f64,
    pub viscosity_exponent: f64,
    pub reference_temperature: Option<f64>,
    prandtl: f64,
    pub gas_constant: f64,
    pub degrees_of_freedom: f64,
    velocity_components: Option<usize>,
    pub full_basis: bool,
    pub frame_temperature: Option<f64>,
    pub frame_velocity: [Option<f64>; 3],
    pub stabilizer_bound: f64,
    pub steady_method: SteadyMethod,
    pub steps_implicitly: bool,
    pub threads: usize,
    pub simd: Simd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SteadyMethod {
    Automatic,
    Implicit,
    March,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Simd {
    Auto,
    Avx2,
    Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Number(f64),
    Text(&'a str),
}

/// Text that reads back to the same value.
impl std::fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => write!(out, "{number}"),
            Self::Number(number) => write!(out, "{number:?}"),
            Self::Text(text) => out.write_str(text),
        }
    }
}

const SCHEMES: [(&str, Scheme); 4] = [
    ("nrxx", Scheme::Nrxx),
    ("nrxx-split", Scheme::Split),
    ("spectral", Scheme::Spectral),
    ("ordinates", Scheme::Ordinates),
];
const GEOMETRIES: [(&str, Geometry); 2] =
    [("planar", Geometry::Planar), ("axisymmetric", Geometry::Axisymmetric)];
const LIMITERS: [(&str, Limiter); 4] = [
    ("minmod", Limiter::Minmod),
    ("van_leer", Limiter::VanLeer),
    ("mc", Limiter::Mc),
    ("constant", Limiter::Constant),
];
const COLLISIONS: [(&str, Collision); 2] =
    [("exact", Collision::Exact), ("trapezoidal", Collision::Trapezoidal)];
const STEADY_METHODS: [(&str, SteadyMethod); 3] = [
    ("automatic", SteadyMethod::Automatic),
    ("implicit", SteadyMethod::Implicit),
    ("march", SteadyMethod::March),
];
const TIME_STEPPING: [(&str, bool); 2] = [("explicit", false), ("implicit", true)];
const SIMD: [(&str, Simd); 3] = [("auto", Simd::Auto), ("avx2", Simd::Avx2), ("scalar", Simd::Scalar)];
/// The value of a frame option that the host has left to the solver.
const AUTOMATIC: &str = "automatic";
const MOST_THREADS: f64 = 1024.0;

/// Options that shape the stored state, then the others that a checkpoint keeps, then those that
/// belong to the process.
#[rustfmt::skip]
const NAMES: [&str; 22] = [
    "scheme", "geometry", "gas_constant", "degrees_of_freedom", "velocity_components", "full_basis",
    "frame_temperature", "frame_velocity_x", "frame_velocity_y", "frame_velocity_z",
    "reconstruction", "collision", "cfl", "viscosity", "viscosity_exponent", "reference_temperature",
    "prandtl", "stabilizer_bound", "steady_method", "time_stepping",
    "threads", "simd",
];
const SHAPING: usize = 10;
const KEPT: usize = 20;

fn choose<T: Copy>(name: &str, value: Value, table: &[(&'static str, T)]) -> Result<T> {
    let names = table.iter().map(|entry| entry.0);
    let Value::Text(text) = value else {
        return Err(Error::Argument(format!(
            "{name} takes text, not a number: one of {}",
            names.collect::<Vec<_>>().join(", ")
        )));
    };
    let chosen = canonical(name, text, names)?;
    Ok(table.iter().find(|entry| entry.0 == chosen).expect("the name is from the table").1)
}

fn text<T: PartialEq>(value: T, table: &[(&'static str, T)]) -> Value<'static> {
    Value::Text(table.iter().find(|entry| entry.1 == value).expect("every value is in its table").0)
}

/// A number may also come as text, as it does from a host's input file.
fn number(name: &str, value: Value, accepted: &str, accepts: impl Fn(f64) -> bool) -> Result<f64> {
    let number = match value {
        Value::Number(number) => number,
        Value::Text(given) => text::number(name, given, accepted)?,
    };
    ensure!(number.is_finite() && accepts(number), Argument, "{name} is {number:?}; it must be {accepted}");
    Ok(number)
}

impl Options {
    pub fn new(dim: usize, viscosity: f64) -> Result<Self> {
        let defaults = Self {
            dim,
            scheme: Scheme::Nrxx,
            geometry: Geometry::Planar,
            reconstruction: None,
            collision: None,
            cfl: 0.95,
            viscosity: 1.0,
            viscosity_exponent: 1.0,
            reference_temperature: None,
            prandtl: 1.0,
            gas_constant: 1.0,
            degrees_of_freedom: 3.0,
            velocity_components: None,
            full_basis: false,
            frame_temperature: None,
            frame_velocity: [None; 3],
            stabilizer_bound: 1.0,
            steady_method: SteadyMethod::Automatic,
            steps_implicitly: false,
            threads: 1,
            simd: Simd::Auto,
        };
        defaults.with("viscosity", Value::Number(viscosity))
    }

    pub fn name(given: &str) -> Result<&'static str> {
        canonical("option", given, NAMES.into_iter())
    }

    pub fn shapes_the_state(name: &str) -> bool {
        NAMES[..SHAPING].contains(&name)
    }

    pub fn shapes_the_steady_state(name: &str) -> bool {
        NAMES[..KEPT].contains(&name)
            && !["cfl", "collision", "steady_method", "time_stepping"].contains(&name)
    }

    /// The options with one changed. `name` is from [`Self::name`].
    pub fn with(&self, name: &str, value: Value) -> Result<Self> {
        let mut new = self.clone();
        let value = match (name, value) {
            ("full_basis" | "stabilizer_bound", Value::Text(given)) => {
                text::switch(given).map_or(value, |on| Value::Number(on.into()))
            }
            _ => value,
        };
        let positive = || number(name, value, "positive and finite", |x| x.is_normal() && x > 0.0);
        let whole = |low: f64, high: f64| {
            number(name, value, &format!("a whole number from {low} to {high}"), |x| {
                (low..=high).contains(&x) && x.fract() == 0.0
            })
            .map(|x| x as usize)
        };
        let given = !matches!(value, Value::Text(given) if text::is_automatic(given));
        match name {
            "scheme" => new.scheme = choose(name, value, &SCHEMES)?,
            "geometry" => new.geometry = choose(name, value, &GEOMETRIES)?,
            "reconstruction" => new.reconstruction = Some(choose(name, value, &LIMITERS)?),
            "collision" => new.collision = Some(choose(name, value, &COLLISIONS)?),
            "steady_method" => new.steady_method = choose(name, value, &STEADY_METHODS)?,
            "time_stepping" => new.steps_implicitly = choose(name, value, &TIME_STEPPING)?,
            "cfl" => new.cfl = number(name, value, "above 0 and at most 1", |x| x > 0.0 && x <= 1.0)?,
            "viscosity" => new.viscosity = positive()?,
            "viscosity_exponent" => {
                new.viscosity_exponent = number(name, value, "from -10 to 10", |x| x.abs() <= 10.0)?
            }
            "reference_temperature" => new.reference_temperature = Some(positive()?),
            "prandtl" => new.prandtl = positive()?,
            "gas_constant" => new.gas_constant = positive()?,
            "degrees_of_freedom" => {
                let least = self.velocity_components.unwrap_or(self.dim) as f64;
                new.degrees_of_freedom = number(
                    name,
                    value,
                    &format!("at least {least}, the larger of dim and velocity_components"),
                    |x| x >= least,
                )?;
            }
            "velocity_components" => {
                new.velocity_components = Some(whole(self.dim as f64, self.most_components() as f64)?)
            }
            "full_basis" => new.full_basis = whole(0.0, 1.0)? == 1,
            "frame_temperature" => new.frame_temperature = given.then(positive).transpose()?,
            "stabilizer_bound" => {
                new.stabilizer_bound = number(name, value, "0 (off) or positive", |x| x >= 0.0)?
            }
            "threads" => new.threads = whole(0.0, MOST_THREADS)?,
            "simd" => {
                new.simd = choose(name, value, &SIMD)?;
                ensure!(
                    new.simd != Simd::Avx2 || Level::avx2().is_some(),
                    Argument,
                    "simd is avx2, which this processor lacks; use auto"
                );
            }
            _ => {
                new.frame_velocity[frame_axis(name)] =
                    given.then(|| number(name, value, "finite", |_| true)).transpose()?
            }
        }
        ensure!(
            !new.geometry.revolves() || new.dim == 2 && new.degrees_of_freedom >= 3.0,
            Argument,
            "geometry axisymmetric needs dim = 2 and degrees_of_freedom of at least 3, not {} and {}",
            new.dim,
            new.degrees_of_freedom
        );
        Ok(new)
    }

    /// The value in force. `name` is from [`Self::name`].
    pub fn get(&self, name: &str) -> Value<'static> {
        let or_automatic = |value: Option<f64>| value.map_or(Value::Text(AUTOMATIC), Value::Number);
        Value::Number(match name {
            "scheme" => return text(self.scheme, &SCHEMES),
            "geometry" => return text(self.geometry, &GEOMETRIES),
            "reconstruction" => return text(self.limiter(), &LIMITERS),
            "collision" => return text(self.gas().collision, &COLLISIONS),
            "steady_method" => return text(self.steady_method, &STEADY_METHODS),
            "time_stepping" => return text(self.steps_implicitly, &TIME_STEPPING),
            "simd" => return text(self.simd, &SIMD),
            "cfl" => self.cfl,
            "viscosity" => self.viscosity,
            "viscosity_exponent" => self.viscosity_exponent,
            "reference_temperature" => self.gas().reference_temperature,
            "prandtl" => self.prandtl,
            "gas_constant" => self.gas_constant,
            "degrees_of_freedom" => self.degrees_of_freedom,
            "velocity_components" => self.velocity_components() as f64,
            "full_basis" => self.full_basis.into(),
            "stabilizer_bound" => self.stabilizer_bound,
            "threads" => self.threads as f64,
            "frame_temperature" => return or_automatic(self.frame_temperature),
            _ => return or_automatic(self.frame_velocity[frame_axis(name)]),
        })
    }

    /// What a checkpoint keeps: every option but those whose default follows another.
    pub fn kept(&self) -> impl Iterator<Item = (&'static str, Value<'static>)> {
        let follows = |name: &str| match name {
            "reconstruction" => self.reconstruction.is_none(),
            "collision" => self.collision.is_none(),
            "reference_temperature" => self.reference_temperature.is_none(),
            "velocity_components" => self.velocity_components.is_none(),
            _ => false,
        };
        Self::kept_names().filter(move |name| !follows(name)).map(|name| (name, self.get(name)))
    }

    /// The options that decide the result.
    pub fn kept_names() -> impl Iterator<Item = &'static str> {
        NAMES[..KEPT].iter().copied()
    }

    pub fn most_components(&self) -> usize {
        self.degrees_of_freedom.min(3.0) as usize
    }

    pub fn velocity_components(&self) -> usize {
        self.velocity_components.unwrap_or(self.most_components())
    }

    pub fn limiter(&self) -> Limiter {
        self.reconstruction.unwrap_or(match self.scheme {
            Scheme::Nrxx => Limiter::Minmod,
            // Corners send jumps along rays, on which a sharper limiter keeps the steady iteration flickering.
            Scheme::Ordinates => Limiter::Minmod,
            Scheme::Split | Scheme::Spectral => Limiter::Mc,
        })
    }

    pub fn gas(&self) -> Gas {
        Gas {
            gas_constant: self.gas_constant,
            viscosity: self.viscosity,
            exponent: self.viscosity_exponent,
            reference_temperature: self.reference_temperature.unwrap_or(1.0),
            prandtl: self.prandtl,
            collision: self.collision.unwrap_or(if self.scheme == Scheme::Nrxx {
                Collision::Exact
            } else {
                Collision::Trapezoidal
            }),
        }
    }

    pub fn level(&self) -> Level {
        match self.simd {
            Simd::Auto => Level::widest(),
            Simd::Avx2 => Level::avx2().unwrap_or(Level::Scalar),
            Simd::Scalar => Level::Scalar,
        }
    }
}

/// The axis of `frame_velocity_x`, `_y` or `_z`.
fn frame_axis(name: &str) -> usize {
    usize::from(name.as_bytes()[name.len() - 1] - b'x')
}
