//! The format of the messages between ranks.
//!
//! ```text
//! | payload ... | kind | session | label 0 | label 1 |
//! ```
//!
//! The last four fields are little-endian `u32`s. They follow the payload so that neither side has
//! to shift the payload to add or remove them.

/// The purpose of a frame. A variant's position is its code in the format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A message from one endpoint to another.
    Message,
    /// A sign of life, with the fingerprint of the sender's experiment.
    Heartbeat,
    /// Rank 0 has finished the session, with this result.
    End,
    /// The sender has dropped its cluster.
    Goodbye,
}

pub(super) struct Frame {
    /// The rank that sent the frame.
    pub(super) rank: usize,
    pub(super) kind: Kind,
    pub(super) session: u32,
    /// For a `Message`, the sending and the receiving endpoint. For an `End`, the first label is 1 if
    /// all ranks were still responding. Unused labels are 0.
    pub(super) labels: [u32; 2],
    pub(super) payload: Vec<u8>,
}

impl Frame {
    /// Parses the `bytes` that `rank` sent. Returns `None` if they are not a frame.
    pub(super) fn read(rank: usize, mut bytes: Vec<u8>) -> Option<Self> {
        let (words, _) = bytes.last_chunk::<16>()?.as_chunks();
        let [kind, session, from, to] = [0, 1, 2, 3].map(|at| u32::from_le_bytes(words[at]));
        let kind =
            *[Kind::Message, Kind::Heartbeat, Kind::End, Kind::Goodbye].get(kind as usize)?;
        bytes.truncate(bytes.len() - 16);
        Some(Self { rank, kind, session, labels: [from, to], payload: bytes })
    }

    /// Returns the bytes of a frame.
    pub(super) fn write(
        kind: Kind,
        session: u32,
        [from, to]: [u32; 2],
        mut payload: Vec<u8>,
    ) -> Vec<u8> {
        payload.extend([kind as u32, session, from, to].map(u32::to_le_bytes).as_flattened());
        payload
    }
}
