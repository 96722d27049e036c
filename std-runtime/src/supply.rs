//! Decides what stands behind each sampler of a run: a pooled cache, a stream, or only an address.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use arng_core::{
    Address, AddressError, AnyGenerator, Cache, Distribution, Exhausted, Generator, GeneratorKind,
    Philox, Raw, Simd, Stream,
};
use arng_des::Fault;
use arng_des::internal::{Blocks, SamplerPlan, Supply};

use crate::error::ExperimentError;
use crate::pool::{CacheOptions, Pool};
use crate::settings::{Partition, Settings};

/// With more samplers than this at once, their rings would crowd the model out of the processor's
/// caches. The rest are computed inline.
const MOST_POOLED: usize = 128;

/// Nor do the rings together take more samples than one cache may.
const MOST_SAMPLES: usize = 1 << 28;

/// Unless producers were asked for, a sampler gets a cache only after this many samples. Setting
/// one up costs as much as some thousands, which a short run would never win back.
const WORTH_POOLING: u64 = 1 << 16;

/// Going back in a Twister's stream means opening it again. So under Time Warp, copies are kept
/// that trail it by this many samples and more.
const TRAIL: u64 = 1 << 13;

pub(crate) type Shared = Arc<dyn Distribution>;
pub(crate) type Samplers = Arc<[SamplerPlan<Shared>]>;

#[derive(Clone)]
pub(crate) struct Supplier {
    generator: GeneratorKind,
    seed: u64,
    simd: Simd,
    /// The replications that are sure to be made.
    count: u32,
    /// Whether more may follow, with ever shorter shares of Lehmer's streams.
    crowding: bool,
    trailing: bool,
    pub(crate) pool: Arc<Pool>,
    options: CacheOptions,
    /// The caches that each run may have, and the samples after which a sampler gets one.
    caches: usize,
    pool_from: u64,
}

impl Supplier {
    /// For `spare` CPUs, and `at_once` runs at a time of `count`, or of more if it is `open_ended`.
    pub(crate) fn new(
        settings: &Settings,
        spare: usize,
        at_once: usize,
        count: u32,
        open_ended: bool,
    ) -> Result<Self, ExperimentError> {
        let Settings { generator, seed, simd, producers, block, partition, .. } = *settings;
        let mut options = CacheOptions::new();
        if let Some(producers) = producers {
            options = options.producers(producers);
        }
        if let Some(block) = block {
            options = options.block(block);
        }
        // A few producers outrun any simulation.
        let workers = producers.unwrap_or(spare.min(2 * at_once));
        let pool =
            Arc::new(Pool::builder().workers(workers).build().map_err(ExperimentError::Pool)?);
        let layout = options.layout(pool.workers()).map_err(ExperimentError::Layout)?;
        let trailing = partition == Some(Partition::TimeWarp)
            && matches!(generator, GeneratorKind::Mt19937 | GeneratorKind::Mt19937_64);
        let caches = match layout.lines() == 0 || trailing {
            true => 0,
            false => MOST_POOLED.min(MOST_SAMPLES / layout.samples()) / at_once,
        };
        let pool_from = if producers.is_some() { 0 } else { WORTH_POOLING };
        let crowding = open_ended && generator == GeneratorKind::Lehmer;
        Ok(Self {
            generator,
            seed,
            simd,
            count,
            crowding,
            trailing,
            pool,
            options,
            caches,
            pool_from,
        })
    }

    pub(crate) fn address(&self, replication: u32) -> Address {
        Address::new(self.seed).replication(replication).of_replications(self.count)
    }

    /// Checks that the generator has this seed, and streams up to `highest` in every replication.
    pub(crate) fn check(&self, highest: u32) -> Result<(), AddressError> {
        // Only Lehmer's streams are few, and a Twister's are slow to open.
        let lehmer = self.generator == GeneratorKind::Lehmer;
        let address =
            if lehmer { self.address(self.count - 1).stream(highest) } else { self.address(0) };
        self.generator.open(address).map(drop)
    }

    /// Checks that runs which drew `words` from `stream` stay apart when there are `count`.
    pub(crate) fn fits(
        &self,
        (words, stream): (u64, u32),
        count: u32,
    ) -> Result<(), ExperimentError> {
        if !self.crowding {
            return Ok(());
        }
        // Replication 0 has the shortest slot, since the slots' ends are rounded down.
        let generator =
            self.generator.open(self.address(0).of_replications(count).stream(stream))?;
        Stream::new(generator, Raw).seek(words).map_err(ExperimentError::Crowded)
    }

    /// The samples of run number `replication`.
    pub(crate) fn blocks(&self, plans: &Samplers, replication: u32) -> Blocks {
        let sources = Sources {
            plans: Arc::clone(plans),
            open: HashMap::default(),
            address: self.address(replication),
            reach: (0, 0),
            supplier: self.clone(),
        };
        let samplers = plans.last().map_or(0, |plan| plan.first + plan.count);
        Blocks::new(samplers, self.crowding, Box::new(sources))
    }
}

/// Samplers are numbered in sequence, so one multiplication spreads them well.
#[derive(Default)]
struct Spread(u64);

impl Hasher for Spread {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.write_u32((*byte).into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.0 = (self.0 ^ u64::from(number)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type AnyStream = Stream<AnyGenerator, Shared>;

enum Source {
    Pooled(Box<Cache<'static, AnyGenerator, Shared>>),
    /// With copies of it at earlier samples, the earliest first.
    Inline(Box<AnyStream>, Vec<(u64, AnyStream)>),
}

struct Sources {
    plans: Samplers,
    /// Streams are opened when they are first drawn from. Philox opens anywhere at no cost, so its
    /// streams are not kept.
    open: HashMap<u32, Source, BuildHasherDefault<Spread>>,
    address: Address,
    reach: (u64, u32),
    /// Its `caches` are those that this run has left.
    supplier: Supplier,
}

impl Supply for Sources {
    fn fill(&mut self, sampler: u32, first: u64, out: &mut [f64]) -> Result<usize, Fault> {
        let Self { plans, open, address, reach, supplier } = self;
        // Where each sampler has a plan of its own, a search would be a dozen reads from memory.
        let at = match plans.get(sampler as usize) {
            Some(plan) if plan.first == sampler && plan.count > 0 => sampler as usize,
            _ => plans.partition_point(|plan| plan.first <= sampler).wrapping_sub(1),
        };
        let plan = plans.get(at).filter(|plan| sampler - plan.first < plan.count);
        let SamplerPlan { distribution, .. } = plan.ok_or(Fault::ForeignHandle)?;
        let number = plans[at].stream + (sampler - plans[at].first);
        let address = address.stream(number);

        let may_pool = supplier.caches > 0 && first >= supplier.pool_from;
        if supplier.generator == GeneratorKind::Philox && !may_pool && !open.contains_key(&sampler)
        {
            if let [only] = out
                && distribution.uniforms() == 1
            {
                *only = Philox::sample_at(address, first, &**distribution, supplier.simd);
                return Ok(1);
            }
            let mut stream =
                Stream::new(Philox::new(address), &**distribution).with_simd(supplier.simd);
            let Ok(()) = stream.seek(first);
            stream.fill(out);
            return Ok(out.len());
        }
        let source = match open.entry(sampler) {
            std::collections::hash_map::Entry::Occupied(entry) => entry.into_mut(),
            std::collections::hash_map::Entry::Vacant(entry) => {
                let reason = "lehmer has no room for this many replications; use philox";
                let generator =
                    supplier.generator.open(address).map_err(|_| Fault::Model(reason))?;
                let stream =
                    Stream::new(generator, Arc::clone(distribution)).with_simd(supplier.simd);
                entry.insert(Source::Inline(Box::new(stream), Vec::new()))
            }
        };
        if may_pool && let Source::Inline(stream, _) = source {
            let mut stream = AnyStream::clone(stream);
            stream.seek(0).map_err(Fault::Exhausted)?;
            if let Ok(cache) = supplier.pool.cache_with(stream, supplier.options) {
                *source = Source::Pooled(Box::new(cache));
            }
            supplier.caches -= 1;
        }
        let len = source.fill(first, out, supplier.trailing).map_err(Fault::Exhausted)?;
        // Lehmer's uniforms are one word each.
        *reach = (*reach).max(((first + len as u64) * distribution.uniforms() as u64, number));
        Ok(len)
    }

    fn reach(&self) -> (u64, u32) {
        if self.supplier.crowding { self.reach } else { (0, 0) }
    }
}

impl Source {
    fn fill(&mut self, first: u64, out: &mut [f64], trailing: bool) -> Result<usize, Exhausted> {
        match self {
            Self::Pooled(cache) => {
                cache.seek(first)?;
                let samples = cache.try_samples(out.len())?;
                out[..samples.len()].copy_from_slice(samples);
                Ok(samples.len())
            }
            Self::Inline(stream, trail) => {
                let words = u128::from(first) * u128::from(stream.words_per_sample());
                if words < stream.generator().position()
                    && let Some((_, earlier)) = trail.iter().rfind(|(at, _)| *at <= first)
                {
                    AnyStream::clone_from(stream, earlier);
                }
                stream.seek(first)?;
                if trailing && trail.last().is_none_or(|(at, _)| first >= at + TRAIL) {
                    trail.drain(..trail.len().saturating_sub(1));
                    trail.push((first, AnyStream::clone(stream)));
                }
                let len =
                    stream.remaining().unwrap_or(u64::MAX).clamp(1, out.len() as u64) as usize;
                stream.try_fill(&mut out[..len])?;
                Ok(len)
            }
        }
    }
}
