//! Files and folders, each read once however many projects and targets ask for it.

use std::fs;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::glob::Glob;
use crate::Error;
use crate::project::xml::Element;

type Memo<K, V> = Mutex<FxHashMap<K, Arc<V>>>;

#[derive(Default)]
pub(in crate::project) struct Disk {
    documents: Memo<PathBuf, Element>,
    folders: Memo<PathBuf, Vec<Entry>>,
    matches: Memo<(Glob, Vec<Glob>), Vec<PathBuf>>,
}

pub(super) struct Entry {
    pub name: String,
    pub path: PathBuf,
    pub is_folder: bool,
}

impl Disk {
    pub fn document(&self, path: &Path) -> Result<Arc<Element>, Error> {
        match recall(&self.documents, &path.to_owned()) {
            Some(document) => Ok(document),
            None => Ok(self.pretend(path, Element::read(path, "Project")?)),
        }
    }

    /// Has `path` read as `document`.
    pub fn pretend(&self, path: &Path, document: Element) -> Arc<Element> {
        remember(&self.documents, path.to_owned(), document)
    }

    pub fn matches(&self, include: &Glob, excludes: &[Glob]) -> Arc<Vec<PathBuf>> {
        let key = (include.clone(), excludes.to_vec());
        recall(&self.matches, &key)
            .unwrap_or_else(|| remember(&self.matches, key, include.find(excludes, self)))
    }

    pub(super) fn entries(&self, folder: &Path) -> Arc<Vec<Entry>> {
        let key = folder.to_owned();
        recall(&self.folders, &key).unwrap_or_else(|| remember(&self.folders, key, read_folder(folder)))
    }
}

fn recall<K: Eq + Hash, V>(memo: &Memo<K, V>, key: &K) -> Option<Arc<V>> {
    memo.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
}

fn remember<K: Eq + Hash, V>(memo: &Memo<K, V>, key: K, value: V) -> Arc<V> {
    let value = Arc::new(value);
    memo.lock().unwrap_or_else(PoisonError::into_inner).insert(key, value.clone());
    value
}

fn read_folder(folder: &Path) -> Vec<Entry> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| {
        let (path, kind) = (entry.path(), entry.file_type().ok()?);
        let is_folder = if kind.is_symlink() { path.is_dir() } else { kind.is_dir() };
        let name = entry.file_name().to_string_lossy().into_owned();
        (!(kind.is_symlink() && is_folder && leads_back(&path))).then_some(Entry { name, path, is_folder })
    });
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    entries
}

/// Whether a link leads to a folder that the way here has already passed.
fn leads_back(link: &Path) -> bool {
    let Ok(target) = fs::canonicalize(link) else { return true };
    link.ancestors()
        .skip(1)
        .any(|above| fs::canonicalize(above).is_ok_and(|above| above.starts_with(&target)))
}
