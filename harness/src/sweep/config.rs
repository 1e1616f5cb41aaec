//! The `[sweep]` and `[[target]]` tables of `asyncify.toml`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::{At, Error};
use crate::results::default_folder;

const FILE_NAME: &str = "asyncify.toml";
const DEFAULT_THRESHOLD: f64 = 0.05;

#[derive(Debug)]
pub struct Config {
    /// Absolute, like the other two paths.
    pub file: PathBuf,
    pub folder: PathBuf,
    pub results: PathBuf,
    /// The smallest change of a ratio that counts, as a fraction.
    pub threshold: f64,
    /// More arguments for `sbatch`.
    pub slurm: Vec<String>,
    pub targets: Vec<Target>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Target {
    #[serde(default)]
    pub name: String,
    /// Relative to the configuration.
    pub path: PathBuf,
    pub budget: Option<String>,
    /// More arguments for `asyncify tune`.
    #[serde(default)]
    pub args: Vec<String>,
}

/// The file's other tables are the analyzer's.
#[derive(Deserialize)]
struct Tables {
    #[serde(default)]
    sweep: Settings,
    #[serde(default)]
    target: Vec<Target>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    results: Option<PathBuf>,
    budget: Option<String>,
    threshold: Option<f64>,
    slurm: Vec<String>,
}

impl Config {
    /// From a file, or from `asyncify.toml` in a folder.
    pub fn load(path: &Path) -> Result<Config, Error> {
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.to_owned() };
        let file = std::path::absolute(&path).at(&path)?;
        let bytes = std::fs::read(&path).at(&path)?;
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
        if is_malformed {
            return Err(Error::file(&path, "the file is neither UTF-8 nor UTF-16"));
        }
        Config::parse(&text, file).map_err(|cause| Error::file(&path, cause))
    }

    pub(super) fn parse(text: &str, file: PathBuf) -> Result<Config, String> {
        let Tables { sweep, target: mut targets } =
            toml::from_str(text).map_err(|error| error.to_string())?;
        if targets.is_empty() {
            return Err(
                "there is no target to sweep; add one:\n\n[[target]]\npath = \"MySolution.sln\"".into()
            );
        }
        let threshold = sweep.threshold.unwrap_or(DEFAULT_THRESHOLD);
        if !(0.0..1.0).contains(&threshold) {
            return Err(format!("`threshold` is {threshold}; it is a fraction, such as 0.05 for 5%"));
        }
        let mut names = HashSet::new();
        for target in &mut targets {
            target.complete(&sweep)?;
            if !names.insert(target.name.clone()) {
                return Err(format!("two targets are called `{}`; give one a `name`", target.name));
            }
        }
        let folder = file.parent().unwrap_or(&file).to_owned();
        let results =
            sweep.results.map_or_else(|| default_folder(&folder).join("sweep"), |to| folder.join(to));
        Ok(Config { file, folder, results, threshold, slurm: sweep.slurm, targets })
    }
}

impl Target {
    fn complete(&mut self, sweep: &Settings) -> Result<(), String> {
        if self.name.is_empty() {
            self.name = self.path.to_string_lossy().into_owned();
        }
        self.budget = self.budget.take().or_else(|| sweep.budget.clone());
        if let Some(budget) = &self.budget {
            humantime::parse_duration(budget).map_err(|cause| format!("the budget `{budget}`: {cause}"))?;
        }
        let flags = self.args.iter().filter_map(|arg| arg.split('=').next());
        match flags.into_iter().find(|flag| ["--results", "--budget"].contains(flag)) {
            Some(flag) => {
                Err(format!("target `{}`: set the key `{}`, not `{flag}` in `args`", self.name, &flag[2..]))
            }
            None => Ok(()),
        }
    }
}
