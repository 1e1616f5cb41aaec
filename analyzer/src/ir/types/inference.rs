//! The bounds that arguments put on a method's type parameters.

use smallvec::SmallVec;

use super::{Fit, MAX_DEPTH, Types, array_interface_element, has_unknown, span_element};
use crate::symbols::{Known, MethodId, Type, Variance};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    Exact,
    Lower,
    Upper,
}

#[derive(Default)]
struct Variable {
    bounds: SmallVec<[(Bound, Type); 2]>,
    fixed: Option<Type>,
}

pub(in crate::ir) struct Inference<'a> {
    types: Types<'a>,
    method: MethodId,
    variables: SmallVec<[Variable; 2]>,
}

impl<'a> Inference<'a> {
    pub fn new(types: Types<'a>, method: MethodId, count: usize) -> Self {
        Inference { types, method, variables: (0..count).map(|_| Variable::default()).collect() }
    }

    pub fn exact(&mut self, source: &Type, target: &Type) {
        self.infer(Bound::Exact, source, target, 0);
    }

    pub fn lower(&mut self, source: &Type, target: &Type) {
        self.infer(Bound::Lower, source, target, 0);
    }

    /// The index of the type parameter that `ty` is, if that is not fixed yet.
    pub fn unfixed(&self, ty: &Type) -> Option<usize> {
        let Type::MethodParam(method, index) = ty else { return None };
        let index = usize::from(*index);
        (*method == self.method && self.variables.get(index)?.fixed.is_none()).then_some(index)
    }

    pub fn has_unfixed(&self, ty: &Type) -> bool {
        ty.contains(&|part| self.unfixed(part).is_some())
    }

    pub fn mentions(&self, ty: &Type, index: usize) -> bool {
        ty.contains(&|part| self.unfixed(part) == Some(index))
    }

    /// The type parameters that are not fixed but have bounds.
    pub fn fixable(&self) -> impl Iterator<Item = usize> {
        let is_fixable = |variable: &Variable| variable.fixed.is_none() && !variable.bounds.is_empty();
        self.variables.iter().enumerate().filter(move |(_, it)| is_fixable(it)).map(|(index, _)| index)
    }

    /// With the fixed type parameters replaced.
    pub fn apply(&self, ty: &Type) -> Type {
        ty.replace(&|part| match part {
            Type::MethodParam(method, index) if *method == self.method => {
                self.variables.get(usize::from(*index))?.fixed.clone()
            }
            _ => None,
        })
    }

    /// `None` if no type meets the bounds.
    pub fn fix(&mut self, index: usize) -> Option<()> {
        let variable = &mut self.variables[index];
        variable.fixed = Some(self.types.meet(&variable.bounds)?);
        Some(())
    }

    pub fn result(&self) -> Option<Vec<Type>> {
        self.variables.iter().map(|variable| variable.fixed.clone()).collect()
    }

    fn infer(&mut self, bound: Bound, source: &Type, target: &Type, depth: u8) {
        if matches!(source, Type::Null | Type::Void) || depth > MAX_DEPTH || !self.has_unfixed(target) {
            return;
        }
        if let Some(index) = self.unfixed(target) {
            let bounds = &mut self.variables[index].bounds;
            if !bounds.iter().any(|(kind, ty)| *kind == bound && ty == source) {
                bounds.push((bound, source.clone()));
            }
            return;
        }
        let depth = depth + 1;
        match (source, target) {
            (Type::Unknown, _) => self.give_up(target),
            (Type::Array(a, left), Type::Array(b, right)) if left == right => {
                self.element(bound, a, b, depth)
            }
            (Type::Pointer(a), Type::Pointer(b)) => self.infer(Bound::Exact, a, b, depth),
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                left.iter().zip(right.iter()).for_each(|(a, b)| self.infer(bound, &a.1, &b.1, depth));
            }
            _ if let (Some(a), Some(b)) = (source.nullable_value(), target.nullable_value()) => {
                self.infer(bound, a, b, depth);
            }
            (Type::Named(a, _), Type::Named(b, _)) if a == b => self.arguments(bound, source, target, depth),
            _ if bound == Bound::Lower => self.through_supertype(source, target, depth),
            (Type::Named(id, _), _) if bound == Bound::Upper => {
                if let [instance] = &self.types.instances(target, *id)[..] {
                    self.arguments(bound, source, instance, depth);
                }
            }
            _ => {}
        }
    }

    fn through_supertype(&mut self, source: &Type, target: &Type, depth: u8) {
        let array_element = if let Type::Array(element, 1) = source { Some(&**element) } else { None };
        if let (Some(a), Some(b)) = (array_element, array_interface_element(target)) {
            return self.element(Bound::Lower, a, b, depth);
        }
        if self.types.language >= 140
            && let (Some(a), Some(b)) = (array_element.or(span_element(source)), span_element(target))
        {
            let bound = if target.is(Known::Span) { Bound::Exact } else { Bound::Lower };
            return self.element(bound, a, b, depth);
        }
        let Some(id) = target.definition() else { return };
        match &self.types.instances(source, id)[..] {
            [instance] => self.arguments(Bound::Lower, instance, target, depth),
            [] if self.types.may_inherit(source, target) => self.give_up(target),
            _ => {}
        }
    }

    /// Only a reference type can vary.
    fn element(&mut self, bound: Bound, source: &Type, target: &Type, depth: u8) {
        let bound = if self.types.is_reference(source) { bound } else { Bound::Exact };
        self.infer(bound, source, target, depth);
    }

    fn arguments(&mut self, bound: Bound, source: &Type, target: &Type, depth: u8) {
        let types = self.types;
        let is_span = types.language >= 140 && target.is(Known::ReadOnlySpan);
        for ((a, b), param) in
            source.arguments().iter().zip(target.arguments()).zip(types.type_params(target))
        {
            let inner = match (bound, param.variance) {
                (Bound::Lower, _) if is_span => Bound::Lower,
                (Bound::Exact, _) | (_, Variance::Invariant) => Bound::Exact,
                (Bound::Lower, Variance::Out) | (Bound::Upper, Variance::In) => Bound::Lower,
                _ => Bound::Upper,
            };
            self.element(inner, a, b, depth);
        }
    }

    fn give_up(&mut self, target: &Type) {
        for index in 0..self.variables.len() {
            if self.mentions(target, index) {
                self.variables[index].bounds.push((Bound::Lower, Type::Unknown));
            }
        }
    }
}

impl Types<'_> {
    /// The best common type of some values.
    pub fn common(&self, types: impl IntoIterator<Item = Type>) -> Option<Type> {
        let mut bounds: SmallVec<[(Bound, Type); 2]> = SmallVec::new();
        for ty in types.into_iter().filter(|ty| *ty != Type::Null) {
            if bounds.iter().all(|bound| bound.1 != ty) {
                bounds.push((Bound::Lower, ty));
            }
        }
        self.meet(&bounds)
    }

    fn meet(&self, bounds: &[(Bound, Type)]) -> Option<Type> {
        if let [(_, only)] = bounds {
            return Some(only.clone());
        }
        if bounds.iter().any(|(_, ty)| has_unknown(ty)) {
            let exact = bounds.iter().find(|(bound, ty)| *bound == Bound::Exact && !has_unknown(ty));
            return Some(exact.map_or(Type::Unknown, |(_, ty)| ty.clone()));
        }
        let mut candidates: SmallVec<[&Type; 2]> = SmallVec::new();
        for (_, candidate) in bounds {
            match Fit::all(bounds.iter().map(|(bound, ty)| match bound {
                Bound::Exact => self.identity(ty, candidate),
                Bound::Lower => self.converts(ty, candidate),
                Bound::Upper => self.converts(candidate, ty),
            })) {
                Fit::Yes => candidates.push(candidate),
                Fit::Maybe => return Some(Type::Unknown),
                Fit::No => {}
            }
        }
        let takes_all = |ty: &&Type| candidates.iter().all(|other| self.converts(other, ty) == Fit::Yes);
        let mut widest = candidates.iter().copied().filter(takes_all);
        let first = widest.next()?;
        let mut best = first;
        for other in widest {
            if !other.is_identical(first) {
                return None;
            }
            best = if *other == Type::Dynamic { other } else { best };
        }
        Some(best.clone())
    }
}
