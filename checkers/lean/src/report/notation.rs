//! The notations of Lean's prelude that are most often met, with the precedences that it gives them.

pub const ARROW: u32 = 25;
pub const APPLICATION: u32 = 1023;
pub const ATOM: u32 = 1024;

/// A symbol between two operands, with its precedence and those that they need.
pub fn infix(name: &str) -> Option<(&'static str, [u32; 3])> {
    let (left, right, neither) = (|p| [p, p, p + 1], |p| [p, p + 1, p], |p| [p, p + 1, p + 1]);
    Some(match name {
        "Iff" => ("↔", neither(20)),
        "Or" => ("∨", right(30)),
        "And" => ("∧", right(35)),
        "Prod" => ("×", right(35)),
        "Bool.or" => ("||", left(30)),
        "Bool.and" => ("&&", left(35)),
        "Eq" => ("=", neither(50)),
        "Ne" => ("≠", neither(50)),
        "BEq.beq" => ("==", neither(50)),
        "LT.lt" => ("<", neither(50)),
        "LE.le" => ("≤", neither(50)),
        "GT.gt" => (">", neither(50)),
        "GE.ge" => ("≥", neither(50)),
        "Dvd.dvd" => ("∣", neither(50)),
        "HAdd.hAdd" => ("+", left(65)),
        "HSub.hSub" => ("-", left(65)),
        "HAppend.hAppend" => ("++", left(65)),
        "List.cons" => ("::", right(67)),
        "HMul.hMul" => ("*", left(70)),
        "HDiv.hDiv" => ("/", left(70)),
        "HMod.hMod" => ("%", left(70)),
        "HPow.hPow" => ("^", right(80)),
        "Function.comp" => ("∘", right(90)),
        _ => return None,
    })
}

/// A symbol before one operand, with its precedence and the one that this needs.
pub fn prefix(name: &str) -> Option<(&'static str, [u32; 2])> {
    Some(match name {
        "Not" => ("¬", [40, 40]),
        "Bool.not" => ("!", [40, 40]),
        "Neg.neg" => ("-", [75, 75]),
        "OfNat.ofNat" => ("", [ATOM, ATOM]),
        _ => return None,
    })
}

/// A constant with no explicit operand that is written another way.
pub fn alias(name: &str) -> Option<&'static str> {
    Some(match name {
        "List.nil" => "[]",
        "Bool.true" => "true",
        "Bool.false" => "false",
        _ => return None,
    })
}
