//! Leaves draws out, so that a frame is only its clears and its present.

use crate::{
    dispatch::DEVICES,
    ffi::{down, hooks},
    model::lab::lab,
};
use ash::vk;
use lab_protocol::Fault;

hooks! {
    fn draw(commands: vk::CommandBuffer, vertices: u32, instances: u32, first: u32, first_instance: u32) {
        if !lab().meets(Fault::SkipDraws) {
            let device = DEVICES.of(commands);
            down!(device.v1_0.cmd_draw, commands, vertices, instances, first, first_instance);
        }
    }

    fn draw_indexed(
        commands: vk::CommandBuffer,
        indices: u32,
        instances: u32,
        first: u32,
        offset: i32,
        first_instance: u32,
    ) {
        if !lab().meets(Fault::SkipDraws) {
            let device = DEVICES.of(commands);
            down!(device.v1_0.cmd_draw_indexed, commands, indices, instances, first, offset, first_instance);
        }
    }
}
