//! A model whose every decision depends on all that an entity has seen, and in what order.

use std::time::Duration;

use arng::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub struct Web {
    pub entities: u32,
    /// The entities that start with a token. The others may stay idle.
    pub tokens: u32,
    /// Each entity's receivers, as steps from it. If the list is empty, an entity sends to all.
    pub steps: Vec<u32>,
    pub lookahead: f64,
    /// Delays are whole quarters, so that many events tie.
    pub ties: bool,
    /// The events without delay that entity 0 starts.
    pub chain: u32,
    /// Tokens end after this many hops, or never if it is 0.
    pub hops: u32,
    /// About one event in this many fails, or none if it is 0.
    pub fails: u64,
    /// The first quarter of the entities are slow.
    pub hot: bool,
    /// Entities start, move and cancel timers.
    pub timers: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Knot {
    #[serde(skip)]
    web: Web,
    memory: u64,
    uniform: Sampler,
    values: Tally,
    level: TimeAverage,
    echoes: Rate,
    timers: [Timer; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Thread {
    Token { hops: u32, gossip: u64 },
    Echo(u64),
    Chain(u32),
}

impl Web {
    pub fn of(entities: u32) -> Self {
        Self { entities, tokens: entities, lookahead: 0.25, timers: true, ..Self::default() }
    }

    pub fn model(&self) -> Model<Knot> {
        let mut model = self.bare_model();
        model.make_portable();
        model
    }

    pub fn bare_model(&self) -> Model<Knot> {
        let mut model = Model::new();
        let values = model.tally("values");
        let level = model.time_average("level");
        let echoes = model.rate("echoes");
        for id in 0..self.entities {
            let knot = Knot {
                web: self.clone(),
                memory: id.into(),
                uniform: model.sampler(Uniform::STANDARD),
                values: model.share(&values),
                level: model.share(&level),
                echoes: model.share(&echoes),
                timers: Default::default(),
            };
            model.add(knot);
            for step in &self.steps {
                model.link(
                    EntityId(id),
                    EntityId((id + step) % self.entities),
                    self.lookahead * f64::from(*step),
                );
            }
        }
        if self.steps.is_empty() {
            model.link_all(self.lookahead);
        }
        if self.hops > 0 {
            model.set_finite();
        }
        model
    }
}

impl Knot {
    fn pass(&mut self, event: Thread, context: &mut impl Context<Thread>) {
        let Web { entities, steps, lookahead, ties, .. } = &self.web;
        let u = context.sample(&mut self.uniform);
        let choice = (self.memory >> 20) as u32;
        let delay = if *ties { (4.0 * u).floor() / 4.0 } else { u * u };
        let (step, least) = match steps.get(choice as usize % steps.len().max(1)) {
            _ if choice.is_multiple_of(7) => (0, 0.0),
            Some(step) => (*step, lookahead * f64::from(*step)),
            None => (choice % entities, *lookahead),
        };
        context.send(EntityId((context.id().0 + step) % entities), least + delay, event);
    }
}

impl Entity for Knot {
    type Event = Thread;

    fn start(&mut self, context: &mut impl Context<Thread>) {
        if context.id().0 < self.web.tokens {
            context.print(format_args!("start"));
            self.pass(Thread::Token { hops: 1, gossip: 0 }, context);
        }
        if context.id().0 == 0 && self.web.chain > 0 {
            context.schedule(1.0, Thread::Chain(self.web.chain));
        }
    }

    fn handle(&mut self, event: Thread, context: &mut impl Context<Thread>) {
        let heard = match event {
            Thread::Token { gossip, .. } | Thread::Echo(gossip) => gossip,
            Thread::Chain(left) => left.into(),
        };
        // A token that an entity sends itself carries its own memory, which must not cancel out.
        let mixed = (self.memory.rotate_left(31) ^ heard).wrapping_add(0x9e37_79b9);
        self.memory = mixed.wrapping_mul(0x2545_f491_4f6c_dd1d).rotate_left(23);
        let memory = self.memory;
        let id = context.id().0;
        context.observe(&self.values, (memory % 1000) as f64 / 7.0);
        if memory.is_multiple_of(211) {
            context.print(format_args!("{memory}"));
        }
        if self.web.fails > 0 && memory.is_multiple_of(self.web.fails) {
            context.fail("it was unlucky");
        }
        if self.web.hot && id < self.web.entities / 4 {
            std::thread::sleep(Duration::from_micros(50));
        }
        if self.web.timers {
            let timer = &mut self.timers[(memory >> 9) as usize % 2];
            self.memory ^= context.time_left(timer).map_or(0, f64::to_bits);
            match (memory >> 12) % 4 {
                0 => context.cancel_timer(timer),
                1 => (),
                _ => context.start_timer(
                    timer,
                    ((memory >> 16) % 6) as f64 / 4.0,
                    Thread::Echo(memory),
                ),
            }
        }
        match event {
            Thread::Token { hops, .. } if hops != self.web.hops => {
                context.set(&self.level, (memory % 5) as f64);
                self.pass(Thread::Token { hops: hops + 1, gossip: memory }, context);
                if memory.is_multiple_of(3) {
                    self.pass(Thread::Echo(memory), context);
                }
            }
            Thread::Chain(left @ 1..) => {
                let may_hop = self.web.lookahead == 0.0 && left % 500 == 0;
                let step = u32::from(may_hop) * self.web.steps.first().unwrap_or(&1);
                context.send(
                    EntityId((id + step) % self.web.entities),
                    0.0,
                    Thread::Chain(left - 1),
                );
            }
            _ => context.count(&self.echoes),
        }
    }

    fn relink(&mut self, original: &Self) {
        self.web = original.web.clone();
    }
}
