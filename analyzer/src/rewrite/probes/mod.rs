//! Source that is only ever timed: awaits behind switches, probes for a trace, and added latency.

pub(crate) mod latency;
mod switches;

pub(crate) use switches::Switches;

use crate::project::FileId;

/// A C# class that is appended to each file that uses it, under a name of that file's own.
struct Runtime {
    name: &'static str,
    source: &'static str,
}

impl Runtime {
    fn name_in(&self, file: FileId) -> String {
        format!("{}{}", self.name, file.0)
    }

    /// Older frameworks have no `ValueTask`, so its overloads are there only when they are needed.
    fn source_for(&self, file: FileId, has_value_tasks: bool) -> String {
        let source = match self.source.split_once("// VALUE_TASKS") {
            Some((common, _)) if !has_value_tasks => format!("{common}}}\n"),
            _ => self.source.to_owned(),
        };
        source.replace(self.name, &self.name_in(file))
    }
}
