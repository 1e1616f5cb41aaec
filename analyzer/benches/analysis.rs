//! Analysis of generated code, and of ten times as much. The larger may take twelve times as long.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use asyncify_analyzer::{Analysis, Options};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Enough that the fixed cost of starting does not flatter the ratio.
const MODULES: usize = 200;
const ALLOWED_RATIO: f64 = 12.0;

const PROJECT: &str = r#"<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup>
<TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings>
<IsPackable>false</IsPackable></PropertyGroup></Project>"#;

/// Every module implements this, so the calls through it reach more code as the project grows.
const SHARED: &str = "public interface IReport { string Render(string path); }
public static class Counters { public static int Reads; }";

const MODULE: &str = r#"
namespace Module$N;

public record Line(string Name, int Amount);

interface IStore { List<Line> Load(string path); }

class Store(HttpClient client) : IStore
{
    private readonly Dictionary<string, List<Line>> cache = new();

    public List<Line> Load(string path)
    {
        if (cache.TryGetValue(path, out var known)) return known;
        var text = File.ReadAllText(path);
        var lines = text.Split('\n').Where(line => line.Length > 0).Select(Parse).ToList();
        cache[path] = lines;
        Counters.Reads++;
        return lines;
    }

    public async Task<int> QuoteAsync(string name)
    {
        var price = await client.GetStringAsync($"prices/{name}");
        var tax = await client.GetStringAsync("tax");
        return int.Parse(price) + int.Parse(tax);
    }

    private static Line Parse(string line) => new(line[..4], int.Parse(line[4..]));
}

class Report(IStore store, IReport next, Module$P.Report parent) : IReport
{
    public string Render(string path)
    {
        var heading = File.ReadAllText(path + ".heading");
        var total = 0;
        foreach (var line in store.Load(path))
        {
            total += line.Amount > 0 ? line.Amount : Weigh(line.Name);
        }
        var footer = total > 100 ? next.Render(path) : parent.Footer(path);
        return $"{heading}: {total} {footer}";
    }

    public string Footer(string path) => File.ReadAllText(path) + parent.Footer(path);

    private static int Weigh(string name) => name.Sum(letter => letter) % $N1;
}
"#;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("analysis");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let medians = [MODULES, 10 * MODULES].map(|modules| {
        let folder = tempfile::tempdir().expect("a temporary folder");
        generate(folder.path(), modules).expect("the folder is writable");
        let mut times = Vec::new();
        group.throughput(Throughput::Elements((modules * MODULE.lines().count()) as u64));
        group.bench_function(BenchmarkId::new("modules", modules), |bencher| {
            bencher.iter_custom(|runs| {
                (0..runs).map(|_| analyse(folder.path())).inspect(|&time| times.push(time)).sum()
            });
        });
        times.sort();
        times.get(times.len() / 2).copied().filter(|_| times.len() > 1)
    });
    group.finish();
    if let [Some(small), Some(large)] = medians {
        let ratio = large.div_duration_f64(small);
        println!("ten times the code takes {ratio:.1} times as long (at most {ALLOWED_RATIO})");
    }
}

fn generate(folder: &Path, modules: usize) -> std::io::Result<()> {
    std::fs::write(folder.join("Generated.csproj"), PROJECT)?;
    std::fs::write(folder.join("Shared.cs"), SHARED)?;
    (0..modules).try_for_each(|number| {
        let text = MODULE.replace("$N", &number.to_string()).replace("$P", &(number / 2).to_string());
        std::fs::write(folder.join(format!("Module{number}.cs")), text)
    })
}

fn analyse(folder: &Path) -> Duration {
    let start = Instant::now();
    let analysis = Analysis::load(folder, &Options::default()).expect("the generated project loads");
    black_box(analysis.summary());
    start.elapsed()
}
