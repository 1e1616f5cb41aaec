//! Early stages on their own, for this repository's benchmarks and scripts.

use std::path::Path;

use crate::project::Solution;
pub use crate::symbols::generate_index;
use crate::symbols::{Modifiers, Symbols};
use crate::syntax::Syntax;
use crate::{Error, Options};

/// A solution whose files are read, and no more.
pub struct Sources(Solution);

pub struct Trees(Syntax);

#[derive(Debug)]
pub struct Census {
    pub methods: usize,
    pub opaque_methods: usize,
}

impl Sources {
    pub fn load(path: &Path, options: &Options) -> Result<Sources, Error> {
        Solution::load(path, options).map(Sources)
    }

    pub fn files(&self) -> usize {
        self.0.files.len()
    }

    pub fn lines(&self) -> usize {
        self.0.files.iter().map(|file| file.text.lines().count()).sum()
    }

    pub fn parse(&self) -> Trees {
        Trees(Syntax::parse(&self.0))
    }

    pub fn declare(&self, trees: &Trees) -> Census {
        let symbols = Symbols::declare(&self.0, &trees.0);
        let methods = || symbols.source_types().iter().flat_map(|&id| &symbols.shape(id).methods);
        let opaque = methods().filter(|&&id| symbols.method(id).modifiers.contains(Modifiers::OPAQUE));
        Census { methods: methods().count(), opaque_methods: opaque.count() }
    }
}

impl Trees {
    /// One for each file that did not parse whole.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}
