//! Networks with classes, impatience, shifts, blocking, breakdowns, batches or routing rules.
//!
//! A plain station settles a visit when the job arrives, which any of these features would spoil. So a network
//! that uses one has *general* stations throughout, which record each step as it happens.
//!
//! | Module | Job |
//! |---|---|
//! | [`validate`] | Checks the new settings |
//! | [`flows`] | Finds which classes come to which stations, as a plain network whose stations are those *visits* |
//! | [`groups`] | Joins the stations that must see each other at once into one entity |
//! | [`load`] | Solves the traffic equations, and says whether there is a steady state |
//! | [`disturbances`] | Finds the rare events that a run must meet before it can be trusted |
//! | [`time_scales`] | Finds the model's period, and how long its warm-up must last at least |
//! | [`priors`] | Says what is known of each measure |
//! | [`build`] | Makes the entities |
//! | [`run`] | Simulates them |

mod build;
mod disturbances;
mod flows;
mod groups;
mod load;
mod measures;
mod priors;
mod run;
mod ties;
mod time_scales;
mod validate;

use alloc::{string::ToString, vec::Vec};

use arng_des::Model;

use super::{Network, Node, closed, rare_regimes, routing};
use crate::{Load, ModelError};
use flows::Flows;
pub(super) use run::{GeneralEvent, StationGroup};

pub(super) fn build(network: &Network) -> Result<Model<Node>, ModelError> {
    let flows = Flows::new(network)?;
    let (mut model, meanings) = build::build(&flows);
    let mut notes = routing::notes(&flows.expanded, &flows.topology);
    match steady_state(&flows) {
        Ok(scales) => {
            model.set_time_scales(scales.period, scales.min_warm_up);
            notes.extend(scales.note(&flows));
        }
        Err(error) => model.set_unsteady(error.to_string()),
    }
    model.set_prior_knowledge(priors::prior_knowledge(&flows, &meanings));
    model.set_rare_regimes(rare_regimes::rare_regimes(&flows.expanded, &flows.topology));
    model.set_disturbances(disturbances::for_finite_runs(&flows, disturbances::find(&flows)));
    model.set_initial_events(network.population());
    notes.extend(closed::notes(&flows.expanded, &flows.topology));
    notes.extend(flows.note_on_closed_losses());
    notes.extend(flows.note_on_deadlock());
    notes.dedup();
    for note in notes {
        model.add_note(note);
    }
    Ok(model)
}

fn steady_state(flows: &Flows<'_>) -> Result<time_scales::TimeScales, ModelError> {
    load::check_stable(flows)?;
    time_scales::of(flows)
}

pub(super) fn check_stable(network: &Network) -> Result<(), ModelError> {
    steady_state(&Flows::new(network)?).map(drop)
}

pub(super) fn check_closed(network: &Network) -> Result<(), ModelError> {
    let flows = Flows::new(network)?;
    closed::check_no_leak(&flows.expanded, &flows.topology)
        .map_err(|error| flows::translate(network, &flows.visits, &flows.entries, error))
}

pub(super) fn loads(network: &Network) -> Result<Vec<Load>, ModelError> {
    Ok(load::loads(&Flows::new(network)?))
}
