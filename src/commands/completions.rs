use std::io::Write;

use clap::CommandFactory;

use crate::args::Cli;
use crate::exit::Status;
use crate::output;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify completions bash > ~/.local/share/bash-completion/completions/asyncify
  asyncify completions powershell | Out-String | Invoke-Expression")]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    // Through a buffer, since the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "asyncify", &mut script);
    output::print(|out| out.write_all(&script))?;
    Ok(Status::Done)
}
