//! The format of the messages between ranks.
//!
//! ```text
//! | payload ... | kind | session | label 0 | label 1 | fingerprint |
//! ```
//!
//! The last five fields are little-endian `u32`s. They follow the payload so that neither side has
//! to shift the payload to add or remove them.

const TRAILER_BYTES: usize = 20;

/// The purpose of a frame, and the meaning of its labels. A variant's position is its code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A message. The labels are the sending and the receiving endpoint.
    Message,
    /// A sign of life.
    Heartbeat,
    /// Asks for an `Answer`, which shows that all earlier frames have arrived.
    Probe,
    Answer,
    /// The rank in the first label is lost. The second label is 1 if it fell silent, and 0 if it left.
    Lost,
    /// Rank 0's result, sent straight to each rank. The first label is 1 if all ranks are responding.
    DirectEnd,
    /// Rank 0's result, to be passed down the tree. The first label is 1 if `Done` is expected.
    End,
    /// The sender and all ranks below it have the result, and have completed their sends.
    Done,
    /// Every rank is done.
    Release,
    /// The sender has dropped its cluster.
    Goodbye,
}

impl Kind {
    const ALL: [Self; 10] = {
        use Kind::*;
        [Message, Heartbeat, Probe, Answer, Lost, DirectEnd, End, Done, Release, Goodbye]
    };
}

pub(super) struct Frame {
    /// The rank at the other end.
    pub(super) rank: usize,
    pub(super) kind: Kind,
    pub(super) session: u32,
    /// Unused labels are 0.
    pub(super) labels: [u32; 2],
    /// A hash of the sender's experiment, or 0 if it has none.
    pub(super) fingerprint: u32,
    pub(super) payload: Vec<u8>,
}

impl Frame {
    /// Returns the frame that tells `rank` that its sender has left the cluster.
    pub(super) fn goodbye(rank: usize) -> Self {
        Self {
            rank,
            kind: Kind::Goodbye,
            session: 0,
            labels: [0; 2],
            fingerprint: 0,
            payload: Vec::new(),
        }
    }

    /// Parses the `bytes` that `rank` sent. Returns `None` if they are not a frame.
    pub(super) fn read(rank: usize, mut bytes: Vec<u8>) -> Option<Self> {
        let (words, _) = bytes.last_chunk::<TRAILER_BYTES>()?.as_chunks();
        let [kind, session, first, second, fingerprint] =
            [0, 1, 2, 3, 4].map(|at| u32::from_le_bytes(words[at]));
        let kind = *Kind::ALL.get(kind as usize)?;
        bytes.truncate(bytes.len() - TRAILER_BYTES);
        Some(Self { rank, kind, session, labels: [first, second], fingerprint, payload: bytes })
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        let Self { kind, session, labels: [first, second], fingerprint, mut payload, .. } = self;
        let words = [kind as u32, session, first, second, fingerprint];
        payload.extend(words.map(u32::to_le_bytes).as_flattened());
        payload
    }
}
