//! A model's links, arranged for looking up.

use std::collections::BTreeMap;

use arng_des::{Entity, EntityId, Model};

use super::locations::Locations;
use crate::experiment::{ExperimentError, Partition};

/// A list of items for each entity, in compressed sparse rows. With no items, it takes no memory.
pub(super) struct AdjacencyLists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> AdjacencyLists<T> {
    /// The `items` must be sorted by their entity.
    pub(super) fn new(entities: u32, items: Vec<(u32, T)>) -> Self {
        let mut starts = vec![0; if items.is_empty() { 0 } else { entities as usize + 1 }];
        for (entity, _) in &items {
            starts[*entity as usize + 1] += 1;
        }
        for entity in 1..starts.len() {
            starts[entity] += starts[entity - 1];
        }
        Self { starts, items: items.into_iter().map(|(_, item)| item).collect() }
    }

    #[inline(always)]
    pub(super) fn of(&self, entity: u32) -> &[T] {
        match self.starts.get(entity as usize..) {
            Some(&[start, end, ..]) => &self.items[start..end],
            _ => &[],
        }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

pub(super) struct Graph {
    pub(super) entities: u32,
    /// Each entity's receivers in rising order, with the smallest lookahead to each.
    links: AdjacencyLists<(u32, f64)>,
    /// The lookahead between entities that have no link.
    default_lookahead: f64,
    /// For each entity, those that it is linked with in either direction, once for each link.
    pub(super) neighbours: AdjacencyLists<u32>,
}

/// The smallest lookaheads between workers.
pub(super) struct Lookaheads {
    /// From this worker to each worker that it can send to.
    pub(super) to: BTreeMap<usize, f64>,
    /// To this worker from each worker that can send to it.
    pub(super) from: BTreeMap<usize, f64>,
    /// Between any two workers.
    pub(super) min: f64,
}

impl Graph {
    pub(super) fn new<E: Entity>(
        model: &Model<E>,
        protocol: Partition,
    ) -> Result<Self, ExperimentError> {
        let entities = model.entity_count();
        let (declared, default_lookahead) = model.links();
        if declared.iter().any(|(from, to, _)| from.0.max(to.0) >= entities) || entities >= 1 << 31
        {
            let requirement =
                "needs fewer than 2^31 entities, and links only between those that exist";
            return Err(ExperimentError::Setting { name: "partition", requirement });
        }
        let between_entities = || declared.iter().filter(|(from, to, _)| from != to);
        // A lone entity has nobody to send to, and the idle workers must not wait for each other.
        let default_lookahead = if entities > 1 { default_lookahead } else { f64::INFINITY };
        // If the default lookahead is 0, any pair of entities serves to name the problem.
        let default_link = (default_lookahead == 0.0).then_some((EntityId(0), EntityId(1), 0.0));
        if protocol != Partition::TimeWarp
            && let Some((from, to, _)) =
                between_entities().copied().find(|link| link.2 == 0.0).or(default_link)
        {
            return Err(ExperimentError::NoLookahead { from, to });
        }

        let mut links: Vec<_> =
            between_entities().map(|(from, to, lookahead)| (from.0, (to.0, *lookahead))).collect();
        // Of several links between the same two entities, the one with the smallest lookahead is kept.
        links.sort_unstable_by_key(|(from, (to, lookahead))| {
            (*from, *to, lookahead.abs().to_bits())
        });
        links.dedup_by_key(|(from, (to, _))| (*from, *to));
        let mut neighbours: Vec<_> =
            links.iter().flat_map(|(from, (to, _))| [(*from, *to), (*to, *from)]).collect();
        neighbours.sort_unstable();
        let links = AdjacencyLists::new(entities, links);
        let neighbours = AdjacencyLists::new(entities, neighbours);
        Ok(Self { entities, links, default_lookahead, neighbours })
    }

    /// Returns the smallest delay from one entity to another.
    #[inline(always)]
    pub(super) fn lookahead(&self, from: u32, to: u32) -> f64 {
        if self.links.is_empty() {
            return self.default_lookahead;
        }
        let links = self.links.of(from);
        links
            .binary_search_by_key(&to, |(to, _)| *to)
            .map_or(self.default_lookahead, |index| links[index].1)
    }

    /// Returns whether every entity may send to every other.
    pub(super) fn links_all(&self) -> bool {
        self.default_lookahead < f64::INFINITY
    }

    /// Returns each link between entities of different workers, as those workers and its lookahead.
    fn cut(&self, locations: &Locations) -> impl Iterator<Item = (usize, usize, f64)> {
        let senders = 0..if self.links.is_empty() { 0 } else { self.entities };
        let links = senders.flat_map(move |from| {
            let links = self.links.of(from).iter();
            links.map(move |(to, lookahead)| {
                (locations.owner(from), locations.owner(*to), *lookahead)
            })
        });
        links.filter(|(from, to, _)| from != to)
    }

    /// Returns the lookaheads of the worker that has these `locations`.
    pub(super) fn lookaheads(&self, locations: &Locations) -> Lookaheads {
        let &Locations { me, workers, .. } = locations;
        let linked = (0..workers).filter(|worker| self.links_all() && *worker != me);
        let mut to: BTreeMap<_, _> =
            linked.map(|worker| (worker, self.default_lookahead)).collect();
        let mut from = to.clone();
        let mut min = if workers > 1 { self.default_lookahead } else { f64::INFINITY };
        for (sender, receiver, lookahead) in self.cut(locations) {
            min = min.min(lookahead);
            let smallest = if sender == me {
                to.entry(receiver).or_insert(lookahead)
            } else if receiver == me {
                from.entry(sender).or_insert(lookahead)
            } else {
                continue;
            };
            *smallest = smallest.min(lookahead);
        }
        Lookaheads { to, from, min }
    }

    /// Returns the number of links between entities of different workers, counting each direction.
    pub(super) fn cut_edges(&self, locations: &Locations) -> u64 {
        if !self.links_all() {
            return self.cut(locations).count() as u64;
        }
        let mut sizes = vec![0u64; locations.workers];
        for entity in 0..self.entities {
            sizes[locations.owner(entity)] += 1;
        }
        sizes.iter().map(|size| size * (u64::from(self.entities) - size)).sum()
    }
}
