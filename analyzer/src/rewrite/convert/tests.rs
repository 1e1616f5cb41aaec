use super::testing::converted;
use crate::plan::testing::Case;
use crate::project::FileId;

/// In `patch`, a line that starts with `-` is only in the source, and one with `+` only in the result.
fn check(patch: &str) {
    check_with(patch, |case| case);
}

fn check_with(patch: &str, set_up: impl Fn(Case) -> Case) {
    let (program, plan) = set_up(Case::new(&side(patch, '+'))).plan();
    assert_eq!(converted(&program, &plan, FileId(0)), side(patch, '-'));
}

fn side(patch: &str, other: char) -> String {
    let lines = patch.split_inclusive('\n').skip(1).filter(|line| !line.starts_with(other));
    lines.map(|line| line.strip_prefix([' ', '+', '-']).unwrap_or(line)).collect()
}

#[test]
fn an_await_is_bracketed_only_before_what_would_apply_to_the_task() {
    check(
        r#"
-var size = 1 - File.ReadAllText(File.ReadAllLines("a")[0]).Length;
+var size = 1 - (await File.ReadAllTextAsync((await File.ReadAllLinesAsync("a"))[0])).Length;
-var same = File.ReadAllText("a") != File.ReadAllText("b")!;
+var same = await File.ReadAllTextAsync("a") != (await File.ReadAllTextAsync("b"))!;
"#,
    );
}

#[test]
fn blocking_on_a_task_becomes_an_await() {
    check(
        r#"
-var size = File.ReadAllTextAsync("a").Result.Length;
+var size = (await File.ReadAllTextAsync("a")).Length;
-Task.Delay(1)
-    .Wait();
+await Task.Delay(1);
-Task.Delay(1).ConfigureAwait(false).GetAwaiter().GetResult();
+await Task.Delay(1).ConfigureAwait(false);
"#,
    );
}

#[test]
fn a_null_receiver_is_evaluated_once_and_skips_the_await() {
    check(
        r#"
 TextReader? reader = null;
-Writer()?.Flush();
+await (Writer()?.FlushAsync() ?? Task.CompletedTask);
-var line = reader?.ReadLine();
+var line = reader is not null ? await reader.ReadLineAsync() : null;
-var size = Reader()?.ReadToEnd().Length ?? 0;
+var size = (Reader() is { } present ? (await present.ReadToEndAsync()).Length : (int?)null) ?? 0;
 TextWriter? Writer() => null;
 TextReader? Reader() => null;
"#,
    );
}

#[test]
fn arguments_are_adapted_to_the_twin() {
    check(
        r#"
 using System.Xml.Linq;
 var stream = Console.OpenStandardInput();
-XDocument.Load(stream);
+await XDocument.LoadAsync(stream, LoadOptions.None, CancellationToken.None);
-stream.Write(new byte[4].AsSpan(1));
+await stream.WriteAsync(new byte[4].AsMemory(1));
"#,
    );
}

#[test]
fn sleeps_and_tokens_are_converted_on_request() {
    let patch = r#"
-Poll(default);
-void Poll(CancellationToken stop) => Thread.Sleep(5);
+await PollAsync(default);
+async Task PollAsync(CancellationToken stop) => await Task.Delay(5, stop);
"#;
    check_with(patch, |case| case.config("convert = { thread-sleep = true, pass-tokens = true }"));
}

#[test]
fn a_method_that_is_still_needed_gets_a_documented_copy_with_the_same_line_ends() {
    let patch = r#"
-Texts.Load();
+await Texts.LoadAsync();
 class Texts {
 	string first = Load();
 	/// <summary>Loads.</summary>
 	[Obsolete]
 	public static string Load() => File.ReadAllText("a");
+
+	/// <summary>Loads.</summary>
+	[Obsolete]
+	public static async Task<string> LoadAsync() => await File.ReadAllTextAsync("a");
 }
"#;
    check(patch);
    check(&patch.replace('\n', "\r\n"));
}

#[test]
fn a_family_changes_at_once_and_members_without_awaits_return_finished_tasks() {
    check(
        r#"
 IStore store = new Disk();
-store.Save(store.Find());
-/// <see cref="Find"/>
-interface IStore { string? Find(); void Save(string? text); }
+await store.SaveAsync(await store.FindAsync());
+/// <see cref="FindAsync"/>
+interface IStore { Task<string?> FindAsync(); Task SaveAsync(string? text); }
 class Disk : IStore {
-    string IStore.Find() => File.ReadAllText("a");
-    public void Save(string? text) => File.WriteAllText("a", text);
+    async Task<string?> IStore.FindAsync() => await File.ReadAllTextAsync("a");
+    public async Task SaveAsync(string? text) => await File.WriteAllTextAsync("a", text);
 }
 class Nowhere : IStore {
-    public string? Find() => null;
-    public void Save(string? text) {
-        if (text == null) return;
+    public Task<string?> FindAsync() => Task.FromResult<string?>(null);
+    public Task SaveAsync(string? text) {
+        if (text == null) return Task.CompletedTask;
         Console.WriteLine(text);
+        return Task.CompletedTask;
     }
 }
"#,
    );
}

#[test]
fn a_kept_member_without_awaits_is_called_by_its_copy() {
    check(
        r#"
 ISource source = new Fixed();
-Func<int, string> get = source.Get;
-source.Get(1);
+Func<int, string> get = source.Get;
+await source.GetAsync(1);
 interface ISource {
     string Get(int key);
+
+    Task<string> GetAsync(int key);
 }
 class Fixed : ISource {
     public string Get(int key) => "";
+
+    public Task<string> GetAsync(int key) {
+        return Task.FromResult(Get(key));
+    }
 }
 class Disk : ISource {
     public string Get(int key) => File.ReadAllText("a");
+
+    public async Task<string> GetAsync(int key) => await File.ReadAllTextAsync("a");
 }
"#,
    );
}

#[test]
fn main_blocks_before_csharp_7_1_and_the_using_goes_in_its_place() {
    let patch = r#"
 using System.IO;
+using System.Threading.Tasks;
 using Other;
 class Program
 {
     static int Main(string[] args)
     {
+        return MainAsync(args).GetAwaiter().GetResult();
+    }
+
+    static async Task<int> MainAsync(string[] args)
+    {
-        return File.ReadAllText("a").Length;
+        return (await File.ReadAllTextAsync("a")).Length;
     }
 }
"#;
    check_with(patch, |mut case| {
        case.solution.projects[0].global_usings.clear();
        case.language(70)
    });
}

#[test]
fn taken_names_are_avoided() {
    check(
        r#"
-Plans.Load();
+await Plans.Load();
 record Task;
 class Plans {
-    public static void Load() { var await = File.ReadAllText("a"); await.Trim(); }
+    public static async System.Threading.Tasks.Task Load() { var @await = await File.ReadAllTextAsync("a"); @await.Trim(); }
     public static int LoadAsync() => 0;
 }
"#,
    );
}

#[test]
fn usings_and_loops_are_awaited() {
    check(
        r#"
-using var writer = new StreamWriter("a");
-foreach (var line in File.ReadLines("b")) writer.Write(line);
+await using var writer = new StreamWriter("a");
+await foreach (var line in File.ReadLinesAsync("b")) await writer.WriteAsync(line);
 using var unused = new StreamWriter("c");
"#,
    );
}

#[test]
fn new_awaits_follow_the_habit_and_dropped_tasks_are_discarded() {
    check(
        r#"
 class Jobs {
     async Task Run() {
         await Task.Delay(1).ConfigureAwait(false);
-        Step();
+        await StepAsync().ConfigureAwait(false);
     }
-    void Step() { File.ReadAllText("a"); Task.Delay(1); }
+    async Task StepAsync() { await File.ReadAllTextAsync("a").ConfigureAwait(false); _ = Task.Delay(1); }
 }
"#,
    );
}

#[test]
fn a_method_that_returned_a_task_unwraps_it() {
    check(
        r#"
 class Jobs {
-    Task<int> Count() => Task.FromResult(File.ReadAllText("a").Length);
-    Task Save(bool later) {
-        if (later) return Task.Delay(1);
-        File.WriteAllText("a", "");
-        return Task.CompletedTask;
+    async Task<int> Count() => (await File.ReadAllTextAsync("a")).Length;
+    async Task Save(bool later) {
+        if (later) { await Task.Delay(1); return; }
+        await File.WriteAllTextAsync("a", "");
     }
 }
"#,
    );
}

#[test]
fn analyzers_that_only_async_code_wakes_are_kept_quiet() {
    let patch = r#"
 class Pump {
     async Task Run(StreamReader reader) {
         await Task.Yield();
-        Drain(reader);
+        await DrainAsync(reader);
     }
+#pragma warning disable CA1835, CA2024
     /// <summary>Drains.</summary>
-    void Drain(StreamReader reader) {
-        while (!reader.EndOfStream) reader.BaseStream.Write([1], 0, 1);
+    async Task DrainAsync(StreamReader reader) {
+        while (!reader.EndOfStream) await reader.BaseStream.WriteAsync([1], 0, 1);
     }
+#pragma warning restore CA1835, CA2024
 }
"#;
    check_with(patch, |mut case| {
        case.solution.projects[0].raised_rules = vec!["CA1835"];
        case
    });
}

#[test]
fn leaving_a_call_out_leaves_its_callers_untouched() {
    let patch = r#"
 First();
-Second();
+await SecondAsync();
 void First() => File.ReadAllText("a");
-void Second() => File.ReadAllText("b");
+async Task SecondAsync() => await File.ReadAllTextAsync("b");
"#;
    let (program, plan) = Case::new(&side(patch, '+')).plan_without(|full| [full.converted[0]].into());
    assert_eq!(converted(&program, &plan, FileId(0)), side(patch, '-'));
}
