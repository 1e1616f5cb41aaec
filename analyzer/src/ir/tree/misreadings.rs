//! Puts right what the grammar takes for something else: brackets for a cast, type arguments for
//! comparisons, a product for a declaration, a spread for a range.

use super::{Entry, Field, Kind, Tree};
use crate::span::Span;

impl<'a> Tree<'a> {
    /// The parser is given `a?.B = 1` without its question mark.
    pub(super) fn restore_question_mark(&mut self, entry: &mut Entry<'a>, children: &mut [(Field, u32)]) {
        let (Kind::MemberAccess | Kind::ElementAccess, [(_, value), (_, member)]) = (entry.kind, children)
        else {
            return;
        };
        let accessed = *self.entry(*member);
        let gap = self
            .text
            .get(self.entry(*value).span.end as usize..accessed.span.start as usize)
            .unwrap_or_default();
        if gap.trim_start().starts_with('?') || gap.ends_with("?.") || gap.ends_with('?') {
            *member = match entry.kind {
                Kind::MemberAccess => {
                    self.push(Entry { kind: Kind::MemberBinding, ..accessed }, &[(Field::Name, *member)])
                }
                _ => {
                    self.entries[*member as usize].kind = Kind::ElementBinding;
                    *member
                }
            };
            (entry.kind, entry.is_suspect) = (Kind::ConditionalAccess, true);
        }
    }

    /// The parser is given `F(a) = 1` as `F[a] = 1`, and `F() = 1` as `F._ = 1`.
    pub(super) fn restore_call(&mut self, entry: &mut Entry<'a>, children: &[(Field, u32)]) {
        if let (Kind::MemberAccess | Kind::ElementAccess, [_, (_, list)]) = (entry.kind, children)
            && self.text.get(entry.span.range()).is_some_and(|text| text.ends_with(')'))
        {
            (entry.kind, self.entries[*list as usize].kind) = (Kind::Invocation, Kind::ArgumentList);
        }
    }

    /// An argument that declares a pointer is a product.
    pub(super) fn as_product(&mut self, index: u32) -> Option<u32> {
        let entry = *self.entry(index);
        let (Kind::Declaration, &[(_, pointer), (_, right)]) = (entry.kind, self.links_of(index)) else {
            return None;
        };
        let (Kind::PointerType, &[(_, left)]) = (self.entry(pointer).kind, self.links_of(pointer)) else {
            return None;
        };
        let product = Entry { kind: Kind::Binary, operator: "*", ..entry };
        Some(self.push(product, &[(Field::Left, left), (Field::Right, right)]))
    }

    /// `[.. a ?? b]` spreads all that follows the dots.
    pub(super) fn as_spread(&mut self, index: u32) -> Option<u32> {
        let entry = *self.entry(index);
        if entry.kind == Kind::Spread || !self.text.get(entry.span.range())?.starts_with("..") {
            return None;
        }
        let row = self.flatten(index).into_iter().skip(1).collect();
        let source = self.group_all(row)?;
        Some(self.make(Kind::Spread, index, entry.span, &[source]))
    }

    /// Adds the next operator or operand to a row, in which it may show what those before it are.
    pub(super) fn append(&mut self, row: &mut Vec<u32>, index: u32) {
        if self.continue_brackets(row, index).or_else(|| self.finish_and(row, index)).is_none() {
            row.push(index);
        }
    }

    /// Brackets that are no cast: `(a) - b`, `(a[i]) + 1`, `(a)[i]`, and the arguments in `F<T>(a)`.
    fn continue_brackets(&mut self, row: &mut Vec<u32>, index: u32) -> Option<()> {
        let (&previous, next) = (row.last()?, *self.entry(index));
        if self.entry(previous).kind != Kind::Cast {
            let is_list = matches!(next.kind, Kind::Parenthesized | Kind::Tuple | Kind::Initializer);
            is_list.then(|| self.close_type_arguments(row, row.len()))??;
            return self.apply_list(row, index);
        }
        let is_sign = next.kind == Kind::Prefix && matches!(next.operator, "-" | "+" | "*" | "&" | "^");
        if !is_sign && !matches!(next.kind, Kind::Collection | Kind::Initializer | Kind::Parenthesized) {
            return None;
        }
        let written = self.links_of(previous).first()?.1;
        let inner = self.as_expression(written)?;
        let (start, end) = (self.entry(previous).span.start, self.entry(written).span.end);
        let closer = self.text.get(end as usize..next.span.start as usize)?.rfind(')')? as u32;
        let brackets = self.make(Kind::Parenthesized, previous, Span::new(start, end + closer + 1), &[inner]);
        if self.close_type_arguments(row, row.len() - 1).is_some() {
            self.apply_list(row, brackets)?;
        } else if is_sign || next.kind == Kind::Collection {
            *row.last_mut()? = brackets;
        } else {
            return None;
        }
        if is_sign {
            row.push(
                self.push(
                    Entry { kind: Kind::Binary, ..next },
                    &[(Field::Left, inner), (Field::Right, inner)],
                ),
            );
            return Some(());
        }
        self.apply_list(row, index)
    }

    /// The `&&` of `(a) && b` was read as two signs.
    fn finish_and(&mut self, row: &[u32], index: u32) -> Option<()> {
        let (next, previous) = (*self.entry(index), &mut self.entries[*row.last()? as usize]);
        let is_second = (previous.kind, previous.operator, next.kind, next.operator)
            == (Kind::Binary, "&", Kind::Prefix, "&");
        is_second.then(|| previous.operator = "&&")
    }

    /// If the row up to `end` ends in `Name < Type >`, gives the name that argument, and cuts the row after it.
    fn close_type_arguments(&mut self, row: &mut Vec<u32>, end: usize) -> Option<()> {
        let is_operator =
            |index: u32, text| self.entry(index).kind == Kind::Binary && self.entry(index).operator == text;
        let is_of_type = |&index: &u32| {
            matches!(
                self.entry(index).kind,
                Kind::Identifier | Kind::GenericName | Kind::MemberAccess | Kind::Tuple
            )
        };
        let closer = end.checked_sub(1).filter(|&at| is_operator(row[at], ">"))?;
        let opener = row[..closer]
            .iter()
            .rposition(|index| !is_of_type(index))
            .filter(|&at| is_operator(row[at], "<"))?;
        let head = *row[..opener].last()?;
        let (kind, name) = (self.entry(head).kind, self.links_of(head).last().map_or(head, |link| link.1));
        if !matches!(kind, Kind::Identifier | Kind::MemberAccess | Kind::MemberBinding | Kind::New) {
            return None;
        }
        let argument = self.group_all(row[opener + 1..closer].to_vec())?;
        let list = self.make(Kind::TypeArguments, argument, self.entry(argument).span, &[argument]);
        row.truncate(opener);
        if kind == Kind::New {
            return self.extend_last(row, list);
        }
        let span = Span::new(self.entry(name).span.start, self.entry(list).span.end);
        let generic = self.make(Kind::GenericName, name, span, &[name, list]);
        match kind {
            Kind::Identifier => row[opener - 1] = generic,
            _ => {
                let slot = self.entry(head).links.1 as usize - 1;
                self.links[slot].1 = generic;
            }
        }
        Some(())
    }

    /// Makes a bracketed list the arguments, indices or initializer of what the row ends in.
    fn apply_list(&mut self, row: &mut Vec<u32>, index: u32) -> Option<()> {
        let (entry, &last) = (*self.entry(index), row.last()?);
        if entry.kind == Kind::Initializer {
            return self.extend_last(row, index);
        }
        let list = self.as_arguments(index);
        match (self.entry(last).kind, entry.kind) {
            (_, Kind::Collection) => {
                row.push(self.make(Kind::ElementAccess, index, entry.span, &[last, list]))
            }
            (Kind::New, _) => self.extend_last(row, list)?,
            _ => row.push(self.make(Kind::Invocation, index, entry.span, &[last, list])),
        }
        Some(())
    }

    fn extend_last(&mut self, row: &mut [u32], child: u32) -> Option<()> {
        let last = row.last_mut()?;
        let (mut entry, mut children) = (*self.entry(*last), self.links_of(*last).to_vec());
        children.push((Field::Other, child));
        entry.span.end = self.entry(child).span.end;
        *last = self.push(entry, &children);
        Some(())
    }

    fn as_arguments(&mut self, list: u32) -> u32 {
        let mut items: Vec<u32> = self.links_of(list).iter().map(|link| link.1).collect();
        for item in &mut items {
            if self.entry(*item).kind != Kind::Argument {
                *item = self.make(Kind::Argument, *item, self.entry(*item).span, &[*item]);
            }
        }
        self.make(Kind::ArgumentList, list, self.entry(list).span, &items)
    }

    /// The expression that is spelt like this type, if there is one.
    fn as_expression(&mut self, ty: u32) -> Option<u32> {
        match (self.entry(ty).kind, self.links_of(ty)) {
            (Kind::Identifier | Kind::MemberAccess, _) => Some(ty),
            (Kind::ArrayType, &[(_, element), (_, rank)]) if !self.links_of(rank).is_empty() => {
                let children = [self.as_expression(element)?, self.as_arguments(rank)];
                Some(self.make(Kind::ElementAccess, ty, self.entry(ty).span, &children))
            }
            _ => None,
        }
    }

    /// A node that the parser did not make, near one that it did.
    fn make(&mut self, kind: Kind, near: u32, span: Span, children: &[u32]) -> u32 {
        let children: Vec<_> = children.iter().map(|&child| (Field::Other, child)).collect();
        self.push(Entry { span, ..Entry::new(kind, self.entry(near).original) }, &children)
    }
}
