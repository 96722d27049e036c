//! The lock-free rings between a cache's consumer and its producers.
//!
//! # The idea
//!
//! Each production line is a single-producer, single-consumer ring of `depth` *slots*. A slot holds
//! a *request*, which is a range of sample indices, and a block for those samples. The consumer
//! writes the request, the producer jumps its copy of the stream there and fills the block, and the
//! consumer reads the block in place. Since the consumer makes every decision (see
//! [`super::plan`]), it can seek or change the block size without the producers' agreement.
//!
//! The scheme comes from Koors & Page, *ARNG: Accelerating Discrete Event Simulation RNGs by
//! Asynchronous Random Number Generation*. Their line is a blocking queue of one block. Here
//! neither side ever waits: the consumer *abandons* a request that is late, and computes the
//! samples in a block of its own.
//!
//! Three indices advance round each ring:
//!
//! | Index | Writer | Every slot before it... |
//! |---|---|---|
//! | `requested` | consumer | has been given a request |
//! | `filled` | producer | has been filled, or skipped as abandoned |
//! | `consumed` | consumer | has been read or abandoned, and will not be read again |
//!
//! ```text
//! The producer is ahead:      consumed        filled          requested
//!                             v               v               v
//!                   |  free   | ready | ready |pending|pending|  free  |
//!
//! The consumer is ahead:      filled          consumed        requested
//!                             v               v               v
//!                   |  free   |   abandoned   |pending|pending|  free  |
//! ```
//!
//! # Invariants
//!
//! These treat the indices as unbounded. They are stored modulo 2 × `depth`, which tells a full
//! ring from an empty one at any depth and needs no division.
//!
//! 1. `filled` ≤ `requested` and `consumed` ≤ `requested`. Either of `filled` and `consumed` may be
//!    ahead of the other.
//! 2. `requested` - min(`filled`, `consumed`) ≤ `depth`. So a slot is reused only when both sides
//!    have passed it, and a stalled producer cannot write to a block that is being read.
//! 3. The slots from `filled` to `requested` belong to the producer, even if they are abandoned.
//!    The consumer neither rewrites their requests nor reads their blocks.
//! 4. The consumer reads only the block at `consumed`, and only once `filled` has passed it. That
//!    block was really filled, since the producer skips only slots that are before `consumed`.
//!
//! # Example
//!
//! This ring has depth 3, and its producer stalls.
//!
//! | Step | `requested` | `filled` | `consumed` |
//! |---|---|---|---|
//! | The consumer requests blocks A, B and C. | 3 | 0 | 0 |
//! | The producer fills A, begins B, and is descheduled. | 3 | 1 | 0 |
//! | The consumer reads A, and requests D in A's slot. | 4 | 1 | 1 |
//! | It abandons B and C, and computes them. No slot is free, by invariant 2. | 4 | 1 | 3 |
//! | The producer resumes and finishes B, which nobody will read. | 4 | 2 | 3 |
//! | It sees that C is abandoned, skips it, and fills D. | 4 | 4 | 3 |
//! | The consumer reads D. | 4 | 4 | 4 |
//!
//! # Memory ordering
//!
//! Each index has one writer, so atomic loads and stores are enough, and those are all that a
//! Cortex-M0 has. There are two release/acquire pairs, one in each direction:
//!
//! - [`Ring::publish`] to [`ProducerEnd::serve`] hands slots to the producer.
//! - [`ProducerEnd::serve`] to [`Ring::load_filled`] hands them back.
//!
//! A stale value of the other side's index is safe, because it only understates what that side has
//! released. loom-tests/ checks this file, and scripts/weaken-orderings shows that the models fail
//! if any of the four orderings is relaxed. The debug assertions use only values that have been
//! loaded already, so they do not change what loom explores.

use core::marker::PhantomData;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{cell::Cell, slice};

use crossbeam_utils::CachePadded;

use super::Layout;
use super::sync::{AtomicU32, Reading, UnsafeCell};

/// A request for the samples with indices `start..start + len`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub(super) start: u64,
    pub(super) len: usize,
}

/// The indices of one ring. Each side's atomic has a hardware cache line to itself.
pub(super) struct RingIndices {
    /// The [`ConsumerIndices`] as last published, packed into one word, or else [`CLOSED`].
    consumer: CachePadded<AtomicU32>,
    /// The producer's index as last published.
    filled: CachePadded<AtomicU32>,
    /// The consumer's private copy of its indices. The producer never touches it.
    consumer_copy: Cell<ConsumerIndices>,
}

/// The consumer's two indices. They are published in one word, so that the producer always sees a
/// matching pair.
#[derive(Clone, Copy)]
struct ConsumerIndices {
    requested: u16,
    consumed: u16,
}

impl ConsumerIndices {
    #[inline]
    fn pack(self) -> u32 {
        u32::from(self.consumed) << 16 | u32::from(self.requested)
    }

    /// Undoes [`Self::pack`]. Returns `None` if the word is [`CLOSED`].
    #[inline]
    fn unpack(word: u32) -> Option<Self> {
        (word != CLOSED).then_some(Self { requested: word as u16, consumed: (word >> 16) as u16 })
    }
}

/// The word that the consumer publishes when it is dropped. No pair of indices packs to this,
/// since an index is below 2,048.
const CLOSED: u32 = u32::MAX;

/// One position in a ring. The slot's block is stored apart from it, in [`Shared::samples`].
pub(super) struct Slot {
    request: UnsafeCell<Request>,
    /// An empty cell that stands for the slot's block, so that loom can detect a race on the
    /// samples.
    samples: UnsafeCell<()>,
}

macro_rules! constructors {
    ($($const:ident)?) => {
        impl RingIndices {
            pub(super) $($const)? fn new() -> Self {
                Self {
                    consumer: CachePadded::new(AtomicU32::new(0)),
                    filled: CachePadded::new(AtomicU32::new(0)),
                    consumer_copy: Cell::new(ConsumerIndices { requested: 0, consumed: 0 }),
                }
            }
        }

        impl Slot {
            pub(super) $($const)? fn new() -> Self {
                Self {
                    request: UnsafeCell::new(Request { start: 0, len: 0 }),
                    samples: UnsafeCell::new(()),
                }
            }
        }
    };
}
#[cfg(not(loom))]
constructors!(const);
// Loom's types have no `const` constructors.
#[cfg(loom)]
constructors!();

/// Keeps a heap cache's memory alive for as long as the consumer or any producer lives.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(super) type Owner = Option<alloc::sync::Arc<dyn Send + Sync>>;
#[cfg(not(all(feature = "alloc", target_has_atomic = "ptr")))]
pub(super) type Owner = Option<core::convert::Infallible>;

/// The memory that a cache's consumer and producers share.
#[derive(Clone)]
struct Shared<'a, T> {
    indices: NonNull<RingIndices>,
    slots: NonNull<Slot>,
    /// One block for each slot, in the order of the slots, and then the consumer's own block.
    samples: NonNull<T>,
    layout: Layout,
    _owner: Owner,
    _memory: PhantomData<&'a mut [T]>,
}

// SAFETY: the consumer and the producers access the memory only as the protocol allows, whichever
// threads they are on. Samples pass between threads, which `T: Send` permits.
unsafe impl<T: Send> Send for Shared<'_, T> {}

impl<T> Shared<'_, T> {
    /// Returns the ring of production line `line`, if there is such a line.
    #[inline]
    fn ring(&self, line: usize) -> Option<Ring<'_, T>> {
        let Layout { lines, depth, block } = self.layout;
        // SAFETY: `split` was promised memory for this layout that outlives `self`.
        (line < lines).then(|| unsafe {
            Ring {
                indices: self.indices.add(line),
                slots: self.slots.add(line * depth),
                samples: self.samples.add(line * depth * block),
                depth: depth as u16,
                block,
                _shared: PhantomData,
            }
        })
    }
}

/// A view of one ring within the shared memory.
struct Ring<'s, T> {
    indices: NonNull<RingIndices>,
    slots: NonNull<Slot>,
    samples: NonNull<T>,
    depth: u16,
    block: usize,
    _shared: PhantomData<&'s ()>,
}

impl<'s, T> Ring<'s, T> {
    #[inline]
    fn indices(&self) -> &'s RingIndices {
        // SAFETY: the indices live for `'s`, and are changed only through atomics and cells.
        unsafe { self.indices.as_ref() }
    }

    /// Returns the slot at `index`, and the start of its block.
    #[inline]
    fn slot(&self, index: u16) -> (&'s Slot, NonNull<T>) {
        debug_assert!(index < 2 * self.depth);
        let offset = usize::from(if index < self.depth { index } else { index - self.depth });
        // SAFETY: indices are below twice the depth, so `offset` selects one of this ring's slots.
        unsafe { (self.slots.add(offset).as_ref(), self.samples.add(offset * self.block)) }
    }

    /// Returns the index that follows `index`.
    #[inline]
    fn next_index(&self, index: u16) -> u16 {
        if index + 1 == 2 * self.depth { 0 } else { index + 1 }
    }

    /// Returns the number of slots from index `from` forwards to index `to`.
    #[inline]
    fn distance(&self, from: u16, to: u16) -> u16 {
        let distance = if from <= to { to - from } else { to + 2 * self.depth - from };
        // Every caller measures up to `requested`, so this checks invariants 1 and 2: an index that
        // had passed `requested` would appear to be nearly two laps behind it.
        debug_assert!(distance <= self.depth, "an index is more than a lap behind `requested`");
        distance
    }

    /// Loads the producer's index. Only the consumer calls this.
    #[inline]
    fn load_filled(&self) -> u16 {
        // Pairs with the release store in `ProducerEnd::serve`. For each slot before the index, the
        // producer has finished writing the block and reading the request. So the consumer may
        // read the block, and may later overwrite the request.
        self.indices().filled.load(Acquire) as u16
    }

    /// Sets the consumer's indices, and publishes them. Only the consumer calls this.
    #[inline]
    fn publish(&self, indices: ConsumerIndices) {
        debug_assert!(self.distance(indices.consumed, indices.requested) <= self.depth);
        self.indices().consumer_copy.set(indices);
        // Pairs with the acquire load in `ProducerEnd::serve`. For each slot before `requested`,
        // the consumer has written the request and has finished reading the slot's previous block.
        self.indices().consumer.store(indices.pack(), Release);
    }
}

/// Returns the consumer's end of all the rings, and a function that returns the producer's end of
/// each ring in turn.
///
/// # Safety
///
/// `indices`, `slots` and `samples` must point to as many new `RingIndices`, slots and initialised
/// samples as `layout` calls for. Nothing but the returned ends may use that memory, and it must
/// last for `'a` or for as long as `owner` does.
pub(super) unsafe fn split<'a, T: Copy>(
    indices: NonNull<RingIndices>,
    slots: NonNull<Slot>,
    samples: NonNull<T>,
    layout: Layout,
    owner: Owner,
) -> (ConsumerEnd<'a, T>, impl FnMut() -> ProducerEnd<'a, T>) {
    let shared = Shared { indices, slots, samples, layout, _owner: owner, _memory: PhantomData };
    let consumer = ConsumerEnd { shared: shared.clone(), next: samples, end: samples, open: None };
    // Each ring gets exactly one producer. An end made after the last has no ring, and acts as
    // closed.
    let mut line = 0usize;
    let next_producer = move || {
        let producer = ProducerEnd { shared: shared.clone(), line, filled: 0 };
        line = line.saturating_add(1);
        producer
    };
    (consumer, next_producer)
}

/// The consumer's end of all the rings, with the current block that it is reading.
pub(super) struct ConsumerEnd<'a, T> {
    shared: Shared<'a, T>,
    /// `next..end` is the unread part of the current block, which is either a slot's block or the
    /// consumer's own.
    next: NonNull<T>,
    end: NonNull<T>,
    /// The slot that holds the current block, if a slot does.
    open: Option<OpenSlot>,
}

/// The slot at a ring's `consumed` index, while the consumer is reading its block.
struct OpenSlot {
    line: usize,
    /// Tells loom that the block is being read.
    _reading: Reading<()>,
}

// SAFETY: `next` and `end` point into the shared memory, which may be sent to another thread.
unsafe impl<T: Send> Send for ConsumerEnd<'_, T> {}

/// How full a ring is, as the consumer sees it. The producer may since have filled more slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Occupancy {
    /// The requests that the producer has yet to fill or skip: `requested - filled`.
    pub(super) pending: usize,
    /// The requests that the consumer has yet to release or abandon: `requested - consumed`.
    pub(super) outstanding: usize,
}

// On bare metal, the methods that have many callers are not inlined, which saves flash.
impl<T: Copy> ConsumerEnd<'_, T> {
    #[inline]
    pub(super) fn layout(&self) -> Layout {
        self.shared.layout
    }

    /// Returns the next sample of the current block, if any is left.
    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<T> {
        (self.next != self.end).then(|| {
            // SAFETY: `next` is inside the current block, which no producer writes (invariant 2).
            unsafe {
                let sample = self.next.read();
                self.next = self.next.add(1);
                sample
            }
        })
    }

    /// Returns the number of samples left in the current block.
    #[inline]
    pub(super) fn unread(&self) -> usize {
        // SAFETY: both point into one block, and `next` never passes `end`.
        unsafe { self.end.offset_from_unsigned(self.next) }
    }

    /// Takes up to `max` samples from the current block.
    #[inline]
    pub(super) fn read(&mut self, max: usize) -> &[T] {
        let first = self.next;
        let count = max.min(self.unread());
        // SAFETY: the samples are in the current block, which stays open while `self` is borrowed.
        unsafe {
            self.next = first.add(count);
            slice::from_raw_parts(first.as_ptr(), count)
        }
    }

    /// Drops the rest of the current block, and releases its slot if it has one.
    #[inline]
    pub(super) fn close_block(&mut self) {
        self.next = self.end;
        if let Some(OpenSlot { line, .. }) = self.open {
            // The read must end, in loom's eyes, before the slot is released.
            self.open = None;
            self.advance(line);
        }
    }

    /// Has `fill` write the first `len` samples of the consumer's own block, and makes those the
    /// current block.
    #[inline]
    pub(super) fn open_own_block(&mut self, len: usize, fill: impl FnOnce(&mut [T])) {
        self.close_block();
        let Layout { lines, depth, block } = self.shared.layout;
        let len = len.min(block);
        // SAFETY: the last block belongs to no ring, and no block is open after `close_block`.
        unsafe {
            let own = self.shared.samples.add(lines * depth * block);
            fill(slice::from_raw_parts_mut(own.as_ptr(), len));
            self.next = own;
            self.end = own.add(len);
        }
    }

    /// Makes the block of `line`'s oldest request the current block, and returns `true`. Returns
    /// `false` if the producer has not filled that block.
    #[inline]
    pub(super) fn open_block(&mut self, line: usize) -> bool {
        self.close_block();
        let Occupancy { pending, outstanding } = self.occupancy(line);
        let (Some(request), Some(ring)) = (self.oldest_request(line), self.shared.ring(line))
        else {
            return false;
        };
        // Invariant 4: the block is ready only if `filled` is ahead of `consumed`.
        if pending >= outstanding {
            return false;
        }
        let (slot, block) = ring.slot(ring.indices().consumer_copy.get().consumed);
        debug_assert!(request.len <= ring.block);
        self.next = block;
        // SAFETY: no request is longer than a block.
        self.end = unsafe { block.add(request.len) };
        self.open = Some(OpenSlot { line, _reading: slot.samples.get() });
        true
    }

    /// Returns `line`'s oldest request that has been neither released nor abandoned.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn oldest_request(&self, line: usize) -> Option<Request> {
        let ring = self.shared.ring(line)?;
        let ConsumerIndices { requested, consumed } = ring.indices().consumer_copy.get();
        // SAFETY: only the consumer writes requests, so no write can race with this read.
        (consumed != requested)
            .then(|| ring.slot(consumed).0.request.with(|request| unsafe { *request }))
    }

    /// Abandons `line`'s oldest request. The producer skips the request if it learns of this before
    /// it begins the block.
    #[inline]
    pub(super) fn abandon(&mut self, line: usize) {
        self.close_block();
        self.advance(line);
    }

    /// Moves `line`'s `consumed` index past the oldest request, if there is one.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance(&mut self, line: usize) {
        debug_assert!(self.open.is_none(), "a slot is released while its block is being read");
        let Some(ring) = self.shared.ring(line) else { return };
        let ConsumerIndices { requested, consumed } = ring.indices().consumer_copy.get();
        if consumed != requested {
            ring.publish(ConsumerIndices { requested, consumed: ring.next_index(consumed) });
        }
    }

    /// Returns how full `line`'s ring is.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn occupancy(&self, line: usize) -> Occupancy {
        self.shared.ring(line).map_or(Occupancy::default(), |ring| {
            let ConsumerIndices { requested, consumed } = ring.indices().consumer_copy.get();
            let pending = ring.distance(ring.load_filled(), requested).into();
            Occupancy { pending, outstanding: ring.distance(consumed, requested).into() }
        })
    }

    /// If `line` has a free slot, passes the ring's occupancy to `make_request` and publishes the
    /// request that it returns, if any. Returns whether a request was published.
    #[inline]
    pub(super) fn request(
        &mut self,
        line: usize,
        make_request: impl FnOnce(Occupancy) -> Option<Request>,
    ) -> bool {
        let occupancy = self.occupancy(line);
        let Some(ring) = self.shared.ring(line) else { return false };
        // Invariant 2: a slot is free only when both sides have passed it.
        if occupancy.pending.max(occupancy.outstanding) >= ring.depth.into() {
            return false;
        }
        let Some(Request { start, len }) = make_request(occupancy) else { return false };
        let ConsumerIndices { requested, consumed } = ring.indices().consumer_copy.get();
        let request = Request { start, len: len.min(ring.block) };
        // SAFETY: the slot's previous request is before `filled`, so the producer has read it.
        ring.slot(requested).0.request.with_mut(|target| unsafe { *target = request });
        ring.publish(ConsumerIndices { requested: ring.next_index(requested), consumed });
        true
    }
}

impl<T> ConsumerEnd<'_, T> {
    /// Tells the producers that the consumer is gone. The consumer must not use the rings
    /// afterwards, since publishing would overwrite the mark.
    pub(super) fn disconnect(&mut self) {
        for ring in (0..self.shared.layout.lines).filter_map(|line| self.shared.ring(line)) {
            // This store is relaxed and has no pair, because it hands nothing over: a producer that
            // sees it touches no slot.
            ring.indices().consumer.store(CLOSED, Relaxed);
        }
    }
}

/// The producer's end of one ring.
pub(super) struct ProducerEnd<'a, T> {
    shared: Shared<'a, T>,
    line: usize,
    /// The producer's private copy of its index.
    filled: u16,
}

/// The result of one call of [`Producer::fill`](super::Producer::fill).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Progress {
    /// The producer filled a block.
    Filled,
    /// There was no block to fill. The consumer requests more as it reads on.
    Idle,
    /// The cache has been dropped, so the producer can be dropped too.
    Closed,
}

impl<T> ProducerEnd<'_, T> {
    /// Returns the number of ready blocks, or `None` if [`Self::serve`] has nothing to do. A closed
    /// ring gives `Some(0)`, since `serve` has the closure to report.
    #[inline]
    pub(super) fn ready_blocks(&self) -> Option<usize> {
        let Some(ring) = self.shared.ring(self.line) else { return Some(0) };
        // This load is relaxed and has no pair, because the result is only a hint. `serve` loads
        // the word again before it touches a slot.
        let word = ring.indices().consumer.load(Relaxed);
        let Some(ConsumerIndices { requested, consumed }) = ConsumerIndices::unpack(word) else {
            return Some(0);
        };
        let pending = ring.distance(self.filled, requested);
        (pending != 0).then(|| ring.distance(consumed, requested).saturating_sub(pending).into())
    }

    /// Serves the oldest pending request that has not been abandoned, by calling `fill` with the
    /// index of its first sample and its block.
    #[inline]
    pub(super) fn serve(&mut self, fill: impl FnOnce(u64, &mut [T])) -> Progress {
        let Some(ring) = self.shared.ring(self.line) else { return Progress::Closed };
        // Pairs with the release store in `Ring::publish`. The requests before `requested` are
        // written, and the consumer has finished reading the previous blocks in their slots.
        let word = ring.indices().consumer.load(Acquire);
        let Some(ConsumerIndices { requested, consumed }) = ConsumerIndices::unpack(word) else {
            return Progress::Closed;
        };
        if self.filled == requested {
            return Progress::Idle;
        }
        // If `consumed` is ahead of `filled`, the requests between them are abandoned. Skip them.
        if ring.distance(consumed, requested) < ring.distance(self.filled, requested) {
            self.filled = consumed;
        }
        let mut progress = Progress::Idle;
        if self.filled != requested {
            let (slot, block) = ring.slot(self.filled);
            // SAFETY: the slot is from `filled` to `requested`, so the consumer neither writes its
            // request nor reads its block (invariant 3). No request is longer than a block.
            unsafe {
                let Request { start, len } = slot.request.with(|request| *request);
                debug_assert!(len <= ring.block);
                slot.samples
                    .with_mut(|_| fill(start, slice::from_raw_parts_mut(block.as_ptr(), len)));
            }
            self.filled = ring.next_index(self.filled);
            progress = Progress::Filled;
        }
        // Pairs with the acquire load in `Ring::load_filled`. The store is needed even if every
        // request was skipped, because the consumer cannot reuse those slots until it sees it.
        ring.indices().filled.store(self.filled.into(), Release);
        progress
    }
}
