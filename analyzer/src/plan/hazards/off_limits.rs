//! Code that is not ours to edit.

use super::{Reason, Verdict};
use crate::ir::FunctionId;
use crate::plan::query::project_of;
use crate::plan::survey::Survey;
use crate::project::Target;
use crate::symbols::{MethodId, Modifiers};

pub(super) static EXCLUDED: Reason = Reason {
    code: "excluded",
    message: "the configuration excludes this code; change `[include]` or `[exclude]`",
};
pub(super) static READ_ONLY: Reason = Reason {
    code: "read-only-file",
    message: "the method, or one that must change with it, is in a file that is generated or that several \
              projects compile; move it to a file of one project",
};
pub(super) static UNPARSED: Reason = Reason {
    code: "not-parsed",
    message: "the method, or one that must change with it, could not be parsed; see the warning for the place",
};
pub(super) static OLD_TARGET: Reason = Reason {
    code: "old-target",
    message: "a target of the project has no `await`; it needs C# 5 and .NET Framework 4.5",
};

pub(super) fn check(survey: &Survey, function: FunctionId) -> Verdict {
    let (program, body) = (survey.program, survey.body(function));
    let project = project_of(program, function);
    EXCLUDED.when(survey.config.is_excluded(program, function))?;
    READ_ONLY.when(!program.solution.file(body.file).editable)?;
    UNPARSED.when(survey.symbols.method(body.functions[0].method).modifiers.contains(Modifiers::OPAQUE))?;
    OLD_TARGET.when(lacks_await(&project.target) || project.other_targets.iter().any(lacks_await))
}

pub(super) fn check_family(survey: &Survey, members: &[MethodId]) -> Verdict {
    for &member in members {
        survey.graph.function(member).map_or(Ok(()), |function| check(survey, function))?;
        let method = survey.symbols.method(member);
        UNPARSED.when(method.modifiers.contains(Modifiers::OPAQUE))?;
        for file in method.declarations.iter().map(|part| part.at.file) {
            READ_ONLY.when(!survey.program.solution.file(file).editable)?;
            EXCLUDED.when(
                survey.config.excludes_method(survey.program, file, member)
                    && survey.graph.function(member).is_none(),
            )?;
        }
    }
    Ok(())
}

fn lacks_await(target: &Target) -> bool {
    target.language < 50
        || ["net11", "net20", "net30", "net35", "net40", "net403"].contains(&target.framework.as_str())
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::Case;

    #[test]
    fn excluded_code_stays() {
        Case::new(
            r#"
            Old.Read();
            File.ReadAllText("a"); //= converted
            class Old { public static void Read() => File.ReadAllText("a"); } //= excluded"#,
        )
        .config("exclude.methods = 'Old.*'")
        .check();
    }

    #[test]
    fn only_included_paths_change() {
        Case::new(
            r#"
            File.ReadAllText("a"); //= excluded"#,
        )
        .config("include.paths = 'src'")
        .check();
    }
}
