//! `check` and `explain`.

use crate::support::Sandbox;

const STOCK: &str = "
class Stock
{
    public int Units;
    public int Orders;
    public async Task AddAsync() { Orders++; var one = await Task.FromResult(1); Units += one; }
}
";

fn program(statements: &str) -> Sandbox {
    Sandbox::new(&[("Program.cs", &format!("var stock = new Stock();\n{statements}\n{STOCK}"))])
}

/// How many races are evident, and how many could not be told.
#[track_caller]
fn check(statements: &str) -> (usize, usize) {
    let run = program(statements).asyncify(&["check", "Program.cs", "--json"]);
    let count = |field: &str| run.json()[field].as_array().unwrap().len();
    assert_eq!(run.status, i32::from(count("races") > 0));
    (count("races"), count("could_not_tell"))
}

#[test]
fn a_read_before_the_await_races_only_with_what_comes_late() {
    assert_eq!(check("var task = stock.AddAsync();\nvar seen = stock.Units;\nawait task;"), (1, 0));
    assert_eq!(check("var task = stock.AddAsync();\nvar seen = stock.Orders;\nawait task;"), (0, 0));
    assert_eq!(check("var task = stock.AddAsync();\nawait task;\nvar seen = stock.Units;"), (0, 0));
}

#[test]
fn joined_tasks_race_only_on_one_object() {
    assert_eq!(check("await Task.WhenAll(stock.AddAsync(), stock.AddAsync());"), (1, 0));
    assert_eq!(check("await Task.WhenAll(stock.AddAsync(), new Stock().AddAsync());"), (0, 0));
}

#[test]
fn the_turns_of_a_loop_race_only_on_what_they_share() {
    let each = |call: &str| {
        format!(
            "var all = new List<Task>();\nfor (var i = 0; i < 3; i++) all.Add({call});\nawait Task.WhenAll(all);"
        )
    };
    assert_eq!(check(&each("stock.AddAsync()")).0, 1);
    assert_eq!(check(&each("new Stock().AddAsync()")).0, 0);
    assert_eq!(check("await Task.WhenAll(args.Select(async _ => await stock.AddAsync()));").0, 1);
    assert_eq!(
        check("await Task.WhenAll(new[] { stock, new() }.Select(async it => await it.AddAsync()));").0,
        0
    );
}

#[test]
fn a_possible_alias_is_counted_apart() {
    let statements = "await Both(stock, stock);\n\
        static async Task Both(Stock a, Stock b) { var task = a.AddAsync(); b.Units = 0; await task; }";
    assert_eq!(check(statements), (0, 1));
}

#[test]
fn fix_moves_the_await_up_just_enough() {
    let sandbox = program(
        "var task = stock.AddAsync();\nvar orders = stock.Orders;\nvar units = stock.Units;\nawait task;",
    );
    assert_eq!(sandbox.asyncify(&["check", "Program.cs", "--fix", "--json"]).succeeds().json()["fixed"], 1);
    let fixed = "var orders = stock.Orders;\nawait task;\nvar units = stock.Units;\n\nclass";
    assert!(sandbox.read("Program.cs").contains(fixed), "{}", sandbox.read("Program.cs"));
}

#[test]
fn fix_awaits_joined_calls_in_turn() {
    let sandbox = program("await Task.WhenAll(stock.AddAsync(), stock.AddAsync());");
    sandbox.asyncify(&["check", "Program.cs", "--fix"]).succeeds();
    assert!(sandbox.read("Program.cs").contains("\nawait stock.AddAsync();\nawait stock.AddAsync();\n"));
}

#[test]
fn sarif_has_the_place_and_both_accesses() {
    let sandbox = program("var task = stock.AddAsync();\nstock.Units = 0;\nawait task;");
    let log = sandbox.asyncify(&["check", "Program.cs", "--sarif"]).exits(1, "").json();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 2);
    assert_eq!(result["codeFlows"][0]["threadFlows"].as_array().unwrap().len(), 2);
}

#[test]
fn explain_shows_both_accesses_and_the_calls_to_them() {
    let sandbox = program("await stock.AddAsync();\nvar seen = stock.Units;");
    let shown = sandbox.asyncify(&["explain", "Program.cs:2", "Program.cs"]).succeeds().stdout;
    for part in ["`AddAsync` must be awaited before line 3", "calls Stock.AddAsync", "Units += one", "reads"]
    {
        assert!(shown.contains(part), "{part} is not in:\n{shown}");
    }
    sandbox.asyncify(&["explain", "Program.cs:1", "Program.cs"]).exits(2, "line 1 has no call");
    sandbox.asyncify(&["explain", "Other.cs:1", "Program.cs"]).exits(2, "Other.cs");
}
