//! Damaged copies of our own C# projects must give a result or an error: no panic, and no hang.
//! `ASYNCIFY_SCRAMBLE_ROUNDS` asks for a longer search.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use asyncify_analyzer::{Analysis, Options};
use fastrand::Rng;

const ROUNDS: u64 = 60;

/// No measure of speed: only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

const SPLINTERS: &[&str] = &[
    "{",
    "}",
    "(",
    ")",
    "<",
    ">",
    "[",
    "]",
    "\"",
    "'",
    "$\"{",
    "\"\"\"",
    "/*",
    "\n#if X\n",
    "\n#endif\n",
    ";",
    ",",
    "=>",
    "?.",
    " await ",
    " class ",
    " static ",
    " ref ",
    " var ",
    "$(",
    "@(",
    "**",
    "</",
    "é",
    "\0",
];

#[test]
fn damaged_projects_neither_panic_nor_hang() {
    let mut originals = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("bench-projects"));
    originals.retain(|path| path.is_dir());
    let mut cases = files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases"));
    cases.retain(|path| path.extension().is_some_and(|extension| extension == "cs"));
    let rounds = std::env::var("ASYNCIFY_SCRAMBLE_ROUNDS").map_or(ROUNDS, |text| text.parse().unwrap());

    let analysed = (0..rounds).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let pool = if cases.is_empty() || rng.bool() { &originals } else { &cases };
        survives(&pool[rng.usize(..pool.len())], seed, &mut rng)
    });
    assert!(analysed.count() as u64 > rounds / 2, "most of the damage must get past the reading of projects");
}

/// False if the input was refused with an error.
fn survives(original: &Path, seed: u64, rng: &mut Rng) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join(original.file_name().unwrap());
    let files = files_under(original);
    let victims = [rng.usize(..files.len()), rng.usize(..files.len())];
    for (index, file) in files.iter().enumerate() {
        let mut bytes = fs::read(file).unwrap();
        if victims.contains(&index) {
            (0..rng.usize(1..4)).for_each(|_| damage(&mut bytes, rng));
        }
        let target = folder.path().join(file.strip_prefix(original.parent().unwrap()).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::write(target, bytes).unwrap();
    }
    let (sender, receiver) = mpsc::channel();
    let worker = std::thread::Builder::new().stack_size(64 << 20);
    worker.spawn(move || sender.send(analyse(&copy))).unwrap();
    receiver.recv_timeout(PATIENCE).unwrap_or_else(|cause| {
        panic!("seed {seed}: {cause}; the input is kept in {}", folder.keep().display());
    })
}

fn analyse(path: &Path) -> bool {
    let Ok(analysis) = Analysis::load(path, &Options::default()) else { return false };
    analysis.summary();
    analysis.changes(&analysis.maximal());
    analysis.changes(&analysis.strong());
    true
}

fn damage(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let start = rng.usize(..=bytes.len());
    let end = (start + rng.usize(..80)).min(bytes.len());
    match rng.u8(..7) {
        0 => bytes.truncate(start),
        1 => drop(bytes.drain(start..end)),
        2 => rng.shuffle(&mut bytes[start..end]),
        3 => drop(bytes.splice(start..start, SPLINTERS[rng.usize(..SPLINTERS.len())].bytes())),
        4 => bytes[start..end].iter_mut().take(3).for_each(|byte| *byte = rng.u8(..)),
        // These two leave most code parseable, and so reach the later stages.
        5 => *bytes = with_one_replaced(bytes, |byte| byte == b'\n', rng),
        _ => *bytes = with_one_replaced(bytes, |byte| byte == b' ', rng),
    }
}

/// Overwrites one piece with another.
fn with_one_replaced(bytes: &[u8], ends_piece: fn(u8) -> bool, rng: &mut Rng) -> Vec<u8> {
    let mut pieces: Vec<_> = bytes.split_inclusive(|&byte| ends_piece(byte)).collect();
    if !pieces.is_empty() {
        let (to, from) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
        pieces[to] = pieces[from];
    }
    pieces.concat()
}

/// Source and project files, in a fixed order.
fn files_under(path: &Path) -> Vec<PathBuf> {
    let is_one_of =
        |part: Option<&std::ffi::OsStr>, names: &[&str]| names.iter().any(|it| part == Some(it.as_ref()));
    if is_one_of(path.extension(), &["cs", "csproj", "sln", "slnx", "props"]) {
        vec![path.to_owned()]
    } else if is_one_of(path.file_name(), &["bin", "obj"]) {
        Vec::new()
    } else {
        entries(path).iter().flat_map(|entry| files_under(entry)).collect()
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
