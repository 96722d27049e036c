//! Counts the waits that a finite run cuts off, and the queues of a run that is short of memory.

use alloc::{format, string::String};

use super::ProcessEntity;
use crate::model::work_in_progress::{CountSink, Holder, NO_MEASURE, WorkInProgress};
use crate::{Entity, EntityId};

pub(super) struct UnfinishedWaits;

impl<E: Entity<Event: 'static>> WorkInProgress<ProcessEntity<E>> for UnfinishedWaits {
    fn count(&self, holder: Holder<'_, ProcessEntity<E>>, sink: CountSink<'_>) {
        let Holder::Entity(_, entity) = holder else { return };
        let Some(state) = entity.kernel().map(|kernel| kernel.shared.state()) else { return };
        for stock in &state.stocks {
            for (queue, measures) in stock.queues.iter().zip(&stock.plan.measures.queues) {
                sink(
                    measures.map_or(NO_MEASURE, |measures| measures.wait_number),
                    queue.len() as i64,
                );
            }
        }
    }

    fn name(&self, entity: EntityId) -> String {
        format!("a queue in {entity}")
    }
}
