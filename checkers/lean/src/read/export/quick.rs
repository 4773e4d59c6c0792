//! The commonest lines, as the exporter spells them. Any other spelling is read as JSON.

/// An application or a binder, with the ids of the file.
pub enum Term {
    Apply([u64; 2]),
    /// Its name, domain and body.
    Binder {
        is_lambda: bool,
        is_explicit: bool,
        parts: [u64; 3],
    },
}

/// Takes the first of `lines`, if it is one of those, and gives its id and its term.
#[inline(always)]
pub fn term(lines: &mut &[u8]) -> Option<(u64, Term)> {
    let rest = &mut &**lines;
    let (id, term) = if let Some(operand) = field(rest, br#"{"app":{"arg":"#) {
        let operator = field(rest, br#","fn":"#)?;
        (field(rest, br#"},"ie":"#)?, Term::Apply([operator, operand]))
    } else if let Some(id) = field(rest, br#"{"ie":"#) {
        take(rest, br#","lam":"#)?;
        (id, binder(rest, true)?)
    } else {
        take(rest, br#"{"forallE":"#)?;
        let term = binder(rest, false)?;
        (field(rest, br#","ie":"#)?, term)
    };
    take(rest, b"}\n")?;
    *lines = rest;
    Some((id, term))
}

#[inline(always)]
fn binder(rest: &mut &[u8], is_lambda: bool) -> Option<Term> {
    take(rest, br#"{"binderInfo":""#)?;
    let is_explicit = take(rest, b"default").is_some();
    if !is_explicit {
        take(rest, b"implicit").or_else(|| take(rest, b"instImplicit"))?;
    }
    let body = field(rest, br#"","body":"#)?;
    let parts = [field(rest, br#","name":"#)?, field(rest, br#","type":"#)?, body];
    take(rest, b"}").map(|()| Term::Binder { is_lambda, is_explicit, parts })
}

#[inline(always)]
fn take<const N: usize>(rest: &mut &[u8], text: &[u8; N]) -> Option<()> {
    let (start, after) = rest.split_first_chunk()?;
    (start == text).then(|| *rest = after)
}

/// The number after `label`. JSON allows it no leading zero.
#[inline(always)]
fn field<const N: usize>(rest: &mut &[u8], label: &[u8; N]) -> Option<u64> {
    let digits = rest.split_first_chunk().filter(|(start, _)| *start == label)?.1;
    let (mut number, mut length) = (0, 0);
    while let Some(digit @ 0..10) = digits.get(length).map(|it| it.wrapping_sub(b'0'))
        && length < 18
    {
        (number, length) = (10 * number + u64::from(digit), length + 1);
    }
    (length == 1 || length > 1 && digits[0] != b'0').then(|| {
        *rest = &digits[length..];
        number
    })
}
