//! Classes of jobs, and what a station does differently for one of them.

use alloc::string::String;

use arng_core::Distribution;
use arng_des::internal::shared;

use super::routing::{Route, RouteRule};
use crate::SharedDistribution;

/// A class as the [`Network`](super::Network) declares it.
#[derive(Clone, Debug)]
pub(super) struct JobClass {
    pub(super) name: String,
    pub(super) priority: i32,
}

/// The settings of a station for [one class](super::Station::for_class). What is not set here is the station's.
///
/// ```
/// use arng::Exponential;
/// use arng_models::{ClassSettings, Station};
///
/// // Urgent cases take longer, and go on to surgery as class `treated`.
/// let urgent = ClassSettings::new().service(Exponential::with_mean(20.0)?).to("surgery").becomes("treated");
/// let doctors = Station::new("doctors").service(Exponential::with_mean(8.0)?).for_class("urgent", urgent);
/// # Ok::<(), arng::ParameterError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ClassSettings {
    pub(super) service: Option<SharedDistribution>,
    pub(super) patience: Option<SharedDistribution>,
    pub(super) to: Option<Route>,
    pub(super) becomes: Option<String>,
}

impl ClassSettings {
    /// Creates settings that change nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the distribution of the class's service times.
    pub fn service(self, service: impl Distribution + 'static) -> Self {
        Self { service: Some(shared(service)), ..self }
    }

    /// Sets the class's [patience](super::Station::patience).
    pub fn patience(self, patience: impl Distribution + 'static) -> Self {
        Self { patience: Some(shared(patience)), ..self }
    }

    /// Sends the class's jobs on to the `station` of this name.
    pub fn to(self, station: impl Into<String>) -> Self {
        self.split([(station, 1.0)])
    }

    /// Sends them on as [`Station::split`](super::Station::split) does. With no stations, they leave.
    pub fn split(self, chances: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self { to: Some(Route::by_chance(chances)), ..self }
    }

    /// Sends them on to one of `stations`, as `rule` chooses.
    pub fn route(
        self,
        rule: RouteRule,
        stations: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { to: Some(Route::by_rule(rule, stations)), ..self }
    }

    /// Gives the jobs another `class` when they leave the station after their service.
    pub fn becomes(self, class: impl Into<String>) -> Self {
        Self { becomes: Some(class.into()), ..self }
    }
}
