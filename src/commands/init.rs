use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use asyncify_analyzer::{Layout, Options, ProjectLayout};
use serde_json::json;

use crate::exit::Status;
use crate::output;

/// Write a commented asyncify.toml for a solution
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify init
  asyncify init src/Shop.sln")]
pub struct Args {
    /// A .sln, .slnx, .slnf or .csproj file, a folder that holds one, or a lone .cs file
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Print JSON on stdout
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let layout = Layout::read(&args.path, &Options::default())?;
    let path = layout.root.join("asyncify.toml");
    match write_new(&path, &configuration(&layout)) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            bail!("{}: exists already. Move it away to get a new one", path.display())
        }
        Err(error) => bail!("{}: {error}", path.display()),
        Ok(()) => {}
    }
    output::print(|out| match args.json {
        true => output::json_line(out, &json!({"schema": 1, "file": path.to_string_lossy()})),
        false => writeln!(out, "Wrote {}", path.display()),
    })?;
    Ok(Status::Done)
}

fn write_new(path: &Path, text: &str) -> io::Result<()> {
    File::create_new(path)?.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))
}

fn configuration(layout: &Layout) -> String {
    let describe = |project: &ProjectLayout| {
        let role =
            [(project.is_test, "tests"), (project.is_executable, "program")].into_iter().find(|(is, _)| *is);
        let (name, framework) = (quoted(&project.name), project.framework.escape_debug());
        format!("#     {name},  # {}, {framework}\n", role.map_or("library", |(_, role)| role))
    };
    format!(
        include_str!("init.toml.in"),
        projects = layout.projects.iter().map(describe).collect::<String>(),
        entry = quoted(&layout.entry.file_name().unwrap_or_default().to_string_lossy()),
        workload = if layout.projects.iter().any(|project| project.is_test) { "--test" } else { "--run" },
    )
}

/// JSON's strings are also TOML's.
fn quoted(text: &str) -> String {
    json!(text).to_string()
}
