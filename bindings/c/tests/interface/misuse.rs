//! Wrong calls get their status, and spoil no right one.

use std::ptr::{null, null_mut};

use kn::kn_status::*;
use kn::*;

use crate::arguments::Counts;
use crate::calls::World;
use crate::random::{Choices, seeded};
use crate::support::{Store, message};

/// `KN_SEEDS` sets how many runs there are.
#[test]
fn a_wrong_call_gets_its_status_and_a_right_one_its_answer() {
    let mut counts = Counts::default();
    for seed in 0..std::env::var("KN_SEEDS").map_or(40, |count| count.parse().unwrap()) {
        println!("seed {seed}");
        let (mut world, Choices(mut next)) = (World::new(), seeded(seed));
        (0..1500).for_each(|_| world.call(&mut Choices(&mut next), &mut counts));
    }
    let Counts { refused, answered, checked } = counts;
    assert!(
        refused > answered / 10 && answered > 2 * refused && checked > answered / 8,
        "{counts:?}"
    );
}

#[test]
fn the_other_calls_refuse_null_too_and_name_it() {
    let (s, mut fork) = (Store::new(), null_mut());
    let refuses = |status, name: &str| {
        assert_eq!((status, message()), (KN_NULL_POINTER, format!("`{name}` is null")));
    };
    unsafe {
        refuses(kn_store_new(null_mut()), "result");
        refuses(kn_store_fork(null(), &mut fork), "store");
        refuses(kn_store_fork(s.0, null_mut()), "result");
        refuses(kn_steps(s.0, null_mut()), "result");
        refuses(kn_cancel_new(null_mut()), "result");
        refuses(kn_cancel_turn(null(), true), "cancel");
        refuses(kn_set_cancel(s.0, null()), "cancel");
        assert_eq!(kn_variable(s.0, u32::MAX, &mut 0), KN_INVALID_ARGUMENT);
        assert_eq!(kn_keep(s.0, null_mut(), 0), KN_OK);
        kn_store_free(null_mut());
        kn_cancel_free(null_mut());
    }
}
