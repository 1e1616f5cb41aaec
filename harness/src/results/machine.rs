use serde::{Deserialize, Serialize};

/// Where a run was timed. Seconds from different machines do not compare.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    pub os: String,
    pub arch: String,
    /// Empty where the system does not say.
    pub cpu: String,
    pub cores: usize,
    /// `.NET SDK 10.0.401`.
    pub toolchain: String,
}

impl Machine {
    pub fn this(toolchain: String) -> Machine {
        Machine {
            os: std::env::consts::OS.into(),
            arch: std::env::consts::ARCH.into(),
            cpu: cpu().unwrap_or_default(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            toolchain,
        }
    }
}

fn cpu() -> Option<String> {
    let Ok(info) = std::fs::read_to_string("/proc/cpuinfo") else {
        return std::env::var("PROCESSOR_IDENTIFIER").ok();
    };
    let (_, name) = info.lines().find(|line| line.starts_with("model name"))?.split_once(':')?;
    Some(name.trim().to_owned())
}
