//! The binary, end to end. One test program, since each costs a link.

mod bench_projects;
#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod install;
#[cfg(unix)]
mod page;
mod patches;
mod projects;
mod report;
mod scrambled;
mod stored;
mod support;
mod sweep;
mod usage;
