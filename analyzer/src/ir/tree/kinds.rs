//! The grammar's nodes, fields and tokens, as enums that are cheap to match on.

use std::sync::LazyLock;

use tree_sitter::Language;

macro_rules! named {
    ($name:ident { $($variant:ident = $($text:literal)|+,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(in crate::ir) enum $name {
            Other,
            $($variant,)*
        }

        impl $name {
            fn from_name(name: &str) -> Self {
                match name {
                    $($($text)|+ => Self::$variant,)*
                    _ => Self::Other,
                }
            }
        }
    };
}

named!(Kind {
    AliasQualifiedName = "alias_qualified_name",
    AndPattern = "and_pattern",
    AnonymousObject = "anonymous_object_creation_expression",
    Argument = "argument",
    ArgumentList = "argument_list" | "bracketed_argument_list",
    ArrayCreation = "array_creation_expression",
    ArrayRank = "array_rank_specifier",
    ArrayType = "array_type",
    Arrow = "arrow_expression_clause",
    As = "as_expression",
    Assignment = "assignment_expression",
    AttributeList = "attribute_list",
    Await = "await_expression",
    Base = "base",
    Binary = "binary_expression",
    Block = "block",
    Boolean = "boolean_literal",
    Break = "break_statement",
    Cast = "cast_expression",
    Catch = "catch_clause",
    CatchDeclaration = "catch_declaration",
    CatchFilter = "catch_filter_clause",
    Character = "character_literal",
    CheckedExpression = "checked_expression",
    CheckedStatement = "checked_statement",
    Collection = "collection_expression",
    Conditional = "conditional_expression",
    ConditionalAccess = "conditional_access_expression",
    ConstructorInitializer = "constructor_initializer",
    Continue = "continue_statement",
    Declaration = "declaration_expression",
    DeclarationPattern = "declaration_pattern" | "var_pattern",
    Declarator = "variable_declarator",
    Default = "default_expression",
    Descending = "descending",
    Designations = "tuple_pattern" | "parenthesized_variable_designation",
    Discard = "discard",
    Do = "do_statement",
    ElementAccess = "element_access_expression",
    ElementBinding = "element_binding_expression",
    Empty = "empty_statement",
    ExpressionStatement = "expression_statement",
    Finally = "finally_clause",
    Fixed = "fixed_statement",
    For = "for_statement",
    ForEach = "foreach_statement",
    From = "from_clause",
    GenericName = "generic_name",
    Goto = "goto_statement",
    Group = "group_clause",
    Identifier = "identifier" | "implicit_parameter",
    If = "if_statement",
    ImplicitArray = "implicit_array_creation_expression",
    ImplicitNew = "implicit_object_creation_expression",
    ImplicitStackAlloc = "implicit_stackalloc_expression",
    Initializer = "initializer_expression",
    Integer = "integer_literal",
    InterpolatedString = "interpolated_string_expression",
    Interpolation = "interpolation",
    InterpolationAlignment = "interpolation_alignment_clause",
    Invocation = "invocation_expression",
    IsPattern = "is_pattern_expression",
    IsType = "is_expression",
    Join = "join_clause",
    JoinInto = "join_into_clause",
    Labeled = "labeled_statement",
    Lambda = "lambda_expression" | "anonymous_method_expression",
    Let = "let_clause",
    ListPattern = "list_pattern",
    LocalDeclaration = "local_declaration_statement",
    LocalFunction = "local_function_statement",
    Lock = "lock_statement",
    MemberAccess = "member_access_expression" | "qualified_name",
    MemberBinding = "member_binding_expression",
    Modifier = "modifier",
    New = "object_creation_expression",
    NotPattern = "negated_pattern",
    Null = "null_literal",
    OrPattern = "or_pattern",
    OrderBy = "order_by_clause",
    OtherType = "nullable_type" | "function_pointer_type" | "tuple_type",
    Parameter = "parameter",
    ParameterList = "parameter_list",
    Parenthesized = "parenthesized_expression" | "parenthesized_pattern",
    PointerType = "pointer_type",
    PositionalClause = "positional_pattern_clause",
    Postfix = "postfix_unary_expression",
    PredefinedType = "predefined_type",
    Prefix = "prefix_unary_expression",
    PropertyClause = "property_pattern_clause",
    Query = "query_expression",
    Range = "range_expression",
    Real = "real_literal",
    RecursivePattern = "recursive_pattern",
    Ref = "ref_expression",
    RefType = "ref_type",
    RelationalPattern = "relational_pattern",
    Return = "return_statement",
    ScopedType = "scoped_type",
    Select = "select_clause",
    SizeOf = "sizeof_expression",
    Spread = "spread_element",
    StackAlloc = "stackalloc_expression",
    String = "string_literal" | "verbatim_string_literal" | "raw_string_literal",
    StringContent = "string_content" | "escape_sequence",
    Subpattern = "subpattern",
    SwitchArm = "switch_expression_arm",
    SwitchExpression = "switch_expression",
    SwitchSection = "switch_section",
    SwitchStatement = "switch_statement",
    This = "this",
    ThrowExpression = "throw_expression",
    ThrowStatement = "throw_statement",
    Try = "try_statement",
    Tuple = "tuple_expression",
    TypeArguments = "type_argument_list",
    TypeOf = "typeof_expression",
    TypePattern = "type_pattern",
    Unsafe = "unsafe_statement",
    Using = "using_statement",
    Var = "implicit_type",
    Variables = "variable_declaration",
    When = "when_clause",
    Where = "where_clause",
    While = "while_statement",
    With = "with_expression",
    WithInitializer = "with_initializer",
    Wrapper = "constant_pattern" | "collection_element" | "expression_element" | "global_statement",
    Yield = "yield_statement",
});

named!(Field {
    Body = "body",
    Condition = "condition",
    Initializer = "initializer",
    Left = "left",
    Name = "name",
    Parameters = "parameters",
    Right = "right",
    Type = "type",
    Update = "update",
});

bitflags::bitflags! {
    /// The keywords that stand directly in a node, or in its modifiers.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(in crate::ir) struct Words: u16 {
        const ASYNC = 1;
        const AWAIT = 1 << 1;
        const CONST = 1 << 2;
        const DEFAULT = 1 << 3;
        const IN = 1 << 4;
        const OUT = 1 << 5;

        const READONLY = 1 << 6;
        const REF = 1 << 7;
        const STATIC = 1 << 8;
        const UNCHECKED = 1 << 9;
        const USING = 1 << 10;
    }
}

const OPERATORS: &[&str] = &[
    "+", "-", "*", "/", "%", "<<", ">>", ">>>", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=", "&&", "||",
    "??", "!", "~", "++", "--", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>=",
    "??=", "->", "..",
];

/// What the copy of a tree does with one of the grammar's symbols.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Node(Kind),
    Word(Words),
    Operator(&'static str),
    Ignored,
}

pub(super) struct Grammar {
    roles: Vec<Role>,
    fields: Vec<Field>,
}

pub(super) static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let language = Language::from(tree_sitter_c_sharp::LANGUAGE);
    let field = |id| language.field_name_for_id(id).map_or(Field::Other, Field::from_name);
    Grammar {
        roles: (0..language.node_kind_count() as u16).map(|id| role_of(&language, id)).collect(),
        fields: (0..=language.field_count() as u16).map(field).collect(),
    }
});

impl Grammar {
    pub fn role(&self, kind_id: u16) -> Role {
        self.roles.get(kind_id as usize).copied().unwrap_or(Role::Node(Kind::Other))
    }

    pub fn field(&self, id: Option<std::num::NonZeroU16>) -> Field {
        id.map_or(Field::Other, |id| self.fields[id.get() as usize])
    }
}

fn role_of(language: &Language, id: u16) -> Role {
    let name = language.node_kind_for_id(id).unwrap_or_default();
    if name == "comment" || name.starts_with("preproc_") && !name.starts_with("preproc_if") {
        return Role::Ignored;
    }
    if language.node_kind_is_named(id) || matches!(name, "this" | "base" | "descending") {
        return Role::Node(Kind::from_name(name));
    }
    if let Some(operator) = OPERATORS.iter().find(|&&operator| operator == name) {
        return Role::Operator(operator);
    }
    Words::from_keyword(name).map_or(Role::Ignored, Role::Word)
}

impl Words {
    pub(super) fn from_keyword(keyword: &str) -> Option<Words> {
        Words::from_name(&keyword.to_ascii_uppercase())
    }
}
