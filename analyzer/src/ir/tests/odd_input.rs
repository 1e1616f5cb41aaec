use std::fmt::Write;

use crate::ir::{Body, CallForm, Callee, ExprKind, Program, StmtKind, testing};

const STATEMENTS: [&str; 10] = [
    "var x = s ?. Trim ( ) ?? F ( a , y => y * ( b ) - 1 ) ;",
    "if ( o is C { s : [ 1 , var c ] } and not null && ( a ) < b ) a ++ ;",
    "var ( x , y ) = ( a > b ? s : null , new List < C > ( a ) { this , null } ) ;",
    "var q = from x in s let y = x join z in s on x equals z orderby y select new { x , z } ;",
    "int [ ] x = [ .. s , ( byte ) - 1 << 40 , s [ ^ 1 ] , a / 0 ] ;",
    "var x = o switch { ( 1 , _ ) when a > b => F ( b : F , a : 1 ) , _ => throw null } ;",
    "foreach ( var ( k , v ) in G < C > ( out var z ) ) using ( k ) continue ;",
    "T L < T > ( T t , params int [ ] r ) where T : T => L ( t , a ) ;",
    "switch ( a ) { case 1 : const int k = 2 ; goto default ; default : return ; }",
    "o = $\"{a}\" + nameof ( C . F ) + ( Func < int > ) ( async ( ) => await o ) ;",
];

/// Each statement with one token dropped, and with two swapped. Some of it parses, but means nothing.
#[test]
fn code_that_does_not_compile_is_lowered_without_a_panic() {
    let mut files = Vec::new();
    for statement in STATEMENTS {
        let tokens: Vec<&str> = statement.split(' ').collect();
        for at in 0..tokens.len() {
            let (mut dropped, mut swapped) = (tokens.clone(), tokens.clone());
            dropped.remove(at);
            swapped.swap(at, (at * 7 + 3) % tokens.len());
            for tokens in [dropped, swapped] {
                let name = files.len();
                files.push((
                    format!("{name}.cs"),
                    format!("partial class C {{ void M{name}() {{ {} }} }}", tokens.join(" ")),
                ));
            }
        }
    }
    let members = "partial class C { int a, b; string s; object o; string F(int a, Func<int, int> b) => s; }";
    let sources: Vec<_> =
        files.iter().map(|(name, text)| (&**name, &**text)).chain([("C.cs", members)]).collect();
    let program = testing::lower(crate::project::Solution::of_sources(&sources));
    let is_parsed = |body: &&Body| !body.stmts.values().any(|it| matches!(it.kind, StmtKind::Opaque(_)));
    assert!(program.bodies.iter().filter(is_parsed).count() > 30);
}

#[test]
fn long_chains_are_bound_in_full() {
    let mut source = "int F() => 0; var n = 0; if (n == 0) {}".to_owned();
    (1..900).for_each(|value| write!(source, " else if (n == {value}) F();").unwrap());
    write!(source, " var text = \"\"{};", " + F()".repeat(1900)).unwrap();
    let threads = rayon::ThreadPoolBuilder::new().stack_size(256 << 20).build().unwrap();
    assert_eq!(threads.install(|| count_calls(&testing::program(&source))), 899 + 1900);
}

#[test]
fn a_type_that_doubles_in_each_statement_becomes_unknown() {
    let mut source = "var v0 = (1, 1);".to_owned();
    (0..60).for_each(|n| write!(source, " var v{} = (v{n}, v{n}); v{n}.ToString();", n + 1).unwrap());
    assert!((3..60).contains(&count_calls(&testing::program(&source))));
}

fn count_calls(program: &Program) -> usize {
    let exprs = program.bodies.iter().flat_map(|body| body.exprs.values());
    exprs.filter(|it| matches!(&it.kind, ExprKind::Call(call) if call.form == CallForm::Plain && matches!(call.callee, Callee::Method(_)))).count()
}
