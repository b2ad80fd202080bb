//! A swapchain that survives resizing. This file needs only ash: copy it into your project.
//!
//! Implement [`Scene`], make one [`Swapchain`], and call [`Swapchain::draw`] for each frame.

use std::rc::Rc;
use std::time::Duration;

use ash::prelude::VkResult;
use ash::{khr, vk};

/// No event is promised when a surface gets its area back, so look again this often.
pub const NAP: Duration = Duration::from_millis(100);
/// No event is handled while acquire blocks, so it must not block for long.
const ACQUIRE_TIMEOUT_NS: u64 = 100_000_000;
const FRAMES_IN_FLIGHT: usize = 2;
/// So many rebuilds in a row may fail before the error is passed on.
const MAX_FAILURES: u32 = 20;

/// What your program already has. Nothing in this file destroys any of it.
pub struct Gpu {
    pub device: ash::Device,
    pub surface_fns: khr::surface::Instance,
    pub swapchain_fns: khr::swapchain::Device,
    pub physical: vk::PhysicalDevice,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    pub surface: vk::SurfaceKHR,
    /// Queue 0 of each family is used. The two may be the same.
    pub graphics_family: u32,
    pub present_family: u32,
    pub depth_format: vk::Format,
}

/// What your program draws.
pub trait Scene {
    /// A render pass with a colour attachment of this format, then one of [`Gpu::depth_format`].
    /// The format seldom changes, so keep the pass and its pipelines until it does.
    ///
    /// # Safety
    ///
    /// The device must be idle.
    unsafe fn render_pass(&mut self, format: vk::Format) -> VkResult<vk::RenderPass>;

    /// Records one frame, which leaves the colour attachment in `PRESENT_SRC_KHR`.
    ///
    /// # Safety
    ///
    /// `commands` must be recording, and `target` must have this extent and the latest pass.
    unsafe fn record(
        &self,
        commands: vk::CommandBuffer,
        target: vk::Framebuffer,
        extent: vk::Extent2D,
    );
}

/// How an attempt to draw ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Presented,
    /// Nothing was shown. Handle events and try again, without waiting for a frame callback.
    Skipped,
    /// Nothing can be shown for now. Wait for an event, but for no longer than [`NAP`].
    Idle,
}

/// What the driver has said of the swapchain since the surface was last asked.
#[derive(Clone, Copy, PartialEq)]
enum Health {
    Good,
    Suboptimal,
    OutOfDate,
}

pub struct Swapchain {
    /// `None` until the window first has an area, and after a rebuild that failed.
    chain: Option<Chain>,
    frames: [Frame; FRAMES_IN_FLIGHT],
    next_frame: usize,
    health: Health,
    /// An identical swapchain has been tried against SUBOPTIMAL, and no clean frame has followed.
    tried: bool,
    failures: u32,
    gpu: Rc<Gpu>,
}

impl Swapchain {
    /// # Safety
    ///
    /// All that `gpu` names must outlive the result, and the window must outlive the surface. No
    /// other thread may use the device's queues during a call to `draw` or `drop`.
    pub unsafe fn new(gpu: Gpu) -> VkResult<Self> {
        let gpu = Rc::new(gpu);
        let (frames, health) = ([Frame::new(&gpu)?, Frame::new(&gpu)?], Health::Good);
        Ok(Self { chain: None, frames, next_frame: 0, health, tried: false, failures: 0, gpu })
    }

    /// Rebuilds if need be, then draws and presents one frame. `window` is the toolkit's size in
    /// pixels. `before_present` is the place to ask for Wayland's frame callback.
    ///
    /// After an error, such as a lost surface or device, the swapchain can only be dropped.
    pub fn draw(
        &mut self,
        (width, height): (u32, u32),
        scene: &mut impl Scene,
        before_present: impl FnOnce(),
    ) -> VkResult<Outcome> {
        if width == 0 || height == 0 {
            return Ok(Outcome::Idle);
        }
        // Comparing sizes stands in for a flag set by the resize event. A burst of events costs one
        // rebuild, and if the surface lags behind the window, it is asked until it has caught up.
        let window = vk::Extent2D { width, height };
        let fits = self.chain.as_ref().is_some_and(|chain| chain.plan.extent == window);
        if !fits || self.health != Health::Good {
            // Leaving here touches nothing, so the rebuild is still due next time.
            let Some(plan) = Plan::query(&self.gpu, window)? else { return Ok(Outcome::Idle) };
            self.follow(plan, scene)?;
        }
        match self.present_frame(scene, before_present) {
            // Some Windows drivers give the second on Alt-Tab, even without its extension.
            Err(
                vk::Result::ERROR_OUT_OF_DATE_KHR
                | vk::Result::ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT,
            ) => {
                self.health = Health::OutOfDate;
                Ok(Outcome::Skipped)
            }
            // No image came free. The swapchain is fine.
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => Ok(Outcome::Skipped),
            other => other,
        }
    }

    /// Rebuilds, unless that could not help.
    fn follow(&mut self, plan: Plan, scene: &mut impl Scene) -> VkResult<()> {
        let health = std::mem::replace(&mut self.health, Health::Good);
        let same = self.chain.as_ref().is_some_and(|chain| chain.plan == plan);
        // The surface may not have the window's size yet, and SUBOPTIMAL may have no cure.
        if same && (health == Health::Good || health == Health::Suboptimal && self.tried) {
            return Ok(());
        }
        self.tried = same && health == Health::Suboptimal;

        match Chain::new(&self.gpu, plan, self.chain.take(), scene) {
            Ok(chain) => (self.chain, self.failures) = (Some(chain), 0),
            // Creation can fail in the middle of a resize, and work a moment later.
            Err(_) if self.failures < MAX_FAILURES => self.failures += 1,
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn present_frame(
        &mut self,
        scene: &impl Scene,
        before_present: impl FnOnce(),
    ) -> VkResult<Outcome> {
        let Some(chain) = &self.chain else { return Ok(Outcome::Idle) };
        let (gpu, frame) = (&self.gpu, &self.frames[self.next_frame]);
        let (device, fns) = (&gpu.device, &gpu.swapchain_fns);

        // A failed acquire leaves the semaphore and the fence as they were, so `?` is safe.
        // SUBOPTIMAL is no failure: the image is ours, and the frame has to be finished.
        // SAFETY: the fence is signalled or submitted. After it, the semaphore is unused.
        let (index, acquired_suboptimal) = unsafe {
            device.wait_for_fences(&[frame.finished], true, u64::MAX)?;
            fns.acquire_next_image(chain.raw, ACQUIRE_TIMEOUT_NS, frame.acquired, vk::Fence::null())
        }?;
        let image = &chain.images[index as usize];

        // SAFETY: the GPU has finished with the commands, and the framebuffer fits the plan.
        unsafe {
            device.reset_command_pool(frame.pool, vk::CommandPoolResetFlags::empty())?;
            device.begin_command_buffer(frame.commands, &Default::default())?;
            scene.record(frame.commands, image.framebuffer, chain.plan.extent);
            device.end_command_buffer(frame.commands)?;
        }
        let (acquired, commands, rendered) = ([frame.acquired], [frame.commands], [image.rendered]);
        let submit = vk::SubmitInfo::default()
            .wait_semaphores(&acquired)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT])
            .command_buffers(&commands)
            .signal_semaphores(&rendered);
        // Reset only now that a submit is certain: nothing else would signal the fence again.
        // SAFETY: the fence is not in use, and no other thread uses the queue.
        unsafe {
            device.reset_fences(&[frame.finished])?;
            let queue = device.get_device_queue(gpu.graphics_family, 0);
            device.queue_submit(queue, &[submit], frame.finished)?;
        }
        self.next_frame = (self.next_frame + 1) % FRAMES_IN_FLIGHT;

        before_present();
        let (swapchains, indices) = ([chain.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&rendered)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // SAFETY: the image is ours, and the submit above will signal its semaphore.
        let presented_suboptimal =
            unsafe { fns.queue_present(device.get_device_queue(gpu.present_family, 0), &info) }?;
        if acquired_suboptimal || presented_suboptimal {
            self.health = Health::Suboptimal;
        } else {
            self.tried = false;
        }
        Ok(Outcome::Presented)
    }
}

/// What to ask for in a swapchain, given what the surface offers now.
#[derive(Clone, Copy, PartialEq)]
struct Plan {
    extent: vk::Extent2D,
    image_count: u32,
    format: vk::SurfaceFormatKHR,
    alpha: vk::CompositeAlphaFlagsKHR,
    transform: vk::SurfaceTransformFlagsKHR,
}

impl Plan {
    /// `None` if the surface has no area.
    fn query(gpu: &Gpu, window: vk::Extent2D) -> VkResult<Option<Self>> {
        use vk::{CompositeAlphaFlagsKHR as Alpha, SurfaceTransformFlagsKHR as Transform};
        let Gpu { surface_fns: fns, physical, surface, .. } = gpu;
        // The extent is asked for last, since on X11 it may be changing at this very moment.
        // SAFETY: the surface is alive, and the device can present to it.
        let (formats, offer) = unsafe {
            (
                fns.get_physical_device_surface_formats(*physical, *surface)?,
                fns.get_physical_device_surface_capabilities(*physical, *surface)?,
            )
        };

        // This value means that the swapchain sets the window's size, as on Wayland.
        let size =
            if offer.current_extent.width == u32::MAX { window } else { offer.current_extent };
        let (min, max) = (offer.min_image_extent, offer.max_image_extent);
        let width = size.width.max(min.width).min(max.width);
        let height = size.height.max(min.height).min(max.height);
        // Clamping can hide a zero, and can make one.
        if [size.width, size.height, width, height].contains(&0) {
            return Ok(None);
        }

        let srgb = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB];
        let format = formats.into_iter().min_by_key(|it| {
            (it.color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR, !srgb.contains(&it.format))
        });
        // Any of these looks opaque if the scene writes an alpha of 1.
        let alpha = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED]
            .into_iter()
            .find(|&mode| offer.supported_composite_alpha.contains(mode));
        // IDENTITY leaves it to the system to turn the picture on a rotated display.
        let identity = offer.supported_transforms.contains(Transform::IDENTITY);
        Ok(Some(Self {
            extent: vk::Extent2D { width, height },
            image_count: match offer.max_image_count {
                0 => offer.min_image_count + 1, // no limit
                max => max.min(offer.min_image_count + 1),
            },
            format: format.ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)?,
            alpha: alpha.unwrap_or(Alpha::POST_MULTIPLIED),
            transform: if identity { Transform::IDENTITY } else { offer.current_transform },
        }))
    }
}

/// Everything that a rebuild replaces. Handles start as null, which is safe to destroy, so one that
/// is half made can be dropped.
struct Chain {
    plan: Plan,
    raw: vk::SwapchainKHR,
    images: Vec<Image>,
    depth: DepthBuffer,
    gpu: Rc<Gpu>,
}

/// What each image of the swapchain has to itself.
#[derive(Default)]
struct Image {
    view: vk::ImageView,
    framebuffer: vk::Framebuffer,
    /// Signalled by the submit, waited on by the present. No frame fence covers that wait: only
    /// acquiring this image again shows that it is over, so there is one of these per image.
    rendered: vk::Semaphore,
}

#[derive(Default)]
struct DepthBuffer {
    image: vk::Image,
    memory: vk::DeviceMemory,
    view: vk::ImageView,
}

impl Chain {
    /// Takes `old`, because creation retires it even on failure.
    fn new(gpu: &Rc<Gpu>, plan: Plan, old: Option<Self>, scene: &mut impl Scene) -> VkResult<Self> {
        let mut info = vk::SwapchainCreateInfoKHR::default()
            .surface(gpu.surface)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.raw))
            .min_image_count(plan.image_count)
            .image_format(plan.format.format)
            .image_color_space(plan.format.color_space)
            .image_extent(plan.extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(plan.transform)
            .composite_alpha(plan.alpha)
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true);
        let families = [gpu.graphics_family, gpu.present_family];
        if gpu.graphics_family != gpu.present_family {
            info = info
                .image_sharing_mode(vk::SharingMode::CONCURRENT)
                .queue_family_indices(&families);
        }
        // SAFETY: the plan is from this surface's offer, and the surface outlives the swapchain.
        let raw = unsafe { gpu.swapchain_fns.create_swapchain(&info, None) }?;
        let depth = DepthBuffer::default();
        let mut new = Self { plan, raw, images: Vec::new(), depth, gpu: gpu.clone() };

        // This waits for the device to go idle, and frees the old depth buffer for the new one.
        drop(old);
        // SAFETY: nothing has been submitted since the last `Chain` was dropped.
        let render_pass = unsafe { scene.render_pass(plan.format.format) }?;
        new.add_depth_buffer()?;
        // The driver may have made more images than the plan asked for.
        // SAFETY: the swapchain is alive.
        for image in unsafe { gpu.swapchain_fns.get_swapchain_images(raw) }? {
            new.add_image(image, render_pass)?;
        }
        Ok(new)
    }

    fn add_depth_buffer(&mut self) -> VkResult<()> {
        let (gpu, depth) = (&self.gpu, &mut self.depth);
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(gpu.depth_format)
            .extent(self.plan.extent.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        // SAFETY: the device supports the format, and the extent is not zero.
        let needs = unsafe {
            depth.image = gpu.device.create_image(&info, None)?;
            gpu.device.get_image_memory_requirements(depth.image)
        };
        let (memory_type, _) = (0..)
            .zip(gpu.memory.memory_types_as_slice())
            .filter(|(index, _)| needs.memory_type_bits & (1 << index) != 0)
            .min_by_key(|(_, it)| {
                !it.property_flags.contains(vk::MemoryPropertyFlags::DEVICE_LOCAL)
            })
            .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index(memory_type);
        let view = view_info(depth.image, gpu.depth_format, vk::ImageAspectFlags::DEPTH);
        // SAFETY: the memory is what the image asked for, and is bound before the view is made.
        unsafe {
            depth.memory = gpu.device.allocate_memory(&info, None)?;
            gpu.device.bind_image_memory(depth.image, depth.memory, 0)?;
            depth.view = gpu.device.create_image_view(&view, None)?;
        }
        Ok(())
    }

    fn add_image(&mut self, raw: vk::Image, render_pass: vk::RenderPass) -> VkResult<()> {
        let (device, index) = (&self.gpu.device, self.images.len());
        self.images.push(Image::default());
        let image = &mut self.images[index];
        let view = view_info(raw, self.plan.format.format, vk::ImageAspectFlags::COLOR);
        // SAFETY: the swapchain's images have memory, and have the plan's format.
        unsafe {
            image.view = device.create_image_view(&view, None)?;
            image.rendered = device.create_semaphore(&Default::default(), None)?;
        }
        let attachments = [image.view, self.depth.view];
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(render_pass)
            .attachments(&attachments)
            .width(self.plan.extent.width)
            .height(self.plan.extent.height)
            .layers(1);
        // SAFETY: the attachments have the pass's formats and the plan's extent.
        image.framebuffer = unsafe { device.create_framebuffer(&info, None) }?;
        Ok(())
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        let device = &self.gpu.device;
        // The frames' fences would not do, because they do not cover the presents.
        // SAFETY: after the wait nothing is in use. If it fails the device is lost, with the same
        // effect.
        unsafe {
            let _ = device.device_wait_idle();
            for image in &self.images {
                device.destroy_framebuffer(image.framebuffer, None);
                device.destroy_image_view(image.view, None);
                device.destroy_semaphore(image.rendered, None);
            }
            device.destroy_image_view(self.depth.view, None);
            device.destroy_image(self.depth.image, None);
            device.free_memory(self.depth.memory, None);
            self.gpu.swapchain_fns.destroy_swapchain(self.raw, None);
        }
    }
}

fn view_info(
    image: vk::Image,
    format: vk::Format,
    aspect: vk::ImageAspectFlags,
) -> vk::ImageViewCreateInfo<'static> {
    let all =
        vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
    vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(vk::ImageViewType::TYPE_2D)
        .format(format)
        .subresource_range(all)
}

/// What each frame in flight has to itself. None of it depends on the swapchain.
struct Frame {
    /// Signalled by acquire, waited on by the submit. Free again once `finished` has signalled.
    acquired: vk::Semaphore,
    /// Signalled by the submit, waited on by the CPU. It says nothing about the present.
    finished: vk::Fence,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    gpu: Rc<Gpu>,
}

impl Frame {
    fn new(gpu: &Rc<Gpu>) -> VkResult<Self> {
        let (acquired, finished, pool, commands) = Default::default();
        let mut frame = Self { acquired, finished, pool, commands, gpu: gpu.clone() };
        let fence = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::SIGNALED);
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.graphics_family);
        let one = vk::CommandBufferAllocateInfo::default().command_buffer_count(1);
        // SAFETY: the device is alive, and has this queue family.
        unsafe {
            frame.acquired = gpu.device.create_semaphore(&Default::default(), None)?;
            frame.finished = gpu.device.create_fence(&fence, None)?;
            frame.pool = gpu.device.create_command_pool(&pool, None)?;
            frame.commands = gpu.device.allocate_command_buffers(&one.command_pool(frame.pool))?[0];
        }
        Ok(frame)
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: `Swapchain` drops its `Chain` first, which leaves the device idle.
        unsafe {
            self.gpu.device.destroy_command_pool(self.pool, None);
            self.gpu.device.destroy_fence(self.finished, None);
            self.gpu.device.destroy_semaphore(self.acquired, None);
        }
    }
}
