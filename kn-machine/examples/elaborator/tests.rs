use crate::syntax::parse;

const PRELUDE: &str = r"
id : {A : U} → A → A = λ x. x
const : {A B} → A → B → A = λ x _. x
Eq : {A} → A → A → U = λ {A} x y. (P : A → U) → P x → P y
refl : {A}{x : A} → Eq x x = λ _ px. px
Nat : U = (N : U) → (N → N) → N → N
two : Nat = λ N s z. s (s z)
five : Nat = λ N s z. s (s (s (s (s z))))
times : Nat → Nat → Nat = λ a b N s. a N (b N s)
cube = λ (n : Nat). times n (times n n)
";

fn verdict(text: &str) -> Result<(), String> {
    parse(&format!("{PRELUDE}{text}")).and_then(|it| crate::check(&it)).map_err(|it| it.message)
}

#[test]
fn holes_and_implicit_arguments_are_solved() {
    for text in [
        "a = id id id U",
        "a : Nat = const {B = U} two Nat",
        r"a : {A B} → A → B → A = \{B = Y} x (y : Y). x",
        "a : Eq (times two five) _ → Eq U U = λ (_ : Eq (times two five) (times five two)). refl",
        "a = let twice : {A} → (A → A) → A → A = λ f x. f (f x); twice (times two) {- a {- b -} -} five",
        "a = λ (f : _ → _) (x : U). (f x → U) → (Eq {U → U} f id)",
        // The hole is older than `y`, which goes away in the normal form.
        "a : U = let X : U = _; (y : U) → (λ (_ : Eq X (const Nat y)). U) refl",
        "a [elabtime nftime] : Eq (cube (times two five)) (times (cube five) (cube two)) = refl",
    ] {
        assert_eq!(verdict(text), Ok(()), "{text}");
    }
}

#[test]
fn faults_are_named() {
    for (text, message) in [
        ("a : Eq two five = refl", "wrong type"),
        ("a : Eq (cube (cube five)) (times two (cube (cube two))) = refl", "wrong type"),
        ("a = λ f. f f", "wrong type"),
        ("a : U = let X : U = _; (y : U) → (λ (_ : Eq X y). U) refl", "wrong type"),
        ("a : U = _", "no solution"),
        ("a = id {B = U} U", "no such implicit"),
        ("a = b", "`b` is not in scope"),
        ("a = (U\nb = U", "expected ), found a new declaration"),
    ] {
        assert!(verdict(text).is_err_and(|it| it.contains(message)), "{text}: {:?}", verdict(text));
    }
}

#[test]
fn depth_and_sharing_are_no_obstacle() {
    let nested = format!("a = {}U{}", "(id ".repeat(20_000), ")".repeat(20_000));
    let doubled = format!("b : U → U = {}", "id ".repeat(200));
    assert_eq!(verdict(&format!("{nested}\n{doubled}")), Ok(()));
}
