use std::path::{Path, PathBuf};

/// Why a run cannot go on. A variant that fails is an outcome, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error(transparent)]
    Analyzer(#[from] asyncify_analyzer::Error),
    #[error("{0}")]
    Usage(String),
    /// The untouched project does not build or pass, or there is no toolchain.
    #[error("{0}")]
    Untouched(String),
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl ToString) -> Self {
        Error::File { path: path.to_owned(), cause: cause.to_string() }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Error::Untouched(_) | Error::Analyzer(asyncify_analyzer::Error::Missing(_)) => 3,
            Error::File { .. } | Error::Analyzer(_) | Error::Usage(_) => 2,
            Error::Interrupted => 130,
        }
    }
}

/// Names the file that an I/O error is about.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for std::io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::file(path, cause))
    }
}
