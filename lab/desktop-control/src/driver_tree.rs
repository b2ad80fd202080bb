//! Runs a program on the libraries of another Debian release, which need that release's C library
//! and so its dynamic linker.

use std::ffi::{CStr, CString, OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, ptr};

use anyhow::{Context, Result};

#[derive(Clone, Debug)]
pub struct Tree {
    pub linker: PathBuf,
    pub libraries: PathBuf,
    pub layers: PathBuf,
}

impl Tree {
    pub fn command(&self, program: &Path) -> Result<Command> {
        let mut magic = [0; 4];
        let read = File::open(program).and_then(|mut file| file.read_exact(&mut magic));
        let mut command;
        if read.is_ok() && magic == *b"\x7fELF" {
            command = Command::new(&self.linker);
            command.arg("--library-path").arg(self.library_path()).arg(program);
        } else {
            self.with_linker_replaced("true".as_ref())?.status().with_context(|| {
                format!(
                    "{} is a script, which needs a mount namespace to run on a driver tree, and \
                     this system allows none; name the compiled program instead",
                    program.display()
                )
            })?;
            command = self.with_linker_replaced(program)?;
        }
        command.env("VK_LAYER_PATH", &self.layers);
        Ok(command)
    }

    fn library_path(&self) -> OsString {
        let mut path = self.libraries.clone().into_os_string();
        // Debian reaches these through absolute paths or links, which lead out of the tree.
        for folder in ["pulseaudio", "blas", "lapack", "libproxy"] {
            path.extend([OsStr::new(":"), self.libraries.join(folder).as_os_str()]);
        }
        if let Some(own) = env::var_os("LD_LIBRARY_PATH").filter(|paths| !paths.is_empty()) {
            path.extend([OsStr::new(":"), &own]);
        }
        path
    }

    /// Whatever a script starts names the system's linker, so the script gets a private view of the
    /// files in which that is the tree's.
    fn with_linker_replaced(&self, program: &Path) -> Result<Command> {
        let name = self.linker.file_name().unwrap_or_default();
        let system = ["/lib64", "/lib"].map(|folder| Path::new(folder).join(name));
        let system = system.iter().find(|path| path.exists()).context("no dynamic linker")?;
        let c_path = |path: &Path| CString::new(path.as_os_str().as_bytes());
        let (ours, system) = (c_path(&self.linker)?, c_path(system)?);
        // SAFETY: these take nothing and cannot fail.
        let (user, group) = unsafe { (libc::geteuid(), libc::getegid()) };
        let maps = (user != 0).then(|| [user, group].map(|id| format!("{id} {id} 1")));

        let mut command = Command::new(program);
        command.env("LD_LIBRARY_PATH", self.library_path());
        // SAFETY: the closure only makes system calls, which is allowed between fork and exec.
        unsafe { command.pre_exec(move || mount_privately(&ours, &system, maps.as_ref())) };
        Ok(command)
    }
}

/// `maps` keep the user's and the group's ids the same, for a user who is not root.
fn mount_privately(file: &CStr, over: &CStr, maps: Option<&[String; 2]>) -> io::Result<()> {
    let check = |result| if result == -1 { Err(io::Error::last_os_error()) } else { Ok(result) };
    let as_user = if maps.is_some() { libc::CLONE_NEWUSER } else { 0 };
    // SAFETY: it takes one plain number.
    check(unsafe { libc::unshare(libc::CLONE_NEWNS | as_user) })?;
    if let Some([user, group]) = maps {
        for (path, text) in [
            (c"/proc/self/setgroups", "deny"),
            (c"/proc/self/uid_map", user),
            (c"/proc/self/gid_map", group),
        ] {
            // SAFETY: the path is a C string. The file closes when the program starts.
            let map =
                check(unsafe { libc::open(path.as_ptr(), libc::O_WRONLY | libc::O_CLOEXEC) })?;
            // SAFETY: the length is that of the text.
            check(unsafe { libc::write(map, text.as_ptr().cast(), text.len()) } as i32)?;
        }
    }
    let mount = |source: &CStr, target: &CStr, flags| {
        // SAFETY: both paths are C strings, and these flags need no type and no data.
        check(unsafe {
            libc::mount(source.as_ptr(), target.as_ptr(), ptr::null(), flags, ptr::null())
        })
    };
    // First, or the next mount could spread to the whole system.
    mount(c"none", c"/", libc::MS_REC | libc::MS_PRIVATE)?;
    mount(file, over, libc::MS_BIND).map(drop)
}
