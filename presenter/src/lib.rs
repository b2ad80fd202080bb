#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod choose;
mod driver;
mod flight;
mod frame;
mod machine;
mod outcome;
mod planner;
mod presenter;
mod retirement;
mod setup;
#[cfg(test)]
mod tests;
mod vulkan;

pub use frame::{Acquired, Frame, Semaphores, Submitted};
pub use outcome::{Changes, Error, Fit, Offers, Presented, Skip, Swapchain};
pub use presenter::{Presenter, same_thread};
pub use setup::{Config, Context, Create, Done, Queue, QueueLock};
