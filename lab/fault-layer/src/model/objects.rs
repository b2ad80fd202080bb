//! A device's live objects.

use super::descriptors::Pools;
use lab_protocol::ObjectCounts;
use std::collections::BTreeMap;

pub const COMMAND_BUFFER: &str = "VkCommandBuffer";
pub const COMMAND_POOL: &str = "VkCommandPool";
pub const DESCRIPTOR_POOL: &str = "VkDescriptorPool";
pub const MEMORY: &str = "VkDeviceMemory";

#[derive(Default)]
pub struct Objects {
    /// Maps each type name and handle to the command pool that owns the object, if one does.
    live: BTreeMap<(&'static str, u64), Option<u64>>,
    pub descriptor_pools: Pools,
}

impl Objects {
    pub fn add(&mut self, kind: &'static str, handle: u64, pool: Option<u64>) {
        if handle != 0 {
            self.live.insert((kind, handle), pool);
        }
    }

    pub fn remove(&mut self, kind: &'static str, handle: u64) {
        self.live.remove(&(kind, handle));
        if kind == COMMAND_POOL {
            self.live.retain(|_, pool| *pool != Some(handle));
        } else if kind == DESCRIPTOR_POOL {
            self.descriptor_pools.destroy(handle);
        }
    }
}

pub fn count<'a>(devices: impl IntoIterator<Item = &'a Objects>) -> ObjectCounts {
    let mut counts = BTreeMap::new();
    for objects in devices {
        for (kind, _) in objects.live.keys() {
            *counts.entry(*kind).or_default() += 1;
        }
        *counts.entry("VkDescriptorSet").or_default() += objects.descriptor_pools.live_sets();
    }
    counts.retain(|_, count| *count > 0);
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
