//! Finds the normal form for a picture, and gives up early on one that is too large.

use knorm::calculus::Failure;
use knorm::draw::{MAX_NODES, Style, draw};
use knorm::kn_machine::{Error, Limits, Machine, Options, Store, Term};

/// The memory of the first attempt: far more than the largest picture's term.
const FIRST_BYTES: usize = 1 << 22;
const GROWTH: usize = 16;

/// The picture of `term`'s normal form, or of so many levels of its Böhm tree.
///
/// A result of any size counts against the memory limit, so the limit starts small. Where it is
/// reached, a top of the result that is too large to draw shows that more would not help.
pub fn draw_normal(
    store: &mut Store,
    term: Term,
    levels: Option<u32>,
    style: Style,
    limits: &Limits,
) -> Result<String, Failure> {
    let mut limits = limits.clone();
    let start = std::time::Instant::now();
    limits.deadline = limits.timeout.take().and_then(|timeout| start.checked_add(timeout));
    let mut machine = Machine::new();
    let mut attempt = |depth, bytes| {
        let options = Options::default().with_limits(limits.clone().with_memory(bytes));
        store.scope(|store| match machine.normalize(store, term, &options.with_depth(depth)) {
            Ok(normal) => Ok(Some(draw(store, normal, style)?)),
            Err(Error::Memory) => Ok(None),
            Err(error) => Err(Failure::from(error)),
        })
    };
    // A tree with more levels than this has too many nodes above them.
    let levels = levels.unwrap_or(u32::MAX).min(MAX_NODES as u32);
    let most = limits.memory.unwrap_or(usize::MAX);
    let (mut bytes, mut drawable) = (FIRST_BYTES.min(most), 0);
    loop {
        if let Some(picture) = attempt(levels, bytes)? {
            return Ok(picture);
        }
        // Failures are dear, so the depth creeps up on them.
        let mut failing = levels;
        while drawable + 1 < failing {
            let depth = (2 * drawable + 1).min(drawable.midpoint(failing));
            match attempt(depth, bytes)? {
                Some(_) => drawable = depth,
                None => failing = depth,
            }
        }
        if bytes == most {
            return Err(Error::Memory.into());
        }
        bytes = bytes.saturating_mul(GROWTH).min(most);
    }
}
