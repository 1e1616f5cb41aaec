use super::*;

#[test]
fn ancestors_are_classes_then_interfaces() {
    let symbols =
        declare("interface I<T> { } class A<T> : I<T[]> { } class B<U> : A<List<U>>, IDisposable { }");
    let ancestors: Vec<_> = symbols.ancestors(symbols.ty("B")).iter().map(|ty| symbols.display(ty)).collect();
    assert_eq!(ancestors, ["A<List<U>>", "object", "IDisposable", "I<List<U>[]>"]);
    assert_eq!(symbols.source_descendants(symbols.ty("I")), [symbols.ty("A"), symbols.ty("B")]);
}

#[test]
fn an_override_matches_through_type_arguments() {
    let symbols = declare(
        "class A<T> { public virtual void F(string s) { } public virtual void F(T t) { } }
         class B : A<int> { public override void F(int t) { } }",
    );
    let overridden = symbols.overridden(symbols.the_method("B", "F")).unwrap();
    assert_eq!(symbols.signature(overridden), "void F(T t)");
}

#[test]
fn dispatch_stops_at_new_and_follows_reimplementation() {
    let symbols = declare(
        "interface I { void F(); }
         class A : I { public virtual void F() { } }
         class B : A { public override void F() { } }
         class C : B { public new virtual void F() { } }
         class D : C, I { void I.F() { } }",
    );
    let member = symbols.the_method("I", "F");
    let runs = ["A", "B", "C", "D"].map(|class| symbols.dispatch(symbols.ty(class), member).unwrap());
    assert_eq!(symbols.labels(runs), ["A.F", "B.F", "B.F", "D.F"]);
    assert_eq!(symbols.labels(symbols.source_overrides(member)), ["A.F", "B.F", "D.F"]);
}

#[test]
fn a_base_method_implements_on_behalf_of_a_derived_type() {
    let symbols = declare("interface I { int P { get; } } class A { public int P => 1; } class B : A, I { }");
    assert_eq!(symbols.labels(symbols.implemented(symbols.the_method("A", "get_P"))), ["I.get_P"]);
}

#[test]
fn an_override_of_a_library_method_implements_its_interfaces() {
    let symbols = declare("class C : Comparer<int> { public override int Compare(int a, int b) => 0; }");
    let member = symbols.the_method("System.Collections.Generic.IComparer`1", "Compare");
    assert_eq!(symbols.labels(symbols.source_overrides(member)), ["C.Compare"]);
}

#[test]
fn knows_what_is_implemented_outside_the_source() {
    let symbols = declare(
        "interface I { void Flush(); void Own(); void Lost(); void Default() { } }
         class C : MemoryStream, I { public void Own() { } }",
    );
    let outside = ["Flush", "Own", "Lost", "Default"]
        .map(|name| symbols.is_implemented_outside(symbols.the_method("I", name)));
    assert_eq!(outside, [true, false, true, false]);
}

#[test]
fn constraints_are_inherited() {
    let symbols = declare(
        "class A<T> where T : Stream { public virtual void F<U>(U? u) where U : struct, IComparable<T> { } class N { } }
         class B : A<FileStream> { public override void F<V>(V? u) { } }",
    );
    let constraint = &symbols.method(symbols.the_method("B", "F")).type_params[0].constraints[0];
    assert_eq!(symbols.display(constraint), "IComparable<FileStream>");
    assert_eq!(symbols.display(&symbols.shape(symbols.ty("A.N")).type_params[0].constraints[0]), "Stream");
}

#[test]
fn circular_inheritance_is_cut() {
    let symbols = declare("class A : B { } class B : A { } interface I<T> : I<(T, T)> { }");
    assert!(!symbols.ancestors(symbols.ty("A")).contains(&Type::plain(symbols.ty("A"))));
    assert_eq!(symbols.ancestors(symbols.ty("I")), [Type::Unknown]);
}

#[test]
fn a_chain_past_the_limit_ends_in_an_unknown_base() {
    let classes: String = (0..100).map(|n| format!("class A{} : A{n} {{ }}", n + 1)).collect();
    let symbols = declare(&format!("class A0 {{ }} {classes}"));
    assert_eq!(symbols.ancestors(symbols.ty("A50")).last(), Some(&Known::Object.ty()));
    assert_eq!(symbols.ancestors(symbols.ty("A100")).last(), Some(&Type::Unknown));
}
