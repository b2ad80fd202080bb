//! The next layer's functions, for each instance and device.

use crate::{ffi::down, hooks::queues::AddedQueue};
use ash::{khr, vk};
use std::{
    collections::BTreeMap,
    ffi::{CStr, CString, c_void},
    sync::{Arc, PoisonError, RwLock},
};

pub static INSTANCES: Registry<Instance> = Registry::new();
pub static DEVICES: Registry<Device> = Registry::new();

pub struct Instance {
    pub id: u64,
    pub handle: vk::Instance,
    pub proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub v1_0: ash::InstanceFnV1_0,
    pub v1_1: ash::InstanceFnV1_1,
    pub surface: khr::surface::InstanceFn,
    pub surface2: khr::get_surface_capabilities2::InstanceFn,
    pub by_name: ByName,
    /// Settled when the instance is made, because queue families never change.
    pub split_queues: bool,
}

pub struct Device {
    pub id: u64,
    pub handle: vk::Device,
    pub physical: vk::PhysicalDevice,
    pub instance: Arc<Instance>,
    pub proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub v1_0: ash::DeviceFnV1_0,
    pub v1_1: ash::DeviceFnV1_1,
    pub v1_2: ash::DeviceFnV1_2,
    pub v1_3: ash::DeviceFnV1_3,
    pub swapchain: khr::swapchain::DeviceFn,
    pub by_name: ByName,
    pub added_queue: Option<AddedQueue>,
    /// A family in which the device has an ordinary queue.
    pub first_family: Option<u32>,
    /// Shared by the program's uses of queues, which it synchronizes itself. The layer's own
    /// submits take it exclusively.
    pub queue_use: RwLock<()>,
}

/// Adapts a `vkGet*ProcAddr` for ash's tables. A core command that the program's Vulkan version
/// lacks is looked for under its extension name.
pub fn loader(
    lookup: impl Fn(&CStr) -> vk::PFN_vkVoidFunction + Copy,
) -> impl Fn(&CStr) -> *const c_void + Copy {
    move |name| {
        let alias = || lookup(&CString::new([name.to_bytes(), b"KHR"].concat()).ok()?);
        lookup(name).or_else(alias).map_or(std::ptr::null(), |function| function as *const c_void)
    }
}

/// The next layer's side of the hooks that serve several commands with one signature.
pub struct ByName(BTreeMap<&'static CStr, unsafe extern "system" fn()>);

impl ByName {
    pub fn load(
        names: impl Iterator<Item = &'static CStr>,
        lookup: impl Fn(&CStr) -> vk::PFN_vkVoidFunction,
    ) -> Self {
        Self(names.filter_map(|name| Some((name, lookup(name)?))).collect())
    }

    /// # Safety
    /// `F` is a function pointer with the command's signature.
    pub unsafe fn get<F>(&self, name: &CStr) -> F {
        let function = self.0.get(name).expect("only commands that the next layer has are hooked");
        // SAFETY: the caller's promise.
        unsafe { std::mem::transmute_copy(function) }
    }
}

/// A handle that points to an object whose first word is the loader's dispatch table. An instance
/// shares that word with its physical devices, and a device with its queues and command buffers.
pub trait Dispatchable: vk::Handle + Copy {
    fn key(self) -> usize {
        // SAFETY: hooks pass only live handles, and the loader sets this word in each.
        unsafe { *(self.as_raw() as *const usize) }
    }
}

impl Dispatchable for vk::Instance {}
impl Dispatchable for vk::PhysicalDevice {}
impl Dispatchable for vk::Device {}
impl Dispatchable for vk::Queue {}
impl Dispatchable for vk::CommandBuffer {}

pub struct Registry<T>(RwLock<BTreeMap<usize, Arc<T>>>);

impl<T> Registry<T> {
    const fn new() -> Self {
        Self(RwLock::new(BTreeMap::new()))
    }

    pub fn insert(&self, handle: impl Dispatchable, value: T) {
        self.0
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(handle.key(), Arc::new(value));
    }

    pub fn find(&self, handle: impl Dispatchable) -> Option<Arc<T>> {
        let key = (!handle.is_null()).then(|| handle.key())?;
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned()
    }

    pub fn of(&self, handle: impl Dispatchable) -> Arc<T> {
        self.find(handle).expect("every handle comes from an instance or device that the layer saw")
    }

    pub fn remove(&self, handle: impl Dispatchable) -> Option<Arc<T>> {
        let key = (!handle.is_null()).then(|| handle.key())?;
        self.0.write().unwrap_or_else(PoisonError::into_inner).remove(&key)
    }
}

impl Device {
    /// What the driver says of the surface, with no fault applied.
    pub fn real_capabilities(&self, surface: vk::SurfaceKHR) -> Option<vk::SurfaceCapabilitiesKHR> {
        let query = self.instance.surface.get_physical_device_surface_capabilities_khr;
        let mut caps = vk::SurfaceCapabilitiesKHR::default();
        down!(query, self.physical, surface, &mut caps).result_with_success(caps).ok()
    }
}
