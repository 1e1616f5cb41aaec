use super::{check_calls, check_ir};

#[test]
fn an_unknown_type_that_could_change_the_choice_leaves_it_open() {
    check_calls(
        r#"class C {
            void F(int a) {} void F(object a) {} void G(Missing a) {} void G(object a) {} void G(string a) {}
            void M(Missing m) { /* ? */ F(m); /* ? */ G(1); /* ? */ F(m./* ? */ Get()); }
        }"#,
    );
}

#[test]
fn an_unknown_type_that_cannot_change_the_choice_does_no_harm() {
    check_calls(
        r#"class C {
            void F(Missing a) {} void G(Stream a, int b) {} void G(Stream a, long b) {} void H(Missing a) {} void H(string a) {}
            void M(Missing m, List<Missing> list) {
                /* C.F(?) */ F(m); /* C.G(Stream, int) */ G(m, 1); /* C.H(string) */ H(""); list.Where(x => true).ToList();
            }
        }"#,
    );
}

#[test]
fn an_unknown_base_may_have_any_member() {
    check_calls(
        r#"static class E { public static void G(this C c) {} }
        class C : Missing {
            void F(int a) {}
            void M() { /* C.F(int) */ F(1); /* ? */ F(""); this./* ? */ G(); /* ? */ Equals(1); }
        }"#,
    );
}

#[test]
fn dynamic_calls_are_bound_at_run_time() {
    check_calls(
        "class C { int F(int a) => a; void M(dynamic d) { d./* ? */ F(); /* ? */ F(d)./* ? */ ToString(); } }",
    );
}

#[test]
fn unresolved_names_stay_in_the_ir() {
    check_ir("", "Gone.Run(x => x.Load(), Lost);", "(Run? Gone? (=> (Load? x)) Lost?)");
    check_ir("void F() {} void F(int a) {}", "Gone(F, nameof(C.F));", "(Gone? (&F? this) nameof:F)");
    check_ir("", "var (a, b) = Gone;", "(= (Tuple a b) (unknown Gone? Deconstruct?))");
}

#[test]
fn a_member_with_a_syntax_error_keeps_only_its_names() {
    check_ir("", "Save(1 +);", "opaque:Save,Task,Test,async");
}
