//! Every figure by which the values and a machine share out their work. A unit is about one node built or compared.

use crate::query::Query;

pub(crate) struct Budgets {
    /// The first round of the values machine. Each later one has `growth` times that of the last.
    pub first: u64,
    pub growth: u64,
    /// The first round for a host that adds equalities. Its terms have types, so they end.
    pub first_if_typed: u64,
    /// The largest round before a machine is handed anything.
    pub opening: u64,
    /// From here on the rounds of the values machine grow with the square root, since it frees nothing.
    pub slower_from: u64,
    /// The same while it finds equal calls.
    pub slower_from_if_sharing: u64,
    /// The round up to which it always goes on after the machine has failed.
    pub last_chance: u64,
    /// The part of a round that a search, and each other order, gets.
    pub search_part: u64,
    pub order_part: u64,
    /// The least work for which a guess is worth making.
    pub least_guess: u64,
    /// A machine's work for each unit of a round, compiled and on KN.
    pub compiled_share: u64,
    pub kn_share: u64,
    /// How many parts of the equation a round hands over.
    pub parts: u64,
    /// How deep comparisons may nest, through the rules of machines, and still hand over.
    pub nesting: u32,
    /// The steps for which the leftmost difference is sought while another is known, and the longest
    /// turn meanwhile.
    pub leftmost_steps: u64,
    pub leftmost_turn: u64,
    /// The work before forcing goes to a machine.
    pub forcing: u64,
    /// The levels of its operands that a condition reads at first, and the pairs that it skims before that.
    pub levels: u32,
    pub skimmed: u32,
}

impl Budgets {
    #[inline(always)]
    pub fn of(query: &Query) -> &'static Budgets {
        if query.options.stress { &STRESS } else { &USUAL }
    }
}

const USUAL: Budgets = Budgets {
    first: 1 << 10,
    growth: 4,
    first_if_typed: 1 << 18,
    opening: 1 << 12,
    slower_from: 1 << 16,
    slower_from_if_sharing: 1 << 24,
    last_chance: 1 << 22,
    search_part: 4,
    order_part: 8,
    least_guess: 16,
    compiled_share: 128,
    kn_share: 4,
    parts: 3,
    nesting: 3,
    leftmost_steps: 10_000_000,
    leftmost_turn: 1 << 14,
    forcing: 1 << 16,
    levels: 16,
    skimmed: 256,
};

/// So small that small equations take every path.
const STRESS: Budgets = Budgets {
    first: 8,
    first_if_typed: 8,
    opening: 8,
    order_part: 2,
    least_guess: 1,
    compiled_share: 2,
    kn_share: 1,
    nesting: 2,
    forcing: 8,
    levels: 1,
    skimmed: 1,
    ..USUAL
};
