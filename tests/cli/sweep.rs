use std::process::Stdio;
use std::time::Instant;
use std::{fs, thread};

use serde_json::{Value, json};

use crate::support::{BINARY, Sandbox};

/// Targets that do not exist fail at once, and need no toolchain.
fn absent_targets(count: usize) -> Sandbox {
    let config: String = (1..=count).map(|n| format!("[[target]]\npath = 't{n}.sln'\n")).collect();
    Sandbox::new(&[("asyncify.toml", &config)])
}

fn names(report: &Value) -> Vec<&str> {
    report["entries"].as_array().unwrap().iter().map(|entry| entry["target"].as_str().unwrap()).collect()
}

fn records(sandbox: &Sandbox) -> Vec<Value> {
    let files =
        fs::read_dir(sandbox.path(".asyncify/sweep/history")).unwrap().map(|file| file.unwrap().path());
    let files = files.filter(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.map(|file| serde_json::from_slice(&fs::read(file).unwrap()).unwrap()).collect()
}

#[test]
fn shards_merge_and_the_missing_are_named() {
    let sandbox = absent_targets(4);
    for (shard, folder) in [("3/3", "c"), ("1/3", "a")] {
        sandbox.asyncify(&["sweep", "--shard", shard, "--results", folder]).exits(3, "failed");
    }
    let merged = sandbox.asyncify(&["report", "a", "c", "--json"]).exits(0, "Missing shards: 2/3").json();
    assert_eq!(names(&merged), ["t1.sln", "t3.sln", "t4.sln"]);
    assert_eq!(merged["missing_targets"], json!(["t2.sln"]));
    for format in ["html", "markdown"] {
        let text = sandbox.asyncify(&["report", "a", "c", "--format", format]).stdout;
        assert!(text.contains("Missing shards: 2/3. Targets without a result: t2.sln."));
    }
    sandbox.asyncify(&["sweep", "--shard", "2/3", "--results", "b"]).exits(3, "failed");
    let whole = sandbox.asyncify(&["sweep", "--json"]).json();
    assert_eq!(sandbox.asyncify(&["report", "a", "b", "c", "--json"]).json(), whole);
    assert_eq!(sandbox.read(".asyncify/.gitignore"), "*\n");
}

#[test]
fn the_history_opens_whole_after_kills_at_random_moments() {
    let sandbox = absent_targets(6);
    let start =
        || sandbox.command(BINARY, &["sweep"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let began = Instant::now();
    for mut sweep in [start(), start()] {
        sweep.wait().unwrap();
    }
    let duration = began.elapsed();
    let mut before = records(&sandbox);
    assert_eq!(Vec::from_iter(before.iter().map(|record| names(record).len())), [6, 6], "two sweeps at once");

    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..12 {
        let sweeps = [start(), start()];
        for mut sweep in sweeps {
            thread::sleep(duration.mul_f64(random.f64() / 2.0));
            sweep.kill().unwrap();
            sweep.wait().unwrap();
        }
        let after = records(&sandbox);
        assert!(before.iter().all(|record| after.contains(record)), "a record was lost or changed");
        let report = sandbox.asyncify(&["report", "--json"]).succeeds();
        assert!(!report.stderr.contains("damaged"), "{}", report.stderr);
        before = after;
    }
    assert!(before.iter().any(|record| record["finished"] == false), "no kill hit a running sweep");
}

/// Runs the scripts as `sbatch` would, but for one shard. `scripts/test-slurm` uses the real thing.
#[cfg(unix)]
#[test]
fn names_stay_text_in_the_slurm_scripts() {
    use std::os::unix::fs::PermissionsExt;
    const SBATCH: &str = r#"#!/bin/sh
for script; do echo "$script" >> "$HOME/arguments"; done
case $script in
    shard.sh) for task in 1 3; do SLURM_ARRAY_TASK_ID=$task /bin/sh "$script" >/dev/null 2>&1; done; echo '41;cluster' ;;
    *) /bin/sh "$script" >/dev/null 2>&1; echo 42 ;;
esac
"#;
    let name = "=a|\"b' $(echo >$HOME/ran) `echo >$HOME/ran`\n#SBATCH </script> %a";
    let sandbox = absent_targets(3);
    let config = format!("{name}/asyncify.toml");
    sandbox.write(&config, format!("[sweep]\nslurm = ['--time=5']\n{}", sandbox.read("asyncify.toml")));
    sandbox.write("bin/sbatch", SBATCH);
    fs::set_permissions(sandbox.path("bin/sbatch"), fs::Permissions::from_mode(0o755)).unwrap();

    let mut command =
        sandbox.command(BINARY, &["sweep", &config, "--on", "slurm", "--id", name, "--wait", "--json"]);
    command.env("PATH", sandbox.path("bin")).env("HOME", sandbox.root());
    let merged = crate::support::Run::of(&mut command).exits(3, "Missing shards: 2/3").json();
    assert_eq!(names(&merged), ["t1.sln", "t3.sln"]);
    assert!(sandbox.read(&format!("{name}/.asyncify/sweep/report.html")).contains("Missing shards: 2/3"));
    assert!(!sandbox.path("ran").exists());
    let arguments = sandbox.read("arguments");
    assert!(arguments.contains("%%a/.asyncify"), "Slurm would expand the name of the log");
    for argument in ["--array=1-3", "--exclusive", "--time=5", "--dependency=afterany:41"] {
        assert!(arguments.lines().any(|line| line == argument), "{argument} is not in {arguments}");
    }
}

#[test]
fn what_is_missing_is_named() {
    absent_targets(1).asyncify_without_sdk(&["sweep", "--on", "slurm"]).exits(3, "cannot start `sbatch`");
    absent_targets(0).asyncify(&["sweep"]).exits(2, "asyncify.toml: there is no target");
    Sandbox::new(&[]).asyncify(&["sweep"]).exits(2, "asyncify.toml");
}
