//! The library types that the language itself relies on.

use super::{Type, TypeId};

macro_rules! known_types {
    ($($namespace:literal { $($variant:ident $name:literal $arity:literal)* })*) => {
        /// Each has the same id in every project, also where the project's framework lacks it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Known { $($($variant,)*)* }

        impl Known {
            /// In the order of their ids.
            pub(super) const ALL: &[(Known, &str, &str, u16)] =
                &[$($((Known::$variant, $namespace, $name, $arity),)*)*];
        }
    };
}

known_types! {
    "System" {
        Object "Object" 0  String "String" 0  Bool "Boolean" 0  Char "Char" 0
        SByte "SByte" 0  Byte "Byte" 0  Short "Int16" 0  UShort "UInt16" 0  Int "Int32" 0  UInt "UInt32" 0
        Long "Int64" 0  ULong "UInt64" 0  NInt "IntPtr" 0  NUInt "UIntPtr" 0
        Float "Single" 0  Double "Double" 0  Decimal "Decimal" 0
        ValueType "ValueType" 0  Enum "Enum" 0  Array "Array" 0  Nullable "Nullable" 1
        Delegate "Delegate" 0  MulticastDelegate "MulticastDelegate" 0
        Type "Type" 0  Exception "Exception" 0  Index "Index" 0  Range "Range" 0
        Span "Span" 1  ReadOnlySpan "ReadOnlySpan" 1  Memory "Memory" 1  ReadOnlyMemory "ReadOnlyMemory" 1
        IDisposable "IDisposable" 0  IAsyncDisposable "IAsyncDisposable" 0  IEquatable "IEquatable" 1
        IFormattable "IFormattable" 0  FormattableString "FormattableString" 0
    }
    "System.Collections" { IEnumerable "IEnumerable" 0  IEnumerator "IEnumerator" 0 }
    "System.Collections.Generic" {
        IEnumerableOf "IEnumerable" 1  IEnumeratorOf "IEnumerator" 1
        ICollectionOf "ICollection" 1  IListOf "IList" 1  ListOf "List" 1
        IReadOnlyCollectionOf "IReadOnlyCollection" 1  IReadOnlyListOf "IReadOnlyList" 1
        IAsyncEnumerableOf "IAsyncEnumerable" 1  IAsyncEnumeratorOf "IAsyncEnumerator" 1
    }
    "System.Linq.Expressions" { Expression "Expression" 0  ExpressionOf "Expression" 1 }
    "System.Text" { StringBuilder "StringBuilder" 0 }
    "System.Threading" { CancellationToken "CancellationToken" 0 }
    "System.Threading.Tasks" {
        Task "Task" 0  TaskOf "Task" 1  ValueTask "ValueTask" 0  ValueTaskOf "ValueTask" 1
    }
}

impl Known {
    pub const fn id(self) -> TypeId {
        TypeId(self as u32)
    }

    pub fn of(id: TypeId) -> Option<Known> {
        Known::ALL.get(id.0 as usize).map(|entry| entry.0)
    }

    /// For a type that is not generic.
    pub fn ty(self) -> Type {
        Type::plain(self.id())
    }

    /// For a type with one parameter.
    pub fn with(self, argument: Type) -> Type {
        Type::Named(self.id(), [argument].into())
    }

    /// From `int`, `string` and the other keywords, but `void`.
    pub fn from_keyword(keyword: &str) -> Option<Known> {
        KEYWORDS.iter().find(|entry| entry.0 == keyword).map(|entry| entry.1)
    }

    pub fn keyword(self) -> Option<&'static str> {
        KEYWORDS.iter().find(|entry| entry.1 == self).map(|entry| entry.0)
    }
}

const KEYWORDS: [(&str, Known); 17] = [
    ("string", Known::String),
    ("int", Known::Int),
    ("object", Known::Object),
    ("bool", Known::Bool),
    ("long", Known::Long),
    ("byte", Known::Byte),
    ("char", Known::Char),
    ("double", Known::Double),
    ("decimal", Known::Decimal),
    ("float", Known::Float),
    ("short", Known::Short),
    ("uint", Known::UInt),
    ("ulong", Known::ULong),
    ("ushort", Known::UShort),
    ("sbyte", Known::SByte),
    ("nint", Known::NInt),
    ("nuint", Known::NUInt),
];
