//! Custom attributes, and what they add to a signature.

use dotscope::Parser;
use dotscope::metadata::tables::{CustomAttributeRaw, MemberRefRaw, MethodDefRaw, TableId, TypeDefRaw};
use smallvec::SmallVec;
use smol_str::ToSmolStr;

use super::tables::Tables;
use crate::symbols::{Attribute, Known, Modifiers, Name, Type};

/// Those that bear on binding, on warnings that a rewrite could cause, or on behaviour.
const KEPT: &[&str] = &[
    "AsyncMethodBuilder",
    "CallerArgumentExpression",
    "CallerFilePath",
    "CallerLineNumber",
    "CallerMemberName",
    "CollectionBuilder",
    "Conditional",
    "DoesNotReturn",
    "DoesNotReturnIf",
    "Experimental",
    "Flags",
    "InlineArray",
    "InterpolatedStringHandler",
    "InterpolatedStringHandlerArgument",
    "MaybeNullWhen",
    "MemberNotNull",
    "MemberNotNullWhen",
    "NotNull",
    "NotNullIfNotNull",
    "NotNullWhen",
    "Obsolete",
    "OverloadResolutionPriority",
    "ThreadStatic",
];

/// The attributes of one row.
#[derive(Default)]
pub(super) struct Marks<'a>(SmallVec<[Mark<'a>; 2]>);

struct Mark<'a> {
    name: &'a str,
    constructor: &'a [u8],
    value: &'a [u8],
}

impl<'a> Tables<'a> {
    pub fn marks(self, table: TableId, row: u32) -> Marks<'a> {
        let first_from = |wanted: u32| match self.marked_rows {
            [] => self.first_from(wanted, |it: &CustomAttributeRaw| it.parent.row),
            marked => marked.partition_point(|&it| it < wanted) as u32 + 1,
        };
        let rows =
            self.rows(first_from(row)..u32::MAX).take_while(|it: &CustomAttributeRaw| it.parent.row == row);
        Marks(rows.filter(|it| it.parent.tag == table).filter_map(|it| self.mark(&it)).collect())
    }

    fn mark(self, row: &CustomAttributeRaw) -> Option<Mark<'a>> {
        let constructor = row.constructor.row;
        let ((_, name), signature) = if row.constructor.tag == TableId::MemberRef {
            let member: MemberRefRaw = self.row(constructor)?;
            (self.type_name(member.class.tag, member.class.row)?, member.signature)
        } else {
            let owner = self.first_from(constructor + 1, |it: &TypeDefRaw| it.method_list) - 1;
            (self.type_name(TableId::TypeDef, owner)?, self.row::<MethodDefRaw>(constructor)?.signature)
        };
        let name = name.strip_suffix("Attribute").unwrap_or(name);
        Some(Mark { name, constructor: self.blob(signature), value: self.blob(row.value) })
    }
}

impl<'a> Marks<'a> {
    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn modifiers(&self) -> Modifiers {
        let modifier = |mark: &Mark| match mark.name {
            "Extension" => Modifiers::EXTENSION,
            "IsByRefLike" => Modifiers::REF_LIKE,
            "IsReadOnly" => Modifiers::READONLY,
            "DecimalConstant" => Modifiers::CONST,
            "PreserveBaseOverrides" => Modifiers::OVERRIDE,
            _ => Modifiers::empty(),
        };
        self.0.iter().map(modifier).collect()
    }

    pub fn attributes(&self) -> Vec<Attribute> {
        // The compiler marks these obsolete only to keep older compilers off them.
        let is_guard = self.has("CompilerFeatureRequired") || self.has("IsByRefLike");
        let kept = self.0.iter().filter(|it| KEPT.contains(&it.name) && !(is_guard && it.name == "Obsolete"));
        kept.map(|mark| Attribute { name: mark.name.into(), arguments: mark.arguments() }).collect()
    }

    /// Restores tuple names and `dynamic`, which signatures do not hold. `prefixes` counts the
    /// modifiers and the `ref` before the type.
    pub fn refine(&self, mut ty: Type, prefixes: usize) -> Type {
        if let Some(mut value) = self.find("TupleElementNames").and_then(Mark::array) {
            ty =
                name_elements(&ty, &mut std::iter::from_fn(|| text(&mut value).map(|it| it.map(Name::from))));
        }
        let Some(mark) = self.find("Dynamic") else { return ty };
        match mark.array() {
            Some(value) => {
                let mut flags = value.data()[value.pos()..].iter().skip(prefixes).map(|&flag| flag == 1);
                mark_dynamic(&ty, &mut flags)
            }
            None => Type::Dynamic,
        }
    }

    fn find(&self, name: &str) -> Option<&Mark<'a>> {
        self.0.iter().find(|mark| mark.name == name)
    }
}

impl<'a> Mark<'a> {
    /// The items of its only argument.
    fn array(&self) -> Option<Parser<'a>> {
        const PROLOG_AND_LENGTH: usize = 6;
        self.value.get(PROLOG_AND_LENGTH..).map(Parser::new)
    }

    fn arguments(&self) -> Vec<Name> {
        // The signature has a convention, a count and `void` before the parameters.
        let mut types = Parser::new(self.constructor.get(3..).unwrap_or_default());
        let mut value = Parser::new(self.value.get(2..).unwrap_or_default());
        let next = || {
            Some(match types.read_le::<u8>().ok()? {
                0x02 => (value.read_le::<u8>().ok()? != 0).to_smolstr(),
                0x08 => value.read_le::<i32>().ok()?.to_smolstr(),
                0x0e => text(&mut value)?.map_or("null".into(), |text| format!("\"{text}\"").into()),
                0x12 => {
                    types.read_compressed_uint().ok()?;
                    format!("typeof({})", text(&mut value)??.split(',').next()?).into()
                }
                _ => return None,
            })
        };
        std::iter::from_fn(next).collect()
    }
}

/// The inner `None` is a null string.
fn text<'a>(value: &mut Parser<'a>) -> Option<Option<&'a str>> {
    if value.peek_byte().ok()? == 0xff {
        return value.advance().ok().map(|()| None);
    }
    let length = value.read_compressed_uint().ok()?;
    str::from_utf8(value.read_bytes(length as usize).ok()?).ok().map(Some)
}

/// A `ValueTuple` holds this many elements, and the rest in another.
const TUPLE_WIDTH: usize = 7;

fn name_elements(ty: &Type, names: &mut dyn Iterator<Item = Option<Name>>) -> Type {
    let Type::Tuple(elements) = ty else { return ty.map_parts(|part| name_elements(part, names)) };
    let own: Vec<_> = elements.iter().map(|_| names.next().flatten()).collect();
    let named = own.into_iter().zip(elements.iter()).enumerate().map(|(index, (name, (_, element)))| {
        if index > 0 && index % TUPLE_WIDTH == 0 {
            names.nth(elements.len() - index - 1);
        }
        (name, name_elements(element, names))
    });
    Type::Tuple(named.collect())
}

fn mark_dynamic(ty: &Type, flags: &mut dyn Iterator<Item = bool>) -> Type {
    if flags.next() == Some(true) && ty.is(Known::Object) {
        return Type::Dynamic;
    }
    let mut index = 0;
    ty.map_parts(|part| {
        if matches!(ty, Type::Tuple(_)) && index > 0 && index % TUPLE_WIDTH == 0 {
            flags.next();
        }
        index += 1;
        mark_dynamic(part, flags)
    })
}
