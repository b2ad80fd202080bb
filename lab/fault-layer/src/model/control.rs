//! Follows the control file as it grows.

use std::{fs::File, io::Read, path::PathBuf};

pub struct Control {
    path: PathBuf,
    /// Opened late, because a tool may create the file with its first command.
    file: Option<File>,
    unfinished: Vec<u8>,
}

impl Control {
    pub fn new(path: PathBuf) -> Self {
        Self { path, file: None, unfinished: Vec::new() }
    }

    /// The lines completed since the last call. Costs one system call when there are none.
    pub fn new_lines(&mut self) -> Vec<String> {
        if self.file.is_none() {
            self.file = File::open(&self.path).ok();
        }
        let Some(file) = &mut self.file else { return Vec::new() };
        let mut chunk = [0; 1024];
        let Ok(length @ 1..) = file.read(&mut chunk) else { return Vec::new() };
        self.unfinished.extend(&chunk[..length]);
        let Some(end) = self.unfinished.iter().rposition(|&byte| byte == b'\n') else {
            // No command is this long, and the path may name an endless device.
            self.unfinished.truncate(chunk.len());
            return Vec::new();
        };
        let complete: Vec<u8> = self.unfinished.drain(..=end).collect();
        let text = String::from_utf8_lossy(&complete);
        text.lines().map(str::trim).filter(|line| !line.is_empty()).map(String::from).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn each_line_is_read_once_and_only_when_complete() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("control");
        let mut control = Control::new(path.clone());
        assert!(control.new_lines().is_empty());
        let mut file = File::create(path).unwrap();
        file.write_all(b"windows\n\nmark").unwrap();
        assert_eq!(control.new_lines(), ["windows"]);
        assert!(control.new_lines().is_empty());
        file.write_all(b"=1\r\n").unwrap();
        assert_eq!(control.new_lines(), ["mark=1"]);
    }
}
