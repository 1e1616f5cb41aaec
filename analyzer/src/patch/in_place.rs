//! Changes all files or none.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use tempfile::TempPath;

use crate::{Error, FileChange};

/// Every new text is on disk before the first file is replaced, so a full disk changes nothing.
/// Refuses if any file is no longer as it was read.
pub fn write_in_place(changes: &[FileChange]) -> Result<(), Error> {
    let refuse =
        |change: &FileChange, cause| Error::file(&change.path, format!("{cause}. No file was changed"));
    let staged = changes
        .iter()
        .map(|change| stage(&change.path, &change.after).map_err(|cause| refuse(change, cause)));
    let staged = staged.collect::<Result<Vec<_>, _>>()?;
    for change in changes {
        if fs::read(&change.path).map_err(|cause| refuse(change, cause))? != change.before {
            return Err(refuse(change, io::Error::other("has changed since it was read")));
        }
    }
    for (done, (change, new)) in changes.iter().zip(staged).enumerate() {
        if let Err(failure) = new.persist(&change.path) {
            restore(&changes[..done])?;
            return Err(refuse(change, failure.error));
        }
    }
    Ok(())
}

fn restore(replaced: &[FileChange]) -> Result<(), Error> {
    let put_back = |change: &FileChange| {
        stage(&change.path, &change.before)?.persist(&change.path).map_err(io::Error::from)
    };
    let stuck: Vec<_> =
        replaced.iter().filter(|change| put_back(change).is_err()).map(|change| &*change.relative).collect();
    if stuck.is_empty() {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "writing failed midway, and these files could not be changed back: {}",
        stuck.join(", ")
    )))
}

/// A file beside `path`, with its permissions and owner, that is deleted unless it is put in its place.
fn stage(path: &Path, content: &[u8]) -> io::Result<TempPath> {
    let original = fs::metadata(path)?;
    let mut file =
        tempfile::Builder::new().prefix(".asyncify-").tempfile_in(path.parent().unwrap_or(path))?;
    file.write_all(content)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and only root would otherwise take one over for good.
        let _ = fchown(file.as_file(), Some(original.uid()), Some(original.gid()));
    }
    file.as_file().set_permissions(original.permissions())?;
    file.as_file().sync_all()?;
    Ok(file.into_temp_path())
}
