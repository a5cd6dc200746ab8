//! Files: checkpoints and VTK.

pub mod checkpoint;
mod encoding;
pub mod vtk;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Writes a file beside `path` and renames it, so that `path` is never seen half written.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let failure = |cause: io::Error| Error::Io(format!("cannot write \"{}\": {cause}", path.display()));
    // Follow a link, and never put a file in the place of a device or a pipe.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
        return Err(failure(io::Error::other("it is not a regular file")));
    }
    static FILES: AtomicU64 = AtomicU64::new(0);
    let mut temporary = target.clone().into_os_string();
    temporary.push(format!(".{}-{}.tmp", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed)));
    let write = || {
        let mut file = BufWriter::new(File::create(&temporary)?);
        fill(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(&temporary, &target)
    };
    write().map_err(|cause| {
        _ = fs::remove_file(&temporary);
        failure(cause)
    })
}
