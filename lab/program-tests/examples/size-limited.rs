//! A correct program whose window opens at its smallest size. With `fixed`, it cannot grow either.

include!(concat!(env!("OUT_DIR"), "/minimal.rs"));

fn limited_window() -> winit::window::WindowAttributes {
    let size = winit::dpi::PhysicalSize::new(420, 400);
    let is_fixed = std::env::args().any(|argument| argument == "fixed");
    Window::default_attributes()
        .with_inner_size(size)
        .with_min_inner_size(size)
        .with_resizable(!is_fixed)
}
