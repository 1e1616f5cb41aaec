use crate::span::Span;

/// Replacements in one file's text. They do not overlap, but a later one may swallow earlier ones
/// through `take`.
#[derive(Clone)]
pub(crate) struct Edits<'a> {
    text: &'a str,
    edits: Vec<Edit>,
}

#[derive(Clone)]
struct Edit {
    span: Span,
    side: Side,
    text: String,
}

/// Which text an edit belongs to. This orders the insertions at one offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Preceding,
    Following,
    Replaced,
}

impl<'a> Edits<'a> {
    pub fn new(text: &'a str) -> Self {
        Edits { text, edits: Vec::new() }
    }

    pub fn original(&self) -> &'a str {
        self.text
    }

    pub fn replace(&mut self, span: Span, text: impl Into<String>) {
        self.push(span, Side::Replaced, text.into());
    }

    /// Puts text in front of what starts at `at`, outside whatever was put there before.
    pub fn prepend(&mut self, at: u32, text: impl Into<String>) {
        self.edits.insert(0, Edit { span: Span::empty(at), side: Side::Following, text: text.into() });
    }

    /// Puts text behind what ends at `at`, outside whatever was put there before.
    pub fn append(&mut self, at: u32, text: impl Into<String>) {
        self.push(Span::empty(at), Side::Preceding, text.into());
    }

    /// The text of `span` with its edits made. Those edits are used up.
    pub fn take(&mut self, span: Span) -> String {
        let mut inside: Vec<Edit> = self.edits.extract_if(.., |edit| edit.belongs_to(span)).collect();
        inside.sort_by_key(|edit| (edit.span.start, edit.side));
        let mut out = String::new();
        let mut done = span.start as usize;
        for edit in inside {
            debug_assert!(edit.span.start as usize >= done, "edits overlap");
            out.push_str(self.text.get(done..edit.span.start as usize).unwrap_or_default());
            out.push_str(&edit.text);
            done = done.max(edit.span.end as usize);
        }
        out + &self.text[done..span.end as usize]
    }

    /// The text of `span` with its edits made, which stay.
    pub fn peek(&self, span: Span) -> String {
        let edits = self.edits.iter().filter(|edit| edit.belongs_to(span)).cloned().collect();
        Edits { text: self.text, edits }.take(span)
    }

    pub fn finish(mut self) -> String {
        for edit in &mut self.edits {
            if edit.span.start == edit.span.end
                && (edit.span.start == 0 || edit.span.end as usize == self.text.len())
            {
                edit.side = if edit.span.start == 0 { Side::Following } else { Side::Preceding };
            }
        }
        self.take(Span::new(0, self.text.len() as u32))
    }

    fn push(&mut self, span: Span, side: Side, text: String) {
        self.edits.push(Edit { span, side, text });
    }
}

impl Edit {
    fn belongs_to(&self, span: Span) -> bool {
        match self.side {
            Side::Preceding => span.start < self.span.end && self.span.end <= span.end,
            Side::Following => span.start <= self.span.start && self.span.start < span.end,
            Side::Replaced => span.contains(self.span),
        }
    }
}
