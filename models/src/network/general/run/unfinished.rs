//! Counts the jobs that are still in a general network, for the measures that they have not reached yet.

use alloc::collections::BTreeMap;
use alloc::{format, string::String, vec::Vec};

use arng_des::EntityId;
use arng_des::internal::{CountSink, Holder, WorkInProgress};

use super::jobs::Stage;
use super::{GeneralEvent, StationGroup};
use crate::network::Node;
use crate::network::event::Event;
use crate::network::general::flows::Flows;
use crate::network::general::measures::{Meaning, Quantity, Subject};

/// A group's name lists at most this many stations.
const MAX_NAMED: usize = 4;

pub(crate) struct UnfinishedJobs {
    /// For each entity, its stations' indices in the network, and its name.
    groups: Vec<(Vec<usize>, String)>,
    /// For each station, its measures of waits and responses: each one's number, quantity and class if any.
    stations: Vec<Vec<(usize, Quantity, Option<usize>)>>,
    /// The number of the system's response for all jobs, and for each class.
    system: BTreeMap<Option<usize>, usize>,
}

impl UnfinishedJobs {
    pub(in crate::network::general) fn new(
        flows: &Flows<'_>,
        groups: &[Vec<usize>],
        meanings: &[Meaning],
    ) -> Self {
        let named = |members: &Vec<usize>| {
            let name = |station: &usize| format!("`{}`", flows.network.stations[*station].name);
            let names = members.iter().take(MAX_NAMED).map(name).collect::<Vec<_>>().join(", ");
            let text = match members.len() {
                1 => format!("station {names}"),
                ..=MAX_NAMED => format!("the group of stations {names}"),
                _ => format!("the group of stations {names} and others"),
            };
            (members.clone(), text)
        };
        let mut stations = alloc::vec![Vec::new(); flows.network.stations.len()];
        let mut system = BTreeMap::new();
        for (number, &(subject, quantity)) in meanings.iter().enumerate() {
            match subject {
                _ if !matches!(quantity, Quantity::Wait | Quantity::Response) => (),
                Subject::Station(station) => stations[station].push((number, quantity, None)),
                Subject::Visit(visit) => {
                    let visit = flows.visits[visit];
                    stations[visit.station].push((number, quantity, Some(visit.class)));
                }
                Subject::System(class) => drop(system.insert(class, number)),
            }
        }
        Self { groups: groups.iter().map(named).collect(), stations, system }
    }

    /// A job counts under the class that it has now, although it may yet become another.
    fn count_in_system(&self, class: usize, jobs: i64, report: CountSink<'_>) {
        if let Some(number) = self.system.get(&Some(class)) {
            report(*number, jobs);
        }
    }

    fn count_travelling(&self, event: Event, report: CountSink<'_>) -> i64 {
        let Event::General(GeneralEvent::Arrival { class, .. }) = event else { return 0 };
        self.count_in_system(class.into(), 1, report);
        1
    }

    fn count_group(&self, members: &[usize], group: &StationGroup, report: CountSink<'_>) -> i64 {
        let mut total: i64 =
            group.deferred.iter().map(|it| self.count_travelling(it.event, report)).sum();
        for (index, station) in members.iter().zip(&group.stations) {
            let records_wait_last = station.plan.can_wait_after_start;
            // By class, the jobs that are here, and those of them whose wait has not been recorded.
            let mut counts = alloc::vec![(0, 0); station.plan.classes.len()];
            for job in station.jobs.iter() {
                counts[job.class as usize].0 += 1;
                counts[job.class as usize].1 +=
                    i64::from(records_wait_last || job.stage == Stage::New);
            }
            for &(number, quantity, class) in &self.stations[*index] {
                let of_class = class.map_or(&counts[..], |class| &counts[class..=class]).iter();
                report(
                    number,
                    of_class.map(|it| if quantity == Quantity::Wait { it.1 } else { it.0 }).sum(),
                );
            }
            for (class, (present, _)) in counts.into_iter().enumerate() {
                self.count_in_system(class, present, report);
                total += present;
            }
        }
        total
    }
}

impl WorkInProgress<Node> for UnfinishedJobs {
    fn count(&self, holder: Holder<'_, Node>, report: CountSink<'_>) {
        let jobs = match holder {
            Holder::Event(event) => self.count_travelling(event.0, report),
            Holder::Entity(id, node) => match node.as_general() {
                Some(group) => self.count_group(&self.groups[id.0 as usize].0, group, report),
                None => 0,
            },
        };
        if let Some(number) = self.system.get(&None) {
            report(*number, jobs);
        }
    }

    fn name(&self, entity: EntityId) -> String {
        self.groups[entity.0 as usize].1.clone()
    }
}
