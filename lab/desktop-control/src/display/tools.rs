//! Starting the servers and helpers of a private display.

use std::process::Command;

use anyhow::{Result, bail};

use crate::Program;
use crate::find_program::find_program;

/// Removes every way to the user's display servers and message buses.
pub fn leave_desktop(command: &mut Command) {
    for variable in [
        "DISPLAY",
        "XAUTHORITY",
        "XMODIFIERS",
        "WAYLAND_DISPLAY",
        "WAYLAND_SOCKET",
        "SWAYSOCK",
        "I3SOCK",
        "SESSION_MANAGER",
        "DESKTOP_STARTUP_ID",
        "XDG_ACTIVATION_TOKEN",
        "XDG_CURRENT_DESKTOP",
    ] {
        command.env_remove(variable);
    }
    // If these were only unset, D-Bus would look for the user's bus, or start one.
    command.env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    command.env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:");
}

/// A command for one of the display's own tools.
pub fn tool(name: &str, package: &str) -> Result<Command> {
    let Ok(path) = find_program(name.as_ref()) else {
        bail!("{name} is not installed; on Debian and Ubuntu, install the package {package}");
    };
    let mut command = Command::new(path);
    leave_desktop(&mut command);
    Ok(command)
}

/// Fails, with its output, if a server has ended.
pub fn ensure_running(name: &str, server: &mut Program) -> Result<()> {
    match server.status()? {
        Some(status) => bail!("{name} did not start ({status}):\n{}", server.output().trim()),
        None => Ok(()),
    }
}

/// How a server ended and what it wrote, if it has ended.
pub fn obituary(name: &str, server: &mut Program) -> Option<String> {
    let status = server.status().ok()??;
    Some(format!("{name} ended ({status})\n{}", server.output()))
}
