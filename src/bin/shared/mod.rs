//! Hands over to the `asyncify` that was installed beside this program.

use std::env;
use std::ffi::OsString;
use std::io;
use std::process::{Command, ExitCode};

pub fn hand_over(arguments: impl Iterator<Item = OsString>) -> ExitCode {
    let name = format!("asyncify{}", env::consts::EXE_SUFFIX);
    let beside = env::current_exe().map(|this| this.with_file_name(&name)).ok().filter(|file| file.exists());
    let program = beside.unwrap_or_else(|| name.into());
    run(Command::new(&program).args(arguments)).unwrap_or_else(|error| {
        eprintln!("error: {}: {error}", program.display());
        ExitCode::from(2)
    })
}

#[cfg(unix)]
fn run(command: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

#[cfg(not(unix))]
fn run(command: &mut Command) -> io::Result<ExitCode> {
    let status = command.status()?.code().and_then(|code| u8::try_from(code).ok());
    Ok(status.map_or(ExitCode::FAILURE, ExitCode::from))
}
