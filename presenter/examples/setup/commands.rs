//! Command buffers, for the examples that do not record into the presenter's.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::{Device, vk};

use crate::gpu::Gpu;
use crate::owned::Owned;

/// A new pool for the graphics queue, and its command buffers. Each can be reset alone.
///
/// # Safety
/// `count` must not be zero, and the command buffers be out of use when the pool is dropped.
pub unsafe fn command_buffers(
    gpu: &Arc<Gpu>,
    count: usize,
) -> VkResult<(Owned<vk::CommandPool>, Vec<vk::CommandBuffer>)> {
    let pool = vk::CommandPoolCreateInfo::default()
        .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
        .queue_family_index(gpu.graphics.family);
    let buffers = vk::CommandBufferAllocateInfo::default().command_buffer_count(count as u32);
    // SAFETY: the family is one of the device's, and the pool is ours alone.
    unsafe {
        let pool = gpu.device.create_command_pool(&pool, None)?;
        let pool = Owned::new(gpu, pool, Device::destroy_command_pool);
        let buffers = gpu.device.allocate_command_buffers(&buffers.command_pool(*pool))?;
        Ok((pool, buffers))
    }
}
