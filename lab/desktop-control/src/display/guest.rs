//! Tells the windows of the program that we started from all the others on a desktop.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::Owner;

#[derive(Default)]
pub struct Guest {
    owner: RefCell<Option<Owner>>,
    /// By process id, since asking the owner reads all of `/proc`.
    known: RefCell<BTreeMap<u32, bool>>,
}

impl Guest {
    pub fn adopt(&self, owner: Owner) {
        self.owner.replace(Some(owner));
        self.known.take();
    }

    pub fn includes(&self, pid: u32) -> bool {
        let ask = || self.owner.borrow().as_ref().is_some_and(|owner| owner.includes(pid));
        *self.known.borrow_mut().entry(pid).or_insert_with(ask)
    }
}
