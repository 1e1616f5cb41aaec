//! Our own reading of a project file, by MSBuild's rules of evaluation. No target is run.
//!
//! It stands in where MSBuild cannot be asked, and tells when MSBuild's stored answers have gone stale.

mod condition;
mod disk;
mod expand;
mod functions;
mod glob;
mod items;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::framework::{self, Framework};
use super::paths;
use super::xml::{Element, NESTING_LIMIT};
use crate::Error;
pub(super) use disk::Disk;
use expand::Scope;
pub(super) use glob::Glob;
pub(super) use items::Item;

static SDK_DEFAULTS: LazyLock<Element> = LazyLock::new(|| {
    Element::parse(include_str!("sdk.props")).expect("the built-in defaults are well-formed")
});

/// The properties whose values we use, so that failing to work one out deserves a warning.
const USED: [&str; 5] =
    ["DefineConstants", "TargetFramework", "TargetFrameworks", "LangVersion", "DefaultItemExcludes"];

pub(super) struct Evaluator<'a> {
    disk: &'a Disk,
    scope: Scope,
    /// Names of properties that the project cannot change.
    fixed: Vec<&'static str>,
    items: FxHashMap<String, Vec<Item>>,
    /// The names of the project's SDKs. An old-style project has none.
    pub sdks: Vec<String>,
    /// The project and its imports.
    pub documents: Vec<(PathBuf, Arc<Element>)>,
    /// Paths that properties name outside the project's folder, such as a signing key.
    pub named_files: Vec<PathBuf>,
    /// The first thing that was not understood, and may have mattered.
    pub doubt: Option<String>,
    /// The item groups that were met: an index into `documents`, and the way down to the group.
    item_groups: Vec<(usize, Vec<usize>)>,
    import_depth: usize,
}

impl<'a> Evaluator<'a> {
    /// Evaluates the properties for the Release configuration. `globals` are like `-p:` on a command line.
    pub fn new(
        disk: &'a Disk,
        project: &Path,
        globals: &[(&'static str, &str)],
    ) -> Result<Evaluator<'a>, Error> {
        let mut evaluator = Evaluator {
            disk,
            scope: scope_of(project),
            fixed: vec!["Configuration"],
            items: FxHashMap::default(),
            sdks: sdks_of(&*disk.document(project)?),
            documents: Vec::new(),
            named_files: Vec::new(),
            doubt: None,
            item_groups: Vec::new(),
            import_depth: 0,
        };
        for (name, value) in globals {
            evaluator.scope.set(name, super::xml::escape_for_msbuild(value));
            evaluator.fixed.push(name);
        }
        evaluator.import_above("Directory.Build.props", "ImportDirectoryBuildProps")?;
        evaluator.import_above("Directory.Packages.props", "ImportDirectoryPackagesProps")?;
        evaluator.apply_sdk_defaults()?;
        evaluator.import(project)?;
        evaluator.infer_framework();
        evaluator.import_above("Directory.Build.targets", "ImportDirectoryBuildTargets")?;
        Ok(evaluator)
    }

    pub fn evaluate_items(&mut self) {
        if !self.sdks.is_empty() {
            SDK_DEFAULTS
                .children
                .iter()
                .filter(|group| group.name == "ItemGroup")
                .for_each(|group| self.item_group(group));
        }
        for (document, way) in std::mem::take(&mut self.item_groups) {
            let (file, root) = self.documents[document].clone();
            self.scope.file = file;
            self.item_group(way.iter().fold(&*root, |element, &index| &element.children[index]));
        }
    }

    pub fn property(&mut self, name: &str) -> String {
        expand::unescape(self.scope.get(name).trim())
    }

    pub fn is_true(&mut self, name: &str) -> bool {
        self.property(name).eq_ignore_ascii_case("true")
    }

    pub fn take_items(&mut self, kind: &str) -> Vec<Item> {
        self.items.remove(&kind.to_ascii_lowercase()).unwrap_or_default()
    }

    pub fn remaining_items(&self) -> impl Iterator<Item = &Item> {
        self.items.values().flatten()
    }

    pub fn environment(&self) -> &[(String, String)] {
        &self.scope.environment
    }

    fn apply_sdk_defaults(&mut self) -> Result<(), Error> {
        if !self.sdks.is_empty() {
            self.scope.set("_Sdks", format!(";{};", self.sdks.join(";").to_ascii_lowercase()));
            for group in SDK_DEFAULTS.children.iter().filter(|group| group.name == "PropertyGroup") {
                self.element(group, 0, &mut Vec::new())?;
            }
        }
        Ok(())
    }

    fn infer_framework(&mut self) {
        let target = self.property("TargetFramework");
        if let Some(framework) = Framework::parse(&target) {
            self.scope.set("TargetFrameworkIdentifier", framework.identifier());
            self.scope.set("TargetFrameworkVersion", format!("v{}", framework.dotted()));
            self.scope.set("TargetPlatformIdentifier", framework::platform(&target));
        }
    }

    fn import_above(&mut self, name: &str, switch: &str) -> Result<(), Error> {
        match paths::find_above(&self.scope.project_folder, name) {
            Some(file) if !self.property(switch).eq_ignore_ascii_case("false") => self.import(&file),
            _ => Ok(()),
        }
    }

    fn import(&mut self, file: &Path) -> Result<(), Error> {
        if self.documents.iter().any(|(imported, _)| imported == file) {
            return Ok(());
        }
        if self.import_depth == NESTING_LIMIT {
            return Err(Error::file(file, format!("imports nest deeper than the limit of {NESTING_LIMIT}")));
        }
        let root = self.disk.document(file)?;
        self.documents.push((file.to_owned(), root.clone()));
        let importer = std::mem::replace(&mut self.scope.file, file.to_owned());
        self.import_depth += 1;
        self.children(&root, self.documents.len() - 1, &mut Vec::new())?;
        self.import_depth -= 1;
        self.scope.file = importer;
        Ok(())
    }

    fn children(&mut self, parent: &Element, document: usize, way: &mut Vec<usize>) -> Result<(), Error> {
        for (index, child) in parent.children.iter().enumerate() {
            way.push(index);
            let was_taken = self.element(child, document, way)?;
            way.pop();
            if was_taken && parent.name == "Choose" {
                break;
            }
        }
        Ok(())
    }

    fn element(&mut self, element: &Element, document: usize, way: &mut Vec<usize>) -> Result<bool, Error> {
        match &*element.name {
            "ItemGroup" => self.item_groups.push((document, way.clone())),
            "PropertyGroup" if self.holds(element) => {
                element.children.iter().for_each(|child| self.define(child))
            }
            "Choose" | "When" | "Otherwise" | "ImportGroup" if self.holds(element) => {
                self.children(element, document, way)?
            }
            "Import" if element.attribute("Sdk").is_empty() => self.follow(element)?,
            _ => return Ok(false),
        }
        self.note_doubt(element);
        Ok(true)
    }

    fn define(&mut self, property: &Element) {
        let was_puzzled = self.scope.puzzled;
        if self.holds(property) && !self.fixed.iter().any(|name| name.eq_ignore_ascii_case(&property.name)) {
            let value = self.scope.expand(&property.text);
            if value.contains("..") || property.text.contains("$(MSBuildThisFileDirectory)") {
                self.named_files.push(paths::join(&self.scope.project_folder, &expand::unescape(&value)));
            }
            self.scope.set(&property.name, value);
        }
        self.scope.puzzled = was_puzzled || (self.scope.puzzled && USED.contains(&&*property.name));
    }

    /// Imports that do not exist are taken to be those of a toolchain, which we do not read.
    fn follow(&mut self, import: &Element) -> Result<(), Error> {
        let folder = paths::folder_of(&self.scope.file).to_owned();
        let project_folder = std::mem::replace(&mut self.scope.project_folder, folder.clone());
        let written =
            if self.holds(import) { self.scope.expand(import.attribute("Project")) } else { String::new() };
        self.scope.project_folder = project_folder;
        for glob in expand::split_list(&written).map(|part| Glob::new(&folder, part)) {
            let files = if glob.has_wildcard() {
                self.disk.matches(&glob, &[])
            } else {
                vec![glob.base().to_owned()].into()
            };
            files.iter().filter(|file| file.is_file()).try_for_each(|file| self.import(file))?;
        }
        Ok(())
    }

    fn item_group(&mut self, group: &Element) {
        if self.holds(group) {
            for item in &group.children {
                if self.holds(item) {
                    self.item(item);
                }
            }
        }
        self.note_doubt(group);
    }

    fn holds(&mut self, element: &Element) -> bool {
        condition::holds(element.attribute("Condition"), &mut self.scope)
    }

    fn note_doubt(&mut self, element: &Element) {
        if std::mem::take(&mut self.scope.puzzled) {
            let file = paths::file_name(&self.scope.file);
            self.doubt.get_or_insert_with(|| format!("an expression in a <{}> of {file}", element.name));
        }
    }
}

fn scope_of(project: &Path) -> Scope {
    let mut scope = Scope::default();
    (scope.file, scope.project_folder) = (project.to_owned(), paths::folder_of(project).to_owned());
    scope.set("MSBuildProjectFullPath", expand::escaped(project));
    scope.set("MSBuildProjectDirectory", expand::escaped(paths::folder_of(project)));
    scope.set("MSBuildProjectFile", paths::file_name(project));
    scope.set("MSBuildProjectName", paths::stem(project));
    scope.set("MSBuildProjectExtension", format!(".{}", paths::extension(project)));
    scope.set("OS", if cfg!(windows) { "Windows_NT" } else { "Unix" });
    scope.set("Configuration", "Release");
    scope
}

/// From `<Project Sdk="A;B/1.0">`, `<Sdk Name="A">` and `<Import Sdk="A">`.
fn sdks_of(project: &Element) -> Vec<String> {
    let inner = project
        .children
        .iter()
        .map(|child| child.attribute(if child.name == "Sdk" { "Name" } else { "Sdk" }));
    let all = inner.chain([project.attribute("Sdk")]).flat_map(expand::split_list);
    all.map(|sdk| sdk.split('/').next().unwrap_or(sdk).to_owned()).collect()
}
