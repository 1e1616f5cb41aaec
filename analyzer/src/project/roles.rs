//! What a project is for: tests, a program, or a library that others compile against.

use std::path::Path;

use super::evaluate::Evaluator;
use super::msbuild::Compilation;
use super::{Project, paths};

const TEST_LIBRARIES: [&str; 15] = [
    "Microsoft.NET.Test.Sdk",
    "Microsoft.Testing.Platform.MSBuild",
    "Microsoft.VisualStudio.QualityTools.UnitTestFramework",
    "Microsoft.VisualStudio.TestPlatform.TestFramework",
    "MSTest",
    "MSTest.TestFramework",
    "NUnit",
    "nunit.framework",
    "TUnit",
    "TUnit.Engine",
    "xunit",
    "xunit.core",
    "xunit.v3",
    "xunit.v3.mtp-v1",
    "xunit.v3.mtp-v2",
];

/// Only a package has a use for these.
const PACKAGE_PROPERTIES: [&str; 9] = [
    "PackageId",
    "PackageVersion",
    "PackageTags",
    "PackageLicenseExpression",
    "PackageLicenseFile",
    "PackageLicenseUrl",
    "PackageProjectUrl",
    "PackageReadmeFile",
    "NuspecFile",
];

/// What the project itself says. The SDK calls every library packable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Meant,
    Refused,
    Unsaid,
}

impl Packing {
    pub fn of(evaluator: &mut Evaluator, project: &Path) -> Packing {
        if evaluator.property("IsPackable").eq_ignore_ascii_case("false") {
            Packing::Refused
        } else if ["IsPackable", "GeneratePackageOnBuild"].iter().any(|name| evaluator.is_true(name))
            || PACKAGE_PROPERTIES.iter().any(|name| !evaluator.property(name).is_empty())
            || project.with_extension("nuspec").exists()
        {
            Packing::Meant
        } else {
            Packing::Unsaid
        }
    }
}

pub(super) fn is_test(
    compilation: &Compilation,
    named_assemblies: &[String],
    hinted: &[impl AsRef<Path>],
) -> bool {
    let is_for_tests = |name: &str| TEST_LIBRARIES.iter().any(|library| library.eq_ignore_ascii_case(name));
    compilation.is_test.unwrap_or_else(|| {
        compilation.packages.iter().chain(named_assemblies).any(|name| is_for_tests(name))
            || hinted.iter().any(|file| is_for_tests(&paths::stem(file.as_ref())))
    })
}

/// A library is for others if it says so, if it ships with one that is, or if only tests use it here.
/// `projects` come after those that they reference.
pub(super) fn mark_packable(projects: &mut [Project], packing: &[Packing]) {
    for index in (0..projects.len()).rev() {
        let uses_it = |user: &&Project| user.references.iter().any(|id| id.0 as usize == index);
        let is_benchmark =
            |user: &Project| user.packages.iter().any(|name| name.eq_ignore_ascii_case("BenchmarkDotNet"));
        let users: Vec<_> =
            projects.iter().filter(uses_it).filter(|user| !user.is_test && !is_benchmark(user)).collect();
        let is_shipped = packing[index] == Packing::Unsaid && users.iter().any(|user| user.is_packable);
        let is_for_others = packing[index] == Packing::Meant || users.is_empty() || is_shipped;
        let project = &mut projects[index];
        project.is_packable = is_for_others && !project.is_executable && !project.is_test;
    }
}
