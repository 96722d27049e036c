//! Divides a cluster into *lanes*, which can each run an experiment at the same time.
//!
//! A lane has a thread on every rank, and those threads form a [`Cluster`] of their own. Its frames travel as the
//! messages of one session of the real cluster, labelled with the lane's number. Only the calling thread, the *hub*,
//! touches that session.

use std::thread;
use std::time::{Duration, Instant};

use super::frame::Frame;
use super::relay::STACK_SIZE;
use super::session::Received;
use super::{Cluster, ClusterError, Session, Threads, Transport};
use crate::experiment::ExperimentError;

/// The hub's endpoint. The lanes' endpoints follow it.
const HUB: usize = 0;

/// The time between two calls of `tick`.
const TICK: Duration = Duration::from_millis(20);

/// A frame's bytes, with the rank that it goes to or comes from. A lane's last parcel is empty.
type Parcel = Option<(usize, Vec<u8>)>;

struct LaneTransport {
    endpoint: Threads<Parcel>,
    rank: usize,
    ranks: usize,
}

impl Transport for LaneTransport {
    fn index(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.ranks
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        self.endpoint.send(HUB, Some((to, message)));
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.endpoint.try_receive()?.1
    }

    fn rest(&mut self, max_wait: Duration) {
        self.endpoint.rest(max_wait);
    }

    fn close(&mut self, _all_responding: bool, _timeout: Duration) {
        self.endpoint.send(HUB, None);
    }
}

/// Calls `lane` on each of `count` new threads, with its number and its cluster, and calls `tick` now and then
/// until all have returned.
///
/// # Errors
///
/// Fails if a thread cannot be started, or if another rank has another session.
pub(crate) fn run_lanes(
    session: &mut Session<'_>,
    count: usize,
    lane: &(dyn Fn(usize, &mut Cluster) + Sync),
    tick: &mut dyn FnMut(),
) -> Result<(), ExperimentError> {
    let (rank, ranks, timeout) = (session.rank(), session.ranks(), session.timeout());
    let mut endpoints = Threads::connect(count + 1);
    let mut hub = endpoints.remove(HUB);
    thread::scope(|scope| {
        let mut result = Ok(());
        let mut running = 0;
        for (number, endpoint) in endpoints.into_iter().enumerate() {
            let work = move || {
                let mut cluster = Cluster::new(LaneTransport { endpoint, rank, ranks });
                cluster.set_timeout(timeout);
                lane(number, &mut cluster);
            };
            let thread = thread::Builder::new().name(format!("arng-lane-{number}"));
            match thread.stack_size(STACK_SIZE).spawn_scoped(scope, work) {
                Ok(_) => running += 1,
                Err(error) => {
                    result = Err(ExperimentError::Spawn(error));
                    for other in (0..ranks).filter(|other| *other != rank) {
                        session.send(other, rank, number + 1, Frame::goodbye(other).into_bytes());
                    }
                }
            }
        }
        let mut last_message = Instant::now();
        let mut last_tick = Instant::now();
        while running > 0 {
            while let Some((lane, parcel)) = hub.try_receive() {
                last_message = Instant::now();
                match parcel {
                    Some((to, bytes)) => session.send(to, rank, lane, bytes),
                    None => running -= 1,
                }
            }
            while let Some(received) = (ranks > 1).then(|| session.poll()).flatten() {
                last_message = Instant::now();
                match received {
                    Received::Message { from, to, payload } => hub.send(to, Some((from, payload))),
                    // The lanes would take much longer to notice by themselves.
                    Received::Failure(
                        error @ (ClusterError::Lost(other) | ClusterError::Differs(other)),
                    ) => {
                        let gone = if rank == 0 { other } else { 0 };
                        (1..=count).for_each(|to| {
                            hub.send(to, Some((gone, Frame::goodbye(gone).into_bytes())))
                        });
                        if error != ClusterError::Lost(other) {
                            result = Err(error.into());
                        }
                    }
                    Received::Failure(ClusterError::Garbled) | Received::Ended => (),
                }
            }
            if last_tick.elapsed() >= TICK {
                tick();
                last_tick = Instant::now();
            }
            // Other ranks cannot wake the hub, so it polls, most often while messages are coming.
            let poll = (last_message.elapsed() / 4)
                .clamp(Duration::from_micros(100), Duration::from_millis(2));
            if running > 0 {
                hub.rest(if ranks == 1 { TICK } else { poll });
            }
        }
        result
    })
}
