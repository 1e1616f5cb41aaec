use crate::args::Input;
use crate::exit::Status;
use crate::output;

/// Print one JSON line for each invocation, with the method that it binds to
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify calls
  asyncify calls src/Shop/Shop.csproj --framework net8.0")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let calls = args.input.load()?.calls();
    output::print(|out| calls.iter().try_for_each(|call| output::json_line(out, call)))?;
    Ok(Status::Done)
}
