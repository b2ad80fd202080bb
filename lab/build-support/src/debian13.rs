//! A second driver: Debian 13's lavapipe, which has `swapchain_maintenance1`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::packages::{self, as_root};
use crate::{cache, output, run};

const INCLUDE: &str = "--include=mesa-vulkan-drivers,vulkan-validationlayers,libxkbcommon-x11-0,\
                       libxcursor1,libxi6,libxinerama1,libxrandr2,libsdl2-2.0-0";

/// The root of the driver's file tree, which is downloaded the first time.
pub fn tree() -> Result<PathBuf> {
    let tree = cache().join("debian13");
    if tree.exists() {
        return Ok(tree);
    }
    packages::ensure(&[packages::DEBOOTSTRAP])?;
    eprintln!("Fetching Debian 13's software driver into {}", tree.display());
    fs::create_dir_all(cache())?;
    let partial = cache().join(format!("debian13-partial-{}", std::process::id()));
    output(as_root("debootstrap").args(["--variant=minbase", INCLUDE, "trixie"]).arg(&partial))
        .with_context(|| format!("cannot fetch Debian 13; {} has the log", partial.display()))?;
    // So that the user can delete their own cache.
    let user = output(Command::new("id").arg("-u"))?;
    run(as_root("chown").args(["-R", "-h", user.trim()]).arg(&partial))?;
    fs::rename(partial, &tree)?;
    Ok(tree)
}
