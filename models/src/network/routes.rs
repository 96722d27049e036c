//! The probabilities of a job's routes, and what they lack of 1.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use arng_core::decimal_places;

use super::Routes;
use crate::Problem;

/// Probabilities that add up to within this of 1 are taken to mean 1.
const ROUNDING: f64 = 1e-9;

/// No sum that is further from 1 comes of writing fractions as decimals.
const MOST_ROUNDED: f64 = 0.025;

/// Stations by number, each with a chance above 0.
#[derive(Clone)]
pub(super) struct Ways {
    pub(super) to: Vec<(usize, f64)>,
    /// Whether the chances fall short of 1.
    pub(super) leaks: bool,
    /// Their sum as they were given, if that misses 1 by no more than rounding them would explain.
    pub(super) rounded_sum: Option<f64>,
}

impl Ways {
    /// Resolves the names of `routes`, which stations have these `numbers`.
    pub(super) fn new(routes: &Routes, numbers: &BTreeMap<&str, usize>) -> Result<Self, Problem> {
        let mut to = Vec::new();
        for (name, chance) in routes {
            let station =
                numbers.get(name.as_str()).ok_or_else(|| Problem::NoSuchStation(name.clone()))?;
            if !(0.0..=1.0).contains(chance) {
                return Err(Problem::Range("give each station a probability from 0 to 1"));
            }
            to.extend((*chance > 0.0).then_some((*station, *chance)));
        }
        let mut ways = Self { to, leaks: false, rounded_sum: None };
        let sum = ways.sum();
        ways.leaks = sum < 1.0 - ROUNDING;
        if (sum - 1.0).abs() > ROUNDING && ways.could_be_rounded() {
            ways.rounded_sum = Some(sum);
        }
        if sum > 1.0 + ROUNDING {
            ways.rounded_sum.ok_or(Problem::Chances(sum))?;
            ways.undo_rounding();
        }
        Ok(ways)
    }

    pub(super) fn stations(&self) -> impl Iterator<Item = usize> {
        self.to.iter().map(|(station, _)| *station)
    }

    pub(super) fn sum(&self) -> f64 {
        self.to.iter().map(|(_, chance)| chance).sum()
    }

    /// Scales the chances to add up to 1, if they seem to have been rounded.
    pub(super) fn undo_rounding(&mut self) {
        if let Some(sum) = self.rounded_sum.filter(|_| (self.sum() - 1.0).abs() > ROUNDING) {
            self.to.iter_mut().for_each(|(_, chance)| *chance /= sum);
            self.leaks = false;
        }
    }

    /// Each chance that was cut to d decimal places is off by less than 10^-d. So 0.33 three times
    /// may be thirds, but 0.5 and 0.49 leave a hundredth, as only one of them has two places.
    fn could_be_rounded(&self) -> bool {
        let places = || self.to.iter().map(|(_, chance)| decimal_places([*chance]));
        let Some(most @ 2..) = places().try_fold(0, |most, places| Some(places?.max(most))) else {
            return false;
        };
        let longest = places().filter(|places| *places == Some(most)).count();
        let miss = (self.sum() - 1.0).abs();
        // The miss is a whole number of last places, so a half allows for its own rounding.
        miss <= MOST_ROUNDED && miss * 10u64.pow(most) as f64 + 0.5 < longest as f64
    }
}
