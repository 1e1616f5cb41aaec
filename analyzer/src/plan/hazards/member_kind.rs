//! Members whose shape leaves no room for a task.

use super::{Reason, Verdict};
use crate::ir::{BodyKind, FunctionId};
use crate::plan::query::{has_attribute, method_of};
use crate::plan::survey::Survey;
use crate::symbols::{MethodKind, Modifiers};

pub(super) static CONSTRUCTOR: Reason = Reason {
    code: "constructor",
    message: "a constructor or initializer cannot await; move the call into a factory method",
};
pub(super) static ACCESSOR: Reason =
    Reason { code: "accessor", message: "a property, indexer or event cannot await; make it a method" };
pub(super) static OPERATOR: Reason =
    Reason { code: "operator", message: "an operator cannot await; make it a method" };
pub(super) static DISPOSAL: Reason = Reason {
    code: "dispose",
    message: "nothing waits for a task from `Dispose` or a finalizer; implement `IAsyncDisposable`",
};
pub(super) static ITERATOR: Reason =
    Reason { code: "iterator", message: "an iterator cannot await; return a list or an `IAsyncEnumerable`" };
pub(super) static SYNCHRONIZED: Reason = Reason {
    code: "synchronized-method",
    message: "a `Synchronized` method holds a lock, and cannot be async; use a `SemaphoreSlim`",
};
pub(super) static SECURITY: Reason = Reason {
    code: "security-critical",
    message: "security-critical code cannot be async; move the call out of it",
};

pub(super) fn check(survey: &Survey, function: FunctionId) -> Verdict {
    let method = method_of(survey.program, function);
    CONSTRUCTOR.when(function.index == 0 && survey.body(function).kind != BodyKind::Member)?;
    match method.kind {
        MethodKind::Constructor | MethodKind::StaticConstructor => return Err(&CONSTRUCTOR),
        MethodKind::Accessor(_) => return Err(&ACCESSOR),
        MethodKind::Operator => return Err(&OPERATOR),
        MethodKind::Finalizer => return Err(&DISPOSAL),
        _ => {}
    }
    DISPOSAL.when(method.name == "Dispose")?;
    ITERATOR.when(
        survey.program.function(function).is_iterator && !method.modifiers.contains(Modifiers::ASYNC),
    )?;
    SYNCHRONIZED.when(method.is_synchronized())?;
    let is_critical = |attributes| has_attribute(attributes, &["SecurityCritical", "SecuritySafeCritical"]);
    SECURITY
        .when(is_critical(&method.attributes) || is_critical(&survey.symbols.shape(method.owner).attributes))
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn members_without_room_for_a_task() {
        check(
            r#"
            class C {
                string text = File.ReadAllText("a"); //= constructor
                C() { File.ReadAllText("a"); } //= constructor
                string P => File.ReadAllText("a"); //= accessor
                public static string operator -(C c) => File.ReadAllText("a"); //= operator
                public void Dispose() => File.ReadAllText("a"); //= dispose
                IEnumerable<string> All() { yield return File.ReadAllText("a"); } //= iterator
                async IAsyncEnumerable<string> Each() { yield return File.ReadAllText("a"); } //= converted
                [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.Synchronized)]
                void Locked() => File.ReadAllText("a"); //= synchronized-method
            }"#,
        );
    }
}
