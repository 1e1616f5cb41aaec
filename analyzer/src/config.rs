//! `asyncify.toml`, and the built-in library table, which has the same format.

use std::path::Path;

use crate::Error;

#[derive(Debug, Default)]
pub(crate) struct Config {}

impl Config {
    /// Reads `explicit`, or else `asyncify.toml` in `root` if there is one.
    pub fn load(root: &Path, explicit: Option<&Path>) -> Result<Config, Error> {
        Ok(Config {})
    }
}
