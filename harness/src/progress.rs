//! Progress on stderr: a bar on a terminal, and a line for each phase elsewhere.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const TEMPLATE: &str = "{msg:44} {bar:20} {pos}/{len}, {eta} left";

pub(crate) struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub fn new() -> Progress {
        // Drawing takes CPU from the program that is being timed.
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr_with_hz(4));
        bar.set_style(
            ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        Progress { bar }
    }

    pub fn phase(&self, name: &str, steps: usize) {
        if self.bar.is_hidden() {
            let _ = writeln!(io::stderr(), "{name}");
        }
        self.bar.reset();
        self.bar.set_length(steps as u64);
        self.bar.set_message(name.to_owned());
        self.bar.enable_steady_tick(Duration::from_secs(1));
    }

    pub fn step(&self) {
        self.bar.inc(1);
        if self.bar.length().is_some_and(|length| length < self.bar.position()) {
            self.bar.set_length(self.bar.position());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
