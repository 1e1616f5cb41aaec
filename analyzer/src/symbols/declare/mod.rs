//! Declares all of the source: types first, then usings, base types and members, each step
//! needing only those before it.

mod bases;
mod fields;
mod implicit;
mod methods;
mod operators;
mod outline;
mod properties;
mod type_reader;
mod usings;

use std::sync::OnceLock;

use outline::{Outline, TypeOutline};
use rayon::prelude::*;
use tree_sitter::Node;

use super::catalog::{Catalog, Container, SourceType, Unit};
use super::library::Libraries;
use super::resolve::Level;
use super::{
    Code, Declaration, Modifiers, NameScope, NamespaceId, Symbols, Type, TypeId, TypeKind, Visibility,
};
use crate::project::{FileId, ProjectId, Solution};
use crate::syntax::{NodeExt, Slot, Syntax};

/// One declaration of a type.
struct Part<'t> {
    outline: &'t TypeOutline<'t>,
    text: &'t str,
    /// Inside the type.
    scope: NameScope,
}

struct SourceParts<'t> {
    id: TypeId,
    parts: Vec<Part<'t>>,
}

fn open_libraries(solution: &Solution) -> (Catalog, Libraries) {
    let mut catalog = Catalog::new();
    let libraries = Libraries::open(solution, &mut catalog);
    (catalog, libraries)
}

impl Symbols {
    /// Parses the source while the libraries are opened.
    pub fn read(solution: &Solution) -> (Syntax, Symbols) {
        let (opened, syntax) = rayon::join(|| open_libraries(solution), || Syntax::parse(solution));
        let symbols = Symbols::declare_with(opened, solution, &syntax);
        (syntax, symbols)
    }

    pub fn declare(solution: &Solution, syntax: &Syntax) -> Symbols {
        Symbols::declare_with(open_libraries(solution), solution, syntax)
    }

    fn declare_with(
        (catalog, libraries): (Catalog, Libraries),
        solution: &Solution,
        syntax: &Syntax,
    ) -> Symbols {
        let outline = |id| {
            Outline::read(syntax.file(id).tree.as_ref().map(|it| it.root_node()), &solution.file(id).text)
        };
        let files: Vec<_> = solution.file_ids().collect();
        let outlines: Vec<_> = files.par_iter().copied().map(outline).collect();
        let mut symbols = Symbols {
            catalog,
            libraries,
            methods: boxcar::Vec::new(),
            fields: boxcar::Vec::new(),
            properties: boxcar::Vec::new(),
            source_types: Vec::new(),
            levels: Vec::new(),
            trusted_by: trusted_by(solution, &outlines),
            code: files.iter().map(|_| Vec::new()).collect(),
            hierarchy: Default::default(),
        };
        let mut types = Vec::new();
        let enter =
            |(&file, outline)| symbols.enter_file(solution.file(file).project, file, outline, &mut types);
        let file_scopes: Vec<_> = files.iter().zip(&outlines).map(enter).collect();
        symbols.source_types = types.iter().map(|it| it.id).collect();
        symbols.resolve_usings(solution, &outlines, &file_scopes);
        symbols.resolve_bases(&types);
        symbols.declare_members(&types);
        symbols.link_hierarchy();
        symbols
    }

    /// Gives the scope at the top of the file.
    fn enter_file<'t>(
        &mut self,
        project: ProjectId,
        file: FileId,
        outline: &'t Outline<'t>,
        types: &mut Vec<SourceParts<'t>>,
    ) -> NameScope {
        let top = NameScope {
            project,
            file,
            owner: None,
            level: self.levels.len() as u32,
            method_params: Vec::new(),
            in_base_list: false,
        };
        for body in &outline.bodies {
            let parent = body.parent.map(|parent| top.level + parent as u32);
            let namespace = parent.map_or(NamespaceId::GLOBAL, |parent| {
                self.catalog.add_namespace(self.levels[parent as usize].namespace, body.name)
            });
            self.catalog.occupy(namespace, Unit(project.0));
            self.levels.push(Level { parent, namespace, imports: OnceLock::new() });
        }
        let mut ids = Vec::new();
        for part in &outline.types {
            let level = top.level + part.body as u32;
            let namespace = self.levels[level as usize].namespace;
            let container =
                part.outer.map_or(Container::Namespace(namespace), |outer| Container::Type(ids[outer]));
            let id = self.earlier_part(&top, container, part).unwrap_or_else(|| {
                let id = self.add_source_type(project, container, part);
                types.push(SourceParts { id, parts: Vec::new() });
                id
            });
            self.add_part(id, file, part);
            let scope = NameScope { owner: Some(id), level, ..top.clone() };
            let position = (id.0 - types[0].id.0) as usize;
            types[position].parts.push(Part { outline: part, text: outline.text, scope });
            ids.push(id);
        }
        top
    }

    fn earlier_part(&self, scope: &NameScope, container: Container, part: &TypeOutline) -> Option<TypeId> {
        let local_to = |modifiers: Modifiers, file| modifiers.contains(Modifiers::FILE_LOCAL).then_some(file);
        self.catalog.types_named(container, part.name, part.params.len()).find(|&id| {
            let def = self.type_def(id);
            self.project_of(id) == Some(scope.project)
                && def.kind == part.kind
                && local_to(def.modifiers, def.declarations[0].file) == local_to(part.modifiers, scope.file)
        })
    }

    fn add_source_type(&mut self, project: ProjectId, container: Container, part: &TypeOutline) -> TypeId {
        let visibility = match container {
            Container::Namespace(_) => Visibility::Internal,
            Container::Type(outer) if self.type_def(outer).kind == TypeKind::Interface => Visibility::Public,
            Container::Type(_) => Visibility::Private,
        };
        let id = self.catalog.add_type(container, part.name.into(), part.params.len() as u16);
        let entry = self.catalog.entry_mut(id);
        (entry.def.kind, entry.def.visibility) = (part.kind, visibility);
        let params = part.params.iter().map(|param| (param.name.clone(), false)).collect();
        entry.source = Some(Box::new(SourceType { project, params, base: None, interfaces: Vec::new() }));
        id
    }

    fn add_part(&mut self, id: TypeId, file: FileId, part: &TypeOutline) {
        let entry = self.catalog.entry_mut(id);
        entry.def.visibility = part.visibility.unwrap_or(entry.def.visibility);
        entry.def.modifiers |= part.modifiers;
        entry.def.declarations.push(declaration(file, part.node, part.node.slot(Slot::Name)));
        let known = entry.source.iter_mut().flat_map(|source| &mut source.params);
        known.zip(&part.params).for_each(|(known, param)| known.1 |= param.is_struct);
    }

    fn declare_members(&mut self, types: &[SourceParts]) {
        // A positional record asks its bases which properties they have, so it must come after them.
        let records_above = |it: &SourceParts| {
            let is_record = |ty: &Type| {
                ty.definition().is_some_and(|id| self.type_def(id).modifiers.contains(Modifiers::RECORD))
            };
            self.class_chain(self.self_type(it.id)).take_while(is_record).count()
        };
        let mut waves: Vec<_> = types.iter().map(|it| (records_above(it), it)).collect();
        waves.sort_by_key(|it| it.0);
        let read_wave = |wave: &[(usize, &SourceParts)]| -> Vec<Vec<Code>> {
            wave.par_iter().map(|(_, it)| type_reader::declare_members(self, it)).collect()
        };
        let code: Vec<_> = waves.chunk_by(|a, b| a.0 == b.0).flat_map(read_wave).collect();
        for code in code.into_iter().flatten() {
            self.code[code.scope.file.0 as usize].push(code);
        }
        self.code.par_iter_mut().for_each(|code| code.sort_by_key(|it| it.span.start));
        for id in types.iter().map(|it| it.id) {
            self.inherit_type_params(id);
            if self.shape(id).methods.iter().any(|&method| self.method(method).extends())
                && let Some(namespace) = self.catalog.find_namespace(&self.type_def(id).namespace)
            {
                self.catalog.entry_mut(id).def.modifiers |= Modifiers::EXTENSION;
                self.catalog.note_extension_class(namespace, id);
            }
        }
    }
}

/// Without a name, the declaration's start stands in for it.
fn declaration(file: FileId, node: Node, name: Option<Node>) -> Declaration {
    let span = node.span();
    Declaration { file, span, name: name.map_or(crate::span::Span::empty(span.start), NodeExt::span) }
}

fn trusted_by(solution: &Solution, outlines: &[Outline]) -> Vec<Vec<ProjectId>> {
    let mut trusted_by: Vec<_> = (0..solution.projects.len() as u32).map(|id| vec![ProjectId(id)]).collect();
    // A name that is not spelled out may be that of any project.
    let in_source = solution.files.iter().zip(outlines).flat_map(|(file, outline)| {
        outline
            .friends
            .iter()
            .map(|argument| (file.project, argument.trim_start_matches('@').strip_prefix('"')))
    });
    let in_projects = solution.projects.iter().zip(0..).flat_map(|(project, id)| {
        project.internals_visible_to.iter().map(move |name| (ProjectId(id), Some(name.as_str())))
    });
    for (granting, friend) in in_source.chain(in_projects) {
        let name = friend.and_then(|text| text.split([',', '"']).next()).map(str::trim);
        for (project, trusting) in solution.projects.iter().zip(&mut trusted_by) {
            if name.is_none_or(|name| name.eq_ignore_ascii_case(&project.assembly_name)) {
                trusting.push(granting);
            }
        }
    }
    trusted_by
}
