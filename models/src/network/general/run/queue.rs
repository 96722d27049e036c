//! The jobs that wait at a station, in the order in which they will be served.

use alloc::collections::VecDeque;
use alloc::{vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::jobs::JobTable;

/// A job that gives up stays in its line, where its serial number shows that it has gone. The lines are cleared
/// of such entries once they outnumber the others, so each operation takes constant time on average.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PriorityQueue {
    /// For each rank, pairs of a job's index and its serial number. The front is served first.
    lines: Vec<VecDeque<(u32, u64)>>,
    len: u32,
    gone: u32,
}

impl PriorityQueue {
    pub(super) fn new(ranks: usize) -> Self {
        Self { lines: vec![VecDeque::new(); ranks], len: 0, gone: 0 }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> u32 {
        self.len
    }

    #[inline(always)]
    pub(super) fn push(&mut self, rank: u32, job: u32, serial: u64, at_front: bool) {
        let line = &mut self.lines[rank as usize];
        if at_front {
            line.push_front((job, serial))
        } else {
            line.push_back((job, serial))
        }
        self.len += 1;
    }

    /// Returns the rank of the next job.
    #[inline(always)]
    pub(super) fn first_rank(&mut self, jobs: &JobTable) -> Option<u32> {
        for (rank, line) in (0..).zip(&mut self.lines) {
            while let Some(&(job, serial)) = line.front() {
                if self.gone == 0 || jobs.serial(job) == serial {
                    return Some(rank);
                }
                line.pop_front();
                self.gone -= 1;
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, jobs: &JobTable) -> Option<u32> {
        let rank = self.first_rank(jobs)?;
        self.len -= 1;
        self.lines[rank as usize].pop_front().map(|(job, _)| job)
    }

    /// Notes that a waiting job has been removed from `jobs`.
    pub(super) fn note_removal(&mut self, jobs: &JobTable) {
        self.len -= 1;
        self.gone += 1;
        if self.gone > self.len + self.lines.len() as u32 + 16 {
            for line in &mut self.lines {
                line.retain(|(job, serial)| jobs.serial(*job) == *serial);
            }
            self.gone = 0;
        }
    }
}
