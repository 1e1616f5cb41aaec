//! What asyncify says about a configuration that does not do what its author meant.

use crate::support::Sandbox;

const PROGRAM: &str = "\
Console.WriteLine(Shop.Notes.Read(\"a.txt\"));
namespace Shop
{
    static class Notes
    {
        public static string Read(string path) => File.ReadAllText(path);
    }
}
";

fn warnings(config: &str) -> String {
    let sandbox = Sandbox::new(&[("Program.cs", PROGRAM), ("asyncify.toml", config)]);
    sandbox.asyncify_without_sdk(&["analyze", "Program.cs"]).succeeds().stderr
}

#[test]
fn entries_that_do_nothing_are_named() {
    for (config, expected) in [
        ("exclude.paths = 'src/Nope'", "`src/Nope` in `exclude.paths` matches nothing"),
        ("include.projects = 'Program.csproj'", "`Program.csproj` in `include.projects` matches nothing"),
        ("exclude.methods = ['Shop.Notes.Read', 'Shop.Notes']", "`Shop.Notes` in `exclude.methods`"),
        ("[[effect]]\nmethods = 'Shop.Notes.Raed'", "[[effect]] number 1 matches no method"),
        ("[[effect]]\nmethods = 'Shop.Notes.Read'\nwrites = 'file'", "names the parameter `file`"),
        ("[[effect]]\nmethods = 'Shop.Notes.Read'\nstate = 'none'", "which need `types`"),
        ("[[pair]]\nmethods = 'System.IO.File.*'\ntwin = 'Nope'", "[[pair]] number 1 fits no call"),
    ] {
        let printed = warnings(config);
        assert!(
            printed.contains(expected) && printed.matches("asyncify.toml: ").count() == 1,
            "{config}: {printed}"
        );
    }
}

#[test]
fn entries_that_work_pass_in_silence() {
    let config = "exclude.paths = '*.cs'\ninclude.methods = 'Shop.*'\n\
        [[effect]]\nmethods = 'Shop.Notes.Read'\non = 'path'\noutside = 'file-read'\n\
        [[pair]]\nmethods = 'System.IO.File.*'\ntwin = false";
    let printed = warnings(config);
    assert!(!printed.contains("asyncify.toml"), "{printed}");
}

#[test]
fn a_file_above_the_path_is_not_passed_over_in_silence() {
    let sandbox = Sandbox::new(&[("app/Program.cs", PROGRAM), ("asyncify.toml", "exclude.paths = 'app'")]);
    let warnings = || sandbox.asyncify_without_sdk(&["analyze", "app/Program.cs"]).succeeds().stderr;
    assert!(warnings().contains("asyncify.toml is not read, since it is not beside PATH"), "{}", warnings());
    sandbox.write("asyncify.toml", "[[target]]\npath = 'app/Program.cs'");
    assert!(!warnings().contains("asyncify.toml"), "{}", warnings());
}
