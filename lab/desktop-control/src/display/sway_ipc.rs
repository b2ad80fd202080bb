//! A client for sway's control socket; see sway-ipc(7).

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::PATIENCE;

const MAGIC: &[u8] = b"i3-ipc";
const RUN_COMMAND: u32 = 0;
const GET_OUTPUTS: u32 = 3;
const GET_TREE: u32 = 4;
const GET_INPUTS: u32 = 100;

pub struct Ipc(UnixStream);

impl Ipc {
    pub fn connect(socket: &Path) -> Result<Self> {
        let stream = UnixStream::connect(socket)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        Ok(Self(stream))
    }

    pub fn run(&self, command: &str) -> Result<()> {
        for outcome in self.ask(RUN_COMMAND, command)?.as_array().into_iter().flatten() {
            ensure!(outcome["success"] == true, "sway refused `{command}`: {}", outcome["error"]);
        }
        Ok(())
    }

    /// The nodes of the layout tree that are programs' windows, each with its `output`'s name.
    pub fn views(&self) -> Result<Vec<Value>> {
        let mut views = Vec::new();
        let mut nodes = vec![self.ask(GET_TREE, "")?];
        while let Some(mut node) = nodes.pop() {
            let output = node[if node["type"] == "output" { "name" } else { "output" }].clone();
            for list in ["nodes", "floating_nodes"] {
                if let Value::Array(mut children) = node[list].take() {
                    children.iter_mut().for_each(|child| child["output"] = output.clone());
                    nodes.extend(children);
                }
            }
            if node["pid"].is_number() {
                views.push(node);
            }
        }
        Ok(views)
    }

    /// That of the output with this name. The scratchpad has none.
    pub fn scale_of(&self, name: &Value) -> Result<f64> {
        let outputs = self.ask(GET_OUTPUTS, "")?;
        let output = outputs.as_array().into_iter().flatten().find(|it| it["name"] == *name);
        Ok(output.and_then(|it| it["scale"].as_f64()).unwrap_or(1.0))
    }

    /// From inside a container, sway's process has no id, and its ids are not ours.
    pub fn shares_our_process_ids(&self) -> bool {
        let mut peer = libc::ucred { pid: 0, uid: 0, gid: 0 };
        let mut length = size_of_val(&peer) as libc::socklen_t;
        let (socket, out) = (self.0.as_raw_fd(), (&raw mut peer).cast());
        // SAFETY: the option is a `ucred`, and the length is that of one.
        unsafe { libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_PEERCRED, out, &mut length) };
        peer.pid != 0
    }

    pub fn has_keyboard(&self) -> Result<bool> {
        Ok(self.ask(GET_INPUTS, "")?.as_array().is_some_and(|inputs| !inputs.is_empty()))
    }

    fn ask(&self, kind: u32, payload: &str) -> Result<Value> {
        let exchange = || -> Result<Value> {
            let mut stream = &self.0;
            let length = (payload.len() as u32).to_ne_bytes();
            stream
                .write_all(&[MAGIC, &length, &kind.to_ne_bytes(), payload.as_bytes()].concat())?;
            let mut header = [0; MAGIC.len() + 8];
            stream.read_exact(&mut header)?;
            let length = u32::from_ne_bytes(header[MAGIC.len()..][..4].try_into()?);
            let mut reply = vec![0; length as usize];
            stream.read_exact(&mut reply)?;
            // A window's title need not be valid UTF-8.
            Ok(serde_json::from_str(&String::from_utf8_lossy(&reply))?)
        };
        exchange().context("sway stopped answering")
    }
}
