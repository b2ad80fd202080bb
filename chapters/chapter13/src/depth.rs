//! The depth buffer. It has the swapchain's extent, so it is replaced with the swapchain.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use common::{Gpu, Owned};

/// Fields drop in order: the view, then its image, then the memory under both.
pub struct DepthBuffer {
    pub view: Owned<vk::ImageView>,
    _image: Owned<vk::Image>,
    _memory: Owned<vk::DeviceMemory>,
}

impl DepthBuffer {
    pub fn new(gpu: &Arc<Gpu>, format: vk::Format, extent: vk::Extent2D) -> VkResult<Self> {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(extent.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        // SAFETY: the device supports the format, and the new handle has no other owner.
        let image = unsafe { gpu.own(gpu.device.create_image(&info, None)?) };
        // SAFETY: the image is new, so it has no memory yet.
        let memory = unsafe { gpu.back(*image) }?;
        // SAFETY: the image now has memory, and has this format.
        let view = unsafe { gpu.view(*image, format, vk::ImageAspectFlags::DEPTH) }?;
        Ok(Self { view, _image: image, _memory: memory })
    }
}

/// The most precise format that the device can test against. Every device has the last resort.
pub fn format(features: impl Fn(vk::Format) -> vk::FormatFeatureFlags) -> vk::Format {
    [vk::Format::D32_SFLOAT, vk::Format::X8_D24_UNORM_PACK32]
        .into_iter()
        .find(|&format| features(format).contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT))
        .unwrap_or(vk::Format::D16_UNORM)
}
