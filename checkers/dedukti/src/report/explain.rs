//! The kernel's faults in words.

use kn_machine::{Difference, Error, Mismatch, Name, Result, Term, Turn, View};

use super::{Kind, Printer, Remark, quote};
use crate::kernel::{Fault, Gap, Kernel, Problem, Source};
use crate::syntax::{Entry, Expr, Variable};

/// The most variables of a context that are shown.
const MOST_VARIABLES: usize = 100;

pub fn explain(
    fault: Fault,
    kernel: &mut Kernel,
    source: Source,
    entry: &Entry,
    module: &str,
) -> Remark {
    let (expr, problem) = match fault {
        Fault::Wrong(expr, problem) => (expr, problem),
        Fault::Stopped(Error::Guard) => {
            let message =
                "a call fits a rule, but an operand differs from the term in its brackets";
            return Remark::new(Kind::Rejected, entry.heading(), message);
        }
        Fault::Stopped(error) => {
            let mut remark = Remark::new(Kind::Undecided, entry.heading(), error.to_string());
            let (busy, names) = (kernel.conversion.busy_with(), kernel.terms.store.definitions());
            let busy = Vec::from_iter(busy.iter().take(6).filter_map(|&it| names.name(it).ok()));
            remark.details.extend((!busy.is_empty()).then(|| ("busy with", busy.join(", "))));
            return remark;
        }
        Fault::Incomplete(constant, gap) => {
            let term = kernel.terms.store.constant(constant);
            let name =
                quote(&Printer::for_closed_terms(module).brief(&mut kernel.terms, &[], term));
            let message = match gap {
                Gap::Ac => format!("this may rest on {name} being associative and commutative"),
                Gap::Rule => format!("this may rest on a rule for {name} that was left out"),
                Gap::Definition => {
                    format!("this may rest on the body of {name}, which was left out")
                }
            };
            return Remark::new(Kind::Undecided, entry.heading(), message);
        }
    };
    let name = |variable: Variable| quote(source.syntax.name_of(variable).of(source.text));
    let (message, terms): (String, Vec<(_, Term)>) = match problem {
        Problem::Mismatch { expected, found } => {
            ("this term has the wrong type".into(), vec![("expected", expected), ("found", found)])
        }
        Problem::Annotation { expected, found } => (
            "this is not the type of the variable".into(),
            vec![("expected", expected), ("found", found)],
        ),
        Problem::NotAFunction(ty) => (
            "this operand is given to something that is not a function".into(),
            vec![("its type", ty)],
        ),
        Problem::NotAProduct(ty) => {
            ("this abstraction stands where no function can".into(), vec![("expected", ty)])
        }
        Problem::NotAType(ty) => {
            let sort = kernel.terms.sorts.ty;
            let advice = if ty == kernel.terms.sorts.kind { "; --coc allows a kind" } else { "" };
            (
                format!("a variable can only range over a type{advice}"),
                vec![("expected", sort), ("found", ty)],
            )
        }
        Problem::NotATypeOrKind(ty) => {
            ("this is neither a type nor a kind".into(), vec![("its type", ty)])
        }
        Problem::IsAKind => ("a kind cannot be a value, since `Kind` has no type".into(), vec![]),
        Problem::NoAnnotation => {
            ("the type of this abstraction cannot be inferred: write `x : A => …`".into(), vec![])
        }
        Problem::Escapes(ty) => (
            "the type of this pattern names a variable that is not in its scope".into(),
            vec![("its type", ty)],
        ),
        Problem::GuardUsesBinder => {
            ("brackets cannot hold a variable that the pattern binds".into(), vec![])
        }
        Problem::Unsatisfiable(left, right) => {
            let message = "this left side is well typed only if two terms are equal that never are";
            (message.into(), vec![("left", left), ("right", right)])
        }
        Problem::NotMiller => {
            ("a rule's variable can only be applied to distinct bound variables".into(), vec![])
        }
        Problem::NotLinear(variable) => {
            (format!("{} occurs twice on the left side", name(variable)), vec![])
        }
        Problem::Repeated(variable, [first, here]) => {
            let message = format!(
                "the right side needs {} to have one type, but it may match two abstractions that \
                 differ in their domains",
                name(variable)
            );
            (message, vec![("first type", first), ("type here", here)])
        }
        Problem::Arity(variable, arity) => {
            let operands = if arity == 1 { "operand" } else { "operands" };
            (
                format!(
                    "{} has {arity} {operands} where it is first matched, and needs as many here",
                    name(variable)
                ),
                vec![],
            )
        }
        Problem::NotEqual(left, right) => {
            ("the two terms are not equal".into(), vec![("left", left), ("right", right)])
        }
        Problem::Holds => ("this holds, and is asserted not to".into(), vec![]),
    };
    let locals = locals(kernel, source, entry, expr);
    let printer = Printer::new(kernel, source, module);
    let mut brief = |term| printer.brief(&mut kernel.terms, &[], term);
    let context = locals.into_iter().map(|(variable, ty)| (brief(variable), brief(ty))).collect();
    let show = |&(label, term): &_| (label, printer.brief(&mut kernel.terms, &[], term));
    let mut details: Vec<_> = terms.iter().map(show).collect();
    // The verdict stands though a limit may keep the place from being found.
    if let [(_, left), (_, right)] = terms[..]
        && let Ok(Some((binders, parts))) = difference(kernel, left, right)
    {
        let parts = parts.map(|part| printer.brief(&mut kernel.terms, &binders, part));
        if details.iter().map(|(_, whole)| whole).ne(&parts) {
            details.extend(["where", "differs from"].into_iter().zip(parts));
        }
    }
    let span = source.syntax.span(expr).unwrap_or(entry.heading());
    Remark { details, context, ..Remark::new(Kind::Rejected, span, message) }
}

/// The variables around `expr` whose types are known, and those.
fn locals(kernel: &mut Kernel, source: Source, entry: &Entry, expr: Expr) -> Vec<(Term, Term)> {
    let scope = source.syntax.scope(&entry.statement, |it| it == expr);
    let typed =
        scope[scope.len().saturating_sub(MOST_VARIABLES)..].iter().filter_map(|&variable| {
            let ty = kernel.type_of_variable(variable).ok()?;
            let name = kernel.eraser.name(&mut kernel.terms, variable).ok()?;
            Some((kernel.terms.store.free(name).ok()?, ty))
        });
    typed.collect()
}

/// The parts in which two terms differ, and the binders around them.
fn difference(
    kernel: &mut Kernel,
    left: Term,
    right: Term,
) -> Result<Option<(Vec<Name>, [Term; 2])>> {
    let Kernel { conversion, terms, .. } = kernel;
    let mismatch = conversion
        .ask(terms, |machine, store, options| machine.mismatch(store, left, right, options))?;
    let Some(Mismatch { difference, left: first, right: second, .. }) = mismatch else {
        return Ok(None);
    };
    let parts = [terms.intern(first)?, terms.intern(second)?];
    let mut binders = binders_on_the_way(kernel, left, &difference).unwrap_or_default();
    binders.resize(difference.binders as usize, Name::ANONYMOUS);
    Ok(Some((binders, parts)))
}

fn binders_on_the_way(kernel: &mut Kernel, mut term: Term, way: &Difference) -> Option<Vec<Name>> {
    let (Kernel { conversion, terms, .. }, mut binders) = (kernel, Vec::new());
    for &turn in &way.path[..=way.path.iter().rposition(|&turn| turn == Turn::Body)?] {
        let reduced = conversion.whnf(terms, term).ok()?;
        term = match (turn, terms.store.view(reduced).ok()?) {
            (Turn::Body, View::Lambda(hint, body)) => {
                binders.push(hint);
                body
            }
            (Turn::Body, _) => break,
            (Turn::Operand(index), _) => *terms.store.spine(reduced).ok()?.1.get(index as usize)?,
        };
    }
    Some(binders)
}
