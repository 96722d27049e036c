//! The jobs that are still in a network when its run ends.

use alloc::{format, string::String, vec::Vec};

use arng_des::EntityId;
use arng_des::internal::{CountSink, Holder, WorkInProgress};

use super::event::Event;
use super::ledger::MEASURES;
use super::{Network, Node};

pub(super) struct Jobs {
    names: Vec<String>,
    /// The number of `system.response`, if there is one.
    system: Option<usize>,
}

impl Jobs {
    pub(super) fn new(network: &Network) -> Self {
        let names: Vec<String> = network.stations.iter().map(|it| it.name.clone()).collect();
        Self { system: (!network.sources.is_empty()).then_some(MEASURES * names.len()), names }
    }
}

impl WorkInProgress<Node> for Jobs {
    fn count(&self, held: Holder<'_, Node>, tell: CountSink<'_>) {
        let in_network = match held {
            Holder::Entity(id, node) => {
                let (waiting, present) = node.ledger.unfinished();
                // A station's first measures are its wait and its response.
                tell(MEASURES * id.0 as usize, waiting);
                tell(MEASURES * id.0 as usize + 1, present);
                present
            }
            Holder::Event(event) => match event.0 {
                Event::Arrival(_) => 1,
                // This job is both at its station and, sent on in advance, on its way to the next.
                Event::Finished(_) => -1,
                _ => 0,
            },
        };
        self.system.into_iter().for_each(|system| tell(system, in_network));
    }

    fn name(&self, entity: EntityId) -> String {
        format!("station `{}`", self.names[entity.0 as usize])
    }
}
