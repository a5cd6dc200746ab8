//! Undoing steps.

use std::sync::Arc;

use super::Solver;
use crate::error::{Error, Result};

impl Solver {
    /// Remembers all that a checkpoint would, in place of any earlier snapshot.
    pub fn snapshot(&mut self) -> Result {
        self.snapshot = Some((self.setup.try_clone()?, self.flow()?.try_clone()?));
        Ok(())
    }

    /// Returns to the snapshot, which stays for further use.
    pub fn rollback(&mut self) -> Result {
        let (setup, flow) = self.snapshot.as_ref().ok_or_else(|| {
            Error::State("there is no snapshot to roll back to; call nrxx_snapshot first".into())
        })?;
        let mut setup = setup.try_clone()?;
        self.flow = Some(flow.try_clone()?);
        if !Arc::ptr_eq(&setup.mesh, &self.setup.mesh)
            || !setup.conditions.iter().zip(&self.setup.conditions).all(|(then, now)| then.same_kind(now))
        {
            self.engine = None;
        }
        (setup.options.threads, setup.options.simd) = (self.setup.options.threads, self.setup.options.simd);
        self.setup = setup;
        Ok(())
    }
}
