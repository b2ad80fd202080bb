//! A device's live objects.

use lab_protocol::ObjectCounts;
use std::collections::BTreeMap;

pub const COMMAND_BUFFER: &str = "VkCommandBuffer";
pub const COMMAND_POOL: &str = "VkCommandPool";
pub const MEMORY: &str = "VkDeviceMemory";

/// Maps each type name and handle to the command pool that owns the object, if one does.
#[derive(Default)]
pub struct Objects(BTreeMap<(&'static str, u64), Option<u64>>);

impl Objects {
    pub fn add(&mut self, kind: &'static str, handle: u64, pool: Option<u64>) {
        if handle != 0 {
            self.0.insert((kind, handle), pool);
        }
    }

    pub fn remove(&mut self, kind: &'static str, handle: u64) {
        self.0.remove(&(kind, handle));
        if kind == COMMAND_POOL {
            self.0.retain(|_, pool| *pool != Some(handle));
        }
    }
}

pub fn count<'a>(devices: impl IntoIterator<Item = &'a Objects>) -> ObjectCounts {
    let mut counts = BTreeMap::new();
    for (kind, _) in devices.into_iter().flat_map(|objects| objects.0.keys()) {
        *counts.entry(*kind).or_default() += 1;
    }
    counts.into_iter().map(|(kind, count)| (kind.to_owned(), count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_takes_only_its_own_command_buffers_with_it() {
        let mut objects = Objects::default();
        objects.add(COMMAND_POOL, 1, None);
        objects.add(COMMAND_BUFFER, 10, Some(1));
        objects.add(COMMAND_BUFFER, 11, Some(2));
        objects.add("VkPipeline", 0, None);
        objects.remove(COMMAND_POOL, 1);
        assert_eq!(count([&objects]), [(COMMAND_BUFFER.to_owned(), 1)].into());
    }
}
