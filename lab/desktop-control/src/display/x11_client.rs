//! Asks an X server which process made a window. `_NET_WM_PID` will not do: many set none.

use std::io::IoSlice;

use anyhow::Result;
use x11rb::connection::RequestConnection;
use x11rb::rust_connection::RustConnection;

const QUERY_CLIENT_IDS: u8 = 4;
const LOCAL_CLIENT_PID: u32 = 2;

/// `None` if the window is gone, its client is remote, or the server lacks X-Resource 1.2.
pub fn process_of(connection: &RustConnection, window: u32) -> Result<Option<u32>> {
    let Some(extension) = connection.extension_information("X-Resource")? else { return Ok(None) };
    // After the opcodes come the length in words, and a list of one question.
    let mut request = vec![extension.major_opcode, QUERY_CLIENT_IDS];
    request.extend(4u16.to_ne_bytes());
    request.extend([1, window, LOCAL_CLIENT_PID].into_iter().flat_map(u32::to_ne_bytes));
    let cookie = connection.send_request_with_reply::<u8>(&[IoSlice::new(&request)], Vec::new())?;
    // The answer repeats the question after its 32-byte head, then has a length and the id.
    let reply = cookie.raw_reply().unwrap_or_default();
    Ok(reply.get(44..48).and_then(|id| id.try_into().ok()).map(u32::from_ne_bytes))
}
