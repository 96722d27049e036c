//! Exact results of queueing theory.

/// An M/G/1 queue whose mean service time is 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct SingleServer {
    pub(super) load: f64,
    /// The second to fourth moments of the service time.
    pub(super) moments: [f64; 3],
}

impl SingleServer {
    /// Returns the first three moments of the response, from those of the wait by Takács' recurrence.
    fn responses(&self) -> [f64; 3] {
        let [s2, s3, s4] = self.moments;
        let factor = self.load / (1.0 - self.load);
        let w1 = factor * s2 / 2.0;
        let w2 = factor * (s2 * w1 + s3 / 3.0);
        let w3 = factor * (1.5 * s2 * w2 + s3 * w1 + s4 / 4.0);
        [w1 + 1.0, w2 + 2.0 * w1 + s2, w3 + 3.0 * w2 + 3.0 * w1 * s2 + s3]
    }

    /// Returns the mean response, first in first out or last in first out.
    pub(super) fn response(&self) -> f64 {
        self.responses()[0]
    }

    /// Returns the limit of n times the variance of the mean of n responses, first in first out.
    ///
    /// After a response R, all later ones exceed their mean by load·R² / (2 - 2·load) plus a constant,
    /// in sum and on average. That solves Poisson's equation for Lindley's recursion, and its
    /// covariance with R is the sum of the autocovariances.
    pub(super) fn variance(&self) -> f64 {
        let [r1, r2, r3] = self.responses();
        if r3.is_infinite() {
            return f64::INFINITY;
        }
        r2 - r1 * r1 + self.load / (1.0 - self.load) * (r3 - r1 * r2)
    }
}

/// A station with exponential service times of mean 1, as a birth-death chain on its number of jobs.
#[derive(Debug)]
pub(super) struct Markov {
    /// For each number of jobs, its probability and the rate of arrivals.
    states: Vec<(f64, f64)>,
}

impl Markov {
    /// With n jobs, others arrive at `rate(n)`. There are never more than `capacity`.
    pub(super) fn new(rate: impl Fn(u32) -> f64, servers: u32, capacity: u32) -> Self {
        // In logarithms, as the weights of a thousand servers overflow.
        let mut logs = vec![0.0];
        for jobs in 0..capacity {
            logs.push(logs[jobs as usize] + (rate(jobs) / f64::from(servers.min(jobs + 1))).ln());
        }
        let largest = logs.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|log| (log - largest).exp()).sum();
        let states = (0..).zip(logs).map(|(jobs, log)| ((log - largest).exp() / total, rate(jobs)));
        Self { states: states.collect() }
    }

    /// Returns the fraction of arrivals that find the station full.
    pub(super) fn loss(&self) -> f64 {
        let flow = |(probability, rate): &(f64, f64)| probability * rate;
        self.states.last().map_or(0.0, flow) / self.states.iter().map(flow).sum::<f64>()
    }

    /// Returns the mean response, by Little's law.
    pub(super) fn response(&self) -> f64 {
        let jobs: f64 =
            (0..).zip(&self.states).map(|(jobs, state)| f64::from(jobs) * state.0).sum();
        let admitting = &self.states[..self.states.len() - 1];
        jobs / admitting.iter().map(|(probability, rate)| probability * rate).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use arng::{Address, Cache, Distribution, Exponential, Hyperexponential, Philox, Stream};

    #[test]
    fn the_chain_gives_the_textbooks_values() {
        assert!((Markov::new(|_| 990.0, 1000, 9000).response() - 1.0659).abs() < 1e-4);
        assert!((Markov::new(|_| 1.01, 1, 1000).response() - 900.05).abs() < 0.01);
        assert!((Markov::new(|_| 2.0, 2, 2).loss() - 0.4).abs() < 1e-12);
    }

    #[test]
    fn the_exact_variance_is_that_of_long_runs() {
        let markov = Exponential::with_mean(1.0);
        let spread = Hyperexponential::new(1.0, 10.0);
        let cases: [(f64, &dyn Distribution, [f64; 3]); 2] = [
            (0.5, &markov.unwrap(), [2.0, 6.0, 24.0]),
            (0.3, &spread.unwrap(), super::super::cases::two_phases(10.0).1),
        ];
        for (load, service, moments) in cases {
            let queue = SingleServer { load, moments };
            let philox = |stream: u32| Philox::new(Address::new(1).stream(stream));
            let mut gaps =
                Cache::new(Stream::new(philox(0), Exponential::with_rate(load).unwrap()));
            let mut services = Cache::new(Stream::new(philox(1), service));
            let mut response = 0.0;
            let mut excess = |_| {
                response = f64::max(0.0, response - gaps.sample()) + services.sample();
                response - queue.response()
            };
            let squares = (0..4000).map(|_| (0..10_000).map(&mut excess).sum::<f64>().powi(2));
            let ratio = squares.sum::<f64>() / 4e7 / queue.variance();
            assert!((ratio - 1.0).abs() < 0.07, "{load}: {ratio}");
        }
    }
}
