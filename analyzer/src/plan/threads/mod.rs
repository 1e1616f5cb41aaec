//! Which blocking calls may start on another thread. No signature changes.

use super::Plan;
use crate::config::Config;
use crate::effects::Effects;
use crate::ir::Program;

impl Plan {
    pub fn for_threads(_: &Program, _: &Effects, _: &Config) -> Plan {
        Plan::default()
    }
}
