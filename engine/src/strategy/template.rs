//! The generic template of the thesis's chapter 3, and the β-cube.

/// What a premise of the template calls: the identity, or one of a strategy's own rule sets.
///
/// A stage is a bit, so that a term can carry the set of stages that have nothing to do in it.
/// The identity is no bit at all, and so is in every set.
pub(super) type Stage = u8;

pub(super) const IDENTITY: Stage = 0;
/// A strategy that calls only itself.
pub(super) const UNIFORM: Stage = 1;
/// One that also calls `UNIFORM`.
pub(super) const HYBRID: Stage = 2;
/// One that also calls `HYBRID`.
pub(super) const SECOND_HYBRID: Stage = 4;

/// When `ar1` runs, and which applications are redexes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Template {
    /// Figure 3.1: `ar1` reduces the operands of abstractions only.
    Plain,
    /// Figure 3.6: `ar1` reduces every operand.
    Balanced,
    /// Figure 3.11: balanced, and a redex's operand must be a value.
    Value,
}

/// The template's parameters. `su`, which reduces the contracted body, is always the stage itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Rules {
    pub template: Template,
    /// Reduces the body of an abstraction.
    pub la: Stage,
    /// Reduces an operator, to find out whether there is a redex.
    pub op1: Stage,
    /// Reduces an operand before contraction.
    pub ar1: Stage,
    /// Goes on with the operator if there is no redex.
    pub op2: Stage,
    /// Goes on with the operand if there is no redex.
    pub ar2: Stage,
}

impl Rules {
    pub const fn new(template: Template, [la, op1, ar1, op2, ar2]: [Stage; 5]) -> Self {
        Rules { template, la, op1, ar1, op2, ar2 }
    }
}

/// A vertex of the β-cube: three choices that make a uniform strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Vertex {
    /// Reduces the bodies of abstractions.
    pub bodies: bool,
    /// Reduces the operand of a redex before contracting it.
    pub strict: bool,
    /// Reduces the operands of a variable.
    pub neutrals: bool,
}

impl Vertex {
    /// Call by name.
    pub const BN: Vertex = Vertex { bodies: false, strict: false, neutrals: false };
    /// Call by value.
    pub const BV: Vertex = Vertex { bodies: false, strict: true, neutrals: true };
    /// Applicative order.
    pub const AO: Vertex = Vertex { bodies: true, ..Self::BV };
    /// Head spine.
    pub const HE: Vertex = Vertex { bodies: true, ..Self::BN };
    /// Head applicative order.
    pub const HAO: Vertex = Vertex { neutrals: false, ..Self::AO };
    /// Head call by value.
    pub const HBV: Vertex = Vertex { neutrals: false, ..Self::BV };
    /// Non-head spine.
    pub const NHE: Vertex = Vertex { neutrals: true, ..Self::HE };
    /// Non-head call by name.
    pub const NBN: Vertex = Vertex { neutrals: true, ..Self::BN };
}

/// A reduction strategy. Parse one from its name, or build one from the β-cube.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strategy {
    /// The rules of each stage. Those past `count` repeat the first, and are never called.
    stages: [Rules; 3],
    count: u8,
}

const fn select(chosen: bool, stage: Stage) -> Stage {
    if chosen { stage } else { IDENTITY }
}

impl Strategy {
    /// The uniform strategy at a vertex of the cube.
    pub const fn uniform(vertex: Vertex) -> Self {
        let la = select(vertex.bodies, UNIFORM);
        let ar1 = select(vertex.strict, UNIFORM);
        let ar2 = select(vertex.neutrals, UNIFORM);
        Self::of(Rules::new(Template::Plain, [la, UNIFORM, ar1, IDENTITY, ar2]))
    }

    /// The hybrid that finds redexes with `subsidiary`, and reduces wherever `base` does.
    ///
    /// If `base` is strict, the operands of redexes are reduced by `subsidiary`. If `subsidiary`
    /// then reduces every operand by itself, as `bv` and `ao` do, the template is the balanced one.
    pub const fn hybrid(subsidiary: Vertex, base: Vertex) -> Self {
        let balanced = base.strict && subsidiary.strict && subsidiary.neutrals;
        let template = if balanced { Template::Balanced } else { Template::Plain };
        let la = select(base.bodies, HYBRID);
        let ar1 = select(base.strict, UNIFORM);
        let ar2 = select(base.neutrals, HYBRID);
        Self::uniform(subsidiary).under(Rules::new(template, [la, UNIFORM, ar1, HYBRID, ar2]))
    }

    pub(super) const fn of(rules: Rules) -> Self {
        Strategy { stages: [rules; 3], count: 1 }
    }

    /// The strategy that follows `rules`, which may call on the stages of this one.
    pub(super) const fn under(mut self, rules: Rules) -> Self {
        self.stages[self.count as usize] = rules;
        self.count += 1;
        self
    }

    /// The stage that reduces the whole term.
    pub(super) fn entry(&self) -> Stage {
        1 << (self.count - 1)
    }

    pub(super) fn rules(&self, stage: Stage) -> Rules {
        self.stages[stage.trailing_zeros() as usize]
    }

    /// The set of stages whose rules pass `test`.
    #[inline]
    pub(super) fn stages_where(&self, test: impl Fn(&Rules) -> bool) -> Stage {
        let used = self.stages.iter().take(self.count.into()).enumerate();
        used.fold(0, |set, (index, rules)| set | Stage::from(test(rules)) << index)
    }
}
