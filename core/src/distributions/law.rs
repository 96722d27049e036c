//! Describes a distribution as plain data, for code that needs more than its samples, such as
//! truncation.
//!
//! Every `dyn Distribution` in a firmware image links its `describe` method. So that method only
//! copies parameters, and anything that is computed from them is linked only where it is used.

use super::decimal_places;

/// A family of distributions, with its parameters.
///
/// A continuous family here always has a positive variance. A degenerate one is described as a
/// `Constant`.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations)]
pub enum Law<'a> {
    Constant {
        value: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    Exponential {
        mean: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Pareto {
        shape: f64,
        scale: f64,
    },
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Beta {
        alpha: f64,
        beta: f64,
    },
    /// `p_long` is the probability of the long phase. Each phase contributes half of the mean.
    Hyperexponential {
        mean: f64,
        p_long: f64,
    },
    Integer {
        min: f64,
        max: f64,
    },
    Geometric {
        p: f64,
    },
    Poisson {
        mean: f64,
    },
    /// A Bernoulli distribution has `n` = 1.
    Binomial {
        n: f64,
        p: f64,
    },
    /// The values in increasing order, each with its cumulative probability.
    Discrete(&'a [(f64, f64)]),
    /// The values in increasing order.
    Empirical(&'a [f64]),
    /// The user's quantile function.
    Quantile(&'a dyn Fn(f64) -> f64),
    /// Any other function that the user supplied.
    Unknown,
}

/// A law, and the net effect of the wrappers around it.
///
/// A *variate* is a draw from `law`, given that it lies from `low` to `high`. A *sample* is a
/// variate plus `shift`, rounded as
/// [`variates_to_samples`](super::Distribution::variates_to_samples) rounds it. For example, an
/// exponential that is shifted by 1 and then truncated at 10 has `high` = 9 and `shift` = 1.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations)]
pub struct Description<'a> {
    pub(super) law: Law<'a>,
    /// The bounds of the variates, both included. For a [`Law::Quantile`], they bound the
    /// function's argument instead.
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) shift: f64,
    /// The largest number of decimal places in any shift, or `None` if some shift is not a short
    /// decimal.
    pub(super) shift_places: Option<u32>,
    /// Whether samples decrease with their uniform.
    pub(super) antithetic: bool,
}

impl<'a> From<Law<'a>> for Description<'a> {
    #[inline]
    fn from(law: Law<'a>) -> Self {
        Self {
            law,
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            shift: 0.0,
            shift_places: Some(0),
            antithetic: false,
        }
    }
}

impl Description<'_> {
    /// Returns the number of decimal places in which every sample can be written.
    ///
    /// `Shifted` rounds by this result. It cannot use the trait's method of the same name, which
    /// needs `alloc`, because no sample may depend on a feature.
    pub(super) fn decimal_places(&self) -> Option<u32> {
        let is_in_range = |value: &f64| (self.low..=self.high).contains(value);
        let places = match self.law {
            Law::Constant { value } => decimal_places([value]),
            Law::Discrete(steps) => {
                decimal_places(steps.iter().map(|step| step.0).filter(is_in_range))
            }
            Law::Empirical(values) => decimal_places(values.iter().copied().filter(is_in_range)),
            Law::Integer { .. } | Law::Geometric { .. } => Some(0),
            Law::Poisson { .. } | Law::Binomial { .. } => Some(0),
            _ => None,
        };
        Some(places?.max(self.shift_places?))
    }
}

#[cfg(feature = "alloc")]
impl Law<'_> {
    /// Passes to `add` the parameters that a distribution's own `identify` may leave out.
    pub(super) fn identify(&self, add: &mut dyn FnMut(f64)) {
        let parameters: &[f64] = match *self {
            Self::Uniform { min, max } | Self::Integer { min, max } => &[min, max],
            Self::Triangular { min, mode, max } => &[min, mode, max],
            Self::Normal { sd, .. } => &[sd],
            Self::Pareto { shape, scale } | Self::Gamma { shape, scale } => &[shape, scale],
            Self::Beta { alpha, beta } => &[alpha, beta],
            Self::Hyperexponential { p_long, .. } => &[p_long],
            _ => &[],
        };
        for &parameter in parameters {
            add(parameter);
        }
    }
}
