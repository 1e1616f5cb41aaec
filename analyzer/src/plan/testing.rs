//! Source in, verdicts or source out.

use std::collections::{BTreeMap, BTreeSet};

use super::Plan;
use crate::config::Config;
use crate::effects::Effects;
use crate::ir::Program;
use crate::project::Solution;

/// A program and its configuration.
pub(crate) struct Case {
    pub solution: Solution,
    config: Config,
}

pub(crate) fn check(source: &str) {
    Case::new(source).check();
}

impl Case {
    pub fn new(source: &str) -> Case {
        Case { solution: Solution::of_source(source), config: Config::built_in() }
    }

    pub fn language(mut self, version: u16) -> Case {
        self.solution.projects[0].target.language = version;
        self
    }

    pub fn packable(mut self) -> Case {
        self.solution.projects[0].is_packable = true;
        self
    }

    pub fn config(self, text: &str) -> Case {
        Case { config: Config::parse(text).unwrap(), ..self }
    }

    pub fn plan(self) -> (Program, Plan) {
        self.plan_without(|_| BTreeSet::new())
    }

    /// `without` chooses from the full plan.
    pub fn plan_without(self, without: impl Fn(&Plan) -> BTreeSet<super::CallRef>) -> (Program, Plan) {
        let program = crate::ir::testing::lower(self.solution);
        let effects = Effects::analyze(&program, &self.config);
        let full = Plan::make(&program, &effects, &self.config, &BTreeSet::new());
        let plan = Plan::make(&program, &effects, &self.config, &without(&full));
        (program, plan)
    }

    /// Each line with a call that has a twin ends in `//= converted`, or in `//= ` and a reason code.
    pub fn check(self) {
        let (program, plan) = self.plan();
        let file = &program.solution.files[0];
        let converted = plan.converted.iter().map(|&at| (at, "converted"));
        let mut found = BTreeMap::new();
        for (at, verdict) in converted.chain(plan.blocked.iter().map(|blocked| (blocked.at, blocked.reason)))
        {
            let line = file.line(program.body(at.function.body).exprs[at.call].span.start);
            found.entry(line).or_insert_with(BTreeSet::new).insert(verdict);
        }
        let marks = (1..)
            .zip(file.text.lines())
            .filter_map(|(number, line)| Some((number, line.split_once("//= ")?.1)));
        let expected: BTreeMap<_, BTreeSet<_>> =
            marks.map(|(line, marks)| (line, marks.split(' ').collect())).collect();
        assert_eq!(found, expected);
    }
}
