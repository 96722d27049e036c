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

    fn handle(&mut self, event: NetworkEvent, context: &mut impl Context<NetworkEvent>) {
        if self.is_second_kind() {
            self.handle_as::<true>(event, context)
        } else {
            self.handle_as::<false>(event, context)
        }
    }

    #[inline(always)]
    fn is_second_kind(&self) -> bool {
        self.as_general().is_some()
    }

    #[inline(always)]
    fn handle_as<const SECOND_KIND: bool>(
        &mut self,
        event: NetworkEvent,
        context: &mut impl Context<NetworkEvent>,
    ) {
        match &mut self.0 {
            Kind::Plain(station) if !SECOND_KIND => station.handle(event, context),
            Kind::General(group) if SECOND_KIND => group.handle(event, context),
            _ => context.fail(
                "the nodes of two networks are mixed; build one network of all their stations",
            ),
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
