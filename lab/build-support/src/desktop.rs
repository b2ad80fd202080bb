//! Steers a program on the reader's own desktop.

use std::process::Command;

/// Makes the toolkits choose X11, which a Wayland desktop offers through Xwayland.
pub fn choose_x11(command: &mut Command) {
    command.env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    // Without these, GLFW and SDL may still try Wayland's default socket.
    command.env("XDG_SESSION_TYPE", "x11").env("SDL_VIDEODRIVER", "x11");
}
