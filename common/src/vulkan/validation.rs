//! The validation layer, and the messenger that prints what it finds.

use std::ffi::{CStr, c_void};
use std::io::{self, Write};

use ash::prelude::VkResult;
use ash::{ext, vk};

pub const LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";
/// The layer provides both of these itself.
pub const EXTENSIONS: [&CStr; 2] = [ext::debug_utils::NAME, ext::validation_features::NAME];

/// Warns if it is not.
pub fn is_installed(entry: &ash::Entry) -> VkResult<bool> {
    // SAFETY: this query has no preconditions.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }?;
    let installed = layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(LAYER));
    if !installed {
        eprintln!(
            "warning: running without the validation layer; install the Vulkan SDK (on Debian or \
             Ubuntu: vulkan-validationlayers)"
        );
    }
    Ok(installed)
}

pub fn synchronization_checks() -> vk::ValidationFeaturesEXT<'static> {
    vk::ValidationFeaturesEXT::default()
        .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION])
}

pub struct Messenger {
    fns: ext::debug_utils::Instance,
    raw: vk::DebugUtilsMessengerEXT,
}

impl Messenger {
    /// # Safety
    ///
    /// `instance` must have [`EXTENSIONS`] enabled, and must outlive the messenger.
    pub unsafe fn new(entry: &ash::Entry, instance: &ash::Instance) -> VkResult<Self> {
        type Severity = vk::DebugUtilsMessageSeverityFlagsEXT;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(print));
        let fns = ext::debug_utils::Instance::new(entry, instance);
        // SAFETY: the caller enabled the extension.
        let raw = unsafe { fns.create_debug_utils_messenger(&info, None) }?;
        Ok(Self { fns, raw })
    }
}

impl Drop for Messenger {
    fn drop(&mut self) {
        // SAFETY: the instance outlives the messenger.
        unsafe { self.fns.destroy_debug_utils_messenger(self.raw, None) };
    }
}

unsafe extern "system" fn print(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes data that is valid for the length of this call.
    if let Some(message) = unsafe { (*data).message_as_c_str() } {
        // `eprintln!` would panic on a closed pipe, and a panic here aborts.
        let _ = writeln!(io::stderr(), "validation: {}", message.to_string_lossy());
    }
    vk::FALSE
}
