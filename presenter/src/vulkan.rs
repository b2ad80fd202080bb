//! The Vulkan calls. Their safety rests on the contract of `Presenter::new`, which keeps the
//! borrowed handles valid, and on the machine, which knows when ours are in use.

use crate::driver::{Driver, Handles, PRESENT_FENCES, SLOTS, TIMEOUT, Work};
use crate::{Context, Error, Offers, Queue};
use ash::{khr, prelude::VkResult, vk};
use std::slice::from_ref;
use std::time::{Duration, Instant};

#[derive(Default)]
struct Slot {
    commands: vk::CommandBuffer,
    /// Signalled by acquire, awaited by the submit. Free again once `done` has signalled.
    acquired: vk::Semaphore,
    done: vk::Fence,
}

pub struct Vulkan {
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    instance: ash::Instance,
    device: ash::Device,
    gpu: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    graphics: Queue,
    present: Queue,
    first_use: vk::PipelineStageFlags,
    pool: vk::CommandPool,
    slots: [Slot; SLOTS],
    present_fences: [vk::Fence; PRESENT_FENCES],
    /// Kept between submits so that they do not allocate.
    batch: Vec<vk::CommandBuffer>,
}

impl Vulkan {
    pub fn new(context: &Context, surface: vk::SurfaceKHR) -> Result<Self, Error> {
        let Context { device, physical_device: gpu, present_queue: present, .. } = *context;
        let surfaces = khr::surface::Instance::new(context.entry, context.instance);
        // SAFETY: the handles come from one instance.
        if !unsafe { surfaces.get_physical_device_surface_support(gpu, present.family, surface) }? {
            return Err(Error::Unsupported("this queue family; set Context::present_queue"));
        }
        // From here on `drop` undoes a half-made value, as destroying a null handle does nothing.
        let mut this = Self {
            surfaces,
            swapchains: khr::swapchain::Device::new(context.instance, device),
            instance: context.instance.clone(),
            device: device.clone(),
            gpu,
            surface,
            graphics: context.graphics_queue,
            present,
            first_use: vk::PipelineStageFlags::ALL_COMMANDS,
            pool: vk::CommandPool::null(),
            slots: Default::default(),
            present_fences: Default::default(),
            batch: Vec::new(),
        };
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
            .queue_family_index(this.graphics.family);
        // SAFETY: the device is valid, and so are the create infos.
        unsafe {
            this.pool = device.create_command_pool(&pool, None)?;
            let one = vk::CommandBufferAllocateInfo::default().command_pool(this.pool);
            for slot in &mut this.slots {
                slot.commands = device.allocate_command_buffers(&one.command_buffer_count(1))?[0];
                slot.acquired = device.create_semaphore(&Default::default(), None)?;
                slot.done = device.create_fence(&Default::default(), None)?;
            }
            for fence in this.present_fences.iter_mut().filter(|_| context.present_fences) {
                *fence = device.create_fence(&Default::default(), None)?;
            }
        }
        Ok(this)
    }

    /// A surface can list a usage that only some of its formats have, such as STORAGE.
    fn allows_usage(&self, format: vk::Format, extra_usage: vk::ImageUsageFlags) -> bool {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | extra_usage;
        let (kind, tiling, flags) =
            (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL, Default::default());
        // SAFETY: the GPU is from this instance.
        unsafe {
            self.instance.get_physical_device_image_format_properties(
                self.gpu, format, kind, tiling, usage, flags,
            )
        }
        .is_ok()
    }

    fn wait(&self, fence: vk::Fence, timeout: Duration) -> VkResult<()> {
        let nanos = timeout.as_nanos().try_into().unwrap_or(u64::MAX);
        // SAFETY: the fence is ours.
        unsafe { self.device.wait_for_fences(&[fence], true, nanos) }
    }
}

impl Driver for Vulkan {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn capabilities(&mut self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the surface outlives us, and this GPU supports it.
        unsafe { self.surfaces.get_physical_device_surface_capabilities(self.gpu, self.surface) }
    }

    fn offers(&mut self, extra_usage: vk::ImageUsageFlags, into: &mut Offers) -> VkResult<()> {
        let (gpu, surface, calls) = (self.gpu, self.surface, self.surfaces.fp());
        // SAFETY: the surface outlives us, this GPU supports it, and `refill` gives room for `count`.
        unsafe {
            refill(&mut into.formats, |count, list| {
                (calls.get_physical_device_surface_formats_khr)(gpu, surface, count, list)
            })?;
            refill(&mut into.present_modes, |count, list| {
                (calls.get_physical_device_surface_present_modes_khr)(gpu, surface, count, list)
            })?;
        }
        into.formats
            .retain(|it| extra_usage.is_empty() || self.allows_usage(it.format, extra_usage));
        // Last, so that the window has the least time to change again.
        into.capabilities = self.capabilities()?;
        Ok(())
    }

    fn create(&mut self, info: vk::SwapchainCreateInfoKHR, into: &mut Handles) -> VkResult<()> {
        self.first_use = match info.image_usage {
            vk::ImageUsageFlags::COLOR_ATTACHMENT => {
                vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT
            }
            _ => vk::PipelineStageFlags::ALL_COMMANDS,
        };
        let families = [self.graphics.family, self.present.family];
        let mut info = info.surface(self.surface);
        if families[0] != families[1] {
            info = info
                .image_sharing_mode(vk::SharingMode::CONCURRENT)
                .queue_family_indices(&families);
        }
        let color = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let view = vk::ImageViewCreateInfo::default()
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(info.image_format)
            .subresource_range(color.level_count(1).layer_count(1));
        // SAFETY: `info` keeps to what the surface reported, and names no retired swapchain.
        unsafe {
            into.swapchain = self.swapchains.create_swapchain(&info, None)?;
            into.images = self.swapchains.get_swapchain_images(into.swapchain)?;
            for &image in &into.images {
                into.views.push(self.device.create_image_view(&view.image(image), None)?);
                into.drawn.push(self.device.create_semaphore(&Default::default(), None)?);
            }
        }
        Ok(())
    }

    fn destroy(&mut self, handles: &Handles) {
        // SAFETY: the machine has seen their last submit and their last present end.
        unsafe {
            handles.views.iter().for_each(|&view| self.device.destroy_image_view(view, None));
            self.swapchains.destroy_swapchain(handles.swapchain, None);
            handles.drawn.iter().for_each(|&drawn| self.device.destroy_semaphore(drawn, None));
        }
    }

    fn acquire(&mut self, from: &Handles, slot: usize) -> VkResult<(u32, bool)> {
        let (nanos, signal) = (TIMEOUT.as_nanos() as u64, self.slots[slot].acquired);
        // SAFETY: the swapchain is not retired, and the slot's last submit has finished.
        unsafe {
            self.swapchains.acquire_next_image(from.swapchain, nanos, signal, vk::Fence::null())
        }
    }

    fn begin(&mut self, slot: usize) -> VkResult<vk::CommandBuffer> {
        let (commands, once) =
            (self.slots[slot].commands, vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let info = vk::CommandBufferBeginInfo::default().flags(once);
        // SAFETY: the slot's last submit has finished. The reset ends a dropped frame's recording.
        unsafe {
            self.device.reset_command_buffer(commands, Default::default())?;
            self.device.begin_command_buffer(commands, &info).map(|()| commands)
        }
    }

    fn submit(&mut self, slot: usize, work: Option<Work>) -> VkResult<()> {
        let slot = &self.slots[slot];
        let mut info = vk::SubmitInfo::default()
            .wait_semaphores(from_ref(&slot.acquired))
            .wait_dst_stage_mask(from_ref(&self.first_use));
        if let Some((recorded, drawn)) = &work {
            // SAFETY: `begin` started the recording, and the caller leaves it open.
            unsafe { self.device.end_command_buffer(slot.commands) }?;
            self.batch.clear();
            self.batch.extend([slot.commands].iter().chain(*recorded));
            info = info.command_buffers(&self.batch).signal_semaphores(from_ref(drawn));
        }
        // SAFETY: the slot's last submit has finished, and an acquire has used it since.
        unsafe {
            self.device.reset_fences(&[slot.done])?;
            self.device.queue_submit(self.graphics.handle, &[info], slot.done)
        }
    }

    fn present(&mut self, to: &Handles, image: u32, fence: Option<usize>) -> VkResult<bool> {
        let fences = fence.map(|index| self.present_fences[index]);
        let mut fence_info = vk::SwapchainPresentFenceInfoEXT::default().fences(fences.as_slice());
        let mut info = vk::PresentInfoKHR::default()
            .wait_semaphores(from_ref(&to.drawn[image as usize]))
            .swapchains(from_ref(&to.swapchain))
            .image_indices(from_ref(&image));
        if fence.is_some() {
            // SAFETY: the fence is new, or has been seen to signal.
            unsafe { self.device.reset_fences(fences.as_slice()) }?;
            info = info.push_next(&mut fence_info);
        }
        // SAFETY: we hold the image, and the submit that signals its semaphore is queued.
        unsafe { self.swapchains.queue_present(self.present.handle, &info) }
    }

    fn wait_for_slot(&mut self, slot: usize, timeout: Duration) -> VkResult<()> {
        self.wait(self.slots[slot].done, timeout)
    }

    fn wait_for_present(&mut self, fence: usize, timeout: Duration) -> VkResult<()> {
        self.wait(self.present_fences[fence], timeout)
    }

    fn wait_idle(&mut self) -> VkResult<()> {
        // SAFETY: nobody else uses these queues now. The device's others are not ours to wait on.
        let wait = |queue: Queue| unsafe { self.device.queue_wait_idle(queue.handle) };
        wait(self.graphics).and(wait(self.present))
    }
}

/// Vulkan's two-call query, into a list that keeps its memory. Ash's own makes a new one.
fn refill<T: Clone + Default>(
    list: &mut Vec<T>,
    query: impl Fn(&mut u32, *mut T) -> vk::Result,
) -> VkResult<()> {
    loop {
        let mut count = 0;
        query(&mut count, std::ptr::null_mut()).result()?;
        list.resize(count as usize, T::default());
        let result = query(&mut count, list.as_mut_ptr());
        list.truncate(count as usize);
        if result != vk::Result::INCOMPLETE {
            return result.result();
        }
    }
}

impl Drop for Vulkan {
    fn drop(&mut self) {
        // SAFETY: the machine waits for the queues before it drops us.
        unsafe {
            for slot in &self.slots {
                self.device.destroy_semaphore(slot.acquired, None);
                self.device.destroy_fence(slot.done, None);
            }
            self.present_fences.iter().for_each(|&fence| self.device.destroy_fence(fence, None));
            self.device.destroy_command_pool(self.pool, None);
        }
    }
}
