//! Reads the parts of a signature from syntax.

use tree_sitter::Node;

use super::resolve::MethodParam;
use super::{
    Attribute, MethodId, Modifiers, Name, NameScope, Param, RefKind, Symbols, Type, TypeParam, Variance,
    Visibility,
};
use crate::syntax::{Kind, NodeExt, Slot};

/// The modifiers written on a declaration, local function or lambda.
pub(crate) fn read_modifiers(declaration: Node, text: &str) -> (Option<Visibility>, Modifiers) {
    let (mut visibility, mut modifiers) = (None, Modifiers::empty());
    let leading = declaration
        .parts()
        .take_while(|part| matches!(part.tag(), Kind::Modifier | Kind::AttributeList) || !part.is_named());
    for word in leading.map(|part| part.text(text)) {
        visibility = match (word, visibility) {
            ("protected", Some(Visibility::Private)) | ("private", Some(_)) => {
                Some(Visibility::PrivateProtected)
            }
            ("protected" | "internal", Some(_)) => Some(Visibility::ProtectedInternal),
            ("public", _) => Some(Visibility::Public),
            ("private", _) => Some(Visibility::Private),
            ("protected", _) => Some(Visibility::Protected),
            ("internal", _) => Some(Visibility::Internal),
            _ => visibility,
        };
        modifiers |= modifier(word);
    }
    (visibility, modifiers)
}

fn modifier(word: &str) -> Modifiers {
    match word {
        "static" => Modifiers::STATIC,
        "abstract" => Modifiers::ABSTRACT,
        "virtual" => Modifiers::VIRTUAL,
        "override" => Modifiers::OVERRIDE,
        "sealed" => Modifiers::SEALED,
        "new" => Modifiers::NEW,
        "async" => Modifiers::ASYNC,
        "partial" => Modifiers::PARTIAL,
        "extern" => Modifiers::EXTERN,
        "unsafe" => Modifiers::UNSAFE,
        "readonly" => Modifiers::READONLY,
        "const" => Modifiers::CONST | Modifiers::STATIC,
        "volatile" => Modifiers::VOLATILE,
        "file" => Modifiers::FILE_LOCAL,
        _ => Modifiers::empty(),
    }
}

/// From the `attribute_list` children of a declaration.
pub(crate) fn read_attributes(declaration: Node, text: &str) -> Vec<Attribute> {
    if !declaration.text(text).starts_with('[') {
        return Vec::new();
    }
    let lists = declaration.parts().take_while(|part| part.tag() == Kind::AttributeList);
    lists.flat_map(|list| attributes_in(list, text)).collect()
}

pub(super) fn attributes_in(list: Node, text: &str) -> impl Iterator<Item = Attribute> {
    list.parts().filter(|part| part.tag() == Kind::Attribute).filter_map(move |attribute| {
        let name = attribute.slot(Slot::Name)?;
        let name = name.slot(Slot::Name).unwrap_or(name);
        let name = name.child_of(Kind::Identifier).unwrap_or(name).identifier(text);
        let arguments = attribute.child_of(Kind::AttributeArgumentList).into_iter().flat_map(NodeExt::named);
        Some(Attribute {
            name: name.strip_suffix("Attribute").unwrap_or(name).into(),
            arguments: arguments.map(|argument| argument.text(text).into()).collect(),
        })
    })
}

/// The names and variances, with the constraints that need no lookup.
pub(super) fn outline_type_params(declaration: Node, text: &str) -> Vec<TypeParam> {
    let Some(list) = declaration.child_of(Kind::TypeParameterList) else { return Vec::new() };
    let read = |node: Node| {
        let name: Name = node.slot(Slot::Name).map_or("", |name| name.identifier(text)).into();
        let has = |words: &[&str]| {
            constraints(declaration, &name, text)
                .any(|it| words.contains(&it.child(0).unwrap_or(it).text(text)))
        };
        TypeParam {
            variance: match () {
                () if node.has_token("in") => Variance::In,
                () if node.has_token("out") => Variance::Out,
                () => Variance::Invariant,
            },
            constraints: Vec::new(),
            is_class: has(&["class"]),
            is_struct: has(&["struct", "unmanaged"]),
            has_constructor: constraints(declaration, &name, text)
                .any(|it| it.child_of(Kind::ConstructorConstraint).is_some()),
            name: name.clone(),
        }
    };
    list.named().take(u16::MAX.into()).map(read).collect()
}

fn constraints<'t>(declaration: Node<'t>, name: &str, text: &str) -> impl Iterator<Item = Node<'t>> {
    let is_about_it = move |clause: &Node| {
        clause.tag() == Kind::TypeParameterConstraintsClause
            && clause.named_child(0).is_some_and(|subject| subject.identifier(text) == name)
    };
    declaration.parts().filter(is_about_it).flat_map(|clause| clause.named().skip(1))
}

impl Symbols {
    /// From a `parameter_list`, a `bracketed_parameter_list` or a lambda's lone `implicit_parameter`,
    /// each with the node of its name. A type that is not written is `Unknown`.
    pub fn read_params<'t>(&self, scope: &NameScope, list: Node<'t>, text: &str) -> Vec<(Param, Node<'t>)> {
        if list.tag() == Kind::ImplicitParameter {
            return vec![(Param { name: list.identifier(text).into(), ..Param::default() }, list)];
        }
        let mut params = Vec::new();
        // The grammar gives a `params` parameter no node: its parts are children of the list.
        let (mut spread, mut spread_type) = (Param::default(), None);
        for part in list.parts() {
            match (part.tag(), spread_type) {
                (Kind::Parameter, _) => params.extend(self.read_param(scope, part, text)),
                (Kind::AttributeList, _) => spread.attributes.extend(attributes_in(part, text)),
                (Kind::Token | Kind::Error, _) => {}
                (_, None) => spread_type = Some(part),
                (_, Some(ty)) => {
                    let (name, ty) = (part.identifier(text).into(), self.resolve_type(scope, ty, text));
                    params.push((Param { name, ty, is_params: true, ..std::mem::take(&mut spread) }, part));
                    spread_type = None;
                }
            }
        }
        params
    }

    fn read_param<'t>(&self, scope: &NameScope, node: Node<'t>, text: &str) -> Option<(Param, Node<'t>)> {
        let (name, ty) = (node.slot(Slot::Name)?, node.slot(Slot::Type));
        let attributes = read_attributes(node, text);
        let param = Param {
            name: name.identifier(text).into(),
            ty: ty.map_or(Type::Unknown, |ty| self.resolve_type(scope, ty, text)),
            ref_kind: ref_kind(node, ty, text),
            is_optional: name.end_byte() < node.end_byte()
                || attributes.iter().any(|it| it.name == "Optional"),
            is_params: false,
            attributes,
        };
        Some((param, name))
    }

    /// The type parameters of a method or local function, with their constraints, and the scope inside it.
    pub fn read_type_params(
        &self,
        scope: &NameScope,
        method: MethodId,
        declaration: Node,
        text: &str,
    ) -> (Vec<TypeParam>, NameScope) {
        let mut params = outline_type_params(declaration, text);
        let mut inner = scope.clone();
        if params.is_empty() {
            return (params, inner);
        }
        // An override cannot repeat `where T : struct`, so there `T?` is nullable unless it says otherwise.
        let inherits = declaration.child_of(Kind::ExplicitInterfaceSpecifier).is_some()
            || read_modifiers(declaration, text).1.contains(Modifiers::OVERRIDE);
        // The parameters of an `extension` block are the first ones of each of its members.
        let first = scope
            .method_params
            .iter()
            .filter(|it| matches!(it.ty, Type::MethodParam(id, _) if id == method))
            .count();
        inner.method_params.extend(params.iter().zip(first..).map(|(param, index)| MethodParam {
            name: param.name.clone(),
            ty: Type::MethodParam(method, index as u16),
            is_struct: param.is_struct
                || inherits && constraints(declaration, &param.name, text).next().is_none(),
        }));
        self.resolve_constraints(&inner, declaration, text, &mut params);
        (params, inner)
    }

    pub(super) fn resolve_constraints(
        &self,
        scope: &NameScope,
        declaration: Node,
        text: &str,
        params: &mut [TypeParam],
    ) {
        for param in params {
            let types = constraints(declaration, &param.name, text).filter_map(|it| it.slot(Slot::Type));
            let types =
                types.filter(|ty| !matches!(ty.text(text), "default" | "notnull" | "unmanaged" | "allows "));
            param.constraints = types.map(|ty| self.resolve_type(scope, ty, text)).collect();
        }
    }
}

fn ref_kind(param: Node, ty: Option<Node>, text: &str) -> RefKind {
    let words: smallvec::SmallVec<[&str; 4]> = match ty {
        Some(ty)
            if ty.start_byte() == param.start_byte()
                && !matches!(ty.tag(), Kind::RefType | Kind::ScopedType) =>
        {
            return RefKind::Value;
        }
        // The grammar reads `ref` as a modifier or as a part of the type, as it pleases.
        Some(ty) => {
            let modifiers =
                param.parts().filter(|part| part.tag() == Kind::Modifier).map(|part| part.text(text));
            modifiers.chain(ty.text(text).split_whitespace().take(3)).collect()
        }
        // The modifier of a lambda's untyped parameter is only in the original text.
        None => {
            let before = text.get(..param.start_byte()).unwrap_or_default().trim_end();
            before.rsplit(|c: char| !c.is_alphabetic()).take(1).collect()
        }
    };
    match () {
        () if words.contains(&"out") => RefKind::Out,
        () if words.contains(&"in") || words.contains(&"readonly") => RefKind::In,
        () if words.contains(&"ref") => RefKind::Ref,
        () => RefKind::Value,
    }
}
