//! `#EVAL`, `#INFER`, `#CHECK`, `#ASSERT` and `#PRINT`.

use crate::support::numbers;

#[test]
fn each_command_gives_one_answer_in_order() {
    let report = numbers(
        "def two := s (s z).
         #EVAL plus two z. #PRINT \"a \\\" b\". #EVAL[WHNF, CBN] n : N => plus z n. #INFER cons.
         #INFER cons (plus z z). #INFER Type. #CHECK two == s (s z). #CHECKNOT two == z. #CHECK z == t.
         #CHECK (x => x) : N -> N. #CHECK z : B. #CHECKNOT unknown : N. #ASSERTNOT s t : N. #ASSERT two : N.",
    );
    let answers = [
        "s (s z)",
        "a \\\" b",
        "n => plus z n",
        "n : N -> B -> V n -> V (s n)",
        "B -> V z -> V (s z)",
        "Kind",
        "YES",
        "YES",
        "NO",
        "YES",
        "NO",
        "YES",
    ];
    assert_eq!(report.passes().answers(), answers);
}

#[test]
fn answers_read_back_without_capture() {
    let report = numbers(
        "def k (x : N) (y : N) := x. def zero (y : N) := z. F : (N -> N) -> Type.
         #EVAL y : N => k y. #EVAL z : N => plus z (zero z). #EVAL (N -> N) -> F (x => x).",
    );
    assert_eq!(
        report.passes().answers(),
        ["y => y1 => y", "z => plus z m.z", "(N -> N) -> F (x => x)"]
    );
}

#[test]
fn a_false_assertion_or_an_ill_typed_command_is_rejected() {
    for (text, marked, words) in [
        ("#ASSERT s z == z.", "s z", "not equal"),
        ("#ASSERT z == t.", "t", "wrong type"),
        ("#ASSERT z : B.", "z", "wrong type"),
        ("#ASSERT unknown : B.", "unknown", "not declared"),
        ("#ASSERTNOT plus z z == z.", "plus z z", "asserted not"),
        ("#ASSERTNOT z : N.", "z", "asserted not"),
        ("#ASSERTNOT s t == z.", "t", "wrong type"),
        ("#CHECK z == s t.", "t", "wrong type"),
        ("#EVAL plus z t.", "t", "wrong type"),
        ("#INFER x => x.", "x => x", "cannot be inferred"),
    ] {
        numbers(text).rejects(marked, words);
    }
}
