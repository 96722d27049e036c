//! Divides the coming blocks between the producers and the consumer.
//!
//! # The idea
//!
//! The consumer sends requests to the production lines round robin, as in Koors & Page's cache.
//! While the producers keep up, they get every block. A consumer that is faster than its producers
//! would keep reaching blocks that are not ready. Each such *miss* wastes work, since the consumer
//! computes the block while the producer may be computing it too.
//!
//! So the consumer leaves *gaps* between its requests, and computes each gap when it gets there.
//! That slows it to the producers' pace with useful work, and no block is computed twice. Here are
//! the coming blocks with two lines, first with no backlog and then with a large one:
//!
//! ```text
//! position                      frontier
//! v                             v
//! | 0  | 1  | 0  | 1  | 0  | 1  |          0, 1: requested from that line
//! | 0  | .. | 1  | .. | 0  | .. |          ..:   a gap, left to the consumer
//! ```
//!
//! # How many gaps
//!
//! A ring's *backlog* is its number of pending requests. A consumer that does nothing but draw
//! needs one gap ahead of it for each pending request, or it overtakes the producer. A slower
//! consumer needs fewer. The target therefore rises with the backlog, by two gaps for each request
//! above [`wake_backlog`], and the backlog settles where both sides are busy. For a ring of depth
//! 8:
//!
//! | Pending requests | 0 to 3 | 4 | 5 | 6 | 7 |
//! |---|---|---|---|---|---|
//! | Target number of gaps | 0 | 2 | 4 | 6 | 8 |
//!
//! For example, with 4 pending requests and no gaps ahead, the next request skips one block. A gap
//! takes effect only when the consumer reaches it, so the gaps that are already planned count
//! towards the target. Otherwise the delay would make the backlog oscillate.
//!
//! Producers that are slower than the consumer need more gaps still. Each miss therefore raises the
//! target by one gap, and that penalty decays as blocks arrive in time.
//!
//! # Invariants
//!
//! A request is *outstanding* until the consumer releases or abandons it. Apart from the request
//! for the current block:
//!
//! 1. Outstanding requests lie between the consumer's position and `frontier`, and do not overlap.
//! 2. Each ring holds its requests in stream order, so the earliest of all is at the head of a
//!    ring.
//! 3. `requested_samples` is the total length of the outstanding requests.
//!
//! The plan decides only who computes a sample, so none of this can change a sample's value.

use super::ring::{ConsumerEnd, Occupancy, Request};
use super::{Counters, Tuning};

/// Says who supplies the consumer's next block.
pub(super) enum NextBlock {
    /// A producer filled the block. It has become the current block, and has this many samples.
    Ready(usize),
    /// The consumer must compute the block, which may have up to this many samples.
    Compute(usize),
}

/// The consumer's record of which samples it has requested, and from which ring it requests next.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) tuning: Tuning,
    pub(super) counters: Counters,
    /// Every sample before this index has been requested, or left to the consumer as a gap.
    frontier: u64,
    /// The total length of the requests that the consumer has neither opened nor abandoned.
    requested_samples: u64,
    /// The production line that was last offered a request.
    last_line: usize,
    /// The extra gaps that recent misses call for, in units of 1 / [`MISS_PENALTY`] of a block.
    penalty: usize,
}

/// A miss adds this to the penalty, and a block that is ready in time subtracts 1. So each miss
/// adds one gap to the plan, and this many punctual blocks remove it again.
const MISS_PENALTY: usize = 32;

/// Misses add at most this many gaps for each slot of a ring.
const MAX_PENALTY_GAPS_PER_SLOT: usize = 4;

impl Plan {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            counters: Counters::default(),
            frontier: 0,
            requested_samples: 0,
            last_line: 0,
            penalty: 0,
        }
    }

    /// Releases the current block, and decides who supplies the one that starts at `position`.
    #[inline]
    pub(super) fn next_block<T: Copy>(
        &mut self,
        rings: &mut ConsumerEnd<'_, T>,
        position: u64,
    ) -> NextBlock {
        rings.close_block();
        let mut len = self.tuning.block;
        if let Some((line, request)) = earliest_request(rings) {
            debug_assert!(request.start >= position, "the consumer has passed a request");
            if request.start > position {
                // This is a gap. The consumer's block must stop where the request begins.
                len = (request.start - position).min(len as u64) as usize;
            } else {
                self.requested_samples -= request.len as u64;
                if rings.open_block(line) {
                    self.counters.produced += 1;
                    self.penalty = self.penalty.saturating_sub(1);
                    return NextBlock::Ready(request.len);
                }
                self.miss(rings, line, request);
                len = request.len;
            }
        } else {
            debug_assert_eq!(self.requested_samples, 0);
        }
        self.counters.computed += 1;
        NextBlock::Compute(len)
    }

    /// Abandons a request that its producer has not filled in time, and raises the penalty.
    #[inline]
    fn miss<T: Copy>(&mut self, rings: &mut ConsumerEnd<'_, T>, line: usize, missed: Request) {
        rings.abandon(line);
        self.counters.discarded += 1;
        let max_penalty = MAX_PENALTY_GAPS_PER_SLOT * rings.layout().depth * MISS_PENALTY;
        self.penalty = (self.penalty + MISS_PENALTY).min(max_penalty);
        // If this ring's next request follows without a gap, the producer has too little head
        // start on that one as well. Both sides would compute it, and then race for each later
        // request in turn. Abandoning it moves the producer ahead of the consumer.
        let is_adjacent = |next: &Request| next.start - missed.start == missed.len as u64;
        if let Some(next) = rings.oldest_request(line).filter(is_adjacent) {
            self.discard(rings, line, next);
        }
    }

    /// Abandons `request`, the oldest on `line`, before the consumer has reached it.
    #[inline]
    fn discard<T: Copy>(&mut self, rings: &mut ConsumerEnd<'_, T>, line: usize, request: Request) {
        rings.abandon(line);
        self.requested_samples -= request.len as u64;
        self.counters.discarded += 1;
    }

    /// Releases the current block and abandons every request, so that the consumer can move to any
    /// position.
    pub(super) fn clear<T: Copy>(&mut self, rings: &mut ConsumerEnd<'_, T>) {
        rings.close_block();
        while let Some((line, request)) = earliest_request(rings) {
            self.discard(rings, line, request);
        }
        debug_assert_eq!(self.requested_samples, 0);
        self.frontier = 0;
    }

    /// Puts a request in every free slot of the active lines, for samples in `position..end`.
    ///
    /// With `leave_gaps`, it leaves the consumer as many gaps as the backlog calls for.
    #[inline]
    pub(super) fn request_blocks<T: Copy>(
        &mut self,
        rings: &mut ConsumerEnd<'_, T>,
        position: u64,
        end: u64,
        leave_gaps: bool,
    ) {
        let Tuning { lines, block } = self.tuning;
        let depth = rings.layout().depth;
        self.frontier = self.frontier.max(position);
        // Go round the lines until each in turn has taken no request.
        let mut refusals = 0;
        while refusals < lines {
            self.last_line = if self.last_line + 1 < lines { self.last_line + 1 } else { 0 };
            let accepted = rings.request(self.last_line, |occupancy| {
                let gap = if leave_gaps { self.gap(occupancy, depth, position) } else { 0 };
                let start = self.frontier.checked_add(gap).filter(|start| *start < end)?;
                let len = (end - start).min(block as u64);
                self.frontier = start + len;
                self.requested_samples += len;
                Some(Request { start, len: len as usize })
            });
            refusals = if accepted { 0 } else { refusals + 1 };
        }
        debug_assert!(self.requested_samples <= self.frontier - position, "requests overlap");
    }

    /// Returns the number of samples to leave to the consumer before the next request on a ring
    /// with this `occupancy`. The module comment explains the rule.
    #[inline]
    fn gap(&self, occupancy: Occupancy, depth: usize, position: u64) -> u64 {
        let penalty_gaps = self.penalty / MISS_PENALTY;
        let target_gaps = 2 * occupancy.pending.saturating_sub(wake_backlog(depth)) + penalty_gaps;
        // Every sample from the consumer to the frontier is in either a request or a gap.
        let mut samples_in_gaps = self.frontier - position - self.requested_samples;
        let block = self.tuning.block as u64;
        let mut gap = 0;
        // Add at most 1 + penalty_gaps / depth blocks. One block between requests is enough unless
        // the producer is slower than the consumer, which shows as a high penalty.
        let mut allowance = depth + penalty_gaps;
        while samples_in_gaps < target_gaps as u64 * block && allowance >= depth {
            gap += block;
            samples_in_gaps += block;
            allowance -= depth;
        }
        gap
    }
}

/// Returns the number of pending requests at which a sleeping producer is woken: three eighths of
/// its ring. Waking it for every request would cost the consumer more than the block saves.
#[inline]
pub(super) fn wake_backlog(depth: usize) -> usize {
    (3 * depth).div_ceil(8)
}

/// Returns the outstanding request that comes first in the stream, and its production line.
#[inline]
fn earliest_request<T: Copy>(rings: &ConsumerEnd<'_, T>) -> Option<(usize, Request)> {
    let heads =
        (0..rings.layout().lines).filter_map(|line| Some((line, rings.oldest_request(line)?)));
    heads.min_by_key(|(_, request)| request.start)
}
