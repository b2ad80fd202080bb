//! Images, and memory with one allocation for each.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::{Device, vk};

use crate::gpu::Gpu;
use crate::owned::Owned;

/// Vulkan requires every device to support this one.
pub const DEPTH_FORMAT: vk::Format = vk::Format::D16_UNORM;

/// Allocates memory of the first type that suits `needs` and has `flags`.
pub fn allocate(
    gpu: &Arc<Gpu>,
    needs: vk::MemoryRequirements,
    flags: vk::MemoryPropertyFlags,
) -> VkResult<Owned<vk::DeviceMemory>> {
    // SAFETY: the GPU is this instance's.
    let offered = unsafe { gpu.instance.raw.get_physical_device_memory_properties(gpu.physical) };
    let (index, _) = (0_u32..)
        .zip(offered.memory_types_as_slice())
        .find(|(index, kind)| {
            needs.memory_type_bits >> index & 1 == 1 && kind.property_flags.contains(flags)
        })
        .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    let info =
        vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
    // SAFETY: the type is one of the device's.
    Ok(unsafe { Owned::new(gpu, gpu.device.allocate_memory(&info, None)?, Device::free_memory) })
}

/// Describes a flat image with one sample for each pixel.
pub fn image_info(
    extent: vk::Extent2D,
    format: vk::Format,
    usage: vk::ImageUsageFlags,
) -> vk::ImageCreateInfo<'static> {
    vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .extent(extent.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(usage)
}

/// All of such an image.
pub fn whole(aspect: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1)
}

/// An image with a view of it. `M` keeps its memory.
pub struct Image<M = Owned<vk::DeviceMemory>> {
    pub view: Owned<vk::ImageView>,
    pub raw: Owned<vk::Image>,
    _memory: M,
}

impl Image {
    /// # Safety
    /// `info` must be valid, and the image be out of use when it is dropped.
    pub unsafe fn new(gpu: &Arc<Gpu>, info: &vk::ImageCreateInfo) -> VkResult<Self> {
        let back = |image, needs| {
            let memory = allocate(gpu, needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            // SAFETY: the memory is what the image asks for.
            unsafe { gpu.device.bind_image_memory(image, *memory, 0) }.map(|()| memory)
        };
        // SAFETY: `back` binds memory, and the caller vouches for the rest.
        unsafe { Self::backed_by(gpu, info, back) }
    }
}

impl<M> Image<M> {
    /// # Safety
    /// As for [`Image::new`], and `back` must bind memory to the image.
    pub unsafe fn backed_by<E: From<vk::Result>>(
        gpu: &Arc<Gpu>,
        info: &vk::ImageCreateInfo,
        back: impl FnOnce(vk::Image, vk::MemoryRequirements) -> Result<M, E>,
    ) -> Result<Self, E> {
        let aspect = match info.format {
            DEPTH_FORMAT => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        };
        let view = vk::ImageViewCreateInfo::default()
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(info.format)
            .subresource_range(whole(aspect));
        let device = &gpu.device;
        // SAFETY: the caller vouches for `info`, and the image has memory before it has a view.
        unsafe {
            let raw = Owned::new(gpu, device.create_image(info, None)?, Device::destroy_image);
            let memory = back(*raw, device.get_image_memory_requirements(*raw))?;
            let view = device.create_image_view(&view.image(*raw), None)?;
            let view = Owned::new(gpu, view, Device::destroy_image_view);
            Ok(Self { view, raw, _memory: memory })
        }
    }
}
