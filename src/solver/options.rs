//! Setting options, and reading them back.

use super::Solver;
use crate::error::{Error, Result, ensure};
use crate::setup::{Options, Value, check_radii};

impl Solver {
    /// Sets an option that takes a number.
    pub fn set_option(&mut self, name: &str, value: f64) -> Result {
        self.change_option(name, Value::Number(value))
    }

    /// Sets any option from text.
    pub fn set_option_text(&mut self, name: &str, value: &str) -> Result {
        self.change_option(name, Value::Text(value))
    }

    fn change_option(&mut self, name: &str, value: Value) -> Result {
        let (name, old) = (Options::name(name)?, &self.setup.options);
        let new = old.with(name, value)?;
        if new.get(name) != old.get(name) {
            ensure!(
                self.flow.is_none() || !Options::shapes_the_state(name),
                State,
                "{name} shapes the stored state, so it must be set before the first state"
            );
            check_radii(self.mesh(), new.geometry)?;
            if (new.threads, new.simd) != (old.threads, old.simd) {
                self.engine = None;
            }
            if (new.gas(), new.stabilizer_bound)
                != (self.setup.options.gas(), self.setup.options.stabilizer_bound)
            {
                self.complete_collision()?;
            }
            if Options::shapes_the_steady_state(name) {
                self.unsettle();
            }
        }
        self.setup.options = new;
        Ok(())
    }

    /// The value in force of an option that takes a number.
    pub fn option(&self, name: &str) -> Result<f64> {
        let name = Options::name(name)?;
        match self.setup.options.get(name) {
            Value::Number(number) => Ok(number),
            Value::Text(_) if name.starts_with("frame_") => self.automatic_frame(name),
            Value::Text(text) => Err(Error::Argument(format!(
                "{name} is \"{text}\", not a number; read it with nrxx_get_option_text"
            ))),
        }
    }

    fn automatic_frame(&self, name: &str) -> Result<f64> {
        let frame = self.flow.as_ref().and_then(|flow| flow.frames.fixed());
        let frame = frame.ok_or_else(|| {
            Error::State(format!("{name} is automatic, and has a value once the spectral scheme has stepped"))
        })?;
        Ok(
            match ["frame_velocity_x", "frame_velocity_y", "frame_velocity_z"]
                .iter()
                .position(|&known| known == name)
            {
                Some(axis) => frame.velocity[axis],
                None => frame.theta / self.setup.options.gas_constant,
            },
        )
    }

    /// The value of any option, as text that [`Self::set_option_text`] accepts.
    pub fn option_text(&self, name: &str) -> Result<String> {
        Ok(self.setup.options.get(Options::name(name)?).to_string())
    }
}
