//! A shaderc that vk-shader-macros can load, without the quarter of an hour that building it takes.
//!
//! Debian's shared library leaves glslang's symbols undefined, which rustc reports as "can't find
//! crate for `vk_shader_macros`". Its static archives work once they are merged into one.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::target;

const MERGED: &str = "libshaderc_combined.a";
/// Newer releases have folded some of these into the others.
const PARTS: &str = "shaderc_combined glslang MachineIndependent GenericCodeGen OSDependent \
                     OGLCompiler SPIRV HLSL SPIRV-Tools-opt SPIRV-Tools";

/// [`cargo`](crate::cargo), for builds that turn on the `compile` feature of `shaders`.
pub fn cargo(arguments: &str) -> Result<Command> {
    let mut cargo = crate::cargo(arguments);
    let libraries = Path::new("/usr/lib").join(format!("{}-linux-gnu", env::consts::ARCH));
    // Elsewhere, shaderc-sys looks in the Vulkan SDK or in the folder that the user has named.
    if env::var_os("SHADERC_LIB_DIR").is_none() && libraries.join(MERGED).exists() {
        let folder = target().join("shaderc");
        if !folder.join(MERGED).exists() {
            merge(&libraries, &folder)?;
        }
        cargo.env("SHADERC_LIB_DIR", folder);
    }
    Ok(cargo)
}

fn merge(libraries: &Path, folder: &Path) -> Result<()> {
    let parts = PARTS.split_whitespace().map(|name| libraries.join(format!("lib{name}.a")));
    let parts = parts.filter(|part| part.exists());
    let additions: String = parts.map(|part| format!("addlib {}\n", part.display())).collect();
    fs::create_dir_all(folder)?;
    let mut ar = Command::new("ar");
    let ar = ar.arg("-M").current_dir(folder).stdin(Stdio::piped());
    let mut ar = ar.spawn().context("cannot start ar; install binutils")?;
    let mut script = ar.stdin.take().context("ar has no input")?;
    write!(script, "create partial.a\n{additions}save\nend\n")?;
    drop(script);
    ensure!(ar.wait()?.success(), "ar could not merge shaderc's archives");
    Ok(fs::rename(folder.join("partial.a"), folder.join(MERGED))?)
}
