//! The strategies that have names.

use std::fmt;
use std::str::FromStr;

use super::template::Template::{Plain, Value};
use super::template::{HYBRID, IDENTITY, Rules, SECOND_HYBRID, Strategy, UNIFORM, Vertex};
use crate::syntax::quote;

const CUBE: [(&str, Vertex); 8] = [
    ("bn", Vertex::BN),
    ("bv", Vertex::BV),
    ("ao", Vertex::AO),
    ("he", Vertex::HE),
    ("hao", Vertex::HAO),
    ("hbv", Vertex::HBV),
    ("nhe", Vertex::NHE),
    ("nbn", Vertex::NBN),
];

// The stages in each row are `la`, `op1`, `ar1`, `op2` and `ar2`.
const BY_NORMAL_FORM: Rules = Rules::new(Plain, [HYBRID, UNIFORM, HYBRID, HYBRID, HYBRID]);
const PV: Strategy =
    Strategy::of(Rules::new(Value, [IDENTITY, UNIFORM, UNIFORM, IDENTITY, IDENTITY]));
const VN: Strategy = PV.under(Rules::new(Value, [HYBRID, UNIFORM, UNIFORM, HYBRID, HYBRID]));
/// As in section 4.9.1, where `vh` reduces the operator. Figure 3.12 has `pv` there.
const VH: Strategy = PV.under(Rules::new(Value, [HYBRID, HYBRID, UNIFORM, IDENTITY, IDENTITY]));
const VS: Strategy =
    VH.under(Rules::new(Value, [SECOND_HYBRID, HYBRID, UNIFORM, SECOND_HYBRID, SECOND_HYBRID]));

const OTHERS: [(&str, Strategy); 11] = [
    ("no", Strategy::NORMAL_ORDER),
    ("h", Strategy::hybrid(Vertex::BN, Vertex::HE)),
    ("hn", Strategy::hybrid(Vertex::HE, Vertex::NHE)),
    ("ha", Strategy::uniform(Vertex::BV).under(BY_NORMAL_FORM)),
    ("sa", Strategy::uniform(Vertex::HAO).under(BY_NORMAL_FORM)),
    ("byvalue", Strategy::hybrid(Vertex::BV, Vertex::AO)),
    ("ahead", Strategy::hybrid(Vertex::BV, Vertex::HAO)),
    ("pv", PV),
    ("vn", VN),
    ("vh", VH),
    ("vs", VS),
];

/// The names that textbooks and other programs use, without their hyphens and spaces.
const USUAL_NAMES: [(&str, &[&str]); 11] = [
    ("bn", &["cbn", "callbyname", "byname", "whnf"]),
    ("bv", &["cbv", "callbyvalue"]),
    ("no", &["nor", "normal", "normalorder", "leftmostoutermost"]),
    ("ao", &["app", "applicative", "applicativeorder", "leftmostinnermost"]),
    ("he", &["hsp", "headspine"]),
    ("h", &["hnf", "head", "headreduction"]),
    ("hn", &["hno", "hybridnormal", "hybridnormalorder"]),
    ("ha", &["hap", "hybridapplicative", "hybridapplicativeorder"]),
    ("hao", &["headapplicative", "headapplicativeorder"]),
    ("sa", &["spineapplicative", "spineapplicativeorder"]),
    ("vn", &["valuenormal", "valuenormalorder"]),
];

/// `text` in lower case, without hyphens and spaces.
fn squeeze(text: &str) -> String {
    text.to_lowercase().replace(['-', '_', ' '], "")
}

impl Strategy {
    /// Normal order, `no`: the leftmost outermost redex first.
    pub const NORMAL_ORDER: Strategy = Strategy::hybrid(Vertex::BN, Vertex::NHE);

    /// Every strategy that has a name of its own, with that name.
    pub fn named() -> impl Iterator<Item = (&'static str, Strategy)> {
        CUBE.into_iter().map(|(name, vertex)| (name, Strategy::uniform(vertex))).chain(OTHERS)
    }
}

/// Reads a name, or `SUBSIDIARY+BASE` with two names from the cube. Case does not matter, and the
/// usual names, such as `cbv` and `normal-order`, are known too.
impl FromStr for Strategy {
    type Err = UnknownStrategy;

    fn from_str(text: &str) -> Result<Self, UnknownStrategy> {
        fn find<T>(mut table: impl Iterator<Item = (&'static str, T)>, text: &str) -> Option<T> {
            let text = squeeze(text.trim());
            let usual = USUAL_NAMES.iter().find(|(_, others)| others.contains(&&*text));
            let text = usual.map_or(&*text, |&(name, _)| name);
            table.find(|&(name, _)| name == text).map(|(_, found)| found)
        }
        let found = match text.split_once('+') {
            Some((subsidiary, base)) => find(CUBE.into_iter(), subsidiary)
                .zip(find(CUBE.into_iter(), base))
                .map(|(subsidiary, base)| Strategy::hybrid(subsidiary, base)),
            None => find(Strategy::named(), text),
        };
        found.ok_or_else(|| UnknownStrategy(text.into()))
    }
}

/// Writes text that parses as the same strategy.
impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((name, _)) = Strategy::named().find(|(_, named)| named == self) {
            return f.write_str(name);
        }
        let mut pairs = CUBE.iter().flat_map(|first| CUBE.iter().map(move |base| (first, base)));
        let pair = pairs.find(|(subsidiary, base)| Strategy::hybrid(subsidiary.1, base.1) == *self);
        pair.map_or(Ok(()), |(subsidiary, base)| write!(f, "{}+{}", subsidiary.0, base.0))
    }
}

/// A text that names no [`Strategy`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownStrategy(String);

impl fmt::Display for UnknownStrategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if matches!(&*squeeze(&self.0), "callbyneed" | "need" | "lazy") {
            return f
                .write_str("call by need is no strategy here, but what the default machine does");
        }
        let names: Vec<_> = Strategy::named().map(|(name, _)| name).collect();
        write!(
            f,
            "there is no strategy {}: choose one of {}, or SUBSIDIARY+BASE with two of {}",
            quote(&self.0),
            names.join(" "),
            names[..CUBE.len()].join(" ")
        )
    }
}

impl std::error::Error for UnknownStrategy {}
