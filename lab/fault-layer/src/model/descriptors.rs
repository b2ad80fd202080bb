//! A device's descriptor pools, and the sets in each.

use std::collections::{BTreeMap, BTreeSet};

struct Pool {
    capacity: usize,
    sets: BTreeSet<u64>,
}

#[derive(Default)]
pub struct Pools(BTreeMap<u64, Pool>);

impl Pools {
    pub fn create(&mut self, pool: u64, capacity: usize) {
        self.0.insert(pool, Pool { capacity, sets: BTreeSet::new() });
    }

    pub fn destroy(&mut self, pool: u64) {
        self.0.remove(&pool);
    }

    pub fn has_room(&self, pool: u64, count: usize) -> bool {
        self.0.get(&pool).is_none_or(|pool| pool.sets.len() + count <= pool.capacity)
    }

    /// Adds to, or takes from, the sets of a pool.
    pub fn change(&mut self, pool: u64, change: impl FnOnce(&mut BTreeSet<u64>)) {
        if let Some(pool) = self.0.get_mut(&pool) {
            change(&mut pool.sets);
        }
    }

    pub fn live_sets(&self) -> u64 {
        self.0.values().map(|pool| pool.sets.len() as u64).sum()
    }
}
