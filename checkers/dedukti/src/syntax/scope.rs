//! The variables that are in scope at a term.

use super::{Claim, Expr, Node, Statement, Syntax, Test, Variable};

impl Syntax {
    /// The variables around the first term of `statement` that `is_meant`, the outermost first. The
    /// text must have been parsed [`Apart`](super::Mode::Apart).
    pub fn scope(&self, statement: &Statement, is_meant: impl Fn(Expr) -> bool) -> Vec<Variable> {
        let roots = match *statement {
            Statement::Declare { ty, .. } => vec![ty],
            Statement::Define { ty, body, .. } => ty.into_iter().chain([body]).collect(),
            Statement::Evaluate(term, _) | Statement::Infer(term, _) => vec![term],
            Statement::Test(Test { claim: Claim::HasType(a, b) | Claim::Equal(a, b), .. }) => {
                vec![a, b]
            }
            Statement::Rules(ref rules) => {
                let scope = rules.iter().find_map(|rule| {
                    let annotations = rule.variables.iter().filter_map(|&(_, ty)| ty);
                    let roots = annotations.chain([rule.left, rule.right]).collect();
                    let inner = self.binders_around(roots, &is_meant)?;
                    Some(rule.variables.iter().map(|&(it, _)| it).chain(inner).collect())
                });
                return scope.unwrap_or_default();
            }
            _ => Vec::new(),
        };
        self.binders_around(roots, &is_meant).unwrap_or_default()
    }

    fn binders_around(
        &self,
        roots: Vec<Expr>,
        is_meant: impl Fn(Expr) -> bool,
    ) -> Option<Vec<Variable>> {
        let mut binders = Vec::new();
        let mut pending: Vec<_> = roots.into_iter().rev().map(|it| (it, 0, None)).collect();
        while let Some((expr, depth, binder)) = pending.pop() {
            binders.truncate(depth);
            binders.extend(binder);
            if is_meant(expr) {
                return Some(binders);
            }
            let part = |part: Expr| (part, binders.len(), None);
            match self[expr] {
                Node::Apply(start, end) => {
                    pending.extend(self.spine(start, end).iter().rev().copied().map(part))
                }
                Node::Arrow(domain, codomain) => pending.extend([codomain, domain].map(part)),
                Node::Product(variable, body) | Node::Lambda(variable, body) => {
                    pending.push((body, binders.len(), Some(variable)));
                    pending.extend(self[variable].annotation.map(part));
                }
                Node::Guard(_, term) => pending.push(part(term)),
                Node::Type | Node::Global(_) | Node::Variable(_) => {}
            }
        }
        None
    }
}
