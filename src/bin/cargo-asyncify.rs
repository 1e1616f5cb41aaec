//! `cargo asyncify …`

mod shared;

fn main() -> std::process::ExitCode {
    let mut arguments = std::env::args_os().skip(1).peekable();
    // Cargo passes the verb on.
    arguments.next_if(|first| first == "asyncify");
    shared::hand_over(arguments)
}
