use super::check_pair;

const CART: &str =
    "class Cart { public int Total; public List<int> Items { get; } = []; public void Add() => Total++; }";

fn check(code: &str, safe: &str, racy: &str, because: &str) {
    check_pair(&format!("{code}\n{CART}"), safe, racy, because);
}

#[test]
fn objects_made_at_different_places_differ() {
    check("var x = new Cart(); var y = $$; /*a*/ x.Add(); /*b*/ y.Add();", "new Cart()", "x", "x.Total");
}

#[test]
fn parameters_may_be_one_object_unless_types_differ() {
    let code =
        "class P : Cart {} class Q : Cart {} class A { void M(P x, $$ y) { /*a*/ x.Add(); /*b*/ y.Add(); } }";
    check(code, "Q", "Cart", ".Total");
}

#[test]
fn a_new_object_is_nobody_elses_until_it_escapes() {
    let code = "class A { Cart kept; void M() { var x = new Cart(); $$ /*a*/ kept.Add(); /*b*/ x.Add(); } }";
    check(code, "", "kept = x;", ".Total");
}

#[test]
fn a_constructor_stores_what_it_is_given() {
    let code = "var c = new Cart(); var x = new H(c); var y = new H($$); /*a*/ x.Go(); /*b*/ y.Go();
        class H(Cart cart) { public void Go() => cart.Add(); }";
    check(code, "new Cart()", "c", ".Total");
}

#[test]
fn a_factory_makes_new_objects_and_a_cache_does_not() {
    let code = "var f = new F(); var x = f.Get(); var y = f.Get(); /*a*/ x.Add(); /*b*/ y.Add();
        class F { Cart one; public Cart Get() => $$ new Cart(); }";
    check(code, "", "one ??=", ".Total");
}

#[test]
fn each_object_has_the_lists_that_it_initializes() {
    check(
        "var x = new Cart(); var y = new Cart(); /*a*/ x.Items.Add(1); /*b*/ $$.Items.Clear();",
        "y",
        "x",
        "writes",
    );
}

#[test]
fn fields_that_get_only_new_objects_hold_different_ones() {
    let code = "class A { readonly List<int> x = new(); List<int> y = new(); void Set() { $$ }
        void M() { /*a*/ x.Add(1); /*b*/ y.Add(1); } }";
    check(code, "", "y = x;", "writes this.");
}

#[test]
fn collections_differ_by_element_unless_a_cast_can_hide_it() {
    let code = "class A { void M(int[] x, $$ y) { /*a*/ x[0] = 1; /*b*/ var n = y[0]; } }";
    check(code, "string[]", "uint[]", "writes x");
    let code = "class A { void M(List<Cart> x, $$ y) { /*a*/ x.Clear(); /*b*/ var n = y.Count(); } }";
    check(code, "IEnumerable<string>", "IEnumerable<object>", "writes x");
}

#[test]
fn a_view_shows_its_list_and_a_copy_does_not() {
    let code =
        "var list = new List<int>(); var other = list.$$; /*a*/ list.Add(1); /*b*/ var n = other.Count();";
    check(code, "ToList()", "AsReadOnly()", "writes list");
    check(code, "ToArray()", "Where(n => n > 0)", "writes list");
}

#[test]
fn a_copy_shares_the_items() {
    let code = "var c = new Cart(); var all = new[] { c }.$$.ToList(); /*a*/ c.Add(); /*b*/ all[0].Add();";
    check(code, "Select(x => new Cart())", "Select(x => x)", "c.Total");
    let code = "var c = new Cart(); var o = new O(c) with { $$ }; var p = new O(new Cart()); /*a*/ c.Add(); /*b*/ $$;
        record O(Cart C);";
    check(&code.replacen("$$", "", 1), "p.C.Add()", "o.C.Add()", "c.Total");
}

#[test]
fn a_struct_lies_inside_its_holder() {
    let code = "var x = new P[1]; var y = new P[1]; /*a*/ x[0].Move(); /*b*/ var copy = $$[0];
        struct P { int at; public void Move() => at++; }";
    check(code, "y", "x", "x.at");
}

#[test]
fn references_write_their_place() {
    let code = "var x = new Cart(); var y = new Cart(); /*a*/ var n = x.Total; /*b*/ Set(out $$.Total);
        static void Set(out int n) => n = 1;";
    check(code, "y", "x", "writes x.Total");
}

#[test]
fn recursion_reaches_a_fixed_point() {
    let code = "class N { public N Next; public int Seen, Other; void Even() => Next?.Odd(); void Odd() { Seen++; Next?.Even(); }
        void M(N far) { /*a*/ Even(); /*b*/ var n = far.$$; } }";
    check(code, "Other", "Seen", ".Seen");
}

#[test]
fn summaries_that_grow_too_large_still_conflict() {
    let fields: String = (0..400).map(|n| format!("public int F{n};")).collect();
    let writes: String = (0..400).map(|n| format!("F{n} = 1;")).collect();
    let code = format!(
        "var x = new Big(); var y = new Big(); /*a*/ x.Fill(); /*b*/ var n = $$.F399;
        class Big {{ {fields} public void Fill() {{ {writes} }} }}"
    );
    check(&code, "y", "x", "x");
}
