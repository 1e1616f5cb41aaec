//! What a run of `tune` leaves behind. `docs/tuning.md` describes the format.

mod machine;
mod model;
mod store;

pub use machine::Machine;
pub use model::*;
pub use store::{PATCH_FILE, RUN_FILE, Store, best, best_id, default_folder, load, write_atomically};
