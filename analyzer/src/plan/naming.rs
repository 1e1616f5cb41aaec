//! What a converted method is called.

use rustc_hash::FxHashMap;

use super::hazards::by_name;
use super::query::{enclosing_types, has_local_name, is_nested_function, lineage, text_of};
use super::survey::Survey;
use super::tree::span_of;
use crate::ir::Node;
use crate::symbols::{Member, Method, MethodId, Modifiers, Name, TypeId};
use crate::words::words;

pub(super) struct Namer<'a> {
    survey: &'a Survey<'a>,
    /// The extension methods that are called. A new member of the same name would take their calls.
    extensions: FxHashMap<&'a str, Vec<MethodId>>,
}

impl<'a> Namer<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        let mut extensions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for id in survey.graph.methods() {
            let method = survey.symbols.method(id);
            if method.modifiers.contains(Modifiers::EXTENSION) && method.name.ends_with("Async") {
                extensions.entry(method.name.as_str()).or_default().push(id);
            }
        }
        Namer { survey, extensions }
    }

    /// A method that changes in place keeps its name when the usual new one will not do.
    pub fn in_place(&self, members: &[MethodId]) -> Name {
        let old = &self.survey.symbols.method(members[0]).name;
        let usual = format!("{old}Async");
        let keeps = old.ends_with("Async")
            || by_name::tells_its_name(self.survey, members)
            || self.is_taken(members, &usual);
        if keeps { old.clone() } else { usual.into() }
    }

    pub fn of_copy(&self, members: &[MethodId]) -> Name {
        let old = &self.survey.symbols.method(members[0]).name;
        let stem = old.strip_suffix("Async").unwrap_or(old);
        let numbered = (2..).map(|number| format!("{stem}{number}Async"));
        let mut names = [format!("{stem}Async"), format!("{stem}TaskAsync")].into_iter().chain(numbered);
        names.find(|name| name != old && !self.is_taken(members, name)).unwrap_or_default().into()
    }

    fn is_taken(&self, members: &[MethodId], name: &str) -> bool {
        !self.survey.mentions.unseen_declarations(name).is_empty()
            || members
                .iter()
                .any(|&member| self.is_local_name(member, name) || self.is_member_name(member, name))
    }

    /// Whether a variable or local function of a caller would hide it.
    fn is_local_name(&self, member: MethodId, name: &str) -> bool {
        let survey = self.survey;
        if is_nested_function(survey.symbols.method(member)) {
            return survey.graph.function(member).is_some_and(|function| {
                let body = survey.body(function);
                let code = span_of(body, Node::Stmt(body.functions[0].block));
                words(&text_of(survey.program, function)[code.range()]).any(|word| word == name)
            });
        }
        survey
            .graph
            .uses_of(member)
            .any(|used| has_local_name(survey.symbols, survey.body(used.function), name))
    }

    fn is_member_name(&self, member: MethodId, name: &str) -> bool {
        let symbols = self.survey.symbols;
        let method = symbols.method(member);
        let Some(part) = method.declarations.first().filter(|_| !is_nested_function(method)) else {
            return false;
        };
        let members_of = |id: TypeId| {
            let file = symbols.type_def(id).declarations.first().unwrap_or(&part.at).file;
            symbols.members_named(self.survey.program.solution.file(file).project, id, name)
        };
        let related =
            lineage(symbols, method.owner).chain(symbols.source_descendants(method.owner).iter().copied());
        let clashes = |other: Member| !matches!(other, Member::Method(id) if self.can_overload(method, symbols.method(id)));
        let extends_owner = |&id: &MethodId| {
            let extension = symbols.method(id);
            let extended = extension.params.first().and_then(|param| param.ty.definition());
            extension.owner != method.owner
                && if method.modifiers.contains(Modifiers::EXTENSION) {
                    extended == method.params.first().and_then(|param| param.ty.definition())
                } else {
                    extended.is_none_or(|extended| symbols.derives_from(method.owner, extended))
                }
        };
        related.flat_map(members_of).any(clashes)
            || enclosing_types(symbols, method.owner).skip(1).any(|outer| !members_of(outer).is_empty())
            || self.extensions.get(name).is_some_and(|called| called.iter().any(extends_owner))
    }

    /// Whether no call can be meant for one and bind to the other.
    fn can_overload(&self, ours: &Method, theirs: &Method) -> bool {
        let (our_counts, their_counts) = (ours.argument_counts(), theirs.argument_counts());
        let fewest = *our_counts.start().max(their_counts.start());
        let symbols = self.survey.symbols;
        let shared = ours.params.iter().zip(&theirs.params).take(fewest);
        fewest > *our_counts.end().min(their_counts.end())
            || shared.into_iter().any(|(a, b)| super::pairs::are_unrelated(symbols, &a.ty, &b.ty))
    }
}
