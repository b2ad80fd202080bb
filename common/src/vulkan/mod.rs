//! The Vulkan objects that every chapter starts from.

mod choice;
mod gpu;
mod instance;
#[cfg(target_os = "macos")]
mod metal;
mod owned;
mod surface;
mod validation;

use std::sync::Arc;

use anyhow::Result;
pub use gpu::{Gpu, Queue};
pub use instance::Instance;
pub use owned::{Destroy, Owned};
pub use surface::Surface;

use crate::Shell;

/// Optional features to enable where the driver has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extras {
    /// Vulkan 1.1 and the swapchain extension only.
    None,
    /// Also `swapchain_maintenance1`. [`Gpu::has_present_fences`] says whether it was there.
    PresentFences,
}

/// Makes a surface on the shell's window, and a device that can present to it. Later calls share
/// the instance that the first one makes.
///
/// # Safety
///
/// The surface must be dropped before the window. Keeping it in the [`App`](crate::App) does that.
pub unsafe fn connect(shell: &Shell, extras: Extras) -> Result<(Arc<Gpu>, Surface)> {
    // A new instance would load the driver again, which costs memory that never comes back.
    let instance = match shell.instance.take() {
        Some((made_with, instance)) if made_with == extras => instance,
        _ => Instance::new(shell, extras)?,
    };
    shell.instance.replace(Some((extras, instance.clone())));
    // SAFETY: the caller drops the surface before the window.
    let surface = unsafe { Surface::new(&instance, shell.window()) }?;
    let gpu = Gpu::new(&instance, &surface, shell.options.gpu.as_deref())?;
    Ok((gpu, surface))
}
