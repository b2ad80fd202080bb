//! Stops the build when the GLSL has changed and the committed SPIR-V would hide that.

use std::{env, fs, io};

const SOURCES: [&str; 4] =
    ["glsl/scene.vert", "glsl/scene.frag", "glsl/copy.vert", "glsl/copy.frag"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=glsl");
    println!("cargo::rerun-if-changed=spirv");

    // FNV-1a, because the standard hasher may differ between Rust releases.
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for path in SOURCES {
        // Git may check the files out with CRLF line ends.
        for byte in fs::read(path)?.into_iter().filter(|&byte| byte != b'\r') {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    let hash = format!("{hash:016x}");
    println!("cargo::rustc-env=GLSL_HASH={hash}");

    let compiling = env::var_os("CARGO_FEATURE_COMPILE").is_some();
    if !compiling && fs::read_to_string("spirv/glsl.hash").unwrap_or_default().trim() != hash {
        println!(
            "cargo::error=shaders/glsl has changed since shaders/spirv was compiled from it. \
             Run `cargo xtask shaders` to compile it again."
        );
    }
    Ok(())
}
