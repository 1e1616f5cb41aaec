//! The time from one listed variant to the next, for ten times as many sites and far into the list.
//! It should grow with the sites, and not with the number of variants that came before.

use std::hint::black_box;

use asyncify_analyzer::{Analysis, Options};
use criterion::{BenchmarkId, Criterion};

const SKIPPED: usize = 100_000;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("delay");
    for sites in [200, 2000] {
        let analysis = independent_sites(sites);
        for (name, skipped) in [("first", 0), ("later", SKIPPED)] {
            let mut variants = analysis.variants().skip(skipped);
            variants.next();
            group.bench_function(BenchmarkId::new(name, sites), |bencher| {
                bencher.iter(|| {
                    black_box(
                        variants.next().map(|variant| (analysis.id(&variant), analysis.awaits(&variant))),
                    )
                });
            });
        }
    }
    group.finish();
}

fn independent_sites(sites: usize) -> Analysis {
    let method = |n| {
        format!(
            "static async Task M{n}()\n{{\nawait Task.Delay(1);\nThread.Sleep(1);\nThread.Sleep(2);\n}}\n"
        )
    };
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("Program.cs");
    let source = format!("class Program\n{{\n{}}}\n", (0..sites).map(method).collect::<String>());
    std::fs::write(&path, source).expect("the folder is writable");
    Analysis::load(&path, &Options::default()).expect("the generated program loads")
}
