use super::analyze;
use crate::api::Latency;

/// Without the runtime at its end, and on one line.
fn code(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    text.split("// Added by").next().unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn every_place_of_an_await_is_a_switch() {
    let analysis = analyze("await Task.Delay(1);\nThread.Sleep(2);\n", true);
    let (latest, earliest) = (analysis.maximal(), analysis.strong());
    let probes = analysis.instrumented(&latest);
    assert_eq!(
        code(&probes.changes[0].after).replace("AsyncifyProbe0", "P"),
        "P.Enter(0); var delayTask = P.Started(P.Frame, P.Start(0, P.Frame), Task.Delay(1)); \
         if (P.Awaits(0, P.Frame)) { await delayTask; } Thread.Sleep(2); P.Due(0, P.Frame); await delayTask;"
    );
    assert_eq!((probes.sites[0].movable, &*probes.passes[0].label), (Some(0), "Thread.Sleep(2);"));
    assert_eq!([&earliest, &latest].map(|variant| analysis.awaits_at(variant, 0)), [true, false]);
}

#[test]
fn latency_blocks_where_the_call_blocks_and_is_awaited_where_it_is_awaited() {
    let analysis = analyze("File.WriteAllText(\"a\", File.ReadAllText(\"b\"));\n", true);
    let rules = [Latency { calls: "System.IO.File.*".into(), ms: 5 }];
    let delayed = |changes: &[_]| {
        let (changes, counts) = analysis.with_latency(changes, &rules);
        assert_eq!(counts, [2]);
        code(&changes[0].after).replace("AsyncifyLatency0", "L")
    };
    assert_eq!(
        delayed(&[]),
        r#"{ L.Block(0, 5, 0); File.WriteAllText("a", L.Block(0, 5, File.ReadAllText("b"))); }"#
    );
    assert_eq!(
        delayed(&analysis.changes(&analysis.strong())),
        r#"await L.Wait(0, 5, File.WriteAllTextAsync("a", await L.Wait(0, 5, File.ReadAllTextAsync("b"))));"#
    );
}

#[test]
fn latency_is_added_once_and_never_inside_an_expression_tree() {
    let source = "using System.Linq.Expressions;
        interface IStore { int Get(); }
        class Store : IStore { public int Get() => 1; public int Size() => 2; }
        class Cache(Store inner) : IStore { public int Get() => inner.Get(); }
        class User { Expression<Func<IStore, int>> setup = store => store.Get(); int Use(Store store) => store.Get() + store.Size(); }";
    let rules = ["IStore.*", "http"].map(|calls| Latency { calls: calls.into(), ms: 5 });
    let (changes, counts) = analyze(source, true).with_latency(&[], &rules);
    assert_eq!(counts, [1, 0]);
    assert!(code(&changes[0].after).ends_with("Block(0, 5, store.Get()) + store.Size(); }"));
}
