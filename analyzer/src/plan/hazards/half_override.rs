//! A subclass that overrides one half of a library's pair is bypassed by the other.

use super::{Reason, Verdict};
use crate::ir::{ExprId, ExprKind, FunctionId};
use crate::plan::candidates::Site;
use crate::plan::flow::{Judgement, all_origins, library_maker, wrapped};
use crate::plan::pairs::Pair;
use crate::plan::query::{descends, is_source, is_source_type, is_stream_like, lineage, operands};
use crate::plan::survey::Survey;
use crate::symbols::{Known, MethodId, Modifiers, Name, Type, TypeId};

pub(super) static REASON: Reason = Reason {
    code: "half-overridden",
    message: "the object may be, or wrap, one whose class overrides only one half of the pair; override the other too",
};

/// Their own async methods call the blocking ones.
const FORWARDING: &[&str] = &[
    "System.IO.Stream",
    "System.IO.MemoryStream",
    "System.IO.TextReader",
    "System.IO.TextWriter",
    "System.IO.StreamReader",
    "System.IO.StreamWriter",
    "System.IO.StringReader",
    "System.IO.StringWriter",
    "System.Data.Common.DbConnection",
    "System.Data.Common.DbCommand",
    "System.Data.Common.DbDataReader",
    "System.Data.Common.DbTransaction",
];

/// Hooks that a library calls on the way, and the namespace of the calls that pass through them.
const HOOKS: &[(&str, &str)] = &[
    ("Microsoft.EntityFrameworkCore.Diagnostics.IInterceptor", "Microsoft.EntityFrameworkCore"),
    ("System.Net.Http.HttpMessageHandler", "System.Net.Http"),
    ("System.Net.Http.HttpContent", "System.Net.Http"),
];

/// A class that overrides a pair by half.
pub(super) struct Half {
    class: TypeId,
    /// Of the blocking method.
    name: Name,
    /// The override only throws, so no working program reaches it from afar.
    is_stub: bool,
}

pub(super) fn check(survey: &Survey, site: &Site, pair: &Pair) -> Verdict {
    let (symbols, function) = (survey.symbols, site.at.function);
    let method = symbols.method(pair.method);
    if symbols.override_chain(pair.method).all(|method| is_source(symbols, method)) {
        return Ok(());
    }
    let namespace = &symbols.type_def(symbols.method(pair.twin).owner).namespace;
    // A writer may flush as it writes, and a stream does not.
    let is_on_stream = descends(symbols, method.owner, &["System.IO.Stream"]);
    let mut classes = Vec::new();
    let operands = operands(survey.body(function), site.at.call);
    let receiver = operands.first().and_then(|&first| survey.body(function).exprs[first].ty.definition());
    for half in halves(survey).iter().filter(|half| !half.is_stub || receiver == Some(half.class)) {
        let is_hook = |(hook, calls): &(&str, &str)| {
            namespace.starts_with(calls) && descends(symbols, half.class, &[hook])
        };
        REASON.when(HOOKS.iter().any(is_hook))?;
        let is_wrapped = is_stream_like(symbols, &Type::plain(half.class))
            && may_lead_to(&method.name, &half.name)
            && !(half.name == "Flush" && is_on_stream);
        if is_wrapped || half.name == method.name {
            classes.push(half.class);
        }
    }
    REASON.when(!operands.into_iter().all(|operand| is_none_of(survey, function, operand, &classes)))
}

pub(super) fn is_unaffected(survey: &Survey, function: FunctionId, value: ExprId) -> bool {
    let classes: Vec<_> = halves(survey).iter().filter(|half| !half.is_stub).map(|half| half.class).collect();
    is_none_of(survey, function, value, &classes)
}

/// Reading never writes the stream underneath, nor the other way round.
fn may_lead_to(called: &str, overridden: &str) -> bool {
    let reads =
        |name: &str| ["Read", "Deserialize", "Load", "Parse"].iter().any(|verb| name.starts_with(verb));
    called.starts_with("Copy") || overridden.starts_with("Copy") || reads(called) == reads(overridden)
}

fn is_none_of(survey: &Survey, function: FunctionId, value: ExprId, classes: &[TypeId]) -> bool {
    let symbols = survey.symbols;
    let has_streams = classes.iter().any(|&class| is_stream_like(symbols, &Type::plain(class)));
    let judge = |body, id: ExprId| {
        let body = survey.program.body(body);
        let expr = &body.exprs[id];
        let Some(ty) = expr.ty.definition().filter(|_| !expr.ty.is(Known::Object)) else {
            return Judgement::Good;
        };
        let may_wrap = has_streams && is_stream_like(symbols, &expr.ty);
        if classes.iter().any(|&class| symbols.derives_from(ty, class)) {
            Judgement::Bad
        } else if !may_wrap && !classes.iter().any(|&class| symbols.derives_from(class, ty)) {
            Judgement::Good
        } else if matches!(expr.kind, ExprKind::New { .. })
            || may_wrap && library_maker(symbols, body, id).is_some()
        {
            Judgement::Like(wrapped(symbols, body, id))
        } else {
            Judgement::Trace
        }
    };
    classes.is_empty() || all_origins(survey, (function.body, value), judge)
}

fn halves<'a>(survey: &'a Survey) -> &'a [Half] {
    survey.memo.half_overrides.get_or_init(|| {
        let symbols = survey.symbols;
        let methods = symbols.source_types().iter().flat_map(|&class| &symbols.shape(class).methods);
        methods.filter_map(|&method| half(survey, method)).collect()
    })
}

fn half(survey: &Survey, id: MethodId) -> Option<Half> {
    let symbols = survey.symbols;
    let method = Some(symbols.method(id)).filter(|method| method.modifiers.contains(Modifiers::OVERRIDE))?;
    let class = method.owner;
    symbols.override_chain(id).find(|&base| !is_source(symbols, base))?;
    let blocking = method.name.strip_suffix("Async").unwrap_or(&method.name);
    let other = if blocking == method.name { format!("{blocking}Async") } else { blocking.to_owned() };
    let declares_other = |id: &TypeId| symbols.methods_named(*id, &other).next().is_some();
    let nearest = lineage(symbols, class).find(declares_other)?;
    let base = lineage(symbols, class).find(|&id| !is_source_type(symbols, id))?;
    let is_forwarded = blocking == method.name
        && !is_source_type(symbols, nearest)
        && FORWARDING.contains(&symbols.type_def(base).full_name.as_str());
    let is_abstract = symbols.type_def(class).modifiers.contains(Modifiers::ABSTRACT)
        && symbols
            .methods_named(nearest, &other)
            .all(|id| symbols.method(id).modifiers.contains(Modifiers::ABSTRACT));
    (nearest != class && !is_forwarded && !is_abstract && blocking != "Dispose").then(|| Half {
        class,
        name: blocking.into(),
        is_stub: blocking == method.name && super::twin_bodies::only_throws(survey, id),
    })
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn a_wrapped_half_override_is_followed() {
        check(
            r#"
            using System.IO.Compression;
            new BufferedStream(new Summing(File.Create("a"))).Flush(); //= half-overridden
            new BufferedStream(File.Create("a")).Flush(); //= converted
            new Summing(File.Create("a")).Write(new byte[1], 0, 1); //= half-overridden
            new Summing(File.Create("a")).Read(new byte[1], 0, 1); //= converted
            class Summing(Stream inner) : DeflateStream(inner, CompressionMode.Compress) {
                public override void Write(byte[] buffer, int offset, int count) { }
            }"#,
        );
    }
}
