//! MSBuild's answers, kept until something that they depend on changes.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, io};

use serde::{Deserialize, Serialize};

use super::msbuild::{Answer, MsBuild, Question};
use super::{installed, paths};

/// Raise it whenever an answer's form or meaning changes.
const FORMAT: u32 = 4;
const VARIABLES: [&str; 4] = ["NUGET_PACKAGES", "RestoreSources", "DOTNET_CLI_HOME", "Platform"];

/// MSBuild, with a memory.
pub(super) struct Oracle<'a> {
    msbuild: &'a dyn MsBuild,
    dotnet: PathBuf,
    /// Holds `global.json` and `NuGet.Config`, or lies below them.
    root: &'a Path,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    fingerprint: u64,
    /// Where its assemblies are. NuGet's folder may be cleared at any time.
    folders: BTreeSet<PathBuf>,
    answer: Answer,
}

impl<'a> Oracle<'a> {
    /// `None` without an SDK.
    pub fn new(msbuild: Option<&'a dyn MsBuild>, root: &'a Path) -> Option<Oracle<'a>> {
        let dotnet = installed::dotnet_root()?.join(format!("dotnet{}", env::consts::EXE_SUFFIX));
        Some(Oracle { msbuild: msbuild?, dotnet, root })
    }

    /// The stored answer on `subject` if `inputs` are as they were, or else what `ask` finds in a scratch folder.
    pub fn answer(&self, subject: impl Hash, inputs: impl Hash, ask: impl FnOnce(&Path) -> Answer) -> Answer {
        let scratch = self.msbuild.cache_folder().join(format!("{:016x}", hash((FORMAT, subject))));
        let (file, fingerprint) = (scratch.join("answer"), hash((inputs, self.toolchain_fingerprint())));
        if let Some(answer) = self.recall(&file, fingerprint) {
            return answer;
        }
        let _lock = match lock(&scratch) {
            Ok(lock) => lock,
            Err(cause) => {
                let error = format!(
                    "{}: {cause}. Set ASYNCIFY_CACHE_DIR to a folder that can be written",
                    scratch.display()
                );
                return Answer { compilations: Vec::new(), errors: vec![error] };
            }
        };
        // Another run may have asked while we waited.
        self.recall(&file, fingerprint).unwrap_or_else(|| store(&file, fingerprint, ask(&scratch)))
    }

    pub fn ask(
        &self,
        projects: &[PathBuf],
        solution_folder: Option<&Path>,
        restore: bool,
        scratch: &Path,
    ) -> Answer {
        let (dotnet, working_folder) = (&*self.dotnet, self.root);
        self.msbuild.ask(&Question { dotnet, projects, working_folder, solution_folder, restore, scratch })
    }

    pub fn root(&self) -> &Path {
        self.root
    }

    fn recall(&self, file: &Path, fingerprint: u64) -> Option<Answer> {
        let stored: Stored = postcard::from_bytes(&fs::read(file).ok()?).ok()?;
        let is_worth_retrying = !stored.answer.errors.is_empty()
            && self.msbuild.should_retry(fs::metadata(file).ok()?.modified().ok()?);
        let is_whole = stored.folders.iter().all(|folder| folder.exists());
        (stored.fingerprint == fingerprint && is_whole && !is_worth_retrying).then_some(stored.answer)
    }

    fn toolchain_fingerprint(&self) -> u64 {
        let sdks = paths::entries(&self.dotnet.with_file_name("sdk"));
        let settings = self.root.ancestors().flat_map(paths::settings_in).chain(installed::nuget_settings());
        let settings: Vec<_> = settings.map(|file| stamp(&file)).collect();
        hash((env!("CARGO_PKG_VERSION"), sdks, settings, VARIABLES.map(env::var_os)))
    }
}

/// Changes when the file does, or comes or goes.
pub(super) fn stamp(file: &Path) -> u64 {
    hash((file, fs::metadata(file).ok().map(|metadata| (metadata.len(), metadata.modified().ok()))))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn lock(folder: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    let file = File::create(folder.join("lock"))?;
    file.lock()?;
    Ok(file)
}

/// An answer that cannot be stored is merely asked for again.
fn store(file: &Path, fingerprint: u64, answer: Answer) -> Answer {
    let assemblies = answer.compilations.iter().flat_map(|compilation| &compilation.assemblies);
    let folders = assemblies.map(|assembly| paths::folder_of(assembly).to_owned()).collect();
    let stored = Stored { fingerprint, folders, answer };
    if let Ok(bytes) = postcard::to_allocvec(&stored) {
        let partial = file.with_extension("partial");
        let _ = fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, file));
    }
    stored.answer
}
