use std::path::{Path, PathBuf};

/// Input that cannot be used. C# that we merely do not understand is not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("{0}")]
    Usage(String),
    /// A program that the options need is not installed.
    #[error("{0}")]
    Missing(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl ToString) -> Self {
        Error::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
