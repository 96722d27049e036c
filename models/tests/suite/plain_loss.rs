//! Simulates a loss system by a plain loop over one event list. This is the oracle of the tests,
//! and the baseline of the benchmarks. It draws its samples in blocks, from the streams that the
//! model uses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use arng::{Address, Distribution, Philox, Stream};
use arng_models::{Class, Loss};

pub type Shared = Arc<dyn Distribution>;

#[derive(Clone, Debug)]
pub enum Need {
    Fixed(u32),
    Drawn(Shared),
}

/// One class of arrivals.
#[derive(Clone, Debug)]
pub struct Traffic {
    pub interarrival: Shared,
    pub holding: Shared,
    /// The need of each resource.
    pub needs: Vec<Need>,
}

#[derive(Clone, Debug)]
pub struct System {
    pub units: Vec<u32>,
    pub classes: Vec<Traffic>,
}

#[derive(Debug, PartialEq)]
pub struct Counts {
    /// For each class, its arrivals.
    pub arrived: Vec<u64>,
    /// For each class, the arrivals that were lost.
    pub lost: Vec<u64>,
    /// For each resource, the arrivals that found too few of its units.
    pub short: Vec<u64>,
}

struct SampleBuffer {
    stream: Stream<Philox, Shared>,
    block: [f64; 384],
    next: usize,
}

impl SampleBuffer {
    #[inline(always)]
    fn draw(&mut self) -> f64 {
        if self.next >= self.block.len() {
            self.stream.fill(&mut self.block);
            self.next = 0;
        }
        self.next += 1;
        self.block[self.next - 1]
    }
}

/// An arrival's tag in the event list is this bit plus its class. A completion's tag is the index
/// of its row of held units, which is smaller, so a completion comes first at equal times.
const ARRIVAL: u32 = 1 << 31;

impl System {
    /// Returns the same system as an arng model. Its classes are named `c0`, `c1` and so on, and
    /// its resources `r0`, `r1` and so on.
    pub fn loss(&self) -> Loss {
        let mut loss = Loss::new();
        for (index, units) in self.units.iter().enumerate() {
            loss = loss.resource(format!("r{index}"), *units);
        }
        for (index, traffic) in self.classes.iter().enumerate() {
            let Traffic { interarrival, holding, needs } = traffic.clone();
            let mut class = Class::new(format!("c{index}"), interarrival, holding);
            for (index, need) in needs.into_iter().enumerate() {
                class = match need {
                    Need::Fixed(units) => class.needs(format!("r{index}"), units),
                    Need::Drawn(units) => class.needs_drawn(format!("r{index}"), units),
                };
            }
            loss = loss.class(class);
        }
        loss
    }

    /// Runs to time `until`. There must be `R` resources, so that the loops over them are unrolled.
    pub fn run<const R: usize>(&self, seed: u64, until: f64) -> Counts {
        let open = |class: usize, offset: usize, distribution: &Shared| {
            let address = Address::new(seed).stream((class * (2 + R) + offset) as u32);
            let stream = Stream::new(Philox::new(address), Arc::clone(distribution));
            SampleBuffer { stream, block: [0.0; 384], next: usize::MAX }
        };
        let mut list = BinaryHeap::new();
        let mut classes = Vec::new();
        for (class, traffic) in self.classes.iter().enumerate() {
            let mut fixed = [0; R];
            let mut drawn = Vec::new();
            for (resource, need) in traffic.needs.iter().enumerate() {
                match need {
                    Need::Fixed(units) => fixed[resource] = *units,
                    Need::Drawn(units) => drawn.push((resource, open(class, 2 + resource, units))),
                }
            }
            let mut gaps = open(class, 0, &traffic.interarrival);
            list.push(Reverse((gaps.draw().to_bits(), ARRIVAL | class as u32)));
            classes.push((gaps, open(class, 1, &traffic.holding), fixed, drawn));
        }

        let mut free: [u32; R] = self.units[..].try_into().expect("there are R resources");
        let mut held: Vec<[u32; R]> = Vec::new();
        let mut vacant: Vec<u32> = Vec::new();
        let mut arrived = vec![0; classes.len()];
        let mut lost = vec![0; classes.len()];
        let mut short = [0; R];
        while let Some(Reverse((time, tag))) = list.pop().filter(|next| next.0.0 < until.to_bits())
        {
            if tag < ARRIVAL {
                for resource in 0..R {
                    free[resource] += held[tag as usize][resource];
                }
                vacant.push(tag);
                continue;
            }
            let now = f64::from_bits(time);
            let class = (tag - ARRIVAL) as usize;
            let (gaps, holdings, needs, drawn) = &mut classes[class];
            list.push(Reverse(((now + gaps.draw()).to_bits(), tag)));
            for (resource, units) in drawn {
                needs[*resource] = units.draw() as u32;
            }
            let end = now + holdings.draw();
            let mut fits = true;
            for resource in 0..R {
                short[resource] += u64::from(needs[resource] > free[resource]);
                fits &= needs[resource] <= free[resource];
            }
            arrived[class] += 1;
            lost[class] += u64::from(!fits);
            if fits {
                for resource in 0..R {
                    free[resource] -= needs[resource];
                }
                let row = vacant.pop().unwrap_or_else(|| {
                    held.push(*needs);
                    held.len() as u32 - 1
                });
                held[row as usize] = *needs;
                list.push(Reverse((end.to_bits(), row)));
            }
        }
        Counts { arrived, lost, short: short.into() }
    }
}

impl Counts {
    /// Returns the counts behind the measures of one finite run of [`System::loss`].
    pub fn of(report: &arng::Report) -> Self {
        let of_kind =
            |kind: &'static str| report.measures.iter().filter(move |m| m.name.ends_with(kind));
        let sum = |m: &arng::MeasureReport| {
            (m.mean.unwrap_or(0.0) * m.observations as f64).round() as u64
        };
        Self {
            arrived: of_kind(".loss").map(|measure| measure.observations).collect(),
            lost: of_kind(".loss").map(sum).collect(),
            short: of_kind(".blocked").map(sum).collect(),
        }
    }
}
