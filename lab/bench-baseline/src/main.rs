//! The benchmark's floor: the least that any program can do about a resize. It sleeps until the
//! event, creates a swapchain, and presents one cleared image. It handles no failure.

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result};
use ash::vk::{self, ImageLayout as Layout, PipelineStageFlags as Stage};
use common::{App, Event, Extras, Gpu, Next, Owned, Shell, Surface};

fn main() -> ExitCode {
    common::run::<Floor>("floor")
}

struct Floor {
    swapchain: Option<Owned<vk::SwapchainKHR>>,
    surface: Surface,
    format: vk::SurfaceFormatKHR,
    resized: bool,
    acquired: Owned<vk::Semaphore>,
    cleared: Owned<vk::Semaphore>,
    commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    gpu: Arc<Gpu>,
}

impl App for Floor {
    fn new(shell: &mut Shell) -> Result<Self> {
        // SAFETY: the surface stays in the app, which is dropped before the window.
        let (gpu, surface) = unsafe { common::connect(shell, Extras::None) }?;
        let format = *surface.formats(&gpu)?.first().context("the surface offers no format")?;
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.graphics.family);
        // SAFETY: the family is the device's, and the new handle has no other owner.
        let pool = unsafe { gpu.own(gpu.device.create_command_pool(&info, None)?) };
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(*pool).command_buffer_count(1);
        // SAFETY: the pool is alive, and frees the buffer when it goes.
        let commands = unsafe { gpu.device.allocate_command_buffers(&info) }?[0];
        let (acquired, cleared) = (gpu.semaphore()?, gpu.semaphore()?);
        Ok(Self {
            swapchain: None,
            surface,
            format,
            resized: true,
            acquired,
            cleared,
            commands,
            pool,
            gpu,
        })
    }

    fn event(&mut self, event: Event) {
        self.resized |= event == Event::Resized;
    }

    fn frame(&mut self, _: &mut Shell) -> Result<Next> {
        if std::mem::take(&mut self.resized) {
            let new = self.create()?;
            let presented = self.present_once(*new);
            // After the present, so that the clean-up is no part of what is measured.
            // SAFETY: no other thread uses the queue.
            unsafe { self.gpu.device.device_wait_idle() }?;
            self.swapchain = Some(new);
            presented?;
        }
        Ok(Next::Sleep)
    }
}

impl Floor {
    fn create(&self) -> Result<Owned<vk::SwapchainKHR>> {
        let offer = self.surface.capabilities(&self.gpu)?;
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface.raw())
            .old_swapchain(self.swapchain.as_deref().copied().unwrap_or_default())
            .min_image_count(offer.min_image_count)
            .image_format(self.format.format)
            .image_extent(offer.current_extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(offer.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        // SAFETY: the benchmark's surface, lavapipe's on X11, offers all of this.
        Ok(unsafe { self.gpu.own(self.gpu.swapchain_fns.create_swapchain(&info, None)?) })
    }

    fn present_once(&self, swapchain: vk::SwapchainKHR) -> Result<()> {
        let (Gpu { device, swapchain_fns: fns, graphics, .. }, no_fence) =
            (&*self.gpu, vk::Fence::null());
        // SAFETY: the device is idle, so the semaphore is unused.
        let (index, _) =
            unsafe { fns.acquire_next_image(swapchain, u64::MAX, *self.acquired, no_fence) }?;
        // SAFETY: the swapchain is alive.
        self.record_clear(unsafe { fns.get_swapchain_images(swapchain) }?[index as usize])?;

        let (acquired, commands, cleared) = ([*self.acquired], [self.commands], [*self.cleared]);
        let submit = vk::SubmitInfo::default()
            .wait_semaphores(&acquired)
            .wait_dst_stage_mask(&[Stage::TRANSFER])
            .command_buffers(&commands)
            .signal_semaphores(&cleared);
        let (swapchains, indices) = ([swapchain], [index]);
        let present = vk::PresentInfoKHR::default()
            .wait_semaphores(&cleared)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // SAFETY: the image is ours, and lavapipe's one queue can present.
        unsafe {
            device.queue_submit(graphics.raw, &[submit], no_fence)?;
            fns.queue_present(graphics.raw, &present)?;
        }
        Ok(())
    }

    fn record_clear(&self, image: vk::Image) -> Result<()> {
        let (device, commands) = (&self.gpu.device, self.commands);
        let whole = vk::ImageSubresourceRange::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .level_count(1)
            .layer_count(1);
        let change = |from, to| {
            let barrier = vk::ImageMemoryBarrier::default()
                .image(image)
                .subresource_range(whole)
                .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
                .dst_access_mask(vk::AccessFlags::TRANSFER_WRITE)
                .old_layout(from)
                .new_layout(to);
            let (stage, flags) = (Stage::TRANSFER, vk::DependencyFlags::empty());
            // SAFETY: the buffer is recording, and the image is in the layout `from`.
            unsafe {
                device.cmd_pipeline_barrier(commands, stage, stage, flags, &[], &[], &[barrier])
            };
        };
        // SAFETY: the device is idle, so the buffer is unused.
        unsafe {
            device.reset_command_pool(*self.pool, vk::CommandPoolResetFlags::empty())?;
            device.begin_command_buffer(commands, &Default::default())?;
            change(Layout::UNDEFINED, Layout::GENERAL);
            device.cmd_clear_color_image(
                commands,
                image,
                Layout::GENERAL,
                &Default::default(),
                &[whole],
            );
            change(Layout::GENERAL, Layout::PRESENT_SRC_KHR);
            Ok(device.end_command_buffer(commands)?)
        }
    }
}
