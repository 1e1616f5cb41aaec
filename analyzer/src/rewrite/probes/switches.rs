//! Makes every place of every await a switch, and reports what runs. `Probe.cs` is the other half.

use super::Runtime;
use crate::ir::FunctionId;
use crate::placement::{MethodId, SiteRef};
use crate::project::FileId;
use crate::sites::Form;
use crate::space::SpaceView;

const PROBE: Runtime = Runtime { name: "AsyncifyProbe", source: include_str!("Probe.cs") };

pub(crate) struct Switches<'a> {
    space: SpaceView<'a>,
    /// The number of each method's first site, and after them the count of all.
    first_sites: Vec<usize>,
}

impl<'a> Switches<'a> {
    pub fn new(space: SpaceView<'a>) -> Switches<'a> {
        let mut first_sites = vec![0];
        for flow in &space.sites.flows {
            first_sites.push(first_sites[first_sites.len() - 1] + flow.sites.len());
        }
        Switches { space, first_sites }
    }

    /// Sites are numbered through, method by method.
    pub fn number(&self, at: SiteRef) -> usize {
        self.first_sites[at.method] + at.site
    }

    pub fn is_probed(&self, method: MethodId) -> bool {
        let (cx, flow) = (self.space.cx, &self.space.sites.flows[method]);
        let awaits = !flow.sites.is_empty() || cx.new_awaits(flow.function).next().is_some();
        flow.is_editable && cx.is_async(flow.function) && awaits
    }

    /// The first statement of a function.
    pub fn enter(&self, method: MethodId) -> String {
        format!("{}.Enter({method});", self.class(method))
    }

    /// For the place where the await of `task` stands if this pass is not made.
    pub fn position(&self, method: MethodId, pass: u32, task: &str) -> String {
        format!("if ({}.Awaits({pass})) {{ await {task}; }}", self.class(method))
    }

    /// For the last place of an await.
    pub fn due(&self, at: SiteRef) -> String {
        format!("{}.Due({});", self.class(at.method), self.number(at))
    }

    /// What goes in front of a site's call. A closing bracket goes behind it.
    pub fn opening(&self, at: SiteRef) -> String {
        let class = self.class(at.method);
        format!("{class}.Started({class}.Start({}), ", self.number(at))
    }

    pub fn append_runtime(&self, file: FileId, text: &mut String) {
        if !text.contains(&format!("{}.", PROBE.name_in(file))) {
            return;
        }
        let flows = self.space.sites.flows.iter().filter(|flow| self.file(flow.function) == file);
        let has_value_tasks = flows
            .flat_map(|flow| &flow.sites)
            .any(|site| matches!(site.form, Form::Awaited { call, .. } if call.is_value_task));
        let ids = 2 * self.first_sites.len().max(self.first_sites[self.first_sites.len() - 1]);
        text.push_str(&PROBE.source_for(file, has_value_tasks).replace("ID_COUNT", &ids.to_string()));
    }

    fn class(&self, method: MethodId) -> String {
        PROBE.name_in(self.file(self.space.sites.flows[method].function))
    }

    fn file(&self, function: FunctionId) -> FileId {
        self.space.cx.body(function).file
    }
}
