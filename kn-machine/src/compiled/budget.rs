//! One counter for every limit, so that compiled code pays one subtraction and one branch.

/// The work that may be done before the runtime must look at the limits, in the high bits, and the
/// β-steps taken meanwhile, in the low.
///
/// A unit of work is a word allocated or pushed, an update or a β-step. So the heap and the stack
/// need no checks of their own: the runtime makes room for a whole grant, and one charge more.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Budget(i64);

/// Some work and the β-steps among it, as the amount to subtract from a [`Budget`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Charge(pub i32);

/// The most room, in words, that code needs beyond its budget: one charge, the padding of its last
/// write, and an update for a frame that was paid for from an earlier budget.
pub(crate) const SLACK: usize = Charge::LARGEST + 16;

const STEP_BITS: u32 = 16;

impl Default for Budget {
    fn default() -> Self {
        Budget::SPENT
    }
}

impl Budget {
    pub const SPENT: Budget = Budget(-1 << STEP_BITS);
    /// With one charge, this keeps the steps within their bits.
    pub const LARGEST: usize = 1 << 14;

    pub const fn new(work: usize) -> Budget {
        Budget((work as i64) << STEP_BITS)
    }

    #[inline(always)]
    pub const fn is_spent(self) -> bool {
        self.0 < 0
    }

    #[inline(always)]
    pub const fn pay(&mut self, charge: Charge) {
        self.0 -= charge.0 as i64;
    }

    /// Pays for work of any size, which the caller has made room for.
    #[inline(always)]
    pub const fn spend(&mut self, work: u32, steps: u32) {
        self.0 -= ((work as i64) << STEP_BITS) - steps as i64;
    }

    /// The work left, which is negative once the budget is spent.
    pub const fn work(self) -> i64 {
        self.0 >> STEP_BITS
    }

    pub const fn steps(self) -> u64 {
        self.0 as u64 % (1 << STEP_BITS)
    }
}

impl Charge {
    /// The most work that is done between two looks at the budget.
    pub const LARGEST: usize = 1 << 14;

    /// `None` if it is too much for one charge.
    pub fn new(work: u32, steps: u32) -> Option<Charge> {
        let work = 1 + work + steps;
        (work as usize <= Self::LARGEST).then(|| Charge(((work << STEP_BITS) - steps) as i32))
    }

    pub fn steps(self) -> u32 {
        self.0.wrapping_neg() as u32 % (1 << STEP_BITS)
    }
}
