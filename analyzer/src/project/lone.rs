//! A `.cs` file with no project, as `dotnet run` reads it.

use std::path::{Path, PathBuf};

use super::framework::{self, Framework};
use super::{Project, ProjectId, Solution, SourceFile, Style, Target, installed, source};
use crate::Error;

const IMPLICIT_USINGS: [&str; 7] = [
    "System",
    "System.Collections.Generic",
    "System.IO",
    "System.Linq",
    "System.Net.Http",
    "System.Threading",
    "System.Threading.Tasks",
];

pub(super) fn load(path: &Path) -> Result<Solution, Error> {
    let bytes = source::read_limited(path).map_err(|cause| Error::file(path, cause))?;
    let path = std::path::absolute(path).map_err(|cause| Error::file(path, cause))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (framework, assemblies) = installed::newest_pack().unwrap_or((framework::NEWEST, Vec::new()));
    Ok(solution(vec![SourceFile::new(ProjectId(0), path, name, bytes)], framework, assemblies))
}

#[cfg(test)]
pub(super) fn in_memory(files: &[(&str, &str)]) -> Solution {
    let file =
        |&(name, text): &(&str, &str)| SourceFile::new(ProjectId(0), name.into(), name.into(), text.into());
    solution(files.iter().map(file).collect(), framework::NEWEST, Vec::new())
}

fn solution(files: Vec<SourceFile>, framework: Framework, assemblies: Vec<PathBuf>) -> Solution {
    let entry = files[0].path.clone();
    let name = entry.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let target = Target {
        framework: framework.moniker(),
        defines: [vec!["TRACE".into(), "RELEASE".into()], framework.defines()].concat(),
        language: framework.default_language(),
        needs_embedded_index: assemblies.is_empty(),
        assemblies,
    };
    let project = Project {
        assembly_name: name.clone(),
        name,
        style: Style::Lone,
        packages: Vec::new(),
        path: entry.clone(),
        references: Vec::new(),
        target,
        other_targets: Vec::new(),
        global_usings: IMPLICIT_USINGS.map(String::from).into(),
        nullable: true,
        is_executable: true,
        is_test: false,
        is_packable: false,
    };
    let text = format!(
        "<Project Sdk=\"Microsoft.NET.Sdk\"><PropertyGroup><OutputType>Exe</OutputType><TargetFramework>{}</TargetFramework><ImplicitUsings>enable</ImplicitUsings><Nullable>enable</Nullable></PropertyGroup></Project>\n",
        framework.moniker()
    );
    let inputs = super::layout::BuildInputs { lone_project: Some(text), ..Default::default() };
    let root = entry.parent().unwrap_or(&entry).to_owned();
    Solution {
        root,
        entry,
        projects: vec![project],
        files,
        foreign: Vec::new(),
        warnings: Vec::new(),
        inputs,
    }
}
