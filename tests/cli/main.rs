//! The binary, end to end. One test program, since each costs a link.

mod support;
mod usage;
