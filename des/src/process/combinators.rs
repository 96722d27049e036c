//! Several waits at once.
//!
//! A process is woken as a whole, and each of its waits knows whether it has ended. So these only have to
//! poll all their parts, in order.

use alloc::{boxed::Box, vec::Vec};
use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use super::delay::Delay;
use super::{Quantity, Sim};

/// The outcome of the [first](Sim::first) of two waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Either<A, B> {
    /// The wait that was given first has ended.
    Left(A),
    /// The wait that was given second has ended.
    Right(B),
}

/// # Several waits at once
///
/// A wait may be any `async` block or function of waits. Waits begin in the order in which they are given.
/// If several have ended when the process runs, the one that was given first wins.
///
/// To give up a wait of several parts does not undo those that have ended. Their guards are released, but the
/// items and amounts that they took are gone.
impl Sim {
    /// Awaits `wait`, and gives it up after `limit`. A limit of 0 takes only what can be had at this time.
    pub fn timeout<T>(
        &self,
        limit: impl Quantity,
        wait: impl Future<Output = T>,
    ) -> impl Future<Output = Option<T>> {
        let limit = limit.to_number(self);
        async move {
            let mut wait = pin!(wait);
            let mut delay = Delay::new(&self.0, limit);
            poll_fn(|context| match wait.as_mut().poll(context) {
                Poll::Ready(output) => Poll::Ready(Some(output)),
                Poll::Pending => Pin::new(&mut delay).poll(context).map(|()| None),
            })
            .await
        }
    }

    /// Awaits the first of two waits to end, and gives up the other.
    pub async fn first<A, B>(
        &self,
        left: impl Future<Output = A>,
        right: impl Future<Output = B>,
    ) -> Either<A, B> {
        let mut left = pin!(left);
        let mut right = pin!(right);
        poll_fn(|context| match left.as_mut().poll(context) {
            Poll::Ready(output) => Poll::Ready(Either::Left(output)),
            Poll::Pending => right.as_mut().poll(context).map(Either::Right),
        })
        .await
    }

    /// Awaits both of two waits.
    pub async fn all<A, B>(
        &self,
        left: impl Future<Output = A>,
        right: impl Future<Output = B>,
    ) -> (A, B) {
        let mut left = pin!(left);
        let mut right = pin!(right);
        let mut outputs = (None, None);
        poll_fn(|context| {
            poll_into(left.as_mut(), &mut outputs.0, context);
            poll_into(right.as_mut(), &mut outputs.1, context);
            match core::mem::take(&mut outputs) {
                (Some(left), Some(right)) => return Poll::Ready((left, right)),
                incomplete => outputs = incomplete,
            }
            Poll::Pending
        })
        .await
    }

    /// Awaits the first of `waits` to end, and gives up the others. Returns its index and its output.
    pub async fn first_of<F: Future>(
        &self,
        waits: impl IntoIterator<Item = F>,
    ) -> (usize, F::Output) {
        let mut waits: Vec<_> = waits.into_iter().map(Box::pin).collect();
        if waits.is_empty() {
            self.fail("`first_of` was given no waits, so none can be first; give it at least one");
        }
        poll_fn(|context| {
            for (index, wait) in waits.iter_mut().enumerate() {
                if let Poll::Ready(output) = wait.as_mut().poll(context) {
                    return Poll::Ready((index, output));
                }
            }
            Poll::Pending
        })
        .await
    }

    /// Awaits all of `waits`, and returns their outputs in the same order.
    ///
    /// Each time that one ends, all others are polled. For thousands, spawn processes and join them in turn.
    pub async fn all_of<F: Future>(&self, waits: impl IntoIterator<Item = F>) -> Vec<F::Output> {
        let mut waits: Vec<_> = waits.into_iter().map(|wait| (Box::pin(wait), None)).collect();
        poll_fn(|context| {
            for (wait, output) in &mut waits {
                poll_into(wait.as_mut(), output, context);
            }
            let is_complete = waits.iter().all(|(_, output)| output.is_some());
            if is_complete { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        waits.into_iter().filter_map(|(_, output)| output).collect()
    }
}

/// Polls `wait`, unless it has already given its `output`.
fn poll_into<F: Future>(
    wait: Pin<&mut F>,
    output: &mut Option<F::Output>,
    context: &mut Context<'_>,
) {
    if output.is_none()
        && let Poll::Ready(value) = wait.poll(context)
    {
        *output = Some(value);
    }
}
