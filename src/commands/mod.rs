//! A file for each command, with its `Args` and its `run`.

mod analyze;
mod list;

use clap::Subcommand;

use crate::exit::Status;

#[derive(Subcommand)]
pub enum Command {
    Analyze(analyze::Args),
    List(list::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Status> {
        match self {
            Command::Analyze(args) => analyze::run(args),
            Command::List(args) => list::run(args),
        }
    }
}
