//! The window, the instance and the device. No edit touches this file.

use anyhow::{Context, Result};
use ash::prelude::VkResult;
use ash::{Device, Entry, Instance, khr, vk};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

pub struct Gpu {
    pub device: Device,
    pub swapchain_fns: khr::swapchain::Device,
    pub surface: vk::SurfaceKHR,
    /// The family that draws, then the one that presents if that is another.
    pub families: Vec<u32>,
    pub graphics_queue: vk::Queue,
    pub present_queue: vk::Queue,
    pub window: Window,
    physical: vk::PhysicalDevice,
    surface_fns: khr::surface::Instance,
    instance: Instance,
    _entry: Entry,
}

impl Gpu {
    pub fn new(window: Window) -> Result<Self> {
        let (display, handle) = (window.display_handle()?, window.window_handle()?);
        // SAFETY: the system's Vulkan loader is trusted.
        let entry = unsafe { Entry::load() }?;
        let mut names = ash_window::enumerate_required_extensions(display.as_raw())?.to_vec();
        let mut info = vk::InstanceCreateInfo::default();
        if cfg!(target_os = "macos") {
            names.push(khr::portability_enumeration::NAME.as_ptr());
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let info = info.application_info(&application).enabled_extension_names(&names);
        // SAFETY: the names are static.
        let instance = unsafe { entry.create_instance(&info, None) }?;
        // SAFETY: `drop` destroys the surface before the window goes.
        let surface = unsafe {
            ash_window::create_surface(&entry, &instance, display.as_raw(), handle.as_raw(), None)
        }?;
        let surface_fns = khr::surface::Instance::new(&entry, &instance);

        let with_families = |physical| {
            // SAFETY: the device is this instance's.
            let all = unsafe { instance.get_physical_device_queue_family_properties(physical) };
            let draws = all.iter().position(|it| it.queue_flags.contains(vk::QueueFlags::GRAPHICS));
            let presents = (0..all.len() as u32).find(|&family| {
                // SAFETY: the family is the device's.
                unsafe {
                    surface_fns.get_physical_device_surface_support(physical, family, surface)
                }
                .unwrap_or(false)
            });
            Some((physical, vec![draws? as u32, presents?]))
        };
        // SAFETY: the instance is alive.
        let devices = unsafe { instance.enumerate_physical_devices() }?;
        let (physical, mut families) =
            devices.into_iter().find_map(with_families).context("no device can present")?;
        families.dedup();

        let queue = vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]);
        let queues = Vec::from_iter(families.iter().map(|&it| queue.queue_family_index(it)));
        let mut names = vec![khr::swapchain::NAME.as_ptr()];
        names.extend(cfg!(target_os = "macos").then_some(khr::portability_subset::NAME.as_ptr()));
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        // SAFETY: the families are the device's.
        let device = unsafe {
            instance.create_device(physical, &info.enabled_extension_names(&names), None)
        }?;
        // SAFETY: the device has one queue of each of these families.
        let queue = |family| unsafe { device.get_device_queue(family, 0) };
        Ok(Self {
            graphics_queue: queue(families[0]),
            present_queue: queue(families[families.len() - 1]),
            swapchain_fns: khr::swapchain::Device::new(&instance, &device),
            device,
            surface,
            families,
            window,
            physical,
            surface_fns,
            instance,
            _entry: entry,
        })
    }

    pub fn capabilities(&self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        let fns = &self.surface_fns;
        // SAFETY: the device can present to the surface.
        unsafe { fns.get_physical_device_surface_capabilities(self.physical, self.surface) }
    }

    pub fn formats(&self) -> VkResult<Vec<vk::SurfaceFormatKHR>> {
        // SAFETY: the device can present to the surface.
        unsafe { self.surface_fns.get_physical_device_surface_formats(self.physical, self.surface) }
    }

    pub fn wait_idle(&self) {
        // SAFETY: there is one thread. This fails if the device is lost, and then it is idle too.
        let _ = unsafe { self.device.device_wait_idle() };
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: `Triangle::destroy` has destroyed all that was made from these.
        unsafe {
            self.device.destroy_device(None);
            self.surface_fns.destroy_surface(self.surface, None);
            self.instance.destroy_instance(None);
        }
    }
}
