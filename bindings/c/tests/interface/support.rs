//! A store, with shorthands for calls that must succeed.

use std::ffi::CStr;
use std::mem::MaybeUninit;

use kn::kn_kind::*;
use kn::kn_status::KN_OK;
use kn::*;

/// The result that `call` writes, or its status.
pub fn attempt<T>(call: impl FnOnce(*mut T) -> kn_status) -> Result<T, kn_status> {
    let mut result = MaybeUninit::uninit();
    match call(result.as_mut_ptr()) {
        KN_OK => Ok(unsafe { result.assume_init() }),
        status => Err(status),
    }
}

#[track_caller]
pub fn get<T>(call: impl FnOnce(*mut T) -> kn_status) -> T {
    attempt(call).unwrap_or_else(|status| panic!("{status:?}: {}", message()))
}

pub fn message() -> String {
    unsafe { CStr::from_ptr(kn_message()) }.to_str().unwrap().into()
}

pub struct Store(pub *mut kn_store);

unsafe impl Send for Store {}
unsafe impl Sync for Store {}

impl Drop for Store {
    fn drop(&mut self) {
        unsafe { kn_store_free(self.0) }
    }
}

impl Store {
    pub fn new() -> Store {
        Store(get(|result| unsafe { kn_store_new(result) }))
    }

    pub fn fork(&self) -> Store {
        Store(get(|result| unsafe { kn_store_fork(self.0, result) }))
    }

    pub fn var(&self, index: u32) -> kn_term {
        get(|result| unsafe { kn_variable(self.0, index, result) })
    }

    pub fn free(&self, name: &CStr) -> kn_term {
        get(|result| unsafe { kn_free_variable(self.0, name.as_ptr(), result) })
    }

    pub fn lam(&self, body: kn_term) -> kn_term {
        get(|result| unsafe { kn_lambda(self.0, c"x".as_ptr(), body, result) })
    }

    pub fn app(&self, function: kn_term, operand: kn_term) -> kn_term {
        get(|result| unsafe { kn_apply(self.0, function, operand, result) })
    }

    pub fn reference(&self, constant: kn_constant) -> kn_term {
        get(|result| unsafe { kn_reference(self.0, constant, result) })
    }

    pub fn numeral(&self, n: u32) -> kn_term {
        self.lam(self.lam((0..n).fold(self.var(0), |body, _| self.app(self.var(1), body))))
    }

    pub fn set(&self, setting: kn_setting, value: u64) {
        assert_eq!(unsafe { kn_set(self.0, setting as u32, value) }, KN_OK);
    }

    pub fn normalize(&self, term: kn_term) -> Result<String, kn_status> {
        attempt(|result| unsafe { kn_normalize(self.0, term, result) }).map(|it| self.show(it))
    }

    /// A small term as text, with indices.
    pub fn show(&self, term: kn_term) -> String {
        let layer = get(|result| unsafe { kn_view(self.0, term, result) });
        match layer.kind {
            KN_VARIABLE => layer.index.to_string(),
            KN_FREE_VARIABLE | KN_REFERENCE => {
                unsafe { CStr::from_ptr(layer.name) }.to_str().unwrap().into()
            }
            KN_LAMBDA => format!("λ{}", self.show(layer.first)),
            KN_APPLY => format!("({} {})", self.show(layer.first), self.show(layer.second)),
        }
    }
}
