//! A Wayland desktop that lets no other program see or move a window, as GNOME's and KDE's do not.
//! Faults still reach a program there.

use std::process::Command;

use anyhow::Result;

use super::server::{Key, Server, Window, cannot_drive};
use crate::{Picture, Size};

pub struct Unmanaged;

fn refuse<T>() -> Result<T> {
    cannot_drive("among Wayland desktops, only sway lets another program drive a window")
}

impl Server for Unmanaged {
    fn apply(&self, _: &mut Command) {}

    fn is_busy(&self) -> bool {
        false
    }

    /// One that stands for whatever the program presents to.
    fn windows(&self) -> Result<Vec<Window>> {
        Ok(vec![Window(0)])
    }

    fn size(&self, _: Window) -> Result<Size> {
        refuse()
    }

    fn title(&self, _: Window) -> Result<String> {
        refuse()
    }

    fn is_fullscreen(&self, _: Window) -> Result<bool> {
        refuse()
    }

    fn resize(&self, _: Window, _: Size) -> Result<()> {
        refuse()
    }

    fn minimize(&self, _: Window) -> Result<()> {
        refuse()
    }

    fn restore(&self, _: Window) -> Result<()> {
        refuse()
    }

    fn can_close(&self, _: Window) -> bool {
        false
    }

    fn close(&self, _: Window) -> Result<()> {
        refuse()
    }

    fn expose(&self, _: Window) -> Result<()> {
        refuse()
    }

    fn press(&self, _: Window, _: Key) -> Result<()> {
        refuse()
    }

    fn set_scale(&self, _: f64) -> Result<()> {
        refuse()
    }

    fn has_fractional_scale(&self) -> Result<bool> {
        refuse()
    }

    fn screenshot(&self, _: Window) -> Result<Picture> {
        refuse()
    }
}
