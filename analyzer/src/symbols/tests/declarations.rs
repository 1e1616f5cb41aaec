use super::*;

fn check_methods(source: &str, owner: &str, expected: &[&str]) {
    assert_eq!(declare(source).signatures(owner), expected);
}

#[test]
fn reads_parameters() {
    check_methods(
        "static class C { static T F<T>(ref T a, out int b, scoped in int c, ref readonly int d, int e = 1, params T[] f) { } }",
        "C",
        &["T F(ref T a, out int b, in int c, in int d, int e =, params T[] f)"],
    );
}

#[test]
fn joins_partial_types_and_methods() {
    let symbols = declare(
        "partial class C { public partial void F<T>(T a, int b = 0); public partial int P { get; } }
         public partial class C : IDisposable { public partial void F<T>(T a, int b) { } public partial int P => 1; }",
    );
    assert_eq!(symbols.signatures("C"), ["void F(T a, int b =)", "int get_P()", "void .ctor()"]);
    let halves = &symbols.method(symbols.the_method("C", "F")).declarations;
    assert_eq!(halves.iter().map(|half| half.body.is_some()).collect::<Vec<_>>(), [false, true]);
    assert_eq!(symbols.type_def(symbols.ty("C")).visibility, Visibility::Public);
}

#[test]
fn a_record_gets_what_it_does_not_write() {
    let symbols = declare(
        "record A(int X) { public override string ToString() => \"\"; } record B(int X, int Y) : A(X);",
    );
    let methods = symbols.signatures("A");
    assert_eq!(methods.iter().filter(|it| it.contains("ToString")).count(), 1);
    assert!(methods.contains(&"void Deconstruct(out int X)".to_owned()));
    let fields = symbols.parameter_fields(symbols.the_method("B", ".ctor")).iter();
    let names: Vec<_> = fields.map(|field| field.map(|id| symbols.field(id).name.as_str())).collect();
    assert_eq!(names, [None, Some("<Y>k__BackingField")]);
}

#[test]
fn a_primary_constructor_keeps_its_parameters_in_fields() {
    let symbols = declare("class C(string name) { }");
    assert_eq!(symbols.signatures("C"), ["void .ctor(string name)"]);
    assert!(symbols.the_field("C", "name").modifiers.contains(Modifiers::CAPTURED_PARAMETER));
}

#[test]
fn only_stored_properties_and_events_have_backing_fields() {
    let symbols = declare(
        "abstract class C { int A { get; } int B => 1; int F { get => field; } abstract int D { get; }
                            event Action E; event Action G { add { } remove { } } int this[int i] => i; }",
    );
    let properties = symbols.shape(symbols.ty("C")).properties.iter().map(|&id| symbols.property(id));
    let stored: Vec<_> =
        properties.filter(|it| it.backing_field.is_some()).map(|it| it.name.as_str()).collect();
    assert_eq!(stored, ["A", "F", "E"]);
    assert_eq!(symbols.members_named(MAIN, symbols.ty("C"), "this[]").len(), 1);
    assert!(symbols.members_named(MAIN, symbols.ty("C"), "get_A").is_empty());
}

#[test]
fn knows_plain_constants() {
    let symbols =
        declare("enum E : byte { A, B = 0x10, C, D = A | B, F } class K { const string S = @\"a\"\"\"; }");
    let values = ["A", "C", "D", "F"].map(|name| symbols.the_field("E", name).constant.clone());
    assert_eq!(values, [Some(Constant::Integer(0)), Some(Constant::Integer(17)), None, None]);
    assert_eq!(symbols.enum_underlying(symbols.ty("E")), Known::Byte.ty());
    assert_eq!(symbols.the_field("K", "S").constant, Some(Constant::Text("a\"".into())));
}

#[test]
fn names_operators_as_metadata_does() {
    check_methods(
        "static class C { static C operator -(C a) => a; static C operator -(C a, C b) => a;
                          void operator +=(C b) { } static implicit operator int(C a) => 0; }",
        "C",
        &[
            "C op_UnaryNegation(C a)",
            "C op_Subtraction(C a, C b)",
            "void op_AdditionAssignment(C b)",
            "int op_Implicit(C a)",
        ],
    );
}

#[test]
fn extension_blocks_become_static_methods() {
    let symbols = declare(
        "static class E { extension<T>(List<T> items) { public U Map<U>(T seed) => default; public bool IsEmpty => true; }
                          extension(string) { public static string Make() => null; } }",
    );
    let expected = ["U Map(List<T> items, T seed)", "bool get_IsEmpty(List<T> items)", "string Make()"];
    assert_eq!(symbols.signatures("E"), expected);
    assert_eq!(symbols.extended_type(symbols.the_method("E", "Make")), Some(Known::String.ty()));
}

#[test]
fn top_level_statements_take_their_signature_from_their_code() {
    let main = |source| declare(source).signatures("Program").remove(0);
    assert_eq!(main("Run(async () => { await F(); return 1; });"), "void <Main>$(string[] args)");
    assert_eq!(main("await F(); return 1;"), "Task<int> <Main>$(string[] args)");
}

#[test]
fn lists_code_with_its_nodes_in_source_order() {
    let source = "class C { int a = b; int P { get; set; } = 2; int Q { get => 3; } void F() { } }";
    let solution = Solution::of_source(source);
    let syntax = Syntax::parse(&solution);
    let symbols = Symbols::declare(&solution, &syntax);
    let tree = syntax.file(FileId(0)).tree.as_ref().unwrap();
    let texts: Vec<_> =
        symbols.code_in(FileId(0)).iter().map(|code| &source[code.node(tree).byte_range()]).collect();
    assert_eq!(texts, [source, "b", "2", "get => 3;", "void F() { }"]);
}

#[test]
fn only_the_member_with_an_error_is_opaque() {
    let symbols = declare("class C { void A() { } void B() { int x = ; } void D() { } }");
    let is_opaque =
        |name| symbols.method(symbols.the_method("C", name)).modifiers.contains(Modifiers::OPAQUE);
    assert_eq!(["A", "B", "D"].map(is_opaque), [false, true, false]);
}

#[test]
fn a_ref_struct_is_known_however_it_is_spelled() {
    let symbols = declare("ref struct A { } public ref partial struct B { } // by ref\nstruct C { }");
    let is_ref = |name| symbols.type_def(symbols.ty(name)).modifiers.contains(Modifiers::REF_LIKE);
    assert_eq!(["A", "B", "C"].map(is_ref), [true, true, false]);
}
