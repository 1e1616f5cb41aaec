//! `dotnet asyncify …`

mod shared;

fn main() -> std::process::ExitCode {
    shared::hand_over(std::env::args_os().skip(1))
}
