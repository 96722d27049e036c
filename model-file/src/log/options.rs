//! The options with which a model file says how to read a log.

use std::ops::{Index, IndexMut};

use crate::cell::{ClockFields, Decimal, Pattern, Unit};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The time at which the job arrived, or at which a period of counts began.
    Arrival,
    /// The time since the previous job arrived.
    Gap,
    /// The number of arrivals in a period.
    Count,
    /// The job's service time.
    Service,
    /// The time at which the job's service began.
    Start,
    /// The time at which the job's service ended.
    End,
}

impl Role {
    pub const ALL: [Self; 6] =
        [Self::Arrival, Self::Gap, Self::Count, Self::Service, Self::Start, Self::End];

    /// Returns the role's key in `columns` and `scale`.
    pub fn name(self) -> &'static str {
        ["arrival", "gap", "count", "service", "start", "end"][self as usize]
    }

    /// Returns whether the role holds points in time, rather than durations or counts.
    pub fn is_timestamp(self) -> bool {
        matches!(self, Self::Arrival | Self::Start | Self::End)
    }
}

/// A map from roles to values.
#[derive(Clone, Debug)]
pub struct ByRole<T>([Option<T>; 6]);

impl<T> ByRole<T> {
    pub fn iter(&self) -> impl Iterator<Item = (Role, &T)> + Clone {
        Role::ALL.into_iter().zip(&self.0).filter_map(|(role, item)| Some((role, item.as_ref()?)))
    }

    pub fn has(&self, role: Role) -> bool {
        self[role].is_some()
    }

    /// Returns the map with `role` set to `item`, or removed if `item` is `None`.
    pub fn with(mut self, role: Role, item: impl Into<Option<T>>) -> Self {
        self[role] = item.into();
        self
    }

    pub fn try_map<U, E>(
        &self,
        mut map: impl FnMut(Role, &T) -> Result<U, E>,
    ) -> Result<ByRole<U>, E> {
        let mut mapped = ByRole::default();
        for (role, item) in self.iter() {
            mapped[role] = Some(map(role, item)?);
        }
        Ok(mapped)
    }
}

impl<T> Default for ByRole<T> {
    fn default() -> Self {
        Self([const { None }; 6])
    }
}

impl<T> Index<Role> for ByRole<T> {
    type Output = Option<T>;

    fn index(&self, role: Role) -> &Option<T> {
        &self.0[role as usize]
    }
}

impl<T> IndexMut<Role> for ByRole<T> {
    fn index_mut(&mut self, role: Role) -> &mut Option<T> {
        &mut self.0[role as usize]
    }
}

/// A column, as the user names it.
#[derive(Clone, Debug)]
pub enum Selector {
    Header(String),
    /// The column's number, counted from 1.
    Number(usize),
}

/// The position of a role's cells. `C` identifies a column, by default with its index from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<C = usize> {
    pub column: C,
    /// The column whose text goes before that of `column`. It holds the date of a time of day, or
    /// the time itself if `column` holds only AM or PM.
    pub date: Option<C>,
}

impl<C> Position<C> {
    pub fn of(column: C) -> Self {
        Self { column, date: None }
    }
}

/// The arrival time that becomes 0.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The earliest arrival.
    First,
    Number(Decimal),
    /// A time, written as the log would write it.
    Text(String),
}

/// The length of each period in a log of counts.
#[derive(Clone, Copy, Debug)]
pub enum Interval {
    InModelUnits(Decimal),
    InSeconds(Decimal),
}

/// The keys of a source that has a `trace`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub columns: Option<ByRole<Position<Selector>>>,
    /// The column of the jobs' classes, and the names that the model declares.
    pub class: Option<Selector>,
    pub class_names: Vec<String>,
    pub unit: Option<Unit>,
    pub scale: ByRole<Decimal>,
    pub origin: Option<Origin>,
    pub time_format: Option<Pattern>,
    pub duration_format: Option<ClockFields>,
    pub interval: Option<Interval>,
    /// Whether the source feeds a station that has no `service` of its own.
    pub needs_service: bool,
}
