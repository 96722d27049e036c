//! Chooses the workers' CPUs.

/// Returns `allowed`, sorted from the best CPU for a worker to the worst. First comes one hardware
/// thread of each core other than the consumer's, then the remaining threads of those cores, then
/// the siblings of the consumer's CPU, and last that CPU itself.
pub(super) fn preference(
    allowed: &[usize],
    consumer: Option<usize>,
    core_of: impl Fn(usize) -> usize,
) -> Vec<usize> {
    let busy_core = consumer.map(&core_of);
    let cores: Vec<usize> = allowed.iter().map(|cpu| core_of(*cpu)).collect();
    let mut ranked: Vec<_> = (allowed.iter().zip(&cores).enumerate())
        .map(|(index, (&cpu, &core))| {
            let earlier_threads = cores[..index].iter().filter(|other| **other == core).count();
            // Ties go to the CPUs that follow the consumer's, so that the pools of different
            // processes tend to choose different CPUs.
            let distance = cpu.wrapping_sub(consumer.unwrap_or(0));
            ((Some(cpu) == consumer, Some(core) == busy_core, earlier_threads, distance), cpu)
        })
        .collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, cpu)| cpu).collect()
}

#[cfg(test)]
mod tests {
    use super::preference;

    #[test]
    fn whole_cores_come_before_siblings_and_the_consumer_is_last() {
        let all: Vec<usize> = (0..8).collect();
        assert_eq!(preference(&all, Some(1), |cpu| cpu % 4), [2, 3, 0, 4, 6, 7, 5, 1]);
        assert_eq!(preference(&all, Some(0), |cpu| cpu / 2), [2, 4, 6, 3, 5, 7, 1, 0]);
    }

    #[test]
    fn a_mask_with_gaps_or_one_cpu_is_respected() {
        assert_eq!(preference(&[3, 9, 40], Some(9), |cpu| cpu), [40, 3, 9]);
        assert_eq!(preference(&[5], Some(5), |cpu| cpu), [5]);
        assert_eq!(preference(&[], None, |cpu| cpu), []);
    }
}
