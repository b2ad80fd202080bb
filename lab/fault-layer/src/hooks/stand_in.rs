//! Completes an acquire that the driver never sees.

use crate::{dispatch::Device, ffi::down};
use ash::vk::{self, Handle};

/// Signals the acquire's semaphore and fence with an empty submit. On the queue that presents, the
/// signal follows the image's last present. Before the first present, any queue will do.
pub fn signal(
    device: &Device,
    presenter: Option<vk::Queue>,
    info: &vk::AcquireNextImageInfoKHR,
) -> vk::Result {
    let Some(queue) = presenter.or_else(|| Some(device.real_queue(device.first_family?))) else {
        return vk::Result::ERROR_UNKNOWN;
    };
    let signals = (!info.semaphore.is_null()).then_some(info.semaphore);
    let batch = vk::SubmitInfo::default().signal_semaphores(signals.as_slice());
    device
        .borrow_queue(queue, |queue| down!(device.v1_0.queue_submit, queue, 1, &batch, info.fence))
}
