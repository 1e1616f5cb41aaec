//! Every name that conversion writes must mean what it is meant to, where it is written.

use super::testing::converted;
use crate::plan::testing::Case;
use crate::project::FileId;

#[track_caller]
fn check(source: &str, expected: &str) {
    let (program, plan) = Case::new(source).plan_without(|_| Default::default());
    let text = converted(&program, &plan, FileId(0));
    assert!(text.contains(expected), "{text}");
}

#[test]
fn an_extension_keeps_its_name_if_the_receiver_has_the_new_one() {
    let source = r#"
        new HttpClient().Get("a");
        static class Web { public static string Get(this HttpClient client, string url) => File.ReadAllText(url); }"#;
    check(source, r#"await new HttpClient().Get("a");"#);
}

#[test]
fn a_method_keeps_its_name_if_a_caller_has_the_new_one() {
    let source = r#"
        new Outer.Inner().Go();
        class Outer {
            static string Load() => File.ReadAllText("a");
            public class Inner { public string Go() => Load(); Task<int> LoadAsync() => Task.FromResult(1); }
        }"#;
    check(source, "GoAsync() => await Load();");
}

#[test]
fn a_new_name_takes_no_call_from_a_static_import() {
    let source = r#"
        using static Remote;
        new Local().Load();
        static class Remote { public static Task<int> LoadAsync() => Task.FromResult(1); }
        class Local { public string Load() => File.ReadAllText("a"); Task<int> Other() => LoadAsync(); }"#;
    check(source, "await new Local().Load();");
}

#[test]
fn a_new_name_is_not_that_of_a_type() {
    let source = r#"
        SendAsync.Send(); SendAsync.Save();
        class SendAsync {
            public static string Send() => File.ReadAllText("a");
            public static string Save() => File.ReadAllText("a");
            class SaveAsync { }
        }"#;
    check(source, "await SendAsync.Send(); await SendAsync.Save();");
}

#[test]
fn a_twin_that_a_derived_overload_hides_is_not_called() {
    let source = r#"
        var hidden = new Derived().Get(1); var plain = new Base().Get(1);
        class Base { public int Get(int i) => i; public Task<int> GetAsync(int i) => Task.FromResult(i); }
        class Derived : Base { public Task<int> GetAsync(long i) => Task.FromResult(99); }"#;
    check(source, "hidden = new Derived().Get(1); var plain = await new Base().GetAsync(1);");
}

#[test]
fn shadowed_types_are_written_in_full() {
    let source = r#"
        new Job().Go();
        class Job {
            string Task = "", System = "", CancellationToken = "";
            public int Go() => new Store().Get();
        }
        class Store { public int Get() => 1; public Task<int> GetAsync(CancellationToken token) => Task.FromResult(1); }"#;
    check(source, "async global::System.Threading.Tasks.Task<int> GoAsync()");
    check(source, "GetAsync(global::System.Threading.CancellationToken.None)");
}
