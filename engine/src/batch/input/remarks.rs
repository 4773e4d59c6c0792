//! Words the notices of a run, so that each kind is given once.

use std::sync::{Arc, Mutex, PoisonError};

use crate::syntax::{Notice, Signs, escape};

/// How many names that are used too early a run tells of. More would only bury the errors.
const MAX_NAMES: usize = 20;

/// What a run has remarked on. Clones are the same record.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks(Arc<Mutex<(Signs, usize)>>);

impl Remarks {
    /// The line for standard error, unless the like has been said. `place` is a file or a line.
    pub fn word(&self, place: Option<&str>, notice: &Notice) -> Option<String> {
        let (signs, names) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = match (notice, notice.sign()) {
            (_, Some(sign)) => signs.insert(sign),
            (Notice::UsedBeforeDefinition(_), _) => {
                *names += 1;
                *names <= MAX_NAMES
            }
            _ => true,
        };
        is_new.then(|| match place {
            Some(place) => format!("note: {}: {notice}\n", escape(place)),
            None => format!("note: {notice}\n"),
        })
    }
}
