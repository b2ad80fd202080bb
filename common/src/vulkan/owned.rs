//! Handles that destroy themselves, so that a constructor which fails half way leaks nothing.

use std::ops::Deref;
use std::sync::Arc;

use ash::vk;

use crate::Gpu;

/// A handle that is destroyed when this is dropped. `*owned` is the plain handle.
///
/// Dropping does not wait. Whoever gives the handle to the GPU must know that the GPU has finished
/// with it before dropping this, and most of the book is about how to know that.
pub struct Owned<T: Destroy> {
    raw: T,
    gpu: Arc<Gpu>,
}

impl Gpu {
    /// Takes charge of destroying `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be a live handle of this device that nothing else will destroy.
    pub unsafe fn own<T: Destroy>(self: &Arc<Self>, raw: T) -> Owned<T> {
        Owned { raw, gpu: self.clone() }
    }
}

impl<T: Destroy> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.raw
    }
}

impl<T: Destroy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and whoever used the handle has waited for that use.
        unsafe { self.raw.destroy(&self.gpu) };
    }
}

/// A kind of handle that [`Owned`] can hold.
pub trait Destroy: Copy {
    /// Destroys the handle.
    ///
    /// # Safety
    ///
    /// It must be a live handle of `gpu` that is no longer in use.
    unsafe fn destroy(self, gpu: &Gpu);
}

macro_rules! destroyed_by {
    ($($handle:ident: $fns:ident.$destroy:ident,)*) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, gpu: &Gpu) {
                // SAFETY: the caller vouches for the handle.
                unsafe { gpu.$fns.$destroy(self, None) };
            }
        }
    )*};
}

destroyed_by! {
    CommandPool: device.destroy_command_pool,
    DescriptorPool: device.destroy_descriptor_pool,
    DescriptorSetLayout: device.destroy_descriptor_set_layout,
    DeviceMemory: device.free_memory,
    Fence: device.destroy_fence,
    Framebuffer: device.destroy_framebuffer,
    Image: device.destroy_image,
    ImageView: device.destroy_image_view,
    Pipeline: device.destroy_pipeline,
    PipelineLayout: device.destroy_pipeline_layout,
    RenderPass: device.destroy_render_pass,
    Semaphore: device.destroy_semaphore,
    ShaderModule: device.destroy_shader_module,
    SwapchainKHR: swapchain_fns.destroy_swapchain,
}
