#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod choose;
mod driver;
mod machine;
mod outcome;
mod planner;
mod presenter;
mod retirement;
mod setup;
#[cfg(test)]
mod tests;
mod vulkan;

pub use outcome::{Changes, Error, Fit, Offers, Presented, Skip, Swapchain};
pub use presenter::{Acquired, Frame, Presenter, Submitted};
pub use setup::{Config, Context, Queue};
