//! Surfaces on macOS, on a layer that follows the display's scale.
//!
//! ash-window 0.13 sets the layer's scale once, so a window that moved to a display of another
//! scale would keep the old one. raw-window-metal 1.1 keeps its layer in step with the view.

use ash::ext::metal_surface;
use ash::prelude::VkResult;
use ash::vk;
use objc2::msg_send;
use objc2::runtime::AnyObject;
use raw_window_handle::AppKitWindowHandle;
use raw_window_metal::Layer;

use super::instance::Instance;

pub struct MetalLayer(Layer);

impl MetalLayer {
    /// # Safety
    ///
    /// `window` must be open. This panics on any thread but the main one.
    pub unsafe fn new(window: AppKitWindowHandle) -> Self {
        // SAFETY: an open window's view is alive.
        Self(unsafe { Layer::from_ns_view(window.ns_view) })
    }

    /// # Safety
    ///
    /// The surface must be destroyed before this is dropped.
    pub unsafe fn create_surface(&self, instance: &Instance) -> VkResult<vk::SurfaceKHR> {
        let fns = metal_surface::Instance::new(&instance.entry, &instance.raw);
        let info = vk::MetalSurfaceCreateInfoEXT::default().layer(self.0.as_ptr().as_ptr());
        // SAFETY: on macOS the instance has this extension, and the layer outlives the surface.
        unsafe { fns.create_metal_surface(&info, None) }
    }
}

impl Drop for MetalLayer {
    fn drop(&mut self) {
        // Each new surface adds a layer to the view, unless the toolkit has made its own.
        if !self.0.pre_existing() {
            // SAFETY: the layer is a live object.
            let layer: &AnyObject = unsafe { self.0.as_ptr().cast().as_ref() };
            // SAFETY: every CALayer has this method, which takes and returns nothing.
            let () = unsafe { msg_send![layer, removeFromSuperlayer] };
        }
    }
}
