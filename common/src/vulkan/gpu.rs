//! The logical device, its queues, and shorthands for making small objects.

use std::ffi::CStr;
use std::sync::Arc;

use anyhow::{Context, Result};
use ash::prelude::VkResult;
use ash::{khr, vk};

use super::choice::{self, Candidate};
use super::instance::lists;
use crate::{Instance, Owned, Surface};

/// A queue and the family that it is from.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// The handle.
    pub raw: vk::Queue,
    /// The family's index.
    pub family: u32,
}

/// A logical device that can draw and present.
pub struct Gpu {
    /// The device's functions.
    pub device: ash::Device,
    /// The functions of `VK_KHR_swapchain`.
    pub swapchain_fns: khr::swapchain::Device,
    /// The physical device.
    pub physical: vk::PhysicalDevice,
    /// The queue to draw on.
    pub graphics: Queue,
    /// The queue to present on. On most devices it is the graphics queue.
    pub present: Queue,
    /// Whether `swapchain_maintenance1` is enabled, so that a present can signal a fence.
    pub has_present_fences: bool,
    /// The instance that the device is from.
    pub instance: Arc<Instance>,
    families: Vec<u32>,
}

impl Gpu {
    pub(super) fn new(
        instance: &Arc<Instance>,
        surface: &Surface,
        wanted: Option<&str>,
    ) -> Result<Arc<Self>> {
        let (candidate, chosen) = choice::device(instance, surface, wanted)?;
        let mut families = vec![chosen.graphics, chosen.present];
        families.dedup();
        let queue_info = |&family: &u32| {
            vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])
        };
        let queues: Vec<_> = families.iter().map(queue_info).collect();

        let mut extensions = vec![khr::swapchain::NAME.as_ptr()];
        // A device that lists this, as MoltenVK's does, must have it enabled.
        if lists(&candidate.extensions, khr::portability_subset::NAME) {
            extensions.push(khr::portability_subset::NAME.as_ptr());
        }
        let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let mut feature = Maintenance1Feature::default().swapchain_maintenance1(true);
        let maintenance1 = maintenance1_name(instance, &candidate);
        if let Some(name) = maintenance1 {
            extensions.push(name.as_ptr());
            info = info.push_next(&mut feature);
        }
        let info = info.enabled_extension_names(&extensions);
        // SAFETY: the device listed each of these families, extensions and features.
        let device = unsafe { instance.raw.create_device(candidate.physical, &info, None) }
            .context("cannot open the GPU; try another with --gpu, or update its driver")?;

        // SAFETY: the device was made with one queue from each of these families.
        let queue = |family| Queue { raw: unsafe { device.get_device_queue(family, 0) }, family };
        Ok(Arc::new(Self {
            swapchain_fns: khr::swapchain::Device::new(&instance.raw, &device),
            physical: candidate.physical,
            graphics: queue(chosen.graphics),
            present: queue(chosen.present),
            has_present_fences: maintenance1.is_some(),
            instance: instance.clone(),
            families,
            device,
        }))
    }

    /// The graphics family, and the present family if that is another.
    pub fn families(&self) -> &[u32] {
        &self.families
    }

    /// Makes a binary semaphore.
    pub fn semaphore(self: &Arc<Self>) -> VkResult<Owned<vk::Semaphore>> {
        // SAFETY: the default is a valid description, and the new handle has no other owner.
        unsafe { Ok(self.own(self.device.create_semaphore(&Default::default(), None)?)) }
    }

    /// Makes a fence.
    pub fn fence(self: &Arc<Self>, flags: vk::FenceCreateFlags) -> VkResult<Owned<vk::Fence>> {
        let info = vk::FenceCreateInfo::default().flags(flags);
        // SAFETY: `info` is a valid description, and the new handle has no other owner.
        unsafe { Ok(self.own(self.device.create_fence(&info, None)?)) }
    }

    /// Makes a view of the whole of a 2D image that has one level and one layer.
    ///
    /// # Safety
    ///
    /// `image` must be this device's, have memory, and have this format and aspect.
    pub unsafe fn view(
        self: &Arc<Self>,
        image: vk::Image,
        format: vk::Format,
        aspect: vk::ImageAspectFlags,
    ) -> VkResult<Owned<vk::ImageView>> {
        let whole = vk::ImageSubresourceRange::default().level_count(1).layer_count(1);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format)
            .subresource_range(whole.aspect_mask(aspect));
        // SAFETY: the caller vouches for the image, and the new handle has no other owner.
        unsafe { Ok(self.own(self.device.create_image_view(&info, None)?)) }
    }

    /// Allocates device-local memory for `image`, and binds it.
    ///
    /// # Safety
    ///
    /// `image` must be this device's, and must have no memory yet.
    pub unsafe fn back(self: &Arc<Self>, image: vk::Image) -> VkResult<Owned<vk::DeviceMemory>> {
        // SAFETY: the caller vouches for the image.
        let needs = unsafe { self.device.get_image_memory_requirements(image) };
        // SAFETY: the physical device is this instance's.
        let offered =
            unsafe { self.instance.raw.get_physical_device_memory_properties(self.physical) };
        let (index, _) = (0..)
            .zip(offered.memory_types_as_slice())
            .filter(|(index, _)| needs.memory_type_bits & (1_u32 << index) != 0)
            .find(|(_, kind)| kind.property_flags.contains(vk::MemoryPropertyFlags::DEVICE_LOCAL))
            .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the type is one of the device's, and the new handle has no other owner.
        let memory = unsafe { self.own(self.device.allocate_memory(&info, None)?) };
        // SAFETY: the memory has the size and the type that the image asked for.
        unsafe { self.device.bind_image_memory(image, *memory, 0) }?;
        Ok(memory)
    }

    /// What the device can do with optimally tiled images of this format.
    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        let instance = &self.instance.raw;
        // SAFETY: the physical device is this instance's.
        let properties =
            unsafe { instance.get_physical_device_format_properties(self.physical, format) };
        properties.optimal_tiling_features
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: each `Owned` holds an `Arc` of this, so none is left.
        unsafe { self.device.destroy_device(None) };
    }
}

type Maintenance1Feature<'a> = vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT<'a>;

/// The name to enable `swapchain_maintenance1` by, if the device has the extension and its feature.
fn maintenance1_name(instance: &Instance, candidate: &Candidate) -> Option<&'static CStr> {
    let mut names = instance.maintenance1_names.iter().copied();
    let name = names.find(|name| lists(&candidate.extensions, name))?;
    let mut feature = Maintenance1Feature::default();
    let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut feature);
    // SAFETY: the device has Vulkan 1.1 and the extension that defines this structure.
    unsafe { instance.raw.get_physical_device_features2(candidate.physical, &mut features) };
    (feature.swapchain_maintenance1 == vk::TRUE).then_some(name)
}
