//! Units of time.

use std::fmt;

use super::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Nanosecond,
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
}

/// The spellings of each unit, in the order of the enum. The first spelling is the unit's symbol.
const SPELLINGS: [(Unit, &[&str]); 7] = [
    (Unit::Nanosecond, &["ns", "nsec", "nanos", "nanosecond", "nanoseconds"]),
    (Unit::Microsecond, &["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"]),
    (Unit::Millisecond, &["ms", "msec", "millis", "millisecond", "milliseconds"]),
    (Unit::Second, &["s", "sec", "secs", "second", "seconds", "sekunden", "secondes", "segundos"]),
    (Unit::Minute, &["min", "mins", "minute", "minutes", "minuten", "minutos"]),
    (Unit::Hour, &["h", "hr", "hrs", "hour", "hours", "stunden", "heures", "horas"]),
    (Unit::Day, &["d", "day", "days"]),
];

impl Unit {
    /// Returns the unit that is spelt `word`, which must be in lower case.
    pub fn named(word: &str) -> Option<Self> {
        SPELLINGS.iter().find(|(_, spellings)| spellings.contains(&word)).map(|(unit, _)| *unit)
    }

    pub fn symbols() -> [&'static str; 7] {
        SPELLINGS.map(|(_, spellings)| spellings[0])
    }

    /// Returns the unit's length in seconds, as a whole number and a power of ten.
    fn seconds(self) -> (u32, i32) {
        match self {
            Self::Nanosecond => (1, -9),
            Self::Microsecond => (1, -6),
            Self::Millisecond => (1, -3),
            Self::Second => (1, 0),
            Self::Minute => (60, 0),
            Self::Hour => (3600, 0),
            Self::Day => (86_400, 0),
        }
    }

    pub fn in_seconds(self) -> Decimal {
        let (whole, power) = self.seconds();
        Decimal::new(whole.into(), power)
    }

    /// Returns the factor that converts a time in this unit to the `other` unit.
    pub fn to(self, other: Self) -> Factor {
        if self == other {
            return Factor::ONE;
        }
        let (whole, power) = self.seconds();
        let (divisor, other_power) = other.seconds();
        Factor { multiplier: Some(Decimal::new(whole.into(), power - other_power)), divisor }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::symbols()[*self as usize])
    }
}

/// An exact fraction by which times are multiplied.
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    /// The numerator, or `None` if the factor is [`ONE`](Self::ONE).
    multiplier: Option<Decimal>,
    divisor: u32,
}

impl Factor {
    pub const ONE: Self = Self { multiplier: None, divisor: 1 };

    pub fn new(multiplier: Decimal) -> Self {
        Self { multiplier: Some(multiplier), divisor: 1 }
    }

    pub fn is_one(&self) -> bool {
        self.multiplier.is_none()
    }

    /// Returns `time` multiplied by the factor, as an `f64`.
    pub fn apply(&self, time: Decimal) -> f64 {
        self.multiplier.map_or(time, |multiplier| time * multiplier).div_to_f64(self.divisor)
    }
}
