//! Samplers that have been cloned.

use arng_core::Uniform;
use arng_des::*;

use crate::{fault, output};

/// Draws at each of five ticks, from a clone of its sampler at the tick `clones_at`.
#[derive(Clone)]
struct Drawer {
    sampler: Sampler,
    clones_at: u32,
}

impl Entity for Drawer {
    type Event = u32;

    fn start(&mut self, context: &mut impl Context<u32>) {
        context.schedule_after(&mut self.sampler, 1);
    }

    fn handle(&mut self, tick: u32, context: &mut impl Context<u32>) {
        if tick == self.clones_at {
            context.schedule_after(&mut self.sampler.clone(), tick + 1);
        } else if tick < 5 {
            context.schedule_after(&mut self.sampler, tick + 1);
        }
    }
}

#[test]
fn a_sample_that_is_drawn_twice_is_a_fault() {
    let model = |is_shared: bool, clones_at: u32| {
        let mut model = Model::new();
        let sampler = model.sampler_on(0, Uniform::STANDARD);
        let other =
            if is_shared { sampler.clone() } else { model.sampler_on(0, Uniform::STANDARD) };
        model.add(Drawer { sampler, clones_at });
        model.add(Drawer { sampler: other, clones_at: 0 });
        model
    };
    assert!(output(&model(false, 0)).is_ok());
    assert_eq!(fault(&model(true, 0)), Fault::ClonedSampler);
    assert_eq!(fault(&model(false, 3)), Fault::ClonedSampler);
}
