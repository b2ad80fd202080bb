//! A client for sway's control socket; see sway-ipc(7).

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::PATIENCE;

const MAGIC: &[u8] = b"i3-ipc";
const RUN_COMMAND: u32 = 0;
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

    /// The nodes of the layout tree that are programs' windows.
    pub fn views(&self) -> Result<Vec<Value>> {
        let mut views = Vec::new();
        let mut nodes = vec![self.ask(GET_TREE, "")?];
        while let Some(mut node) = nodes.pop() {
            for list in ["nodes", "floating_nodes"] {
                if let Value::Array(children) = node[list].take() {
                    nodes.extend(children);
                }
            }
            if node["pid"].is_number() {
                views.push(node);
            }
        }
        Ok(views)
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
