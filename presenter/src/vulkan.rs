//! The Vulkan calls. Their safety rests on the contract of `Presenter::new`, which keeps the
//! borrowed handles valid, and on the machine, which knows when ours are in use.

use crate::driver::{Driver, Extras, PRESENT_FENCES, Signal, TIMEOUT, Work};
use crate::setup::MAX_SLOTS;
use crate::{Context, Create, Error, Offers, Queue, QueueLock, Swapchain};
use ash::vk::{self, Handle, PipelineStageFlags as Stage, SwapchainCreateInfoKHR as CreateInfo};
use ash::{khr, prelude::VkResult};
use std::{mem, slice::from_ref, sync::Arc, time::Instant};

type Hook = Box<dyn FnMut(CreateInfo, Create) -> VkResult<vk::SwapchainKHR> + Send>;

#[derive(Default)]
pub struct Slot {
    commands: vk::CommandBuffer,
    recording: bool,
    /// Signalled by acquire, awaited by a submit. Free again once the frame has finished.
    pub acquired: vk::Semaphore,
    acquire_fence: vk::Fence,
    done: vk::Fence,
}

pub struct Vulkan {
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    instance: ash::Instance,
    device: ash::Device,
    wait_semaphores: Option<vk::PFN_vkWaitSemaphores>,
    gpu: vk::PhysicalDevice,
    surface: Option<vk::SurfaceKHR>,
    graphics: Queue,
    present: Queue,
    lock: Option<Arc<dyn QueueLock>>,
    pub hook: Hook,
    first_use: Stage,
    pool: vk::CommandPool,
    pub slots: [Slot; MAX_SLOTS],
    present_fences: [vk::Fence; PRESENT_FENCES],
    /// Kept between submits so that they do not allocate.
    batch: Vec<vk::CommandBuffer>,
}

impl Vulkan {
    pub fn new(context: &Context) -> VkResult<Self> {
        let Context { instance, device, .. } = *context;
        // SAFETY: the extension's command and the core one both have this type.
        let wait_semaphores = [c"vkWaitSemaphoresKHR", c"vkWaitSemaphores"].map(|name| unsafe {
            let command = instance.get_device_proc_addr(device.handle(), name.as_ptr());
            mem::transmute::<vk::PFN_vkVoidFunction, Option<vk::PFN_vkWaitSemaphores>>(command)
        });
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
            .queue_family_index(context.graphics.family);
        // From here on `drop` undoes a half-made value, as destroying a null handle does nothing.
        let mut this = Self {
            surfaces: khr::surface::Instance::new(context.entry, instance),
            swapchains: khr::swapchain::Device::new(instance, device),
            instance: instance.clone(),
            device: device.clone(),
            wait_semaphores: wait_semaphores[0].or(wait_semaphores[1]),
            gpu: context.gpu,
            surface: None,
            graphics: context.graphics,
            present: context.present_queue,
            lock: context.lock.clone(),
            hook: Box::new(|info, create| create(&info)),
            first_use: Stage::ALL_COMMANDS,
            // SAFETY: the device is valid, and so is the create info.
            pool: unsafe { device.create_command_pool(&pool, None) }?,
            slots: Default::default(),
            present_fences: Default::default(),
            batch: Vec::new(),
        };
        for fence in this.present_fences.iter_mut().filter(|_| context.present_fences) {
            // SAFETY: as above.
            *fence = unsafe { device.create_fence(&Default::default(), None) }?;
        }
        Ok(this)
    }

    pub fn attach(&mut self, surface: vk::SurfaceKHR) -> Result<(), Error> {
        let (gpu, family) = (self.gpu, self.present.family);
        // SAFETY: the handles come from one instance.
        if !unsafe { self.surfaces.get_physical_device_surface_support(gpu, family, surface) }? {
            return Err(Error::Unsupported("this queue family; set Context::present_queue"));
        }
        self.surface = Some(surface);
        Ok(())
    }

    #[inline]
    pub fn begin(&mut self, slot: usize) -> VkResult<vk::CommandBuffer> {
        let (slot, once) = (&mut self.slots[slot], vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let info = vk::CommandBufferBeginInfo::default().flags(once);
        // SAFETY: the slot's last submit has finished. The reset ends a dropped frame's recording.
        unsafe {
            if mem::replace(&mut slot.recording, true) {
                self.device.reset_command_buffer(slot.commands, Default::default())?;
            }
            self.device.begin_command_buffer(slot.commands, &info).map(|()| slot.commands)
        }
    }

    fn surface(&self) -> VkResult<vk::SurfaceKHR> {
        self.surface.ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)
    }

    /// Every use of a queue goes through here.
    fn on<T>(&self, queue: Queue, call: impl Fn(vk::Queue) -> VkResult<T>) -> VkResult<T> {
        let Some(lock) = &self.lock else { return call(queue.handle) };
        let mut result = Err(vk::Result::ERROR_UNKNOWN);
        lock.hold(queue.handle, &mut || result = call(queue.handle));
        result
    }

    /// A surface can list a usage that only some of its formats have, such as STORAGE.
    fn allows_usage(&self, format: vk::Format, extra_usage: vk::ImageUsageFlags) -> bool {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | extra_usage;
        let (kind, tiling) = (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
        let query = ash::Instance::get_physical_device_image_format_properties;
        // SAFETY: the GPU is from this instance.
        unsafe { query(&self.instance, self.gpu, format, kind, tiling, usage, Default::default()) }
            .is_ok()
    }
}

impl Driver for Vulkan {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn forget_surface(&mut self) {
        self.surface = None;
    }

    fn capabilities(&mut self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the surface outlives us, and this GPU supports it.
        unsafe { self.surfaces.get_physical_device_surface_capabilities(self.gpu, self.surface()?) }
    }

    fn offers(&mut self, extra_usage: vk::ImageUsageFlags, into: &mut Offers) -> VkResult<()> {
        let (gpu, surface, calls) = (self.gpu, self.surface()?, self.surfaces.fp());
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

    fn create(&mut self, info: CreateInfo, into: &mut Swapchain) -> VkResult<()> {
        let only_drawn = info.image_usage == vk::ImageUsageFlags::COLOR_ATTACHMENT;
        self.first_use =
            if only_drawn { Stage::COLOR_ATTACHMENT_OUTPUT } else { Stage::ALL_COMMANDS };
        let families = [self.graphics.family, self.present.family];
        let mut info = info.surface(self.surface()?);
        if families[0] != families[1] {
            info.image_sharing_mode = vk::SharingMode::CONCURRENT;
            info = info.queue_family_indices(&families);
        }
        let color = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let view = vk::ImageViewCreateInfo::default()
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(info.image_format)
            .subresource_range(color.level_count(1).layer_count(1));
        // SAFETY: `info` keeps to what the surface reported, and names no retired swapchain.
        unsafe {
            into.handle = (self.hook)(info, &|info| self.swapchains.create_swapchain(info, None))?;
            into.images = self.swapchains.get_swapchain_images(into.handle)?;
            for &image in &into.images {
                into.views.push(self.device.create_image_view(&view.image(image), None)?);
                into.drawn.push(self.device.create_semaphore(&Default::default(), None)?);
            }
        }
        Ok(())
    }

    fn destroy(&mut self, old: &Swapchain) {
        // SAFETY: the machine has seen its last submit and its last present end.
        unsafe {
            old.views.iter().for_each(|&view| self.device.destroy_image_view(view, None));
            self.swapchains.destroy_swapchain(old.handle, None);
            old.drawn.iter().for_each(|&drawn| self.device.destroy_semaphore(drawn, None));
        }
    }

    fn prepare(&mut self, slot: usize) -> VkResult<()> {
        let (device, slot) = (&self.device, &mut self.slots[slot]);
        let one = vk::CommandBufferAllocateInfo::default().command_pool(self.pool);
        // SAFETY: the slot's last acquire and last submits have finished.
        unsafe {
            if slot.commands.is_null() {
                slot.commands = device.allocate_command_buffers(&one.command_buffer_count(1))?[0];
            }
            for fence in [&mut slot.done, &mut slot.acquire_fence] {
                if fence.is_null() {
                    *fence = device.create_fence(&Default::default(), None)?;
                }
            }
            let new = device.create_semaphore(&Default::default(), None)?;
            device.destroy_semaphore(mem::replace(&mut slot.acquired, new), None);
        }
        Ok(())
    }

    #[inline]
    fn acquire(&mut self, from: &Swapchain, slot: usize, fenced: bool) -> VkResult<(u32, bool)> {
        let slot = &self.slots[slot];
        let fence = if fenced { slot.acquire_fence } else { vk::Fence::null() };
        // SAFETY: the swapchain is not retired, and the slot's last frame has finished.
        unsafe {
            if fenced {
                self.device.reset_fences(&[fence])?;
            }
            self.swapchains.acquire_next_image(from.handle, TIMEOUT, slot.acquired, fence)
        }
    }

    #[inline]
    fn submit(&mut self, slot: usize, work: Work) -> VkResult<()> {
        let Slot { commands, acquired, done, .. } = self.slots[slot];
        let mut info = vk::SubmitInfo::default();
        if !matches!(work, Work::Nothing) {
            info = info.wait_semaphores(from_ref(&acquired));
            info = info.wait_dst_stage_mask(from_ref(&self.first_use));
        }
        if let Work::Draw(recorded, drawn) = &work {
            // SAFETY: `begin` started the recording, and the caller leaves it open.
            unsafe { self.device.end_command_buffer(commands) }?;
            self.slots[slot].recording = false;
            info = info.command_buffers(from_ref(&commands)).signal_semaphores(from_ref(drawn));
            if !recorded.is_empty() {
                self.batch.clear();
                self.batch.extend([commands].iter().chain(*recorded));
                info = info.command_buffers(&self.batch);
            }
        }
        // SAFETY: the slot's last submit has finished, and an acquire has used it since.
        unsafe {
            self.device.reset_fences(&[done])?;
            self.on(self.graphics, |queue| self.device.queue_submit(queue, from_ref(&info), done))
        }
    }

    #[inline]
    fn present(&mut self, to: &Swapchain, image: u32, (fence, p_next): Extras) -> VkResult<bool> {
        let fence = fence.map(|index| self.present_fences[index]);
        let fenced = vk::SwapchainPresentFenceInfoEXT { p_next, ..Default::default() };
        let fenced = fenced.fences(fence.as_slice());
        let mut info = vk::PresentInfoKHR { p_next, ..Default::default() }
            .wait_semaphores(from_ref(&to.drawn[image as usize]))
            .swapchains(from_ref(&to.handle))
            .image_indices(from_ref(&image));
        if let Some(fence) = fence {
            // SAFETY: the fence is new, or has been seen to signal.
            unsafe { self.device.reset_fences(&[fence]) }?;
            // Ours goes in front, so that nothing in the caller's chain is written to.
            info.p_next = (&raw const fenced).cast();
        }
        // SAFETY: we hold the image, and the submit that signals its semaphore is queued.
        self.on(self.present, |queue| unsafe { self.swapchains.queue_present(queue, &info) })
    }

    #[inline(always)]
    fn wait(&mut self, signal: Signal, nanos: u64) -> VkResult<()> {
        let fence = match signal {
            Signal::Submit(slot) => self.slots[slot].done,
            Signal::Acquire(slot) => self.slots[slot].acquire_fence,
            Signal::Present(fence) => self.present_fences[fence],
            Signal::Timeline(timeline, value) => {
                let wait = self.wait_semaphores.ok_or(vk::Result::ERROR_FEATURE_NOT_PRESENT)?;
                let info = vk::SemaphoreWaitInfo::default().semaphores(from_ref(&timeline));
                let info = info.values(from_ref(&value));
                // SAFETY: the caller of `Frame::submitted` keeps the semaphore.
                return unsafe { wait(self.device.handle(), &info, nanos) }.result();
            }
        };
        // SAFETY: the fence is ours.
        unsafe { self.device.wait_for_fences(&[fence], true, nanos) }
    }

    fn wait_idle(&mut self) -> VkResult<()> {
        // SAFETY: nobody else uses the queue now. The device's others are not ours to wait on.
        let wait = |queue| unsafe { self.device.queue_wait_idle(queue) };
        self.on(self.graphics, wait).and(self.on(self.present, wait))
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
                self.device.destroy_fence(slot.acquire_fence, None);
                self.device.destroy_fence(slot.done, None);
            }
            self.present_fences.iter().for_each(|&fence| self.device.destroy_fence(fence, None));
            self.device.destroy_command_pool(self.pool, None);
        }
    }
}
