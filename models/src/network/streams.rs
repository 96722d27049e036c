//! Assigns a random stream to each of a network's samplers.
//!
//! Each sampler has a default stream, which follows from its component's index, as
//! [`Network::build`] documents. If the user pins another sampler to that stream, the displaced
//! sampler takes the default stream that the pinned one has left.
//!
//! For example, station 1's service times have stream 6 by default. If they are pinned to stream 0,
//! then source 0's interarrival times move from stream 0 to stream 6.

use alloc::collections::BTreeMap;

use super::Network;

/// What a sampler draws. The value is its offset among the default streams of one index.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Interarrival = 0,
    Service = 1,
    StationRoute = 2,
    Transit = 3,
    SourceRoute = 4,
}

/// The default streams that the source and the station of one index have together.
const STREAMS_PER_INDEX: u32 = 5;

fn default_stream(index: usize, purpose: Purpose) -> u32 {
    STREAMS_PER_INDEX * index as u32 + purpose as u32
}

/// The streams of a network's samplers that are not pinned.
pub(super) struct Streams {
    /// For each pinned stream, the default stream that its sampler has left.
    vacated: BTreeMap<u32, u32>,
}

impl Streams {
    pub(super) fn new(network: &Network) -> Self {
        let mut vacated = BTreeMap::new();
        for (index, source) in network.sources.iter().enumerate() {
            if let Some(pinned) = source.pinned_stream {
                vacated.insert(pinned, default_stream(index, Purpose::Interarrival));
            }
        }
        for (index, station) in network.stations.iter().enumerate() {
            if let Some(pinned) = station.pinned_stream {
                vacated.insert(pinned, default_stream(index, Purpose::Service));
            }
        }
        Self { vacated }
    }

    /// Returns the stream for one `purpose` of component number `index`. That sampler must not be
    /// pinned.
    pub(super) fn unpinned(&self, index: usize, purpose: Purpose) -> u32 {
        let mut stream = default_stream(index, purpose);
        // A vacated stream may itself be pinned. The chain cannot loop, because each stream is
        // vacated at most once, and this sampler has not vacated the first.
        while let Some(vacated) = self.vacated.get(&stream) {
            stream = *vacated;
        }
        stream
    }
}
