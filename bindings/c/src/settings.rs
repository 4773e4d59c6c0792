//! The settings of a store's queries.

use std::time::Duration;

use kn_machine::{Backend, Error};

use self::{kn_machine_kind::*, kn_setting::*};
use crate::ids::{kn_constant, kn_term};
use crate::kn_status::{self, KN_INVALID_ARGUMENT};
use crate::pointers::array;
use crate::status::{Failure, Result};
use crate::store::{kn_store, with};

/// What kn_set() can change. The first four take KN_UNLIMITED too.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum kn_setting {
    /// The steps that a query may take. The default is 10^10.
    KN_FUEL = 0,
    /// The bytes that a query may take, result included. The default is 4 GiB.
    KN_MEMORY = 1,
    /// The microseconds that a query may take. By default there is no limit.
    KN_TIMEOUT = 2,
    /// How many levels kn_normalize() reduces; a free variable stands for the rest. By default, all.
    KN_DEPTH = 3,
    /// 1 if normal forms are eta-reduced, and equality holds up to eta. The default is 0.
    KN_ETA = 4,
    /// 1 if a subterm that the machine shares is built once in a normal form. The default is 0.
    KN_SHARE = 5,
    /// A kn_machine_kind. The default is KN_AUTO.
    KN_MACHINE = 6,
}

/// The machines. All give the same answers.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum kn_machine_kind {
    /// KN_KN for light queries, and the fastest machine for heavy ones.
    KN_AUTO = 0,
    /// The KN machine, in safe Rust, whose steps are those of normal order.
    KN_KN = 1,
    /// Call by need, on portable bytecode.
    KN_BYTECODE = 2,
    /// Call by need, on machine code.
    KN_NATIVE = 3,
}

/// The value of a limit that is lifted.
pub const KN_UNLIMITED: u64 = 0xffff_ffff_ffff_ffff;

const SETTINGS: [kn_setting; 7] =
    [KN_FUEL, KN_MEMORY, KN_TIMEOUT, KN_DEPTH, KN_ETA, KN_SHARE, KN_MACHINE];

const MACHINES: [(kn_machine_kind, Backend); 4] = [
    (KN_AUTO, Backend::Auto),
    (KN_KN, Backend::Kn),
    (KN_BYTECODE, Backend::Bytecode),
    (KN_NATIVE, Backend::Native),
];

/// Changes a kn_setting, for the store's queries from now on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_set(store: *mut kn_store, setting: u32, value: u64) -> kn_status {
    with(store, |state| {
        let (options, limit) = (&mut state.options, Some(value).filter(|&it| it != KN_UNLIMITED));
        let invalid = |message| Failure(KN_INVALID_ARGUMENT, message);
        let setting = (SETTINGS.into_iter().find(|&known| known as u32 == setting))
            .ok_or_else(|| invalid(format!("there is no setting {setting}")))?;
        match (setting, MACHINES.iter().find(|(kind, _)| *kind as u64 == value)) {
            (KN_FUEL, _) => options.limits.fuel = limit,
            (KN_MEMORY, _) => options.limits.memory = limit.and_then(|it| it.try_into().ok()),
            (KN_TIMEOUT, _) => options.limits.timeout = limit.map(Duration::from_micros),
            (KN_DEPTH, _) => options.depth = limit.and_then(|it| it.try_into().ok()),
            (KN_ETA, _) if value <= 1 => options.eta = value == 1,
            (KN_SHARE, _) if value <= 1 => options.share = value == 1,
            (KN_MACHINE, Some(&(_, backend))) if backend.is_available() => {
                options.backend = backend
            }
            (KN_MACHINE, Some(_)) => return Err(Error::Unavailable.into()),
            _ => return Err(invalid(format!("{setting:?} cannot be {value}"))),
        }
        Ok(())
    })
}

/// Says which constants neither unfold nor fire rules in the store's queries. At first none do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_set_folded(
    store: *mut kn_store,
    constants: *const kn_constant,
    count: usize,
) -> kn_status {
    with(store, |state| {
        let constant = |&id| state.constants().get(id, "constants");
        let ids = array(constants, count, "constants")?;
        state.folded = ids.iter().map(constant).collect::<Result<_>>()?;
        state.folded.sort_unstable();
        Ok(())
    })
}

/// Gives the binders around the store's queries, outermost first: for a local definition its value,
/// as a term under the binders before it, and for any other 0. At first there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_set_locals(
    store: *mut kn_store,
    values: *const kn_term,
    count: usize,
) -> kn_status {
    with(store, |state| {
        let local = |&id| (id != 0).then(|| state.terms.get(id, "values")).transpose();
        state.locals = array(values, count, "values")?.iter().map(local).collect::<Result<_>>()?;
        Ok(())
    })
}
