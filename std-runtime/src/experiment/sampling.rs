//! Decides where each sampler of a run gets its samples: from a pooled cache, from a stream of its own, or,
//! with Philox, straight from its address. The samples are the same in each case.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use arng_core::{
    Address, AddressError, AnyGenerator, Ars, Cache, Distribution, Exhausted, Generator,
    GeneratorKind, Philox, Raw, Simd, Stream,
};
use arng_des::Fault;
use arng_des::internal::{SampleBuffers, SampleSource, SamplerPlan, StreamUsage};

use super::{ExperimentError, Partition, Settings};
use crate::pool::{CacheOptions, Pool};

/// With more pooled caches than this at once, their rings would crowd the model out of the processor's
/// caches. Further samplers are computed inline.
const MAX_CACHES: usize = 128;

/// Nor do the rings together take more samples than one cache may.
const MAX_CACHED_SAMPLES: usize = 1 << 28;

/// Unless producers were asked for, a sampler gets a cache only after this many samples. Setting
/// one up costs as much as some thousands of samples, which a short run would never win back.
const MIN_SAMPLES_TO_POOL: u64 = 1 << 16;

/// A Mersenne Twister can go back only by being opened again. So under Time Warp, two earlier copies of its
/// stream are kept, this many samples apart.
const COPY_SPACING: u64 = 1 << 13;

type SharedDistribution = Arc<dyn Distribution>;
pub(crate) type SamplerPlans = Arc<[SamplerPlan<SharedDistribution>]>;

/// How an experiment's runs get their samples.
#[derive(Clone)]
pub(crate) struct Sampling {
    generator: GeneratorKind,
    seed: u64,
    simd: Simd,
    /// The number of replications that are sure to be made.
    replications: u32,
    /// Whether more may follow on Lehmer's generator, so that each one's part of a stream keeps shrinking.
    /// What they draw must then be counted exactly.
    counts_usage: bool,
    /// Whether streams keep earlier copies of themselves, for rollbacks.
    keeps_copies: bool,
    pub(crate) pool: Arc<Pool>,
    options: CacheOptions,
    caches_per_run: usize,
    min_samples_to_pool: u64,
}

impl Sampling {
    /// Starts the pool, for `concurrent_runs` at a time. There are this many `replications` in all, or more
    /// if the experiment `is_open_ended`.
    pub(crate) fn new(
        settings: &Settings,
        spare_cpus: usize,
        concurrent_runs: usize,
        replications: u32,
        is_open_ended: bool,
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
        let workers = producers.unwrap_or(spare_cpus.min(2 * concurrent_runs));
        let pool =
            Arc::new(Pool::builder().workers(workers).build().map_err(ExperimentError::Pool)?);
        let layout = options.layout(pool.workers()).map_err(ExperimentError::Layout)?;
        let keeps_copies = partition == Some(Partition::TimeWarp)
            && matches!(generator, GeneratorKind::Mt19937 | GeneratorKind::Mt19937_64);
        let caches_per_run = match layout.lines() == 0 || keeps_copies {
            true => 0,
            false => MAX_CACHES.min(MAX_CACHED_SAMPLES / layout.samples()) / concurrent_runs,
        };
        let min_samples_to_pool = if producers.is_some() { 0 } else { MIN_SAMPLES_TO_POOL };
        let counts_usage = is_open_ended && generator == GeneratorKind::Lehmer;
        Ok(Self {
            generator,
            seed,
            simd,
            replications,
            counts_usage,
            keeps_copies,
            pool,
            options,
            caches_per_run,
            min_samples_to_pool,
        })
    }

    pub(crate) fn address(&self, replication: u32) -> Address {
        Address::new(self.seed).replication(replication).of_replications(self.replications)
    }

    /// Checks that the generator has this seed, and streams up to `highest` in every replication.
    pub(crate) fn check_streams(&self, highest: u32) -> Result<(), AddressError> {
        // Only Lehmer's streams are few, and a Twister's later streams are slow to open.
        let lehmer = self.generator == GeneratorKind::Lehmer;
        let address = if lehmer {
            self.address(self.replications - 1).stream(highest)
        } else {
            self.address(0)
        };
        self.generator.open(address).map(drop)
    }

    /// Checks that runs with this `usage` would not overlap if there were this many `replications`.
    pub(crate) fn check_usage(
        &self,
        usage: StreamUsage,
        replications: u32,
    ) -> Result<(), ExperimentError> {
        if !self.counts_usage {
            return Ok(());
        }
        // Replication 0 has the shortest part of a stream, since the parts' ends are rounded down.
        let address = self.address(0).of_replications(replications).stream(usage.stream);
        let mut words = Stream::new(self.generator.open(address)?, Raw);
        words.seek(usage.words).map_err(ExperimentError::Crowded)
    }

    /// Returns the sample buffers of run number `replication`.
    pub(crate) fn buffers(&self, plans: &SamplerPlans, replication: u32) -> SampleBuffers {
        let source = RunSource {
            sampling: self.clone(),
            plans: Arc::clone(plans),
            address: self.address(replication),
            open_streams: HashMap::default(),
            caches_left: self.caches_per_run,
            usage: StreamUsage::default(),
        };
        let samplers = plans.last().map_or(0, |plan| plan.first + plan.count);
        SampleBuffers::new(samplers, self.counts_usage, Box::new(source))
    }
}

/// Samplers are numbered in sequence, so one multiplication spreads their numbers well.
#[derive(Default)]
struct FibonacciHasher(u64);

impl Hasher for FibonacciHasher {
    fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.write_u32((*byte).into());
        }
    }

    fn write_u32(&mut self, number: u32) {
        self.0 = (self.0 ^ u64::from(number)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The source of one run's samples.
struct RunSource {
    sampling: Sampling,
    plans: SamplerPlans,
    address: Address,
    /// By sampler. A stream is opened when it is first drawn from.
    open_streams: HashMap<u32, OpenStream, BuildHasherDefault<FibonacciHasher>>,
    caches_left: usize,
    usage: StreamUsage,
}

impl SampleSource for RunSource {
    fn fill(&mut self, sampler: u32, first: u64, out: &mut [f64]) -> Result<usize, Fault> {
        let Self { sampling, plans, open_streams, caches_left, .. } = self;
        let plan = plan_of(plans, sampler).ok_or(Fault::ForeignHandle)?;
        let distribution = &plan.distribution;
        let stream_number = plan.stream + (sampler - plan.first);
        let address = self.address.stream(stream_number);

        // A counter-based generator opens anywhere at no cost, so its streams are kept only once
        // they are pooled.
        let may_pool = *caches_left > 0 && first >= sampling.min_samples_to_pool;
        if matches!(sampling.generator, GeneratorKind::Philox | GeneratorKind::Ars)
            && !may_pool
            && !open_streams.contains_key(&sampler)
        {
            match sampling.generator {
                GeneratorKind::Ars => {
                    Ars::fill_at(address, first, &**distribution, sampling.simd, out)
                }
                _ => Philox::fill_at(address, first, &**distribution, sampling.simd, out),
            }
            return Ok(out.len());
        }

        let open = match open_streams.entry(sampler) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let reason = "lehmer has no room for this many replications; use philox";
                let generator =
                    sampling.generator.open(address).map_err(|_| Fault::Model(reason))?;
                let stream = Stream::new(generator, Arc::clone(distribution));
                let stream = Box::new(stream.with_simd(sampling.simd));
                entry.insert(OpenStream::Inline { stream, copies: Vec::new() })
            }
        };
        if may_pool && let OpenStream::Inline { stream, .. } = open {
            // A cache numbers its samples from where its stream stands.
            let mut stream = AnyStream::clone(stream);
            stream.seek(0).map_err(Fault::Exhausted)?;
            if let Ok(cache) = sampling.pool.cache_with(stream, sampling.options) {
                *open = OpenStream::Pooled(Box::new(cache));
            }
            *caches_left -= 1;
        }
        let filled = open.fill(first, out, sampling.keeps_copies).map_err(Fault::Exhausted)?;
        // The usage matters only for Lehmer's generator, whose uniforms are one word each.
        let words = (first + filled as u64) * distribution.uniforms() as u64;
        self.usage = self.usage.max(StreamUsage { words, stream: stream_number });
        Ok(filled)
    }

    fn usage(&self) -> StreamUsage {
        if self.sampling.counts_usage { self.usage } else { StreamUsage::default() }
    }
}

/// Returns the plan that holds `sampler`.
#[inline]
fn plan_of(plans: &SamplerPlans, sampler: u32) -> Option<&SamplerPlan<SharedDistribution>> {
    // Usually each sampler has a plan of its own. A search would then be a dozen needless reads.
    let index = match plans.get(sampler as usize) {
        Some(plan) if plan.first == sampler && plan.count > 0 => sampler as usize,
        _ => plans.partition_point(|plan| plan.first <= sampler).wrapping_sub(1),
    };
    plans.get(index).filter(|plan| sampler - plan.first < plan.count)
}

type AnyStream = Stream<AnyGenerator, SharedDistribution>;

enum OpenStream {
    Pooled(Box<Cache<'static, AnyGenerator, SharedDistribution>>),
    Inline {
        stream: Box<AnyStream>,
        /// Copies of the stream, each with the index of its next sample, the earliest first.
        copies: Vec<(u64, AnyStream)>,
    },
}

impl OpenStream {
    fn fill(
        &mut self,
        first: u64,
        out: &mut [f64],
        keeps_copies: bool,
    ) -> Result<usize, Exhausted> {
        match self {
            Self::Pooled(cache) => {
                cache.seek(first)?;
                let samples = cache.try_samples(out.len())?;
                out[..samples.len()].copy_from_slice(samples);
                Ok(samples.len())
            }
            Self::Inline { stream, copies } => {
                let first_word = u128::from(first) * u128::from(stream.words_per_sample());
                if first_word < stream.generator().position()
                    && let Some((_, earlier)) = copies.iter().rfind(|(index, _)| *index <= first)
                {
                    AnyStream::clone_from(stream, earlier);
                }
                stream.seek(first)?;
                let is_copy_due =
                    copies.last().is_none_or(|(last, _)| first >= last + COPY_SPACING);
                if keeps_copies && is_copy_due {
                    // The latest copy stays, so that one is always at least the spacing behind.
                    copies.drain(..copies.len().saturating_sub(1));
                    copies.push((first, AnyStream::clone(stream)));
                }
                let len =
                    stream.remaining().unwrap_or(u64::MAX).clamp(1, out.len() as u64) as usize;
                stream.try_fill(&mut out[..len])?;
                Ok(len)
            }
        }
    }
}
