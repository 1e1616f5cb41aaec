use crate::support::Sandbox;

#[test]
fn bad_usage_exits_with_2() {
    Sandbox::new(&[]).asyncify(&["analyze", "--no-such-flag"]).exits(2, "--no-such-flag");
}
