use super::check_calls;

#[test]
fn a_derived_type_hides_better_overloads_but_an_override_does_not() {
    check_calls(
        "class A { public void F(int a) {} public virtual void G(int a) {} public void H(int a) {} public virtual void H(long a) {} }
        class B : A {
            public void F(long a) {} public override void G(int a) {} public void G(long a) {} public override void H(long a) {}
            void M() {
                /* B.F(long) */ F(1); base./* A.F(int) */ F(1); /* B.G(long) */ G(1); /* A.H(int) */ H(1); /* B.H(long) */ H(1L);
            }
        }",
    );
}

#[test]
fn inaccessible_members_are_passed_over() {
    check_calls(
        "class A { void F(int a) {} protected void F(long a) {} public void F(double a) {} }
        class B : A { void M(A a, B b) { a./* A.F(double) */ F(1); b./* A.F(long) */ F(1); } }",
    );
}

#[test]
fn extensions_come_after_members_and_from_the_inside_out() {
    check_calls(
        r#"static class Outer { public static void F(this N.C c, int a) {} public static void F(this N.C c, string a) {} }
        namespace N {
            static class Inner { public static void F(this object c, long a) {} }
            class C {
                void F(bool a) {}
                void M(List<int> list, IQueryable<int> query) {
                    this./* C.F(bool) */ F(true); this./* Inner.F(object, long) */ F(1); this./* Outer.F(C, string) */ F("");
                    list./* Enumerable.Count(IEnumerable<TSource>) */ Count();
                    query./* Queryable.Any(IQueryable<TSource>) */ Any();
                }
            }
        }"#,
    );
}

#[test]
fn a_member_named_after_its_type_is_both() {
    check_calls(
        "class Color { public static Color Of(int a) => null; public void Of(string a) {} }
        class C { Color Color { get; } void M() { Color./* Color.Of(int) */ Of(1)./* Color.Of(string) */ Of(null); Color./* Color.Of(string) */ Of(null); } }",
    );
}

#[test]
fn interfaces_and_type_parameters() {
    check_calls(
        "interface I { object F(); } interface J : I { new string F(); } interface K : I, J {}
        class C { void M<T>(K k, T t) where T : K, IDisposable {
            k./* J.F() */ F().Trim(); t./* J.F() */ F(); t./* IDisposable.Dispose() */ Dispose(); k./* Object.ToString() */ ToString();
        } }",
    );
}

#[test]
fn scopes_from_locals_to_static_imports() {
    check_calls(
        r#"using static System.Math;
        class Outer {
            static void G() {}
            class C(string name) {
                int _size = name./* String.IndexOf(char) */ IndexOf('a');
                void F(int a) {}
                void M() { /* C.F(long) */ F(1); /* Outer.G() */ G(); /* Math.Abs(int) */ Abs(1); name.Trim(); void F(long a) {} }
            }
        }"#,
    );
}

#[test]
fn extension_blocks() {
    check_calls(
        r#"static class E { extension<T>(List<T> list) { public T Head => list[0]; public void Drop(int n) {} public static List<T> Make() => []; } }
        class C { void M(List<string> list) { list./* E.Drop(List<T>, int) */ Drop(1); list.Head.Trim(); List<string>./* E.Make() */ Make()[0].Trim(); } }"#,
    );
}
