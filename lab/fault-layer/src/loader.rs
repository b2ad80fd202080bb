//! The loader's interface to a layer: negotiation, the chain of layers, and looking up commands.

use crate::{
    dispatch::{DEVICES, INSTANCES},
    ffi::{self, down, hooks},
    hooks::table,
};
use ash::vk;
use std::ffi::{CStr, c_char, c_void};

const INTERFACE_VERSION: u32 = 2;
/// `VK_LAYER_LINK_INFO`.
const LINK_INFO: i32 = 0;

/// `VkNegotiateLayerInterface`.
#[repr(C)]
pub struct Negotiation {
    s_type: i32,
    p_next: *mut c_void,
    version: u32,
    instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    physical_device_proc_addr: vk::PFN_vkVoidFunction,
}

/// `VkLayerInstanceLink` and `VkLayerDeviceLink`. The last field is set for devices only.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Link {
    next: *const Link,
    pub instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
}

/// The start of `VkLayerInstanceCreateInfo` and `VkLayerDeviceCreateInfo`.
#[repr(C)]
struct LayerCreateInfo {
    s_type: vk::StructureType,
    p_next: *const c_void,
    function: i32,
    link: *const Link,
}

/// Takes this layer's link out of a create info's chain, which leaves the next layer's in front.
///
/// # Safety
/// `next` is the chain that the loader passed, and `tag` the loader's structure type for it.
pub unsafe fn take_link(next: *const c_void, tag: vk::StructureType) -> Option<Link> {
    // SAFETY: the tag tells the type, and the loader expects each layer to advance `link`.
    unsafe {
        let info = ffi::chain(next)
            .filter(|(found, _)| *found == tag)
            .map(|(_, info)| info.cast::<LayerCreateInfo>().cast_mut())
            .find(|&info| (*info).function == LINK_INFO)?;
        let link = *(*info).link.as_ref()?;
        (*info).link = link.next;
        Some(link)
    }
}

/// The library's only export.
#[unsafe(export_name = "vkNegotiateLoaderLayerInterfaceVersion")]
extern "system" fn negotiate(negotiation: &mut Negotiation) -> vk::Result {
    if negotiation.version < INTERFACE_VERSION {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    }
    #[cfg(windows)]
    stay_in_memory();
    negotiation.version = INTERFACE_VERSION;
    negotiation.instance_proc_addr = Some(instance_proc_addr);
    negotiation.device_proc_addr = Some(device_proc_addr);
    negotiation.physical_device_proc_addr = None;
    vk::Result::SUCCESS
}

/// What `build.rs` asks of the linker on Linux.
#[cfg(windows)]
fn stay_in_memory() {
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut usize) -> i32;
    }
    const PIN: u32 = 1;
    const FROM_ADDRESS: u32 = 4;
    // SAFETY: the address is inside this library, and the other pointer is to a live number.
    unsafe { GetModuleHandleExW(PIN | FROM_ADDRESS, stay_in_memory as *const c_void, &mut 0) };
}

hooks! {
    fn instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
        // SAFETY: the name is a C string.
        let wanted = unsafe { CStr::from_ptr(name) };
        table::find(table::entry_points(), wanted).or_else(|| {
            let next = down!(INSTANCES.find(instance)?.proc_addr, instance, name)?;
            table::find(table::instance_hooks(), wanted).or(Some(next))
        })
    }

    fn device_proc_addr(handle: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        // SAFETY: the name is a C string.
        let wanted = unsafe { CStr::from_ptr(name) };
        let device = DEVICES.find(handle)?;
        // A command that the driver lacks must stay null.
        let next = down!(device.proc_addr, handle, name)?;
        table::find(table::device_hooks(device.added_queue.is_some()), wanted).or(Some(next))
    }
}
