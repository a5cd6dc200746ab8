//! Checkpoints and output files.

use std::io::Cursor;
use std::path::Path;

use super::Solver;
use crate::error::{Error, Result, ensure};
use crate::io::{checkpoint, replace_file, vtk};

impl Solver {
    /// Writes a checkpoint. If that fails, or the process is killed, the previous file stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result {
        replace_file(path.as_ref(), |file| checkpoint::write(&self.setup, self.flow.as_ref(), file))
    }

    /// Reads a checkpoint.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || checkpoint::read(&mut std::io::BufReader::new(std::fs::File::open(path)?));
        let (setup, flow) = read().map_err(|fault| fault.into_error(&format!("\"{}\"", path.display())))?;
        Ok(Self::from_parts(setup, flow))
    }

    pub(crate) fn checkpoint_size(&self) -> usize {
        checkpoint::size(&self.setup, self.flow.as_ref()) as usize
    }

    pub(crate) fn save_to(&self, mut buffer: &mut [u8]) -> Result {
        let (capacity, size) = (buffer.len(), self.checkpoint_size());
        ensure!(capacity >= size, Argument, "capacity is {capacity}, but the checkpoint takes {size} bytes");
        checkpoint::write(&self.setup, self.flow.as_ref(), &mut buffer)
            .map_err(|cause| Error::Io(cause.to_string()))
    }

    pub(crate) fn load_from(buffer: &[u8]) -> Result<Self> {
        let (setup, flow) =
            checkpoint::read(&mut Cursor::new(buffer)).map_err(|fault| fault.into_error("the buffer"))?;
        Ok(Self::from_parts(setup, flow))
    }

    /// Writes the moments on a grid as a VTK file.
    pub fn write_vtk(&self, path: impl AsRef<Path>) -> Result {
        let Some(grid) = self.mesh().grid() else {
            return Err(Error::State(
                "only grids are written as VTK; a host mesh has no points, so the host writes its own output"
                    .into(),
            ));
        };
        let (time, cells) = (self.flow()?.counters.time, self.moments()?);
        replace_file(path.as_ref(), |file| vtk::write(grid, time, &cells, file))
    }
}
