//! What each frame in flight has to itself. None of it depends on the swapchain.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use common::{Gpu, Owned};

pub const FRAMES_IN_FLIGHT: usize = 2;

pub struct Frame {
    /// Signalled by acquire, waited on by the submit. Free again once `finished` has signalled.
    pub acquired: Owned<vk::Semaphore>,
    /// Signalled by the submit, waited on by the CPU. It says nothing about the present.
    finished: Owned<vk::Fence>,
    commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    gpu: Arc<Gpu>,
}

impl Frame {
    pub fn new(gpu: &Arc<Gpu>) -> VkResult<Self> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.graphics.family);
        // SAFETY: the family is the device's, and the new handle has no other owner.
        let pool = unsafe { gpu.own(gpu.device.create_command_pool(&info, None)?) };
        let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool);
        // SAFETY: the pool is alive, and frees the buffer when it goes.
        let commands =
            unsafe { gpu.device.allocate_command_buffers(&info.command_buffer_count(1)) }?[0];
        let finished = gpu.fence(vk::FenceCreateFlags::SIGNALED)?;
        Ok(Self { acquired: gpu.semaphore()?, finished, commands, pool, gpu: gpu.clone() })
    }

    /// Waits for this frame's last submit. The fence stays signalled, so this can be repeated.
    pub fn wait(&self) -> VkResult<()> {
        // SAFETY: the fence is alive, and is either signalled or submitted.
        unsafe { self.gpu.device.wait_for_fences(&[*self.finished], true, u64::MAX) }
    }

    /// # Safety
    ///
    /// The frame must have been waited for, and have acquired the image that `rendered` belongs to.
    pub unsafe fn submit(
        &self,
        record: impl FnOnce(vk::CommandBuffer),
        rendered: vk::Semaphore,
    ) -> VkResult<()> {
        let device = &self.gpu.device;
        // SAFETY: after the wait, the GPU has finished with the command buffer.
        unsafe {
            device.reset_command_pool(*self.pool, vk::CommandPoolResetFlags::empty())?;
            device.begin_command_buffer(self.commands, &Default::default())?;
            record(self.commands);
            device.end_command_buffer(self.commands)?;
        }
        let (waits, commands, signals) = ([*self.acquired], [self.commands], [rendered]);
        let submit = vk::SubmitInfo::default()
            .wait_semaphores(&waits)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT])
            .command_buffers(&commands)
            .signal_semaphores(&signals);
        // Reset only now that a submit is certain: nothing else would signal the fence again.
        // SAFETY: the fence is not in use, and no other thread uses the queue.
        unsafe {
            device.reset_fences(&[*self.finished])?;
            device.queue_submit(self.gpu.graphics.raw, &[submit], *self.finished)
        }
    }
}
