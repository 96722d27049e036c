//! The entity of a network, which is of one of two kinds.

use alloc::boxed::Box;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Entity, Samples};
use serde::{Deserialize, Serialize};

use super::NetworkEvent;
use super::general::StationGroup;
use super::plain::PlainStation;

/// One or more stations of a [`Network`](super::Network), with the sources that feed them, as an entity. Only
/// [`Network::build`](super::Network::build) makes these.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node(Kind);

/// The variant is the node's [`Format`](crate::format::Format) in a checkpoint.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(
    clippy::large_enum_variant,
    reason = "a pointer would cost a large plain network a read for each event"
)]
enum Kind {
    Plain(PlainStation),
    General(Box<StationGroup>),
}

impl Node {
    pub(super) fn plain(station: PlainStation) -> Self {
        Self(Kind::Plain(station))
    }

    pub(super) fn general(group: Box<StationGroup>) -> Self {
        Self(Kind::General(group))
    }

    pub(super) fn as_plain(&self) -> Option<&PlainStation> {
        if let Kind::Plain(station) = &self.0 { Some(station) } else { None }
    }

    pub(super) fn as_general(&self) -> Option<&StationGroup> {
        if let Kind::General(group) = &self.0 { Some(group) } else { None }
    }
}

impl Entity for Node {
    type Event = NetworkEvent;

    fn start(&mut self, context: &mut impl Context<NetworkEvent>) {
        match &mut self.0 {
            Kind::Plain(station) => station.start(context),
            Kind::General(group) => group.start(context),
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: NetworkEvent, context: &mut impl Context<NetworkEvent>) {
        match &mut self.0 {
            Kind::Plain(station) => station.handle(event, context),
            Kind::General(group) => group.handle(event, context),
        }
    }

    #[inline(always)]
    fn prefetch(&self, event: &NetworkEvent, prefetcher: &Prefetcher<'_, impl Samples>) {
        if let Some(station) = self.as_plain() {
            station.prefetch(event, prefetcher);
        }
    }

    fn relink(&mut self, original: &Self) {
        match (&mut self.0, &original.0) {
            (Kind::Plain(station), Kind::Plain(original)) => station.relink(original),
            (Kind::General(group), Kind::General(original)) => group.relink(original),
            _ => (),
        }
    }
}
