//! All that differs between Unix and Windows.

use std::path::PathBuf;

pub(crate) use imp::{ProcessTree, shell, stop_requested};

/// The program that a shell would start for `name`.
pub(crate) fn find_program(name: &str) -> Option<PathBuf> {
    let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    let paths = std::env::var_os("PATH")?;
    let found = std::env::split_paths(&paths).map(|folder| folder.join(&name)).find(|path| path.is_file());
    std::path::absolute(found?).ok()
}

/// A folder in `ASYNCIFY_CACHE_DIR`, or else in our part of the user's cache.
pub(crate) fn user_cache(name: &str) -> PathBuf {
    use std::env;
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let of_user = variable(if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" })
        .or_else(|| Some(env::home_dir()?.join(in_home)))
        .unwrap_or_else(env::temp_dir);
    let cache = variable("ASYNCIFY_CACHE_DIR").unwrap_or_else(|| of_user.join("asyncify")).join(name);
    std::path::absolute(&cache).unwrap_or(cache)
}

/// A command as the user's shell would take it.
pub fn command_line(words: &[&str]) -> String {
    let quote = |word: &&str| {
        let is_plain = word.chars().all(|c| c.is_alphanumeric() || r"-_.:/\".contains(c));
        if is_plain { (*word).to_owned() } else { format!("\"{word}\"") }
    };
    if cfg!(windows) {
        words.iter().map(quote).collect::<Vec<_>>().join(" ")
    } else {
        shell_words::join(words)
    }
}

/// The MSBuild of Visual Studio or of Mono, for projects that `dotnet` cannot build.
pub(crate) fn find_msbuild() -> Option<PathBuf> {
    find_program("msbuild").or_else(visual_studio_msbuild)
}

fn visual_studio_msbuild() -> Option<PathBuf> {
    let programs = PathBuf::from(std::env::var_os("ProgramFiles(x86)")?);
    let mut vswhere =
        std::process::Command::new(programs.join(r"Microsoft Visual Studio\Installer\vswhere.exe"));
    vswhere.args(["-latest", "-utf8", "-products", "*", "-find", r"MSBuild\**\Bin\MSBuild.exe"]);
    String::from_utf8_lossy(&vswhere.output().ok()?.stdout).lines().next().map(PathBuf::from)
}

#[cfg(unix)]
pub(crate) fn ask_to_stop(child: &tokio::process::Child) {
    if let Some(id) = child.id() {
        // SAFETY: takes no pointers. A child that has an id is not yet reaped, so the id is still its own.
        unsafe { libc::kill(id.cast_signed(), libc::SIGTERM) };
    }
}

/// Windows has already told every process of the console.
#[cfg(windows)]
pub(crate) fn ask_to_stop(_: &tokio::process::Child) {}

/// Whether .NET Framework programs need Mono.
pub(crate) const NEEDS_MONO: bool = !cfg!(windows);

/// Removes the files that stand for a killed .NET server's pipe and mutexes, which Unix keeps in `/tmp`.
pub(crate) fn remove_pipe(name: &str) {
    if cfg!(unix) {
        let mutex = |role| format!("/tmp/.dotnet/shm/global/{name}.{role}");
        for path in [format!("/tmp/{name}"), mutex("server"), mutex("client")] {
            let _ = std::fs::remove_file(path);
        }
    }
}

#[cfg(unix)]
mod imp {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    use tokio::process::{Child, Command};
    use tokio::signal::unix::{SignalKind, signal};

    /// Processes and their descendants, which end when this is dropped or when we are killed.
    pub(crate) struct ProcessTree {
        /// Leads the process group, so that its id is never reused, and ends it when our pipe closes.
        leader: std::process::Child,
    }

    impl ProcessTree {
        pub fn new() -> io::Result<ProcessTree> {
            let mut command = std::process::Command::new("/bin/sh");
            command.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            Ok(ProcessTree { leader: command.spawn()? })
        }

        pub fn spawn(&self, command: &mut Command) -> io::Result<Child> {
            command.process_group(self.leader.id().cast_signed()).kill_on_drop(true).spawn()
        }
    }

    impl Drop for ProcessTree {
        fn drop(&mut self) {
            // SAFETY: takes no pointers. The leader is not yet reaped, so the group is still ours.
            unsafe { libc::killpg(self.leader.id().cast_signed(), libc::SIGKILL) };
            let _ = self.leader.wait();
        }
    }

    pub(crate) fn shell(line: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(line);
        command
    }

    /// Listens from the moment that it is called. A hang-up is left alone, so that `nohup` works.
    pub(crate) fn stop_requested() -> io::Result<impl Future<Output = ()>> {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }
}

#[cfg(windows)]
mod imp {
    use std::io;

    use tokio::process::{Child, Command};
    use win32job::{ExtendedLimitInfo, Job};

    /// Processes and their descendants, which end when this is dropped or when we are killed.
    pub(crate) struct ProcessTree {
        job: Job,
    }

    impl ProcessTree {
        pub fn new() -> io::Result<ProcessTree> {
            let mut limits = ExtendedLimitInfo::new();
            limits.limit_kill_on_job_close();
            Ok(ProcessTree { job: Job::create_with_limit_info(&limits).map_err(io::Error::other)? })
        }

        pub fn spawn(&self, command: &mut Command) -> io::Result<Child> {
            let child = command.kill_on_drop(true).spawn()?;
            if let Some(handle) = child.raw_handle() {
                self.job.assign_process(handle as isize).map_err(io::Error::other)?;
            }
            Ok(child)
        }
    }

    pub(crate) fn shell(line: &str) -> Command {
        let mut command = Command::new("cmd");
        command.raw_arg(format!("/D /S /C \"{line}\""));
        command
    }

    /// Listens from the moment that it is called.
    pub(crate) fn stop_requested() -> io::Result<impl Future<Output = ()>> {
        let mut interrupt = tokio::signal::windows::ctrl_c()?;
        Ok(async move {
            interrupt.recv().await;
        })
    }
}
