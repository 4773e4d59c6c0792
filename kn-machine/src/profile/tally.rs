//! One query's share of a profile.

use hashbrown::HashMap;

use super::Profile;
use crate::store::{Constant, Definitions};

/// The work between two samples is this fraction of all the work so far, up to a machine's own stride.
/// So a share is known to a per cent or two however long the run, for a few thousand samples.
const RESOLUTION: u64 = 2048;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Account {
    /// The one that an earlier query ended in.
    Inherited,
    Owner(Option<Constant>),
}

pub(super) struct Tally {
    profile: Profile,
    costs: HashMap<Account, [f64; 2]>,
    /// The account of the last sample, and the counts of steps and bytes then.
    current: Account,
    steps: u64,
    bytes: Option<u64>,
    earlier_work: u64,
    random: u64,
}

impl Tally {
    pub fn new(profile: &Profile) -> Self {
        let earlier_work = profile.totals().work;
        let is_exact = earlier_work < RESOLUTION;
        Tally {
            profile: profile.clone(),
            costs: HashMap::new(),
            current: if is_exact { Account::Owner(None) } else { Account::Inherited },
            steps: 0,
            bytes: None,
            earlier_work,
            random: earlier_work,
        }
    }

    /// Forgets an abandoned attempt.
    pub fn restart(&mut self) {
        self.costs.clear();
        (self.steps, self.bytes) = (0, None);
    }

    /// The work until the next sample, of at most `most`. It varies, or it would keep step with a loop.
    pub fn stride(&mut self, work: u64, most: u64) -> u64 {
        // Knuth's generator for MMIX, of which the high bits are the good ones.
        self.random =
            self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.random >> 32) % (1 + most.min((self.earlier_work + work) / (RESOLUTION / 2)))
    }

    pub fn charge(&mut self, owner: Option<Constant>, amounts: [f64; 2]) {
        self.current = Account::Owner(owner);
        self.add(amounts);
    }

    /// Leaves out steps that a machine has [charged](Self::charge) by itself.
    pub fn skip_to(&mut self, steps: u64) {
        self.steps = steps;
    }

    /// Charges the last sample's owner with what the counts have grown by, and turns to `owner`.
    pub fn sample(&mut self, owner: Option<Constant>, steps: u64, bytes: u64) {
        let grown =
            [steps.saturating_sub(self.steps), bytes.saturating_sub(self.bytes.unwrap_or(0))];
        self.add(grown.map(|it| it as f64));
        (self.current, self.steps, self.bytes) = (Account::Owner(owner), steps, Some(bytes));
    }

    fn add(&mut self, amounts: [f64; 2]) {
        add(self.costs.entry(self.current).or_default(), amounts);
    }

    /// Enters a query of so many `steps` and so much `work` in the profile.
    pub fn finish(mut self, definitions: &Definitions, steps: u64, work: u64) {
        // The steps since the last sample are taken to have allocated as those before it.
        let rate = self.bytes.map_or(0.0, |bytes| bytes as f64 / self.steps.max(1) as f64);
        let rest = steps.saturating_sub(self.steps) as f64;
        self.add([rest, rest * rate]);
        let estimate: f64 = self.costs.values().map(|amounts| amounts[0]).sum();
        if estimate == 0.0 {
            self.add([steps as f64, 0.0]);
        }
        let scale = if estimate == 0.0 { 1.0 } else { steps as f64 / estimate };

        let totals = &mut *self.profile.totals();
        let inherited = totals.latest.take();
        let name = |account| match account {
            Account::Inherited => inherited.clone(),
            Account::Owner(owner) => owner.and_then(|it| definitions.name(it).ok()),
        };
        for (account, [steps, bytes]) in self.costs {
            add(totals.costs.entry(name(account)).or_default(), [steps * scale, bytes]);
        }
        (totals.latest, totals.work) = (name(self.current), totals.work + work);
    }
}

fn add(sums: &mut [f64; 2], amounts: [f64; 2]) {
    *sums = [sums[0] + amounts[0], sums[1] + amounts[1]];
}
