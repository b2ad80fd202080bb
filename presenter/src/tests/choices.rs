//! What is asked of surfaces that no test driver offers.

use super::size;
use crate::{Config, Error, Swapchain, choose};
use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha, SurfaceTransformFlagsKHR as Transform};

fn surface() -> vk::SurfaceCapabilitiesKHR {
    vk::SurfaceCapabilitiesKHR::default()
        .current_extent(size(u32::MAX, u32::MAX))
        .min_image_extent(size(10, 10))
        .max_image_extent(size(1000, 1000))
        .min_image_count(2)
        .supported_transforms(Transform::IDENTITY | Transform::ROTATE_90)
        .supported_usage_flags(vk::ImageUsageFlags::COLOR_ATTACHMENT)
}

#[test]
fn the_window_size_is_clamped_but_never_up_from_zero() {
    let shape = |window| choose::shape(&Config::default(), &surface(), window);
    assert_eq!(shape(size(1, 5000)), Some((size(10, 1000), Transform::IDENTITY)));
    assert_eq!(shape(size(0, 50)), None);
}

#[test]
fn only_a_program_that_pre_rotates_gets_a_turned_swapchain() {
    let surface = surface().current_extent(size(40, 30)).current_transform(Transform::ROTATE_90);
    let shape = |pre_rotate| {
        choose::shape(&Config { pre_rotate, ..Config::default() }, &surface, size(40, 30))
    };
    assert_eq!(shape(false), Some((size(40, 30), Transform::IDENTITY)));
    assert_eq!(shape(true), Some((size(30, 40), Transform::ROTATE_90)));
}

#[test]
fn count_alpha_and_usage_keep_to_the_surface() {
    let info = |config, surface| choose::create_info(&config, &surface, &Swapchain::default());
    for (image_count, most, expected) in
        [(None, 0, 3), (None, 2, 2), (Some(0), 0, 2), (Some(9), 4, 4)]
    {
        let config = Config { image_count, ..Config::default() };
        assert_eq!(
            info(config, surface().max_image_count(most)).unwrap().min_image_count,
            expected
        );
    }
    let both = surface().supported_composite_alpha(Alpha::PRE_MULTIPLIED | Alpha::INHERIT);
    assert_eq!(info(Config::default(), both).unwrap().composite_alpha, Alpha::PRE_MULTIPLIED);
    let inherit = Config { composite_alpha: Alpha::INHERIT, ..Config::default() };
    assert_eq!(info(inherit, both).unwrap().composite_alpha, Alpha::INHERIT);
    let storage = Config { extra_usage: vk::ImageUsageFlags::STORAGE, ..Config::default() };
    assert!(matches!(info(storage, both), Err(Error::Unsupported(_))));
}

#[test]
fn format_and_mode_fall_back_to_what_is_offered() {
    let config = Config { present_mode: vk::PresentModeKHR::MAILBOX, ..Config::default() };
    let unorm = config.formats[0].format(vk::Format::B8G8R8A8_UNORM);
    assert_eq!(choose::format(&config, &[unorm, config.formats[1]]), Ok(config.formats[1]));
    assert_eq!(choose::format(&config, &[unorm]), Ok(unorm));
    assert!(choose::format(&config, &[]).is_err());
    assert_eq!(
        choose::present_mode(&config, &[vk::PresentModeKHR::FIFO]),
        vk::PresentModeKHR::FIFO
    );
}
