//! The public interface, down to the Vulkan calls, on a driver that does nothing but count. A
//! real one would mix its own allocations with ours, and cannot be made to fail at a chosen call.

use ash::vk::{self, Handle};
use ash_presenter::{Acquired, Config, Context, Error, Presenter, Queue};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_void};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static LIVE_OBJECTS: Cell<isize> = const { Cell::new(0) };
    /// The creation that counts this down to zero fails.
    static CREATIONS_LEFT: Cell<isize> = const { Cell::new(-1) };
}

struct Counting;

// SAFETY: every call is passed on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

type Ptr = *const c_void;

/// Makes a function pointer with these parameters and this body, which then reports success.
macro_rules! command {
    (|$($name:tt: $type:ty),*| $body:expr) => {{
        extern "system" fn command($($name: $type),*) -> vk::Result {
            $body;
            vk::Result::SUCCESS
        }
        command as Ptr
    }};
}

fn put<T>(target: *mut T, value: T) {
    if !target.is_null() {
        // SAFETY: ash passes room for one value, or null when it only asks for a count.
        unsafe { target.write(value) }
    }
}

extern "system" fn create(_: Ptr, _: Ptr, _: Ptr, handle: *mut u64) -> vk::Result {
    if CREATIONS_LEFT.replace(CREATIONS_LEFT.get() - 1) == 0 {
        return vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    }
    LIVE_OBJECTS.set(LIVE_OBJECTS.get() + 1);
    put(handle, 1);
    vk::Result::SUCCESS
}

extern "system" fn destroy(_: Ptr, handle: u64, _: Ptr) {
    LIVE_OBJECTS.set(LIVE_OBJECTS.get() - isize::from(handle != 0));
}

fn capabilities() -> vk::SurfaceCapabilitiesKHR {
    vk::SurfaceCapabilitiesKHR::default()
        .current_extent(vk::Extent2D { width: u32::MAX, height: u32::MAX })
        .max_image_extent(vk::Extent2D { width: 100, height: 100 })
        .supported_usage_flags(
            vk::ImageUsageFlags::COLOR_ATTACHMENT
                | vk::ImageUsageFlags::STORAGE
                | vk::ImageUsageFlags::TRANSFER_DST,
        )
}

/// Like most sRGB formats, this driver's one format cannot be a storage image.
extern "system" fn format_properties(
    _: Ptr,
    _: u32,
    _: u32,
    _: u32,
    usage: vk::ImageUsageFlags,
    _: u32,
    _: Ptr,
) -> vk::Result {
    match usage.contains(vk::ImageUsageFlags::STORAGE) {
        true => vk::Result::ERROR_FORMAT_NOT_SUPPORTED,
        false => vk::Result::SUCCESS,
    }
}

extern "system" fn look_up(_: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: ash passes a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_str().unwrap_or_default();
    let function = match name.replace("GetPhysicalDeviceSurface", "").trim_start_matches("vk") {
        "GetDeviceProcAddr" => look_up as Ptr,
        "GetPhysicalDeviceImageFormatProperties" => format_properties as Ptr,
        "SupportKHR" => {
            command!(|_: Ptr, family: u32, _: u64, out: *mut u32| put(out, u32::from(family == 0)))
        }
        "CapabilitiesKHR" => command!(|_: Ptr, _: u64, out: *mut vk::SurfaceCapabilitiesKHR| put(
            out,
            capabilities()
        )),
        "FormatsKHR" => command!(|_: Ptr, _: u64, count: *mut u32, out: *mut [u32; 2]| (
            put(count, 1),
            put(out, [50, 0])
        )),
        "PresentModesKHR" => {
            command!(|_: Ptr, _: u64, count: *mut u32, out: *mut u32| (put(count, 1), put(out, 1)))
        }
        "GetSwapchainImagesKHR" => {
            command!(|_: Ptr, _: u64, count: *mut u32, out: *mut u64| (put(count, 1), put(out, 1)))
        }
        "AllocateCommandBuffers" => command!(|_: Ptr, _: Ptr, out: *mut usize| put(out, 1)),
        "AcquireNextImageKHR" => {
            command!(|_: Ptr, _: u64, _: u64, _: u64, _: u64, out: *mut u32| put(out, 0))
        }
        "QueueWaitIdle" | "EndCommandBuffer" => command!(|_: Ptr| {}),
        "BeginCommandBuffer" | "QueuePresentKHR" => command!(|_: Ptr, _: Ptr| {}),
        "ResetCommandBuffer" => command!(|_: Ptr, _: u32| {}),
        "ResetFences" => command!(|_: Ptr, _: u32, _: Ptr| {}),
        "QueueSubmit" => command!(|_: Ptr, _: u32, _: Ptr, _: u64| {}),
        "WaitForFences" => command!(|_: Ptr, _: u32, _: Ptr, _: u32, _: u64| {}),
        other if other.starts_with("Create") => create as Ptr,
        other if other.starts_with("Destroy") => destroy as Ptr,
        _ => return None,
    };
    // SAFETY: ash casts it back to the command's type, which the parameters above match.
    unsafe { std::mem::transmute::<Ptr, vk::PFN_vkVoidFunction>(function) }
}

fn presenter(family: u32, present_fences: bool) -> Result<Presenter, Error> {
    configured(family, present_fences, Config::default())
}

fn configured(family: u32, present_fences: bool, config: Config) -> Result<Presenter, Error> {
    // SAFETY: this driver accepts any handle, and `look_up` has the parameters of the real one.
    unsafe {
        let functions = ash::StaticFn { get_instance_proc_addr: look_up };
        let instance = ash::Instance::load(&functions, vk::Instance::from_raw(1));
        let device = ash::Device::load(instance.fp_v1_0(), vk::Device::from_raw(1));
        let entry = ash::Entry::from_static_fn(functions);
        let queue = Queue { family, handle: vk::Queue::null() };
        let mut context =
            Context::new(&entry, &instance, vk::PhysicalDevice::null(), &device, queue);
        context.present_fences = present_fences;
        Presenter::new(&context, vk::SurfaceKHR::null(), config)
    }
}

/// Returns the present mode of the frame, if there was one.
fn draw(presenter: &mut Presenter, width: u32) -> Result<Option<vk::PresentModeKHR>, Error> {
    let Acquired::Frame(frame) = presenter.acquire(width, 10)? else { return Ok(None) };
    let mode = frame.swapchain().present_mode;
    frame.resources(|_| Ok::<(), Error>(()))?;
    // SAFETY: this driver accepts any handle.
    unsafe { frame.submit_with(&[vk::CommandBuffer::null()]) }?.present()?;
    Ok(Some(mode))
}

#[test]
fn steady_frames_do_not_allocate() {
    for present_fences in [false, true] {
        let mut presenter = presenter(0, present_fences).unwrap();
        let mut allocations_in = |frames, width| {
            let before = ALLOCATIONS.get();
            (0..frames).for_each(|_| assert!(draw(&mut presenter, width).unwrap().is_some()));
            ALLOCATIONS.get() - before
        };
        for width in [10, 20, 500] {
            assert!(allocations_in(1, width) > 0, "a rebuild allocates, so it should be counted");
            assert_eq!(allocations_in(1000, width), 0);
        }
    }
}

#[test]
fn a_failure_at_any_creation_leaks_nothing() {
    for failing in 0.. {
        CREATIONS_LEFT.set(failing);
        let drawn = presenter(0, true).and_then(|mut presenter| draw(&mut presenter, 10));
        assert_eq!(LIVE_OBJECTS.get(), 0, "after creation {failing} failed");
        if let Ok(Some(_)) = drawn {
            assert!(CREATIONS_LEFT.get() == 0 && failing > 0, "a failure went unnoticed");
            break;
        }
    }
}

#[test]
fn the_present_mode_changes_while_running() {
    let mut presenter = presenter(0, false).unwrap();
    assert_eq!(draw(&mut presenter, 10), Ok(Some(vk::PresentModeKHR::FIFO)));
    presenter.set_present_mode(vk::PresentModeKHR::MAILBOX);
    assert_eq!(draw(&mut presenter, 10), Ok(Some(vk::PresentModeKHR::MAILBOX)));
}

#[test]
fn a_usage_that_the_surface_lists_but_no_format_has_is_refused() {
    let draw_with = |usage| {
        let mut config = Config::default();
        config.extra_usage = usage;
        draw(&mut configured(0, false, config)?, 10)
    };
    assert!(matches!(draw_with(vk::ImageUsageFlags::TRANSFER_DST), Ok(Some(_))));
    assert!(matches!(draw_with(vk::ImageUsageFlags::STORAGE), Err(Error::Unsupported(_))));
}

#[test]
fn a_queue_that_cannot_present_is_refused() {
    assert!(matches!(presenter(1, false), Err(Error::Unsupported(_))));
}

const _: fn() = || {
    fn must_be_send<T: Send>() {}
    must_be_send::<Presenter>();
};
