//! The engine's own submits, each of which signals the next value of a timeline semaphore.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use ash::prelude::VkResult;
use ash::{Device, vk};
use setup::{Gpu, Owned};

/// Whoever submits, presents or waits for idle holds this: both threads, and the presenter.
pub type QueueLock = Arc<Mutex<()>>;

pub struct Timeline {
    pub semaphore: Owned<vk::Semaphore>,
    last: AtomicU64,
    lock: QueueLock,
    gpu: Arc<Gpu>,
}

impl Timeline {
    /// # Safety
    /// The GPU must have Vulkan 1.3, and its queues be used only under `lock`. The timeline must be
    /// out of use when it is dropped.
    pub unsafe fn new(gpu: &Arc<Gpu>, lock: &QueueLock) -> VkResult<Self> {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: the caller vouches for the GPU and for the drop.
        let semaphore = unsafe {
            Owned::new(gpu, gpu.device.create_semaphore(&info, None)?, Device::destroy_semaphore)
        };
        Ok(Self { semaphore, last: AtomicU64::new(0), lock: lock.clone(), gpu: gpu.clone() })
    }

    /// Returns the value that says when `commands` has finished.
    ///
    /// # Safety
    /// The command buffer and the semaphores must be valid to submit to the graphics queue.
    pub unsafe fn submit(
        &self,
        commands: vk::CommandBuffer,
        waits: &[vk::SemaphoreSubmitInfo],
        signals: &[vk::SemaphoreSubmitInfo],
    ) -> VkResult<u64> {
        let (device, queue) = (&self.gpu.device, self.gpu.graphics.handle);
        // ANCHOR: submit
        let _turn = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        // Taken under the lock, so that the values reach the queue in order.
        let value = self.last.fetch_add(1, Relaxed) + 1;
        let done = at(*self.semaphore, vk::PipelineStageFlags2::ALL_COMMANDS).value(value);
        let signals = [signals, &[done]].concat();
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let batch = vk::SubmitInfo2::default()
            .wait_semaphore_infos(waits)
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals);
        // SAFETY: the queue is ours for now, and the caller vouches for the batch.
        let result = unsafe { device.queue_submit2(queue, &[batch], vk::Fence::null()) };
        // ANCHOR_END: submit
        if result == Err(vk::Result::ERROR_DEVICE_LOST) {
            // The batch may have begun, and the caller gets no value to wait for.
            // SAFETY: the queue is still ours.
            let _ = unsafe { device.queue_wait_idle(queue) };
        }
        result.map(|()| value)
    }

    /// Blocks until the submit with this value has finished. It leaves the queue free meanwhile.
    pub fn wait(&self, value: u64) -> VkResult<()> {
        let (semaphores, values) = ([*self.semaphore], [value]);
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the semaphore is a timeline of this device.
        unsafe { self.gpu.device.wait_semaphores(&info, u64::MAX) }
    }
}

/// Waits for a semaphore, or signals it, at this stage.
pub fn at(
    semaphore: vk::Semaphore,
    stage: vk::PipelineStageFlags2,
) -> vk::SemaphoreSubmitInfo<'static> {
    vk::SemaphoreSubmitInfo::default().semaphore(semaphore).stage_mask(stage)
}
