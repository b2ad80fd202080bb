//! From a program's name to its file.

use std::env;
use std::ffi::OsStr;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// Finds a program as a shell would.
pub fn find_program(name: &OsStr) -> Result<PathBuf> {
    let path = Path::new(name);
    let shown = path.display();
    if name.to_string_lossy().contains(path::is_separator) {
        let path = &with_suffix(path.into());
        ensure!(
            path.exists(),
            "cannot find the program {shown}; check the path, or build it first"
        );
        ensure!(executable(path), "{shown} is not an executable file");
        return Ok(path::absolute(path)?);
    }
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .map(|folder| with_suffix(folder.join(name)))
        .find(|candidate| executable(candidate))
        .with_context(|| {
            format!(
                "cannot find the program {shown} on PATH; for one in this folder, say ./{shown}"
            )
        })
}

/// On Windows, `game` stands for `game.exe`.
fn with_suffix(path: PathBuf) -> PathBuf {
    let longer = path.with_added_extension(env::consts::EXE_EXTENSION);
    if longer.is_file() { longer } else { path }
}

fn executable(path: &Path) -> bool {
    let Ok(file) = path.metadata() else { return false };
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&file.permissions()) & 0o111 == 0 {
        return false;
    }
    file.is_file()
}
