//! Turns a plan and a placement into new text. Everything that is not edited is kept.

mod convert;
mod edits;
