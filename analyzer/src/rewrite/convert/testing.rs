//! A plan's edits alone, with every await at its call.

use super::*;

pub(crate) fn converted(program: &Program, plan: &Plan, id: FileId) -> String {
    let mut edits = Edits::new(&program.solution.file(id).text);
    calls(program, plan, id, &mut edits);
    let mut functions: Vec<_> =
        program.function_ids().filter(|each| program.body(each.body).file == id).collect();
    functions
        .sort_by_key(|&each| program.body(each.body).stmts[program.function(each).block].span.range().len());
    for each in functions {
        let mut awaits: Vec<_> = plan.awaits.iter().filter(|(at, _)| at.function == each).collect();
        awaits.sort_by_key(|(_, new)| program.body(each.body).exprs[new.replaces].span.range().len());
        awaits.into_iter().for_each(|(&at, _)| await_in_place(program, plan, at, &mut edits));
        function(program, plan, each, &mut edits);
    }
    file(program, plan, id, &mut edits);
    edits.finish()
}
