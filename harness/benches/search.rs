//! The time to a winner among 108 variants: by simulation, and by building and timing every one.
//! It needs the .NET SDK and a quiet machine, and takes about ten minutes.

use std::error::Error;
use std::fs;
use std::time::Instant;

use asyncify_analyzer::{Analysis, Options};
use asyncify_harness::Request;

const PROJECT: &str = r#"<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup>
  <OutputType>Exe</OutputType><TargetFramework>net8.0</TargetFramework><RollForward>Major</RollForward>
  <ImplicitUsings>enable</ImplicitUsings></PropertyGroup></Project>"#;

/// One placement is the fastest by 15 ms or more, and it is not the maximal one.
const PROGRAM: &str = r#"ThreadPool.SetMinThreads(16, 16);
await Page();
Console.WriteLine("page");
await Header();
Console.WriteLine("header");
await Footer();
Console.WriteLine("footer");

static async Task Page()
{
    await Body();
    await Fetch();
}

static async Task Body()
{
    await Fetch();
    Thread.Sleep(40);
    Thread.Sleep(60);
}

static async Task Fetch()
{
    await Task.Delay(80);
    Thread.Sleep(25);
}

static async Task Header()
{
    await Task.Delay(50);
    Thread.Sleep(20);
    Thread.Sleep(20);
}

static async Task Footer()
{
    await Task.Delay(40);
    Thread.Sleep(20);
    Thread.Sleep(20);
}
"#;

fn main() -> Result<(), Box<dyn Error>> {
    // `cargo test --all-targets` starts this too.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("App.csproj"), PROJECT)?;
    fs::write(folder.path().join("Program.cs"), PROGRAM)?;
    let analysis = Analysis::load(folder.path(), &Options::default())?;
    let (mut seconds, mut winners) = (Vec::new(), Vec::new());
    for (name, exhaustive) in [("simulated", false), ("exhaustive", true)] {
        let mut request = Request { seed: Some(0), ..Request::new(&analysis) };
        request.settings.exhaustive = exhaustive;
        let start = Instant::now();
        let run = asyncify_harness::tune(&analysis, &request)?;
        let (elapsed, best) = (start.elapsed().as_secs_f64(), run.best.ok_or("no variant was confirmed")?);
        println!(
            "{name}: {elapsed:.0} s, {} builds and {} runs for {} variants; {} with ratio {:.3}",
            run.builds, run.runs, run.variants, best.id, best.ratio
        );
        seconds.push(elapsed);
        winners.push(best.id);
    }
    let winner = if winners[0] == winners[1] { "the same winner" } else { "different winners" };
    println!("exhaustive took {:.1} times as long, to {winner}", seconds[1] / seconds[0]);
    Ok(())
}
