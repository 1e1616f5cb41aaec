//! Walks the blocks of a function, keeping track of the tasks that are pending.

use super::Writer;
use super::guards::Pending;
use super::pieces::{Piece, Pieces};
use crate::ir::{Node, StmtId, StmtKind};
use crate::placement::{BlockId, Item, Point, StepId};
use crate::rewrite::Style;
use crate::sites::Entry;
use crate::span::Span;
use crate::symbols::MethodKind;
use crate::words::words;

impl Writer<'_, '_> {
    pub(super) fn function(&mut self) {
        self.block(0, Pending::default(), None, false);
    }

    /// Returns the tasks that are pending at its end. `owner` is the statement that the block is part of.
    fn block(
        &mut self,
        block: BlockId,
        mut pending: Pending,
        owner: Option<StmtId>,
        needs_braces: bool,
    ) -> Pending {
        let source = &self.flow.blocks[block];
        let mut out = Pieces::new(self.style.clone(), self.indentation(block, owner));
        if let Some(instrument) = self.instrument.filter(|_| block == 0) {
            out.push_before(Piece::new(instrument.enter(self.method)));
        }
        self.settle(Point { block, index: 0 }, &mut pending, &mut out);
        let mut end = source.entries.first().map(|first| self.body.stmts[first.stmt].span.start);
        for entry in &source.entries {
            let span = self.body.stmts[entry.stmt].span;
            let leading = self.edits.take(Span::new(end.unwrap_or(span.start), span.start));
            let has_braces = source.stmt != Some(entry.stmt) && !self.is_expression_body(block);
            let comment = Span::new(
                span.end,
                if has_braces {
                    self.style.end_of_comment(self.edits.original(), span.end)
                } else {
                    span.end
                },
            );
            out.carry(Some(leading).filter(|text| !text.is_empty()), self.edits.take(comment));
            self.entry(block, entry, &mut pending, &mut out);
            end = Some(comment.end);
        }
        self.write(block, owner, needs_braces, end, out);
        pending
    }

    fn entry(&mut self, block: BlockId, entry: &Entry, pending: &mut Pending, out: &mut Pieces) {
        let items = &self.flow.method.blocks[block];
        let lifted = entry.split.map_or(0, |split| self.schedule.lifted[split]);
        let after = |count| Point { block, index: entry.items.start + count };
        for part in 0..lifted {
            self.enter_step(items[entry.items.start + part].whole(), pending, out);
            self.lift(entry.split.unwrap_or_default(), part, pending, out);
            self.settle(after(part + 1), pending, out);
        }
        if lifted > 0 && entry.split.is_some_and(|split| self.flow.splits[split].sinks) {
            return;
        }
        let rest = &items[entry.items.start + lifted..entry.items.end];
        if let [Item::Written(site)] = rest
            && self.schedule.moved[*site]
        {
            self.edits.take(self.body.stmts[entry.stmt].span);
            out.drop_statement();
            pending.wake(*site);
        } else {
            self.statement(block, entry, rest, pending, out);
        }
        self.settle(after(entry.items.len()), pending, out);
    }

    /// Keeps a statement where it is.
    fn statement(
        &mut self,
        block: BlockId,
        entry: &Entry,
        items: &[Item],
        pending: &mut Pending,
        out: &mut Pieces,
    ) {
        for item in items {
            let step = if let Item::Branch { whole, condition, .. } = item {
                self.switches(*whole, pending, out);
                Some(*condition)
            } else {
                item.whole()
            };
            self.enter_step(step, pending, out);
        }
        self.guard_awaits_in_place(items, pending, out);
        let mut settled = Vec::new();
        match items.last() {
            Some(&Item::Branch { arms, .. }) => settled = self.arms(entry.stmt, arms, pending),
            Some(Item::Compound { blocks, .. }) => blocks
                .iter()
                .for_each(|&inner| _ = self.block(inner, Pending::default(), Some(entry.stmt), false)),
            _ => {}
        }
        let text = self.statement_text(entry.stmt);
        out.push(Piece { settles: settled.clone(), ..self.piece(entry.stmt, text) });
        settled.retain(|&site| self.flow.method.sites[site].block == block);
        self.declare_deferred(&settled, out);
        let started = items.first().and_then(|item| self.flow.method.steps[item.whole()?].starts);
        if let Some(site) =
            started.filter(|&site| self.schedule.moved[site] && self.flow.method.sites[site].is_stored)
        {
            self.adopt(site, pending, out);
        }
    }

    /// Returns the sites that have been awaited once the arms are through.
    fn arms(&mut self, stmt: StmtId, [then, otherwise]: [BlockId; 2], pending: &mut Pending) -> Vec<usize> {
        let has_await =
            |site: &usize| self.schedule.points[*site].iter().any(|point| point.block == otherwise);
        let adds_else = self.flow.blocks[otherwise].stmt.is_none() && pending.sites().iter().any(has_await);
        let ends = [(then, adds_else), (otherwise, false)].map(|(arm, needs_braces)| {
            (self.flow.method.falls_through(arm), self.block(arm, pending.clone(), Some(stmt), needs_braces))
        });
        let goes_on =
            |site| ends.iter().any(|(falls_through, end)| *falls_through && end.sites().contains(&site));
        let settled: Vec<usize> = pending.sites().into_iter().filter(|&site| !goes_on(site)).collect();
        pending.remove(&settled);
        // Nothing can follow arms that all jump away.
        if ends.iter().any(|(falls_through, _)| *falls_through) { settled } else { Vec::new() }
    }

    fn enter_step(&mut self, step: Option<StepId>, pending: &mut Pending, out: &mut Pieces) {
        let Some(step) = step else { return };
        self.switches(step, pending, out);
        self.guard_step(step, pending, out);
    }

    fn switches(&mut self, step: StepId, pending: &Pending, out: &mut Pieces) {
        let Some(instrument) = self.instrument else { return };
        for site in pending.sites() {
            if let Some(pass) = self.space.placements.reaches[self.method].pass(site, step) {
                out.push_before(Piece::new(instrument.position(
                    self.method,
                    self.space.placements.number(self.method, pass),
                    &self.awaited(site),
                )));
            }
        }
    }

    pub(super) fn statement_text(&mut self, stmt: StmtId) -> String {
        let text = self.edits.take(self.body.stmts[stmt].span);
        let is_expression =
            self.is_expression_body(0) && self.flow.blocks[0].entries.iter().any(|entry| entry.stmt == stmt);
        match self.body.stmts[stmt].kind {
            StmtKind::Return(_) if is_expression => format!("return {text};"),
            _ if is_expression => format!("{text};"),
            _ => text,
        }
    }

    pub(super) fn piece(&self, stmt: StmtId, text: String) -> Piece {
        let (kind, span) = (&self.body.stmts[stmt].kind, self.body.stmts[stmt].span);
        let mut nested = Vec::new();
        self.body.each_part(stmt, |part| {
            nested.extend(if let Node::Stmt(it) = part { Some(self.body.stmts[it].span) } else { None })
        });
        let declared = self.body.locals.iter().map(|(_, local)| local).filter(|local| {
            local.function == self.flow.function.index
                && span.contains(local.span)
                && !nested.iter().any(|it| it.contains(local.span))
        });
        Piece {
            declares: declared.map(|local| local.name.to_string()).collect(),
            is_source: true,
            is_function: matches!(kind, StmtKind::LocalFunction(_)),
            lasts_to_end: matches!(kind, StmtKind::Declare { using: Some(_), .. })
                || text.starts_with("const "),
            ..Piece::new(text)
        }
    }

    fn is_expression_body(&self, block: BlockId) -> bool {
        block == 0 && self.space.cx.program.function(self.flow.function).has_expression_body
    }

    /// Of the block's statements.
    fn indentation(&self, block: BlockId, owner: Option<StmtId>) -> String {
        let (text, source) = (self.edits.original(), &self.flow.blocks[block]);
        let first = source.entries.first().map(|entry| self.body.stmts[entry.stmt].span.start);
        match first.filter(|&start| self.style.starts_line(text, start) && !self.is_expression_body(block)) {
            Some(start) => self.style.indentation_at(text, start).to_owned(),
            None => self.outer_indentation(block, owner) + &self.style.unit,
        }
    }

    /// Of the block's braces.
    fn outer_indentation(&self, block: BlockId, owner: Option<StmtId>) -> String {
        let cx = self.space.cx;
        let method = cx.program.symbols.method(cx.program.function(self.flow.function).method);
        let named = method
            .declarations
            .last()
            .filter(|_| method.kind != MethodKind::Lambda)
            .map(|it| it.at.name.start);
        let own = owner.or(self.flow.blocks[block].stmt).map(|stmt| self.body.stmts[stmt].span.start);
        let start = named.filter(|_| block == 0).or(own).unwrap_or_default();
        self.style.indentation_at(self.edits.original(), start).to_owned()
    }

    /// Puts the block's new text in its place. `end` is where its last statement ended.
    fn write(
        &mut self,
        block: BlockId,
        owner: Option<StmtId>,
        needs_braces: bool,
        end: Option<u32>,
        mut out: Pieces,
    ) {
        let source = &self.flow.blocks[block];
        let outer = self.outer_indentation(block, owner);
        let is_one_statement = out.is_one_statement();
        let Some(stmt) = source.stmt else {
            if let Some(owner) = owner.filter(|_| !out.is_empty()) {
                let text = self.style.continuation("else", &outer)
                    + &self.style.opening(&outer)
                    + &out.into_block(&outer);
                self.edits.append(self.body.stmts[owner].span.end, text);
            }
            return;
        };
        let span = self.body.stmts[stmt].span;
        let start = source.entries.first().map(|first| self.body.stmts[first.stmt].span.start);
        if self.is_expression_body(block) {
            let (span, arrow) = self.expression_body(span);
            self.edits.take(span);
            let text = self.block_for_expression(span, out, &outer);
            self.edits.replace(span, arrow.to_owned() + &text);
        } else if !matches!(self.body.stmts[stmt].kind, StmtKind::Block(_))
            && (needs_braces || !is_one_statement)
        {
            let text = self.edits.original();
            let head_end = text[..span.start as usize].trim_end().len() as u32;
            // A comment may end the line above.
            let is_clear = text[..head_end as usize].ends_with([')', 'e'])
                && !self.style.line_at(text, head_end).contains("//");
            if !self.style.starts_line(text, span.start) {
                out.deepen_kept_lines();
            }
            let (from, opening) =
                if is_clear { (head_end, self.style.opening(&outer)) } else { (span.start, String::new()) };
            self.edits.replace(Span::new(from, span.end), opening + &out.into_block(&outer));
        } else if let (Some(start), Some(end)) = (start, end) {
            self.edits.replace(Span::new(start, end), out.into_statements());
        } else if !out.is_empty() {
            self.edits.append(span.start + 1, out.into_lines());
        }
    }

    /// A property that is one expression needs a `get` round its new block.
    fn block_for_expression(&self, replaced: Span, out: Pieces, outer: &str) -> String {
        let (program, style) = (self.space.cx.program, &self.style);
        let method = program.symbols.method(program.function(self.flow.function).method);
        let block = style.opening(outer) + &out.into_block(outer);
        let last_word = words(&self.edits.original()[..replaced.start as usize]).last();
        let is_accessor =
            last_word.is_some_and(|word| ["get", "set", "init", "add", "remove"].contains(&word));
        if is_accessor || !matches!(method.kind, MethodKind::Accessor(_)) {
            return block;
        }
        let block =
            if Style::has_text_over_lines(&block) { block } else { Style::indented(&block, &style.unit) };
        let (opening, closing) = (style.opening(outer), style.line(outer));
        format!("{opening}{{{closing}{}get{block}{closing}}}", style.unit)
    }

    /// All that a block replaces of an expression body, and what stays of its arrow.
    fn expression_body(&self, value: Span) -> (Span, &'static str) {
        let cx = self.space.cx;
        let text = self.edits.original();
        let arrow = text[..value.start as usize].rfind("=>").unwrap_or(value.start as usize);
        let rest = &text[value.end as usize..];
        if cx.program.symbols.method(cx.program.function(self.flow.function).method).kind
            != MethodKind::Lambda
        {
            let end = value.end + rest.find(';').map_or(0, |at| at as u32 + 1);
            return (Span::new(text[..arrow].trim_end().len() as u32, end), "");
        }
        let brackets = text[arrow..value.start as usize].matches('(').count();
        let closed = rest.match_indices(')').take(brackets).last().map_or(0, |(at, _)| at + 1);
        let asserted = usize::from(rest[closed..].starts_with('!'));
        (Span::new(arrow as u32, value.end + (closed + asserted) as u32), "=>")
    }
}
