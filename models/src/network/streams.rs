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

/// What a sampler draws. Some purposes are for the class with the given index.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Interarrival,
    Service,
    StationRoute,
    Transit,
    SourceRoute,
    Batch,
    Patience,
    Up,
    Down,
    ClassService(usize),
    ClassPatience(usize),
    ClassRoute(usize),
}

/// The default streams that the source and the station of one index have together.
const STREAMS_PER_INDEX: u32 = 5;

/// What only general networks draw has a range of its own, with this start and this many for each index.
const FIRST_GENERAL_STREAM: u32 = 1 << 30;
const GENERAL_STREAMS_PER_INDEX: u32 = 4096;

fn default_stream(index: usize, purpose: Purpose) -> u32 {
    let plain = |offset: u32| STREAMS_PER_INDEX * index as u32 + offset;
    let general = |offset: usize| {
        FIRST_GENERAL_STREAM + GENERAL_STREAMS_PER_INDEX * index as u32 + offset as u32
    };
    match purpose {
        Purpose::Interarrival => plain(0),
        Purpose::Service => plain(1),
        Purpose::StationRoute => plain(2),
        Purpose::Transit => plain(3),
        Purpose::SourceRoute => plain(4),
        Purpose::Batch => general(0),
        Purpose::Patience => general(1),
        Purpose::Up => general(2),
        Purpose::Down => general(3),
        Purpose::ClassService(class) => general(4 + 3 * class),
        Purpose::ClassPatience(class) => general(5 + 3 * class),
        Purpose::ClassRoute(class) => general(6 + 3 * class),
    }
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
