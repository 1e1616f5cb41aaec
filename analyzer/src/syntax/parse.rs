//! One file's text to a tree, within limits.

use std::cell::RefCell;
use std::ops::ControlFlow;

use tree_sitter::{Node, ParseOptions, ParseState, Parser, Tree};

use super::blank::{Blanked, blank};
use super::node::LANGUAGE;
use super::smooth::{may_mislead, smooth};
use super::{Kind, Layout, MAX_FILE_BYTES, MAX_TREE_DEPTH, NodeExt, Refusal, Slot};
use crate::span::Span;

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new({
        let mut parser = Parser::new();
        parser.set_language(&LANGUAGE).expect("the grammar suits this version of tree-sitter");
        parser
    });
}

pub(super) fn parse(source: &str, defines: &[String]) -> Result<(Tree, Layout), Refusal> {
    if source.len() > MAX_FILE_BYTES {
        return Err(Refusal::Size);
    }
    let Blanked { mut text, mut layout, literals } = blank(source, defines)?;
    let is_smoothed = may_mislead(&text) && smooth(&mut text, &literals);
    let mut tree = run_parser(&text)?;
    if !is_smoothed && tree.root_node().has_error() && smooth(&mut text, &literals) {
        tree = run_parser(&text)?;
    }
    if is_too_deep(tree.root_node()) {
        return Err(Refusal::Depth);
    }
    layout.unparsed = unparsed(tree.root_node());
    Ok((tree, layout))
}

fn run_parser(text: &[u8]) -> Result<Tree, Refusal> {
    // The parser reports every hundred steps, so this allows 25 steps for each byte.
    let mut reports_left = 1_000 + text.len() / 4;
    let mut on_progress = |_: &ParseState| {
        reports_left = reports_left.saturating_sub(1);
        if reports_left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    PARSER.with_borrow_mut(|parser| {
        parser.reset();
        let options = ParseOptions::new().progress_callback(&mut on_progress);
        let mut read = |offset: usize, _| text.get(offset..).unwrap_or_default();
        parser.parse_with_options(&mut read, None, Some(options)).ok_or(Refusal::Effort)
    })
}

fn is_too_deep(root: Node) -> bool {
    let mut pending = vec![(root, 0)];
    while let Some((node, depth)) = pending.pop() {
        if depth > MAX_TREE_DEPTH {
            return true;
        }
        if depth + node.descendant_count() > MAX_TREE_DEPTH {
            pending.extend(node.parts().map(|child| (child, depth + 1)));
        }
    }
    false
}

/// Errors inside a member make that member opaque. These are all the others.
fn unparsed(root: Node) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        if !node.has_error() {
            continue;
        }
        match node.tag() {
            Kind::CompilationUnit | Kind::DeclarationList => pending.extend(node.parts()),
            kind if kind == Kind::NamespaceDeclaration || kind.declares_type() => {
                let body = node.slot(Slot::Body);
                if node.parts().any(|part| Some(part) != body && part.has_error()) {
                    spans.push(Span::new(
                        node.span().start,
                        body.map_or(node.span().end, |it| it.span().start),
                    ));
                }
                pending.extend(body);
            }
            kind if kind.declares_function()
                && node.slot(Slot::Body).is_some_and(|body| body.has_error()) => {}
            _ => spans.push(node.span()),
        }
    }
    spans.sort();
    spans
}

/// Where the first error is.
pub(super) fn first_error(root: Node) -> Option<u32> {
    let inner = |node: &Node<'_>| node.tag() != Kind::Error;
    let path = std::iter::successors(Some(root).filter(Node::has_error), |node| {
        node.parts().find(Node::has_error).filter(|_| inner(node))
    });
    path.last().map(|node| node.span().start)
}
