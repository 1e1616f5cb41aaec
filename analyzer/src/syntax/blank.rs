//! Replaces comments, directives and inactive text by spaces, so that every offset holds.

use rustc_hash::FxHashSet;

use super::alternatives::{Alternative, has_code};
use super::condition::{holds, split_word};
use super::{Layout, MAX_BRACKET_DEPTH, MAX_TREE_DEPTH, Refusal};
use crate::span::Span;

pub(super) struct Blanked {
    pub text: Vec<u8>,
    pub layout: Layout,
    /// The characters and the text of strings, without the holes, in order.
    pub literals: Vec<Span>,
}

pub(super) fn blank(source: &str, defines: &[String]) -> Result<Blanked, Refusal> {
    let mut scanner = Scanner {
        source,
        at: 0,
        depth: 0,
        defines: defines.iter().map(String::as_str).collect(),
        open_groups: Vec::new(),
        out: Blanked { text: source.as_bytes().to_vec(), layout: Layout::default(), literals: Vec::new() },
    };
    scanner.code(false)?;
    Ok(scanner.out)
}

struct Scanner<'a> {
    source: &'a str,
    at: usize,
    /// Of brackets.
    depth: usize,
    defines: FxHashSet<&'a str>,
    open_groups: Vec<Group>,
    out: Blanked,
}

/// An `#if` whose `#endif` is still to come.
struct Group {
    start: u32,
    has_taken_branch: bool,
    /// The branches that another build may take.
    others: Vec<Span>,
}

#[derive(Clone, Copy)]
struct Quoting {
    dollars: usize,
    is_verbatim: bool,
    /// Three or more for a raw string.
    quotes: usize,
}

impl<'a> Scanner<'a> {
    /// Stops at the end of the text, or before the `}` or `:` that ends the code of a hole.
    fn code(&mut self, in_hole: bool) -> Result<(), Refusal> {
        let floor = self.depth;
        let mut angles = 0;
        while let Some(byte) = self.peek(0) {
            // The parser tries each `<` as the start of type arguments, at a cost that grows with those open.
            match byte {
                b'<' if angles == MAX_TREE_DEPTH => return Err(Refusal::Depth),
                b'<' => angles += 1,
                b'>' => angles = angles.saturating_sub(1),
                b';' | b'=' | b'&' | b'|' | b'{' | b'}' => angles = 0,
                _ => {}
            }
            match byte {
                b'<' if self.peek(1) == Some(b'<') => {
                    angles -= 1;
                    self.at += 2;
                }
                b'/' if self.peek(1) == Some(b'/') => self.erase_to(self.line_end(self.at)),
                b'/' if self.peek(1) == Some(b'*') => self.block_comment(),
                b'#' if !in_hole && self.starts_line() => self.directive(),
                b'\'' => self.character(),
                b'"' | b'$' | b'@' => self.string()?,
                b':' if self.peek(1) == Some(b':') => self.at += 2,
                b'}' | b':' if in_hole && self.depth == floor => break,
                b'(' | b'[' | b'{' => {
                    self.descend()?;
                    self.at += 1;
                }
                b')' | b']' | b'}' => {
                    self.depth = self.depth.saturating_sub(1).max(floor);
                    self.at += 1;
                }
                // Editors of DOS left this mark at the end of a file.
                0x1a => self.erase_to(self.at + 1),
                _ => self.at += 1,
            }
        }
        self.depth = floor;
        Ok(())
    }

    fn descend(&mut self) -> Result<(), Refusal> {
        self.depth += 1;
        if self.depth > MAX_BRACKET_DEPTH { Err(Refusal::Brackets) } else { Ok(()) }
    }

    fn block_comment(&mut self) {
        let close = memchr::memmem::find(self.rest(self.at + 2), b"*/");
        self.erase_to(close.map_or(self.source.len(), |offset| self.at + offset + 4));
    }

    fn character(&mut self) {
        let start = self.at;
        self.at += if self.peek(1) == Some(b'\\') { 3 } else { 2 };
        while self.peek(0).is_some_and(|byte| !matches!(byte, b'\'' | b'\n' | b'\r')) {
            self.at += 1;
        }
        self.at += 1;
        self.note_literal(start);
    }

    fn string(&mut self) -> Result<(), Refusal> {
        let mut start = self.at;
        let prefix = self.rest(start).iter().take_while(|byte| matches!(byte, b'$' | b'@')).count();
        let dollars = self.source[start..start + prefix].matches('$').count();
        self.at += prefix;
        let is_verbatim = dollars < prefix;
        let quotes = match self.run_of(b'"') {
            0 => return Ok(()),
            run if run >= 3 && !is_verbatim => run,
            _ => 1,
        };
        self.at += quotes;
        // The grammar takes `$""` for the start of a raw string.
        if quotes == 1 && !is_verbatim && self.peek(0) == Some(b'"') {
            self.out.text[start..start + prefix].fill(b' ');
            start += prefix;
        }
        while self.text_until_hole(Quoting { dollars, is_verbatim, quotes }) {
            self.note_literal(start);
            self.descend()?;
            self.code(true)?;
            self.depth -= 1;
            start = self.at;
            while self.peek(0).is_some_and(|byte| !matches!(byte, b'}' | b'"')) {
                self.at += 1;
            }
            self.at += self.run_of_at_most(b'}', dollars);
        }
        self.note_literal(start);
        Ok(())
    }

    /// Passes the text of a string, and the braces that open a hole or else the closing quotes.
    fn text_until_hole(&mut self, quoting: Quoting) -> bool {
        let is_regular = quoting.quotes == 1 && !quoting.is_verbatim;
        while let Some(byte) = self.peek(0) {
            match byte {
                b'\\' if is_regular => self.at += 2,
                b'\n' | b'\r' if is_regular => break,
                b'"' if quoting.is_verbatim && self.peek(1) == Some(b'"') => self.at += 2,
                b'"' => {
                    let run = self.run_of_at_most(b'"', quoting.quotes);
                    self.at += run;
                    if run == quoting.quotes {
                        break;
                    }
                }
                b'{' | b'}' if quoting.dollars > 0 => {
                    if self.braces(byte, quoting) {
                        return true;
                    }
                }
                _ => self.at += 1,
            }
        }
        false
    }

    /// The grammar miscounts braces that are mere text, so they are masked. True if a hole opens.
    fn braces(&mut self, brace: u8, quoting: Quoting) -> bool {
        let run = self.run_of(brace);
        let opens = brace == b'{' && if quoting.quotes == 1 { run % 2 == 1 } else { run >= quoting.dollars };
        let masked = if opens { run.saturating_sub(quoting.dollars) } else { run };
        self.out.text[self.at..self.at + masked].fill(b'_');
        self.at += run;
        opens
    }

    fn directive(&mut self) {
        let (line, keyword, argument) = self.take_directive();
        let is_active = match keyword {
            "if" => {
                let value = holds(argument, &self.defines);
                self.open_groups.push(Group {
                    start: line.start,
                    has_taken_branch: value,
                    others: Vec::new(),
                });
                value
            }
            "elif" | "else" => self.open_groups.last_mut().is_none_or(|group| {
                let value = !group.has_taken_branch && (keyword == "else" || holds(argument, &self.defines));
                group.has_taken_branch |= value;
                value
            }),
            "endif" => {
                if let Some(Group { start, others, .. }) = self.open_groups.pop() {
                    let group = Span::new(start, line.end);
                    self.out
                        .layout
                        .alternatives
                        .extend(others.into_iter().map(|text| Alternative { group, text }));
                }
                true
            }
            _ => return self.plain_directive(line, keyword, argument),
        };
        self.out.layout.conditionals.push(line);
        if !is_active {
            let text = self.skip_branch();
            let is_possible = argument.trim() != "false" && has_code(&self.source[text.range()]);
            self.open_groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.others.extend(is_possible.then_some(text)));
        }
    }

    fn plain_directive(&mut self, line: Span, keyword: &str, argument: &'a str) {
        self.out.layout.directives.push(line);
        let symbol = split_word(argument).0;
        if keyword == "define" {
            self.defines.insert(symbol);
        } else if keyword == "undef" {
            self.defines.remove(symbol);
        }
    }

    fn take_directive(&mut self) -> (Span, &'a str, &'a str) {
        let (start, end) = (self.at, self.line_end(self.at));
        let (keyword, argument) = split_word(&self.source[start + 1..end]);
        self.erase_to(end);
        (Span::new(start as u32, end as u32), keyword, argument)
    }

    /// Inactive text has no strings or comments: only lines that are directives count.
    fn skip_branch(&mut self) -> Span {
        let mut nesting = 0;
        let mut line = self.at + 1;
        while line < self.source.len() {
            let end = self.line_end(line);
            let directive = self.source[line..end].trim_start().strip_prefix('#');
            match directive.map(|rest| split_word(rest).0) {
                Some("if") => nesting += 1,
                Some("elif" | "else" | "endif") if nesting == 0 => break,
                Some("endif") => nesting -= 1,
                _ => {}
            }
            line = end + 1;
        }
        let end = line.min(self.source.len());
        let text = Span::new(self.at as u32, end as u32);
        self.out.layout.inactive.push(text);
        self.erase_to(end);
        text
    }

    fn starts_line(&self) -> bool {
        let mut before = self.source[..self.at].chars().rev();
        let is_line_end = |c| matches!(c, '\n' | '\r');
        before.find(|&c| is_line_end(c) || !(c.is_whitespace() || c == '\u{feff}')).is_none_or(is_line_end)
    }

    fn note_literal(&mut self, start: usize) {
        self.at = self.at.min(self.source.len());
        self.out.literals.push(Span::new(start as u32, self.at as u32));
    }

    fn erase_to(&mut self, end: usize) {
        self.out.text[self.at..end].fill(b' ');
        self.at = end;
    }

    fn line_end(&self, from: usize) -> usize {
        memchr::memchr2(b'\n', b'\r', self.rest(from)).map_or(self.source.len(), |offset| from + offset)
    }

    fn run_of(&self, byte: u8) -> usize {
        self.run_of_at_most(byte, usize::MAX)
    }

    fn run_of_at_most(&self, byte: u8, most: usize) -> usize {
        self.rest(self.at).iter().take(most).take_while(|&&next| next == byte).count()
    }

    fn rest(&self, from: usize) -> &'a [u8] {
        self.source.as_bytes().get(from..).unwrap_or_default()
    }

    fn peek(&self, ahead: usize) -> Option<u8> {
        self.source.as_bytes().get(self.at + ahead).copied()
    }
}
