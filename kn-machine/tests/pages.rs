//! The native back end under a system that refuses executable pages. This program's own `mmap` and
//! `mprotect` stand in front of the C library's.

#![cfg(all(native, target_os = "linux", target_env = "gnu"))]

#[path = "machines/reference.rs"]
#[expect(dead_code)]
mod reference;

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use kn_machine::{Backend, Error, Machine, Options, Store};
use libc::{PROT_EXEC, PROT_WRITE, c_int, c_long, c_void};
use reference::{Tree, parse};

/// How many more requests for executable pages are granted, and how many have been refused.
static GRANTS: AtomicUsize = AtomicUsize::new(0);
static REFUSALS: AtomicUsize = AtomicUsize::new(0);

fn is_granted(rights: c_int) -> bool {
    assert_ne!(rights & (PROT_WRITE | PROT_EXEC), PROT_WRITE | PROT_EXEC);
    let is_granted = rights & PROT_EXEC == 0 || GRANTS.load(SeqCst) > 0;
    GRANTS.fetch_sub(usize::from(is_granted && rights & PROT_EXEC != 0), SeqCst);
    REFUSALS.fetch_add(usize::from(!is_granted), SeqCst);
    is_granted
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mmap(
    start: *mut c_void,
    bytes: usize,
    rights: c_int,
    flags: c_int,
    file: c_int,
    offset: i64,
) -> *mut c_void {
    if !is_granted(rights) {
        return libc::MAP_FAILED;
    }
    // SAFETY: it is the caller's own request, under the function's other name.
    unsafe { libc::mmap64(start, bytes, rights, flags, file, offset) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mprotect(start: *mut c_void, bytes: usize, rights: c_int) -> c_int {
    if !is_granted(rights) {
        return -1;
    }
    // SAFETY: it is the caller's own request.
    unsafe { libc::syscall(libc::SYS_mprotect, start, bytes, c_long::from(rights)) as c_int }
}

/// Negates true 3¹¹ times, and says whether that gives false.
fn negates(backend: Backend) -> Result<bool, Error> {
    let (store, options) = (&mut Store::new(), Options::default().with_backend(backend));
    let term = parse(r"11 3(\b.b(\tf.f)(\tf.t))(\tf.t)").to_store(store);
    let normal = Machine::new().normalize(store, term, &options)?;
    Ok(Tree::from_store(store, normal) == parse(r"\tf.f"))
}

fn refused_from_the_start() {
    assert!(!Backend::Native.is_available());
    assert_eq!(negates(Backend::Native), Err(Error::Unavailable));
    assert_eq!(negates(Backend::Auto), Ok(true));
}

fn refused_during_a_query() {
    const PLENTY: usize = 1 << 20;
    GRANTS.store(PLENTY, SeqCst);
    assert!(Backend::Native.is_available());
    for backend in [Backend::Native, Backend::Auto] {
        GRANTS.store(PLENTY, SeqCst);
        assert_eq!(negates(backend), Ok(true));
        let requests = PLENTY - GRANTS.load(SeqCst);
        assert!(requests > 2, "{backend:?} assembled no unit");
        for grants in 0..requests {
            GRANTS.store(grants, SeqCst);
            REFUSALS.store(0, SeqCst);
            assert_eq!(negates(backend), Ok(true), "{backend:?} after {grants} grants");
            assert!(REFUSALS.load(SeqCst) > 0);
        }
    }
}

/// A process asks only once whether it may have such pages, so each answer needs its own.
#[test]
fn bytecode_takes_over_when_pages_are_refused() {
    let mut status = -1;
    // SAFETY: this is the only test here, so no other thread holds a lock.
    unsafe {
        match libc::fork() {
            0 => libc::_exit(std::panic::catch_unwind(refused_from_the_start).is_err().into()),
            child => libc::waitpid(child, &mut status, 0),
        };
    }
    assert_eq!(status, 0, "with pages refused from the start");
    refused_during_a_query();
}
