//! A handle that is destroyed when it is dropped.

use std::ops::Deref;
use std::sync::Arc;

use ash::{Device, vk};

use crate::gpu::Gpu;

type Destroy<T> = unsafe fn(&Device, T, Option<&vk::AllocationCallbacks>);

/// Keeps its device alive too.
pub struct Owned<T: Copy> {
    raw: T,
    destroy: Destroy<T>,
    gpu: Arc<Gpu>,
}

impl<T: Copy> Owned<T> {
    /// # Safety
    /// `raw` must be this GPU's and have no other owner, and be out of use when this is dropped.
    pub unsafe fn new(gpu: &Arc<Gpu>, raw: T, destroy: Destroy<T>) -> Self {
        Self { raw, destroy, gpu: gpu.clone() }
    }
}

impl<T: Copy> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.raw
    }
}

impl<T: Copy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the caller of `new` vouched for this.
        unsafe { (self.destroy)(&self.gpu.device, self.raw, None) };
    }
}
