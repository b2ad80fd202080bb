//! Builds `standalone/` as a reader does, from a copy outside the checkout.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::{cache, cargo, output, root, run};

/// The copy and its build folders. They are kept in the cache, because SDL3 and clang-tidy are slow.
pub struct Standalone {
    home: PathBuf,
    /// All checkouts share the cache, so they take turns.
    _lock: File,
}

impl Standalone {
    /// Waits for its turn, then brings the copy up to date.
    pub fn copy() -> Result<Self> {
        let home = cache().join("standalone");
        fs::create_dir_all(&home).with_context(|| format!("cannot create {}", home.display()))?;
        let lock = File::create(home.join("lock"))?;
        lock.lock()?;
        let this = Self { home, _lock: lock };
        let original = root().join("standalone");
        // An unchanged copy keeps its modification times, and so is not built again.
        if files(&this.folder()).ok() != Some(files(&original)?) {
            let _ = fs::remove_dir_all(this.folder());
            copy_sources(&original, &this.folder())?;
        }
        Ok(this)
    }

    /// Where the copy is.
    pub fn folder(&self) -> PathBuf {
        self.home.join("copy")
    }

    /// Cargo in the copy, with the same settings whoever calls it.
    pub fn cargo(&self, arguments: &str) -> Command {
        let mut cargo = cargo(arguments);
        cargo.current_dir(self.folder()).env("CARGO_TARGET_DIR", self.home.join("target"));
        cargo.env("CARGO_INCREMENTAL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo
    }

    /// Builds `standalone-cpp`, under clang-tidy.
    pub fn cpp(&self) -> Result<PathBuf> {
        // Make goes by modification times, and so can miss an upgrade of these.
        let versions =
            output(Command::new("pkg-config").args(["--modversion", "glfw3", "vulkan"]))?;
        let build = self.folder().join(format!("build-{}", versions.trim().replace('\n', "-")));
        cmake(&self.folder().join("cpp"), &build, &["-DCMAKE_CXX_CLANG_TIDY=clang-tidy;--quiet"])?;
        Ok(build.join("standalone-cpp"))
    }
}

/// Configures and builds a CMake project, with warnings as errors.
pub fn cmake(source: &Path, build: &Path, options: &[&str]) -> Result<()> {
    let mut configure = Command::new("cmake");
    configure.arg("-S").arg(source).arg("-B").arg(build).arg("-DCMAKE_CXX_FLAGS=-Werror");
    output(configure.args(options))?;
    run(Command::new("cmake").arg("--build").arg(build))
}

/// Copies a folder without what has been built in it.
pub fn copy_sources(from: &Path, to: &Path) -> Result<()> {
    for (name, bytes) in files(from)? {
        let path = to.join(name);
        fs::create_dir_all(path.parent().unwrap_or(to))?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

fn files(folder: &Path) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let name = PathBuf::from(entry?.file_name());
        let path = folder.join(&name);
        if path.is_file() {
            found.insert(name, fs::read(path)?);
        } else if !name.ends_with("target") && !path.join("CMakeCache.txt").exists() {
            found.extend(files(&path)?.into_iter().map(|(file, bytes)| (name.join(file), bytes)));
        }
    }
    Ok(found)
}
