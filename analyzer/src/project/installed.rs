//! The reference assemblies on this machine, found without starting a process.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::framework::{Family, Framework};

/// The folder of the `dotnet` on PATH, or else `DOTNET_ROOT`, if it holds an SDK.
pub(super) fn dotnet_root() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let name = format!("dotnet{}", env::consts::EXE_SUFFIX);
    let on_path = env::split_paths(&path).find_map(|folder| fs::canonicalize(folder.join(&name)).ok());
    let on_path = on_path.and_then(|dotnet| Some(dotnet.parent()?.to_owned()));
    on_path
        .into_iter()
        .chain(env::var_os("DOTNET_ROOT").map(PathBuf::from))
        .find(|root| root.join("sdk").is_dir())
}

/// The newest framework that the SDK has a reference pack for, and that pack's assemblies.
pub(super) fn newest_pack() -> Option<(Framework, Vec<PathBuf>)> {
    let packs = entries(&dotnet_root()?.join("packs/Microsoft.NETCore.App.Ref"));
    let pack = packs.iter().max_by_key(|pack| version_of(pack))?;
    let [major, minor, _] = version_of(pack);
    let framework = Framework { family: Family::Core, version: [major, minor, 0] };
    let assemblies = assemblies_in(&pack.join("ref").join(framework.moniker()));
    (!assemblies.is_empty()).then_some((framework, assemblies))
}

fn version_of(folder: &Path) -> [u32; 3] {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let mut numbers = name.split(['.', '-']).map(|number| number.parse().unwrap_or(0));
    std::array::from_fn(|_| numbers.next().unwrap_or(0))
}

fn assemblies_in(folder: &Path) -> Vec<PathBuf> {
    entries(folder).into_iter().filter(|file| file.extension().is_some_and(|end| end == "dll")).collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Folders that a copy finds by itself.
pub(super) fn machine_folders() -> Vec<PathBuf> {
    dotnet_root().into_iter().collect()
}
