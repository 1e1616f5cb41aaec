use std::path::Path;

use crate::Error;
use crate::api::{AwaitPlacement, FileChange, Options, Summary, Withdrawn};
use crate::project::Solution;
use crate::span::Position;

/// A solution, read and understood.
pub struct Analysis {}

/// Which calls are converted, and where each await goes. It is always sound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variant {}

impl Analysis {
    pub fn load(path: &Path, options: &Options) -> Result<Analysis, Error> {
        todo!()
    }

    pub(crate) fn program(&self) -> &crate::ir::Program {
        todo!()
    }

    pub(crate) fn solution(&self) -> &Solution {
        todo!()
    }

    pub fn warnings(&self) -> Vec<String> {
        todo!()
    }

    pub fn summary(&self) -> Summary {
        todo!()
    }

    /// Every sound variant with all calls converted, each once, the maximal one first.
    pub fn variants(&self) -> impl Iterator<Item = Variant> + '_ {
        std::iter::empty()
    }

    pub fn maximal(&self) -> Variant {
        todo!()
    }

    /// Every await as early as is safe.
    pub fn strong(&self) -> Variant {
        todo!()
    }

    pub fn id(&self, variant: &Variant) -> String {
        todo!()
    }

    /// From `maximal`, `strong` or an id.
    pub fn variant(&self, name: &str) -> Result<Variant, Error> {
        todo!()
    }

    /// One entry for each call whose await is late in any variant, in a fixed order.
    pub fn awaits(&self, variant: &Variant) -> Vec<AwaitPlacement> {
        todo!()
    }

    /// Indices into `awaits`, in sets whose choices do not limit each other.
    pub fn groups(&self, variant: &Variant) -> Vec<Vec<usize>> {
        todo!()
    }

    /// For each other place of one await (an index into `awaits`), the nearest sound variant that has it there.
    pub fn alternatives(&self, variant: &Variant, site: usize) -> Vec<Variant> {
        todo!()
    }

    /// Empty if the variant is the source as it stands.
    pub fn changes(&self, variant: &Variant) -> Vec<FileChange> {
        todo!()
    }

    /// The variant without the edits that may have caused these errors, which are places in the
    /// rewritten files. `None` if nothing is left to take back.
    pub fn withdraw(&self, variant: &Variant, errors: &[Position]) -> Option<(Variant, Vec<Withdrawn>)> {
        todo!()
    }
}
