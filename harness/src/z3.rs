//! Asks Z3, within bounds, and keeps its answers.

use std::fs;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use asyncify_analyzer::Solver;
use sha2::{Digest, Sha256};

use crate::platform;

/// Left to itself, Z3 picks an engine that does not end on bit-vectors. `rlimit` counts steps, so
/// that a question is answered or given up alike on every machine.
const OPTIONS: [&str; 4] = ["-in", "-memory:2048", "fp.engine=spacer", "rlimit=5000000"];
/// For the work that `rlimit` does not count.
const EACH_QUESTION: Duration = Duration::from_secs(15);
const EACH_ROUND: Duration = Duration::from_secs(60);
const FORGET_AFTER: Duration = Duration::from_secs(30 * 24 * 60 * 60);

const MISSING: &str = "--precise needs Z3, and `z3` is not on the PATH. Install it with \
    `apt install z3` or `brew install z3`, or from https://github.com/Z3Prover/z3/releases";

#[derive(Debug)]
pub struct Z3 {
    cache: PathBuf,
    installed: OnceLock<Result<Installed, String>>,
    deadline: Mutex<Instant>,
}

#[derive(Debug)]
struct Installed {
    program: PathBuf,
    version: Vec<u8>,
}

impl Z3 {
    /// Keeps its answers in `ASYNCIFY_CACHE_DIR`, or else in the user's cache folder.
    pub fn in_user_cache() -> Z3 {
        Z3::with_cache(platform::user_cache("z3"))
    }

    pub fn with_cache(cache: PathBuf) -> Z3 {
        Z3 { cache, installed: OnceLock::new(), deadline: Mutex::new(Instant::now()) }
    }

    fn find(&self) -> Result<Installed, String> {
        let program = platform::find_program("z3").ok_or(MISSING)?;
        let broken =
            |cause: String| format!("--precise needs Z3, and {} does not run: {cause}", program.display());
        let output = Command::new(&program).arg("--version").output().map_err(|it| broken(it.to_string()))?;
        if !output.status.success() {
            return Err(broken(output.status.to_string()));
        }
        self.forget_old_answers();
        Ok(Installed { program, version: output.stdout })
    }

    /// `None` unless it ended by itself with a verdict.
    fn run(&self, installed: &Installed, script: &str) -> Option<String> {
        let seconds = Some(self.time_left().min(EACH_QUESTION).as_secs()).filter(|&it| it > 0)?;
        let mut input = tempfile::tempfile().ok()?;
        input.write_all(script.as_bytes()).and_then(|()| input.rewind()).ok()?;
        let mut command = Command::new(&installed.program);
        command.args(OPTIONS).arg(format!("-T:{seconds}")).stdin(input).stderr(Stdio::null());
        let answer = String::from_utf8(command.output().ok()?.stdout).ok()?;
        // Steps can also run out while it reads the script, which it then reports as an error.
        let is_given_up = answer.contains("resource limit") || answer.contains("canceled");
        if is_given_up { Some("unknown\n".to_owned()) } else { Some(answer).filter(|it| is_verdict(it)) }
    }

    /// An answer that cannot be kept is only asked for again.
    fn keep(&self, file: &PathBuf, answer: &str) -> std::io::Result<()> {
        fs::create_dir_all(&self.cache)?;
        let mut draft = tempfile::NamedTempFile::new_in(&self.cache)?;
        draft.write_all(answer.as_bytes())?;
        draft.persist(file).map(drop).map_err(|error| error.error)
    }

    fn forget_old_answers(&self) {
        for entry in fs::read_dir(&self.cache).into_iter().flatten().flatten() {
            let age = entry.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
            if age > Some(FORGET_AFTER) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    fn time_left(&self) -> Duration {
        self.deadline.lock().unwrap_or_else(PoisonError::into_inner).saturating_duration_since(Instant::now())
    }
}

impl Solver for Z3 {
    fn begin(&self) -> Result<(), String> {
        self.installed.get_or_init(|| self.find()).as_ref()?;
        *self.deadline.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now() + EACH_ROUND;
        Ok(())
    }

    fn answer(&self, script: &str) -> Option<String> {
        let installed = self.installed.get()?.as_ref().ok()?;
        let key = Sha256::new()
            .chain_update(&installed.version)
            .chain_update(OPTIONS.join(" "))
            .chain_update(script);
        let file =
            self.cache.join(key.finalize().iter().map(|byte| format!("{byte:02x}")).collect::<String>());
        fs::read_to_string(&file)
            .ok()
            .filter(|kept| is_verdict(kept))
            .or_else(|| self.run(installed, script).inspect(|answer| _ = self.keep(&file, answer)))
    }

    fn is_out_of_time(&self) -> bool {
        self.time_left().is_zero()
    }
}

fn is_verdict(answer: &str) -> bool {
    matches!(answer.lines().next(), Some("sat" | "unsat" | "unknown"))
}
