//! The binary, end to end. One test program, since each costs a link.

#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod install;
mod page;
mod patches;
mod projects;
mod report;
mod scrambled;
mod stored;
mod support;
mod sweep;
mod usage;
