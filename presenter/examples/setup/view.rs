//! A presenter, with what it borrows.

use std::sync::Arc;

use anyhow::Result;
use ash_presenter::{Config, Presenter};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::gpu::Gpu;
use crate::instance::Instance;
use crate::pipeline::Pipeline;
use crate::surface::Surface;

/// All that is made again after a loss, in the order that it must be dropped.
pub struct View<R> {
    pub presenter: Presenter<R>,
    /// `None` until the first frame tells the format.
    pub pipeline: Option<Arc<Pipeline>>,
    pub gpu: Arc<Gpu>,
    _surface: Surface,
}

impl<R> View<R> {
    /// Opens a GPU unless it is given one.
    ///
    /// # Safety
    /// The instance must be the GPU's, and be for the window's display. The window must outlive the
    /// view, and have no other. Only this thread may use the queues, and each frame must end in the
    /// layout for presenting.
    pub unsafe fn new(
        instance: &Arc<Instance>,
        gpu: Option<Arc<Gpu>>,
        window: &(impl HasDisplayHandle + HasWindowHandle),
    ) -> Result<Self> {
        let mut config = Config::default();
        config.pre_rotate = true;
        // SAFETY: the presenter is the first field, and the caller vouches for the rest.
        unsafe {
            let surface = Surface::new(instance, window)?;
            let gpu = gpu.map_or_else(|| Gpu::new(instance, Some(&surface)), Ok)?;
            let presenter = Presenter::new(&gpu.context(), surface.raw, config)?;
            Ok(Self { presenter, pipeline: None, gpu, _surface: surface })
        }
    }
}
