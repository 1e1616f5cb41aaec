use super::*;

/// The type of the field `x` in `owner`, with its namespace.
fn type_of_x(symbols: &Symbols, owner: &str) -> String {
    let ty = &symbols.the_field(owner, "x").ty;
    let namespace = ty.definition().map_or("", |id| &symbols.type_def(id).namespace);
    format!("{namespace} {}", symbols.display(ty)).trim().to_owned()
}

fn check_type(source: &str, owner: &str, expected: &str) {
    assert_eq!(type_of_x(&declare(source), owner), expected, "{source}");
}

#[test]
fn reads_every_form_of_type() {
    for (written, expected) in [
        ("int?", "System int?"),
        ("string?", "System string"),
        ("int[][,]", "int[][,]"),
        ("(int a, string)[]", "(int a, string)[]"),
        ("ValueTuple<int, bool>", "(int, bool)"),
        ("dynamic", "dynamic"),
        ("Missing", "?"),
        ("global::System.IO.Stream", "System.IO Stream"),
        ("List<Missing>.Enumerator", "System.Collections.Generic List<?>.Enumerator"),
    ] {
        check_type(&format!("class C {{ {written} x; }}"), "C", expected);
    }
}

#[test]
fn a_type_parameter_is_nullable_only_if_it_is_a_struct() {
    check_type("class C<T> where T : struct { class D { T? x; } }", "C.D", "System T?");
    check_type("class C<T> { T? x; }", "C", "T");
}

#[test]
fn inner_scopes_hide_outer_ones() {
    check_type("namespace A { class Task { } } namespace A.B { class C { Task x; } }", "A.B.C", "A Task");
    check_type(
        "class T { } namespace A { class T { } } namespace B { using A; class C { T x; } }",
        "B.C",
        "A T",
    );
    check_type(
        "using A; class T { } namespace A { class T { } } namespace B { class C { T x; } }",
        "B.C",
        "T",
    );
    check_type("namespace A; class T { } class C { class T { } T x; }", "A.C", "A C.T");
}

#[test]
fn follows_aliases_and_static_usings() {
    check_type("using IO = System.IO; class C { IO::Stream x; }", "C", "System.IO Stream");
    check_type("using P = (int X, int Y); class C { P x; }", "C", "(int X, int Y)");
    check_type("using Stream = Missing.Stream; class C { Stream x; }", "C", "?");
    check_type(
        "using static System.Environment; class C { SpecialFolder x; }",
        "C",
        "System Environment.SpecialFolder",
    );
}

#[test]
fn finds_nested_types_through_bases() {
    let source =
        "class O : B<int> { class C : N { M x; } } class B<T> { public class N { public class M { } } }";
    check_type(source, "O.C", "B<int>.N.M");
    check_type("class N { } class B { class N { } } class C : B { N x; }", "C", "N");
}

#[test]
fn a_global_using_reaches_other_files_but_a_file_type_does_not() {
    let first = "global using System.Text; file class Encoder { } class A { Encoder x; }";
    let symbols = declare_all(&Solution::of_sources(&[("A.cs", first), ("B.cs", "class B { Encoder x; }")]));
    assert_eq!([type_of_x(&symbols, "A"), type_of_x(&symbols, "B")], ["Encoder", "System.Text Encoder"]);
}

#[test]
fn internal_types_need_an_invitation() {
    let seen = |lib: &str| type_of_x(&declare_all(&two_projects(lib, "class C { Hidden x; }")), "C");
    assert_eq!(seen("class Hidden { }"), "?");
    assert_eq!(seen("[assembly: InternalsVisibleTo(\"Other\")] class Hidden { }"), "?");
    assert_eq!(seen("[assembly: InternalsVisibleTo(\"App, PublicKey=00\")] class Hidden { }"), "Hidden");
    assert_eq!(
        type_of_x(&declare_all(&two_projects("class C { Later x; }", "public class Later { }")), "C"),
        "?"
    );
}

#[test]
fn extension_methods_come_in_tiers() {
    let symbols = declare(
        "namespace N { using System.Linq; static class Near { public static void Zip(this int a) { } static void Zip() { } } }
         namespace Unused { static class Far { public static void Zip(this int a) { } } }",
    );
    let tiers = symbols.extension_methods(&symbols.code_in(FileId(0))[0].scope, "Zip");
    assert_eq!(tiers.len(), 3);
    assert_eq!(symbols.labels(&tiers[0]), ["Near.Zip"]);
    assert!(symbols.labels(&tiers[1]).contains(&"Enumerable.Zip".to_owned()));
}
