//! Writes the embedded index of the base class library. `scripts/generate-index` runs this.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [packs, output] = &arguments[..] else {
        return Err("usage: generate_index PACKS OUTPUT, where PACKS has a folder for each framework".into());
    };
    let index = asyncify_analyzer::tooling::generate_index(|framework| packs.join(framework))?;
    std::fs::write(output, &index)?;
    println!("{}: {} bytes", output.display(), index.len());
    Ok(())
}
