//! Drives vkcube on both displays, and on the layer.
#![cfg(target_os = "linux")]

use anyhow::Result;
use desktop_control::{Display, DisplayKind, Driver, Key, Layer, Picture, Program, Size, wait_for};
use lab_protocol::{Event, Outcome};

fn cube(display: &Display, layer: Option<&mut Layer>) -> Result<Program> {
    let name = if display.kind() == DisplayKind::X11 { "vkcube" } else { "vkcube-wayland" };
    let driver = Driver::system()?;
    // Newer releases have one program for both displays.
    let mut command = driver.command(name).or_else(|_| {
        let mut command = driver.command("vkcube")?;
        command.args(["--wsi", "wayland"]);
        anyhow::Ok(command)
    })?;
    display.apply(&mut command);
    if let Some(layer) = layer {
        layer.apply(&mut command, "refresh=5")?;
    }
    Program::spawn(command)
}

fn shows_a_cube(picture: &Picture) -> bool {
    let Size { width, height } = picture.size();
    let corner = picture.pixel(width - 1, height - 1);
    corner != [0; 3] && corner != picture.pixel(width / 2, height / 2)
}

fn a_window_obeys(kind: DisplayKind) -> Result<()> {
    let display = Display::start(kind)?;
    let mut program = cube(&display, None)?;
    let window = display.wait_for_window(&mut program)?;
    let size = Size::new(300, 200);
    let cube_at_that_size = || {
        wait_for("the cube", || {
            let picture = display.screenshot(window)?;
            Ok((picture.size() == size && shows_a_cube(&picture)).then_some(()))
        })
    };
    display.resize(window, size)?;
    cube_at_that_size()?;
    assert_eq!(display.size(window)?, size);

    display.minimize(window)?;
    assert!(display.screenshot(window).is_err());
    assert_eq!(display.windows()?, [window]);
    display.restore(window)?;
    cube_at_that_size()?;

    // vkcube reads key positions, so it would take a misnumbered Space for Escape.
    display.press(window, Key::Space)?;
    wait_for("the cube to stop", || {
        let first = display.screenshot(window)?;
        Ok((first == display.screenshot(window)?).then_some(()))
    })?;
    assert_eq!(program.status()?, None);
    display.press(window, Key::Escape)?;
    assert!(program.wait()?.success());

    // After a key press only X11 can be used again.
    let kind = display.kind();
    assert_eq!(display.reset().is_ok(), kind == DisplayKind::X11);
    let display = if kind == DisplayKind::X11 { display } else { Display::start(kind)? };
    let mut program = cube(&display, None)?;
    display.close(display.wait_for_window(&mut program)?)?;
    assert!(program.wait()?.success());
    Ok(())
}

#[test]
fn a_window_obeys_on_x11() -> Result<()> {
    a_window_obeys(DisplayKind::X11)
}

#[test]
fn a_window_obeys_on_wayland() -> Result<()> {
    a_window_obeys(DisplayKind::Wayland)
}

#[test]
fn a_fault_reaches_the_program() -> Result<()> {
    let display = Display::start(DisplayKind::X11)?;
    let mut layer = Layer::new()?;
    let _program = cube(&display, Some(&mut layer))?;
    assert!(layer.validates(), "install the package vulkan-validationlayers");
    layer.wait_for_presents(2)?;
    assert!(layer.send("no-such-fault").is_err());
    layer.send("acquire-out-of-date")?;
    let failed = layer.wait_for_event("a failed acquire", 0, |event| {
        matches!(event, Event::Acquire { result: Outcome::OutOfDate, .. })
    })?;
    layer.wait_for_event("a rebuild", failed, |it| matches!(it, Event::SwapchainCreated { .. }))?;
    Ok(())
}

#[test]
fn validation_errors_are_collected() -> Result<()> {
    let display = Display::start(DisplayKind::X11)?;
    let mut layer = Layer::new()?;
    let mut command = Driver::system()?.command("vkcube")?;
    display.apply(&mut command);
    layer.apply(&mut command, "")?;
    command.args(["--c", "1", "--force_errors"]);
    Program::spawn(command)?.wait()?;
    let messages = layer.take_validation_messages()?;
    assert!(messages.iter().any(|it| it.id.starts_with("VUID-") && !it.text.is_empty()));
    assert_eq!(layer.take_validation_messages()?, []);
    Ok(())
}

#[test]
fn validation_sits_above_the_fault_layer() -> Result<()> {
    let display = Display::start(DisplayKind::X11)?;
    let mut layer = Layer::new()?;
    let mut command = Driver::system()?.command("vkcube")?;
    display.apply(&mut command);
    layer.apply(&mut command, "")?;
    command.args(["--c", "1"]).env("VK_LOADER_DEBUG", "layer");
    let mut program = Program::spawn(command)?;
    program.wait()?;
    let output = program.output();
    let (_, stack) = output.rsplit_once("vkCreateDevice layer callstack").expect("a call stack");
    let place = |layer| stack.find(layer).expect(layer);
    assert!(place("VK_LAYER_KHRONOS_validation") < place(lab_protocol::LAYER_NAME), "{stack}");
    Ok(())
}
