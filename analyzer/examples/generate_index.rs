//! Writes the embedded index of the base class library. `scripts/generate-index` runs this.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let output = arguments.next().ok_or("usage: generate_index OUTPUT ASSEMBLY...")?;
    let mut assemblies: Vec<_> = arguments.collect();
    assemblies.sort();
    let index = asyncify_analyzer::tooling::generate_index(&assemblies)?;
    std::fs::write(&output, &index)?;
    println!("{}: {} bytes from {} assemblies", output.display(), index.len(), assemblies.len());
    Ok(())
}
