//! The list of scenarios.

use desktop_control::DisplayKind;

use super::{Scenario, book, colours, losses, platforms, results, signals, window};
use crate::session::Launch;

const BOTH: &[DisplayKind] = &[DisplayKind::X11, DisplayKind::Wayland];
const X11: &[DisplayKind] = &[DisplayKind::X11];
const WAYLAND: &[DisplayKind] = &[DisplayKind::Wayland];

/// What a scenario has unless it says otherwise.
const USUAL: Scenario = Scenario {
    name: "",
    displays: X11,
    description: "",
    cause: "",
    chapter: 1,
    toolkit_dependent: false,
    book_only: false,
    needs_animation: false,
    launch: Launch::PLAIN,
    script: window::steady,
};

/// Every scenario, in the order of a report.
pub static SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "steady",
        displays: BOTH,
        description: "Draws undisturbed, then is closed",
        cause: "the frame loop or the first swapchain is wrong before any resize",
        chapter: 1,
        toolkit_dependent: true,
        script: window::steady,
        ..USUAL
    },
    Scenario {
        name: "resize",
        displays: BOTH,
        description: "The window grows and shrinks",
        cause: "the swapchain, or something sized from it, is not rebuilt on the window's \
                resize event",
        chapter: 2,
        toolkit_dependent: true,
        script: window::resize,
        ..USUAL
    },
    Scenario {
        name: "tiny",
        displays: BOTH,
        description: "The window shrinks to 1x1 and grows again",
        cause: "the extent is not clamped, or something is sized from the unclamped one",
        chapter: 2,
        toolkit_dependent: true,
        script: window::tiny,
        ..USUAL
    },
    Scenario {
        name: "storm",
        displays: BOTH,
        description: "Dozens of quick resizes; objects and memory must not grow",
        cause: "a rebuild loses the latest size, or does not destroy all that it replaces",
        chapter: 2,
        toolkit_dependent: true,
        script: window::storm,
        ..USUAL
    },
    Scenario {
        name: "burst",
        description: "Many resize events arrive between two frames; one rebuild is enough",
        cause: "the event handler rebuilds, where it should only set a flag",
        chapter: 2,
        toolkit_dependent: true,
        needs_animation: true,
        script: window::burst,
        ..USUAL
    },
    Scenario {
        name: "scale-change",
        displays: WAYLAND,
        description: "The monitor's scale goes to 2 and back",
        cause: "the extent comes from the window's logical size, or is not renewed when only \
                the scale changes",
        chapter: 2,
        toolkit_dependent: true,
        script: window::scale_change,
        ..USUAL
    },
    Scenario {
        name: "fractional-scale",
        displays: WAYLAND,
        description: "The monitor's scale goes to 1.5, which leaves half a pixel over",
        cause: "the size in pixels is not the logical size times the scale, rounded half up; \
                GLFW 3.4 rounds down",
        chapter: 2,
        toolkit_dependent: true,
        script: window::fractional_scale,
        ..USUAL
    },
    Scenario {
        name: "late-extent",
        description: "The resize event comes before the surface has the new size",
        cause: "the flag is cleared although the swapchain does not yet have the window's size",
        chapter: 2,
        toolkit_dependent: true,
        script: signals::late_extent,
        ..USUAL
    },
    Scenario {
        name: "minimize",
        displays: BOTH,
        description: "Minimized, it must rest; restored, it must draw",
        cause: "the loop does not sleep while the window is hidden, or nothing wakes it \
                afterwards",
        chapter: 4,
        toolkit_dependent: true,
        script: window::minimize,
        ..USUAL
    },
    Scenario {
        name: "close-hidden",
        displays: BOTH,
        description: "The window is closed while minimized",
        cause: "it is blocked where events cannot reach it; on Wayland, FIFO blocks for as \
                long as the window is hidden",
        chapter: 4,
        toolkit_dependent: true,
        script: window::close_hidden,
        ..USUAL
    },
    Scenario {
        name: "acquire-out-of-date",
        description: "Acquire returns OUT_OF_DATE, with no window event",
        cause: "OUT_OF_DATE from acquire causes no rebuild, or the frame's fence was reset \
                before the acquire failed",
        chapter: 3,
        needs_animation: true,
        script: results::acquire_out_of_date,
        ..USUAL
    },
    Scenario {
        name: "present-out-of-date",
        displays: BOTH,
        description: "Present returns OUT_OF_DATE, with no window event",
        cause: "OUT_OF_DATE from present causes no rebuild",
        chapter: 3,
        toolkit_dependent: true,
        needs_animation: true,
        script: results::present_out_of_date,
        ..USUAL
    },
    Scenario {
        name: "acquire-suboptimal",
        description: "Acquire returns SUBOPTIMAL until the swapchain is replaced",
        cause: "a SUBOPTIMAL acquire holds an image and signals its semaphore: finish that \
                frame, then rebuild",
        chapter: 3,
        needs_animation: true,
        script: results::acquire_suboptimal,
        ..USUAL
    },
    Scenario {
        name: "present-suboptimal",
        description: "Present returns SUBOPTIMAL until the swapchain is replaced",
        cause: "SUBOPTIMAL from present is taken for an error, or for plain success",
        chapter: 3,
        needs_animation: true,
        script: results::present_suboptimal,
        ..USUAL
    },
    Scenario {
        name: "suboptimal-twice",
        description: "A rebuild cures SUBOPTIMAL, and a few frames later it is back",
        cause: "SUBOPTIMAL is ignored, although there have been clean frames since the last \
                rebuild",
        chapter: 3,
        needs_animation: true,
        script: results::suboptimal_twice,
        ..USUAL
    },
    Scenario {
        name: "next-suboptimal",
        description: "The swapchain made for a new size is SUBOPTIMAL; one more is not",
        cause: "SUBOPTIMAL is ignored before a second swapchain of this size has been tried",
        chapter: 3,
        needs_animation: true,
        script: signals::next_suboptimal,
        ..USUAL
    },
    Scenario {
        name: "suboptimal-forever",
        description: "Every frame is SUBOPTIMAL, and no rebuild cures it",
        cause: "every SUBOPTIMAL causes a rebuild, even straight after one that did not help",
        chapter: 3,
        needs_animation: true,
        script: results::suboptimal_forever,
        ..USUAL
    },
    Scenario {
        name: "surface-resize",
        description: "The surface takes four sizes, and only SUBOPTIMAL says so",
        cause: "SUBOPTIMAL does not always lead to asking the surface for its size",
        chapter: 3,
        needs_animation: true,
        script: signals::surface_resize,
        ..USUAL
    },
    Scenario {
        name: "signal-orders",
        description: "Event, extent and result code come in every order, late, twice or never",
        cause: "one of the signals of a resize is dropped because of another that came before \
                it",
        chapter: 3,
        needs_animation: true,
        script: signals::signal_orders,
        ..USUAL
    },
    Scenario {
        name: "acquire-timeout",
        description: "No image is ready for a while; it must resume, and close meanwhile",
        cause: "acquire has no short timeout, or a timeout does not return to the event loop",
        chapter: 3,
        toolkit_dependent: true,
        needs_animation: true,
        script: results::acquire_timeout,
        ..USUAL
    },
    Scenario {
        name: "windows-resize",
        description: "As on Windows: a resize is OUT_OF_DATE before its event arrives",
        cause: "only the window event causes a rebuild, or the extent is not the surface's \
                currentExtent",
        chapter: 3,
        needs_animation: true,
        launch: Launch::with("windows"),
        script: platforms::windows_resize,
        ..USUAL
    },
    Scenario {
        name: "windows-minimize",
        description: "As on Windows: the surface is 0x0 for a while, with no window event",
        cause: "a zero extent from the surface must leave the rebuild pending, and be checked \
                again after a nap",
        chapter: 4,
        toolkit_dependent: true,
        needs_animation: true,
        launch: Launch::with("windows"),
        script: platforms::windows_minimize,
        ..USUAL
    },
    Scenario {
        name: "wayland-resize",
        description: "As on Wayland: no currentExtent, and no result code on a resize",
        cause: "currentExtent is used although it is 0xFFFFFFFF, or only result codes cause a \
                rebuild",
        chapter: 2,
        toolkit_dependent: true,
        launch: Launch::with("wayland"),
        script: window::resize,
        ..USUAL
    },
    Scenario {
        name: "image-count",
        description: "A rebuild gives more images, and the next one fewer",
        cause: "something that exists once per image is not made anew with the swapchain",
        chapter: 2,
        launch: Launch::with("cycle-images"),
        script: platforms::image_count,
        ..USUAL
    },
    Scenario {
        name: "no-bgra8",
        description: "The surface offers only RGBA formats",
        cause: "the format is assumed, not chosen from what the surface reports",
        chapter: 1,
        launch: Launch::with("formats=rgba8"),
        script: window::steady,
        ..USUAL
    },
    Scenario {
        name: "hdr10-first",
        description: "The surface offers only UNORM formats, with an HDR10 one first",
        cause: "the first format is taken, whatever its colour space",
        chapter: 1,
        launch: Launch::with("formats=hdr10-first"),
        script: colours::hdr10_first,
        ..USUAL
    },
    Scenario {
        name: "composite-alpha",
        description: "The surface does not offer OPAQUE composite alpha",
        cause: "OPAQUE is assumed, not chosen from supportedCompositeAlpha",
        chapter: 1,
        launch: Launch::with("composite-alpha=inherit"),
        script: window::steady,
        ..USUAL
    },
    Scenario {
        name: "cycle-images",
        description: "Acquire hands out every image in turn",
        cause: "image indices and frames in flight are mixed up",
        chapter: 1,
        needs_animation: true,
        launch: Launch::with("cycle-images"),
        script: platforms::cycle_images,
        ..USUAL
    },
    Scenario {
        name: "split-queues",
        description: "The graphics queue cannot present; another can",
        cause: "one queue family is assumed to both draw and present, or the present queue is \
                given graphics work",
        chapter: 1,
        launch: Launch::with("split-queues"),
        script: window::steady,
        ..USUAL
    },
    Scenario {
        name: "resize-pipelines",
        description: "A resize should build no pipeline",
        cause: "the viewport and scissor are baked into the pipeline, where they could be \
                dynamic",
        chapter: 5,
        script: platforms::resize_pipelines,
        ..USUAL
    },
    Scenario {
        name: "slow-gpu",
        description: "The GPU is slow; one resize should not wait for it to go idle",
        cause: "the rebuild waits for idle, where it could retire the old swapchain and \
                destroy it later",
        chapter: 7,
        needs_animation: true,
        launch: Launch::with("slow-gpu=8"),
        script: platforms::slow_gpu,
        ..USUAL
    },
    Scenario {
        name: "stuck-present-fences",
        description: "The fence of a failed present never signals",
        cause: "a present fence is waited for with no timeout",
        chapter: 7,
        needs_animation: true,
        script: results::stuck_present_fences,
        ..USUAL
    },
    Scenario {
        name: "format-change",
        description: "The swapchain's format is withdrawn",
        cause: "the format is not chosen again, or the render pass and pipelines keep the old \
                one",
        chapter: 8,
        needs_animation: true,
        script: results::format_change,
        ..USUAL
    },
    Scenario {
        name: "unorm-colours",
        description: "The sRGB formats are withdrawn; colours and colour space must stay",
        cause: "the format is not chosen again within the sRGB colour space, or the shader \
                does not encode for UNORM",
        chapter: 8,
        needs_animation: true,
        script: colours::unorm_colours,
        ..USUAL
    },
    Scenario {
        name: "rotate",
        description: "As on Android: the display turns by 90 degrees",
        cause: "preTransform does not follow currentTransform",
        chapter: 8,
        needs_animation: true,
        script: platforms::rotate,
        ..USUAL
    },
    Scenario {
        name: "create-fails",
        displays: BOTH,
        description: "One swapchain creation fails",
        cause: "there is no state without a swapchain from which to try again",
        chapter: 8,
        script: losses::create_fails,
        ..USUAL
    },
    Scenario {
        name: "allocate-fails",
        description: "One memory allocation fails during a rebuild",
        cause: "a failed allocation does not lead to freeing the old attachments and trying \
                again",
        chapter: 8,
        script: losses::allocate_fails,
        ..USUAL
    },
    Scenario {
        name: "memory-full",
        description: "The old and the new attachments do not both fit in memory",
        cause: "a failed allocation does not lead to freeing the old attachments and trying \
                again",
        chapter: 8,
        script: losses::memory_full,
        ..USUAL
    },
    Scenario {
        name: "exclusive-lost",
        description: "As on Alt-Tab: present, then acquire, says exclusive mode is lost",
        cause: "FULL_SCREEN_EXCLUSIVE_MODE_LOST is not handled like OUT_OF_DATE",
        chapter: 8,
        needs_animation: true,
        script: losses::exclusive_lost,
        ..USUAL
    },
    Scenario {
        name: "surface-lost",
        displays: BOTH,
        description: "The surface is lost; a new one works",
        cause: "SURFACE_LOST does not lead to a new surface and swapchain",
        chapter: 8,
        toolkit_dependent: true,
        needs_animation: true,
        script: losses::surface_lost,
        ..USUAL
    },
    Scenario {
        name: "device-lost",
        displays: BOTH,
        description: "The device is lost; a new one works",
        cause: "DEVICE_LOST does not lead to a new device, with everything made from it",
        chapter: 8,
        needs_animation: true,
        script: losses::device_lost,
        ..USUAL
    },
    Scenario {
        name: "suspend",
        displays: BOTH,
        description: "As on Android: suspended, it must give up its surface, then make another",
        cause: "the surface is not destroyed on suspend, before the next is made on resume",
        chapter: 8,
        toolkit_dependent: true,
        book_only: true,
        needs_animation: true,
        launch: Launch::with("one-surface"),
        script: book::suspend,
        ..USUAL
    },
    Scenario {
        name: "depth",
        displays: BOTH,
        description: "The solids cut through each other, before and after a resize",
        cause: "there is no depth buffer, or it is not rebuilt with the swapchain",
        chapter: 6,
        book_only: true,
        launch: Launch::PAUSED,
        script: book::depth,
        ..USUAL
    },
    Scenario {
        name: "paused",
        displays: BOTH,
        description: "Paused, it must rest, yet redraw whenever the picture is lost",
        cause: "the loop does not track whether a frame is owed",
        chapter: 10,
        toolkit_dependent: true,
        book_only: true,
        launch: Launch::PAUSED,
        script: book::paused,
        ..USUAL
    },
    Scenario {
        name: "blocked-present",
        description: "Present blocks; keys and closing must still work",
        cause: "the thread that presents is also the one that handles events",
        chapter: 11,
        toolkit_dependent: true,
        book_only: true,
        needs_animation: true,
        script: book::blocked_present,
        ..USUAL
    },
];
