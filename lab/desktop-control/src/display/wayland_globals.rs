//! Asks a Wayland compositor which protocols it has.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::Result;

const DISPLAY: u32 = 1;
const REGISTRY: u32 = 2;
const CALLBACK: u32 = 3;

pub fn offers(socket: &Path, interface: &str) -> Result<bool> {
    let mut stream = UnixStream::connect(socket)?;
    // Each request is an object, a length above an opcode, and the id of the object to make.
    let (get_registry, sync) = ([DISPLAY, 12 << 16 | 1, REGISTRY], [DISPLAY, 12 << 16, CALLBACK]);
    let words = get_registry.into_iter().chain(sync);
    stream.write_all(&Vec::from_iter(words.flat_map(u32::to_ne_bytes)))?;
    loop {
        let mut header = [[0; 4]; 2];
        stream.read_exact(header.as_flattened_mut())?;
        let [object, length_and_opcode] = header.map(u32::from_ne_bytes);
        let mut arguments = vec![0; (length_and_opcode as usize >> 16).saturating_sub(8)];
        stream.read_exact(&mut arguments)?;
        // A global is a number, the length of its name, and then the name.
        let name = arguments.get(8..).and_then(|rest| rest.split(|&byte| byte == 0).next());
        if object != REGISTRY || name == Some(interface.as_bytes()) {
            return Ok(object == REGISTRY);
        }
    }
}
