//! Turns the description of a loss system into a model with one entity.

use alloc::{format, sync::Arc, vec::Vec};

use arng_des::Model;

use super::arrival_process::{ArrivalProcess, BLOCK_SIZE};
use super::class::Need;
use super::filter::Filter;
use super::timing::Timing;
use super::units::row_width;
use super::{Class, Exchange, Loss, priors};
use crate::validate::{NameIndex, index_names};
use crate::{Component, ModelError, Problem};

/// The limit on a resource's units. A count of them must fit a vector's 32-bit lanes.
const MAX_UNITS: u32 = 1_000_000_000;

/// The limit on the number of classes, and on the number of resources.
const MAX_COMPONENTS: usize = 1000;

pub(super) fn build(system: &Loss) -> Result<Model<Exchange>, ModelError> {
    let resource_index = validate(system)?;
    let Loss { resources, classes } = system;
    let mut model = Model::new();

    let total_rate: f64 = classes.iter().map(Class::rate).sum();
    let mut processes = Vec::new();
    let mut losses = Vec::new();
    for (index, class) in classes.iter().enumerate() {
        class.validate(index)?;
        processes.push(arrival_process(&mut model, class, index, total_rate, &resource_index)?);
        let loss = model.tally(format!("{}.loss", class.name));
        model.require(&loss);
        losses.push(loss);
    }
    for (process, timing) in processes.iter_mut().zip(Timing::for_classes(classes)) {
        process.timing = timing;
    }
    let mut blocked = Vec::new();
    for resource in resources {
        blocked.push(model.tally(format!("{}.blocked", resource.name)));
    }

    let units = resources.iter().map(|resource| resource.units);
    let filter = Filter::new(units, row_width(resources.len()));
    model.add(Exchange::new(processes, filter, losses, blocked));
    // One event stands for a block of arrivals, and for up to as many completions.
    model.set_stride(2 * BLOCK_SIZE as u32);
    model.set_prior_knowledge(priors::prior_knowledge(system));
    model.set_rare_regimes(priors::rare_regimes(&system.classes));
    model.make_portable();
    Ok(model)
}

/// Checks the system's size, its names and its resources. Returns the index of the resources.
fn validate(system: &Loss) -> Result<NameIndex<'_>, ModelError> {
    let Loss { resources, classes } = system;
    if classes.is_empty() {
        return Err(ModelError::in_model("class", Problem::NoJobs));
    }
    for (setting, count) in [("class", classes.len()), ("resources", resources.len())] {
        if count > MAX_COMPONENTS {
            return Err(ModelError::in_model(setting, Problem::Range("give at most 1000")));
        }
    }
    index_names(classes.iter().map(|class| class.name.as_str()), Component::Class)?;
    let names = resources.iter().map(|resource| resource.name.as_str());
    let resource_index = index_names(names, Component::Resource)?;
    for (index, resource) in resources.iter().enumerate() {
        if resource.units > MAX_UNITS {
            return Err(ModelError::in_component(
                Component::Resource(index),
                &resource.name,
                "resources",
                Problem::Range("give at most 1e9 units"),
            ));
        }
    }
    Ok(resource_index)
}

/// Creates the arrival process of `class`, which is number `index`, and adds its samplers to
/// `model`.
fn arrival_process(
    model: &mut Model<Exchange>,
    class: &Class,
    index: usize,
    total_rate: f64,
    resource_index: &NameIndex<'_>,
) -> Result<ArrivalProcess, ModelError> {
    let first_stream = (index * (2 + resource_index.len())) as u32;
    let interarrival = model.sampler_on(first_stream, Arc::clone(&class.interarrival));
    let holding = model.sampler_on(first_stream + 1, Arc::clone(&class.holding));
    let width = row_width(resource_index.len());
    let mut process = ArrivalProcess::new(interarrival, holding, class.rate() / total_rate, width);
    for (name, need) in &class.needs {
        let Some(&resource) = resource_index.get(name.as_str()) else {
            return Err(class.error(index, "needs", Problem::NoSuchResource(name.clone())));
        };
        match need {
            Need::Fixed(units) => process.set_fixed_need(resource, *units),
            Need::Drawn(units) => {
                let stream = first_stream + 2 + resource as u32;
                process.set_drawn_need(resource, model.sampler_on(stream, Arc::clone(units)));
            }
        }
    }
    Ok(process)
}
