//! Twins that work only in some states of their object.

use super::{Reason, Verdict, mocked};
use crate::config::Condition;
use crate::ir::{Body, BodyId, ExprId, ExprKind, FunctionId, LocalId, Node, StmtId, StmtKind};
use crate::plan::candidates::Site;
use crate::plan::flow::{Judgement, all_origins, library_maker, wrapped};
use crate::plan::pairs::Pair;
use crate::plan::query::{is_a, is_source, is_source_type, is_stream_like, method_of, operands, text_of};
use crate::plan::survey::Survey;
use crate::plan::tree::{exprs_in, span_of};
use crate::symbols::{Constant, Symbols};

pub(super) static XML: Reason = Reason {
    code: "xml-not-async",
    message: "the twin throws unless the reader or writer was created with `Async = true`; add that setting",
};
pub(super) static QUERY: Reason = Reason {
    code: "not-a-database-query",
    message: "the twin throws on a query over memory, and this one is not seen to start at a `DbSet`; pass the \
              `DbSet` itself",
};
pub(super) static TIMEOUT: Reason = Reason {
    code: "blocking-timeout",
    message: "a timeout is set that binds only blocking calls; use a cancellation token instead",
};
static DEFAULT_TIMEOUT: Reason = Reason {
    code: "blocking-timeout",
    message: "the type has a timeout from the start, which its async twin ignores; use a client that keeps it, \
              such as `HttpClient`",
};

const TIMEOUTS: &[&str] = &[
    "System.IO.Stream.set_ReadTimeout",
    "System.IO.Stream.set_WriteTimeout",
    "System.Net.Sockets.NetworkStream.set_ReadTimeout",
    "System.Net.Sockets.NetworkStream.set_WriteTimeout",
    "System.Net.Security.SslStream.set_ReadTimeout",
    "System.Net.Security.SslStream.set_WriteTimeout",
    "System.Net.Sockets.Socket.set_ReceiveTimeout",
    "System.Net.Sockets.Socket.set_SendTimeout",
    "System.Net.Sockets.Socket.set_Blocking",
    "System.Net.Sockets.Socket.SetSocketOption",
    "System.Net.Sockets.TcpClient.set_ReceiveTimeout",
    "System.Net.Sockets.TcpClient.set_SendTimeout",
    "System.Net.HttpWebRequest.set_ReadWriteTimeout",
    "System.IO.Ports.SerialPort.set_ReadTimeout",
    "System.IO.Ports.SerialPort.set_WriteTimeout",
];
const WITHOUT_TIMEOUTS: &[&str] = &[
    "System.IO",
    "System.IO.Compression",
    "System.Security.Cryptography",
    "System.Reflection",
    "System.Xml",
    "System.Text.Json",
    "Newtonsoft.Json",
    "System",
];
const TABLES: &[&str] = &["Microsoft.EntityFrameworkCore.DbSet", "System.Data.Entity.DbSet"];
const XML_STREAMS: &[&str] = &["System.Xml.XmlReader", "System.Xml.XmlWriter"];
const XML_SETTINGS: &[&str] = &["System.Xml.XmlReaderSettings", "System.Xml.XmlWriterSettings"];

pub(super) fn check(survey: &Survey, site: &Site, pair: &Pair) -> Verdict {
    let (symbols, function) = (survey.symbols, site.at.function);
    let body = survey.body(function);
    let operands = operands(body, site.at.call);
    if is_source(symbols, pair.twin) && pair.requires.is_none() {
        return Ok(());
    }
    match pair.requires {
        Some(Condition::NoTimeout) => TIMEOUT.when(sets_timeouts(survey))?,
        Some(Condition::NoDefaultTimeout) => return Err(&DEFAULT_TIMEOUT),
        Some(Condition::DatabaseQuery) => {
            QUERY.when(!operands.first().is_some_and(|&query| starts_at_table(survey, function, query)))?
        }
        Some(Condition::AsyncSettings) => {
            let mut streams =
                operands.iter().filter(|&&operand| is_a(symbols, &body.exprs[operand].ty, XML_STREAMS));
            XML.when(!streams.all(|&stream| has_async_settings(survey, function, stream)))?
        }
        None => {}
    }
    TIMEOUT.when(!operands.into_iter().all(|operand| is_without_timeout(survey, function, operand)))
}

pub(super) fn is_without_timeout(survey: &Survey, function: FunctionId, value: ExprId) -> bool {
    let symbols = survey.symbols;
    let judge = |body, id: ExprId| {
        let body = survey.program.body(body);
        let maker = match body.exprs[id].kind {
            ExprKind::New { .. } => body.exprs[id].ty.definition(),
            _ => library_maker(symbols, body, id).map(|maker| symbols.method(maker).owner),
        };
        match maker {
            None => Judgement::Trace,
            Some(ty)
                if is_source_type(symbols, ty)
                    || WITHOUT_TIMEOUTS.contains(&symbols.type_def(ty).namespace.as_str()) =>
            {
                Judgement::Like(wrapped(symbols, body, id))
            }
            Some(_) => Judgement::Bad,
        }
    };
    !is_stream_like(symbols, &survey.body(function).exprs[value].ty)
        || !sets_timeouts(survey)
        || all_origins(survey, (function.body, value), judge)
}

/// A wrapper that only passes its own timeout on sets none.
fn sets_timeouts(survey: &Survey) -> bool {
    *survey.memo.sets_timeouts.get_or_init(|| {
        survey.uses_named(TIMEOUTS).any(|used| {
            let name = &survey.symbols.method(used.method).name;
            let span = span_of(survey.body(used.function), used.node);
            let is_other_option = name == "SetSocketOption"
                && !text_of(survey.program, used.function)[span.range()].contains("Timeout");
            method_of(survey.program, used.function).name != *name && !is_other_option
        })
    })
}

fn starts_at_table(survey: &Survey, function: FunctionId, query: ExprId) -> bool {
    let symbols = survey.symbols;
    all_origins(survey, (function.body, query), |id: BodyId, expr| {
        let body = survey.program.body(id);
        let is_query = |expr: ExprId| is_a(symbols, &body.exprs[expr].ty, &["System.Linq.IQueryable"]);
        if is_a(symbols, &body.exprs[expr].ty, TABLES) {
            let is_real = mocked::is_real(survey, FunctionId { body: id, index: 0 }, expr);
            return if is_real { Judgement::Good } else { Judgement::Bad };
        }
        match library_maker(symbols, body, expr) {
            None => Judgement::Trace,
            Some(maker) => match operands(body, expr).first() {
                Some(&source) if is_query(source) => Judgement::Like(vec![source]),
                _ if symbols
                    .type_def(symbols.method(maker).owner)
                    .namespace
                    .starts_with("Microsoft.EntityFrameworkCore") =>
                {
                    Judgement::Good
                }
                _ => Judgement::Bad,
            },
        }
    })
}

fn has_async_settings(survey: &Survey, function: FunctionId, stream: ExprId) -> bool {
    let symbols = survey.symbols;
    all_origins(survey, (function.body, stream), |body, id| {
        let body = survey.program.body(body);
        let is_settings = |&operand: &ExprId| is_a(symbols, &body.exprs[operand].ty, XML_SETTINGS);
        match &body.exprs[id].kind {
            ExprKind::New { initializers, .. }
                if initializers.iter().any(|&each| turns_async_on(symbols, body, each)) =>
            {
                Judgement::Good
            }
            ExprKind::Local(local) if is_turned_on_later(symbols, body, *local, id) => Judgement::Good,
            _ if library_maker(symbols, body, id).is_some() => operands(body, id)
                .into_iter()
                .find(is_settings)
                .map_or(Judgement::Bad, |found| Judgement::Like(vec![found])),
            _ => Judgement::Trace,
        }
    })
}

/// `settings.Async = true;` before this use, in a block that holds the use.
fn is_turned_on_later(symbols: &Symbols, body: &Body, settings: LocalId, used: ExprId) -> bool {
    let used = body.exprs[used].span;
    let does_it = |stmt: &StmtId| {
        let StmtKind::Expr(assignment) = body.stmts[*stmt].kind else { return false };
        let is_settings =
            |id: ExprId| matches!(body.exprs[id].kind, ExprKind::Local(local) if local == settings);
        body.stmts[*stmt].span.end <= used.start
            && turns_async_on(symbols, body, assignment)
            && exprs_in(body, Node::Expr(assignment)).any(is_settings)
    };
    let mut round = body.stmts.values().filter(|stmt| stmt.span.contains(used));
    round.any(|stmt| matches!(&stmt.kind, StmtKind::Block(stmts) if stmts.iter().any(does_it)))
}

fn turns_async_on(symbols: &Symbols, body: &Body, initializer: ExprId) -> bool {
    let ExprKind::Assign { target, value: Some(value), .. } = body.exprs[initializer].kind else {
        return false;
    };
    matches!(body.exprs[target].kind, ExprKind::Property { property, .. } if symbols.property(property).name == "Async")
        && matches!(body.exprs[value].kind, ExprKind::Constant(Constant::Bool(true)))
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn the_state_must_be_seen() {
        check(
            r#"
            using System.Xml;
            XmlReader.Create("a").Read(); //= xml-not-async
            var settings = new XmlReaderSettings { Async = true };
            XmlReader.Create("a", settings).Read(); //= converted
            var late = new XmlWriterSettings();
            late.Async = true;
            XmlWriter.Create("a", late).Flush(); //= converted
            var client = new System.Net.Sockets.TcpClient { ReceiveTimeout = 5 };
            new StreamReader(client.GetStream()).ReadLine(); //= blocking-timeout
            new StreamReader(File.OpenRead("a")).ReadLine(); //= converted"#,
        );
    }

    #[test]
    fn a_type_with_a_default_timeout_stays_and_says_why() {
        check(
            r#"
            System.Net.WebRequest.Create("http://a").GetResponse(); //= blocking-timeout
            new System.Net.Mail.SmtpClient().Send("a", "b", "c", "d"); //= blocking-timeout"#,
        );
    }
}
