//! What a model file says about its log.

use std::ops::{Index, IndexMut};

use crate::cell::{Decimal, Fields, Pattern, Unit};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Arrival,
    Gap,
    Count,
    Service,
    Start,
    End,
}

impl Role {
    pub const ALL: [Self; 6] =
        [Self::Arrival, Self::Gap, Self::Count, Self::Service, Self::Start, Self::End];

    /// Its key in `columns` and `scale`.
    pub fn name(self) -> &'static str {
        ["arrival", "gap", "count", "service", "start", "end"][self as usize]
    }

    /// Whether it is a point in time, rather than a length or a count.
    pub fn is_instant(self) -> bool {
        matches!(self, Self::Arrival | Self::Start | Self::End)
    }
}

/// Something for each of some roles.
#[derive(Clone, Debug)]
pub struct ByRole<T>([Option<T>; 6]);

impl<T> ByRole<T> {
    pub fn iter(&self) -> impl Iterator<Item = (Role, &T)> + Clone {
        Role::ALL.into_iter().zip(&self.0).filter_map(|(role, item)| Some((role, item.as_ref()?)))
    }

    pub fn has(&self, role: Role) -> bool {
        self[role].is_some()
    }

    pub fn with(mut self, role: Role, item: impl Into<Option<T>>) -> Self {
        self[role] = item.into();
        self
    }

    pub fn try_map<U, E>(
        &self,
        mut map: impl FnMut(Role, &T) -> Result<U, E>,
    ) -> Result<ByRole<U>, E> {
        self.iter()
            .try_fold(ByRole::default(), |all, (role, item)| Ok(all.with(role, map(role, item)?)))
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
    /// From 1.
    Number(usize),
}

/// Where a role's cells are. `C` identifies a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<C = usize> {
    pub column: C,
    /// Where the date is, if it is apart from the time of day.
    pub date: Option<C>,
}

impl<C> Place<C> {
    pub fn of(column: C) -> Self {
        Self { column, date: None }
    }
}

/// The arrival time that becomes 0.
#[derive(Clone, Debug)]
pub enum Origin {
    First,
    Number(Decimal),
    /// As the log would write it.
    Text(String),
}

/// The length of a row's period.
#[derive(Clone, Copy, Debug)]
pub enum Interval {
    InModelUnits(Decimal),
    InSeconds(Decimal),
}

/// The keys of a source that has a `trace`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub columns: Option<ByRole<Place<Selector>>>,
    pub unit: Option<Unit>,
    pub scale: ByRole<Decimal>,
    pub origin: Option<Origin>,
    pub time_format: Option<Pattern>,
    pub duration_format: Option<Fields>,
    pub interval: Option<Interval>,
    /// Whether the source feeds a station that has no `service` of its own.
    pub needs_service: bool,
}
