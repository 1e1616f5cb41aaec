//! Types as text, for comparing them in tests.

use crate::symbols::{Known, Name, Symbols, Type, TypeId};

impl Symbols {
    /// As C# would write it, without namespaces: `Task<List<int>>`.
    pub fn display(&self, ty: &Type) -> String {
        match ty {
            Type::Unknown => "?".to_owned(),
            Type::Void => "void".to_owned(),
            Type::Dynamic => "dynamic".to_owned(),
            Type::Null => "null".to_owned(),
            Type::Named(_, arguments) if ty.nullable_value().is_some() => self.display(&arguments[0]) + "?",
            Type::Named(id, arguments) => self.display_named(*id, arguments),
            Type::Array(..) => {
                let (mut element, mut ranks) = (ty, String::new());
                while let Type::Array(inner, rank) = element {
                    ranks += &format!("[{}]", ",".repeat(usize::from(*rank).saturating_sub(1)));
                    element = inner;
                }
                self.display(element) + &ranks
            }
            Type::Pointer(target) => self.display(target) + "*",
            Type::TypeParam(..) | Type::MethodParam(..) => {
                self.type_param(ty).map_or("?", |param| &param.name).to_owned()
            }
            Type::Tuple(elements) => {
                let element = |(name, ty): &(Option<Name>, Type)| match name {
                    Some(name) => format!("{} {name}", self.display(ty)),
                    None => self.display(ty),
                };
                format!("({})", listed(elements.iter().map(element)))
            }
            Type::Anonymous(members) => {
                format!("new {{ {} }}", listed(members.iter().map(|(name, _)| name.to_string())))
            }
        }
    }

    fn display_named(&self, id: TypeId, arguments: &[Type]) -> String {
        let def = self.type_def(id);
        let (inherited, own) = arguments.split_at(arguments.len().saturating_sub(def.arity.into()));
        let mut text = def.outer.map(|outer| self.display_named(outer, inherited) + ".").unwrap_or_default();
        text += Known::of(id).and_then(Known::keyword).unwrap_or(&def.name);
        if !own.is_empty() {
            text += &format!("<{}>", listed(own.iter().map(|ty| self.display(ty))));
        }
        text
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
