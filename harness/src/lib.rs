//! Copies, builds, runs, statistics, search and stored results.
//!
//! Data goes one way: `workspace → toolchain → measure → search → results`.
//!
//! This crate is an internal part of the `asyncify` command. Its API is not stable.

mod error;
pub mod results;

pub use error::Error;

#[path = "toolchain/msbuild/mod.rs"]
mod msbuild;
pub use msbuild::DotnetMsBuild;
