//! A table of numbers, in which equal columns are stored once and small whole numbers in few bytes.
//!
//! A station's seven measures have fourteen columns of sums and counts. But the sums of its queue equal
//! those of its waits, most counts are equal, and its losses may all be zero. Four stored columns may
//! therefore hold all fourteen.

use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};

#[derive(Clone, Debug)]
pub(super) struct Columns {
    rows: usize,
    /// For each column, the number of its store. Columns share one while all their rows are equal.
    store_of: Vec<u32>,
    stores: Vec<Store>,
}

impl Columns {
    pub(super) fn new(columns: usize) -> Self {
        Self { rows: 0, store_of: vec![0; columns], stores: vec![Store::Zeros(0)] }
    }

    /// Adds a row, which has a value for each column.
    pub(super) fn push(&mut self, row: impl Iterator<Item = f64>) {
        // The first column of a store appends its value. A later column with another value leaves for a
        // copy of the store. Columns that leave the same store with the same value share one copy.
        let mut copies: BTreeMap<(u32, u64), u32> = BTreeMap::new();
        for (store, value) in self.store_of.iter_mut().zip(row) {
            let shared = &mut self.stores[*store as usize];
            if shared.len() == self.rows {
                shared.push(value);
            } else if shared.get(self.rows).to_bits() != value.to_bits() {
                let unused = self.stores.len() as u32;
                let copy = *copies.entry((*store, value.to_bits())).or_insert(unused);
                if copy == unused {
                    let shared = &self.stores[*store as usize];
                    let values = (0..self.rows).map(|row| shared.get(row)).chain([value]).collect();
                    self.stores.push(values);
                }
                *store = copy;
            }
        }
        self.rows += 1;
    }

    /// Replaces each pair of rows with their sum.
    pub(super) fn merge_pairs(&mut self) {
        self.rows /= 2;
        for store in &mut self.stores {
            *store =
                (0..self.rows).map(|row| store.get(2 * row) + store.get(2 * row + 1)).collect();
        }
    }

    pub(super) fn column(&self, column: usize) -> Vec<f64> {
        match &self.stores[self.store_of[column] as usize] {
            Store::Zeros(rows) => vec![0.0; *rows],
            Store::Short(values) => values.iter().map(|value| f64::from(*value)).collect(),
            Store::Long(values) => values.iter().map(|value| f64::from(*value)).collect(),
            Store::Real(values) => values.clone(),
        }
    }
}

/// A column, in the narrowest form that holds it exactly.
#[derive(Clone, Debug)]
enum Store {
    Zeros(usize),
    Short(Vec<u16>),
    Long(Vec<u32>),
    Real(Vec<f64>),
}

impl Store {
    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Zeros(rows) => *rows,
            Self::Short(values) => values.len(),
            Self::Long(values) => values.len(),
            Self::Real(values) => values.len(),
        }
    }

    #[inline]
    fn get(&self, row: usize) -> f64 {
        match self {
            Self::Zeros(_) => 0.0,
            Self::Short(values) => values[row].into(),
            Self::Long(values) => values[row].into(),
            Self::Real(values) => values[row],
        }
    }

    #[inline]
    fn push(&mut self, value: f64) {
        let is_exactly = |narrow: f64| narrow.to_bits() == value.to_bits();
        match self {
            Self::Real(values) => values.push(value),
            Self::Zeros(rows) if is_exactly(0.0) => *rows += 1,
            Self::Short(values) if is_exactly((value as u16).into()) => values.push(value as u16),
            Self::Long(values) if is_exactly((value as u32).into()) => values.push(value as u32),
            _ => self.widen_and_push(value),
        }
    }

    #[cold]
    fn widen_and_push(&mut self, value: f64) {
        // The capacity is a power of two, so that doubling it never takes a store beyond 256 rows.
        fn widened<T>(store: &Store, convert: fn(f64) -> T) -> Vec<T> {
            let mut values = Vec::with_capacity((store.len() + 1).next_power_of_two());
            values.extend((0..store.len()).map(|row| convert(store.get(row))));
            values
        }
        *self = match self {
            Self::Zeros(_) => Self::Short(widened(self, |value| value as u16)),
            Self::Short(_) => Self::Long(widened(self, |value| value as u32)),
            Self::Long(_) | Self::Real(_) => Self::Real(widened(self, |value| value)),
        };
        self.push(value);
    }
}

impl FromIterator<f64> for Store {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut store = Self::Zeros(0);
        for value in values {
            store.push(value);
        }
        store
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() })]

        #[test]
        fn it_holds_what_a_plain_table_would(
            rows in vec(vec(prop::sample::select(&[0.0, 0.0, 0.0, 0.0, -0.0, 1.0, 65_535.0, 5e9, 0.1][..]), 6), 0..9),
        ) {
            let mut columns = Columns::new(6);
            rows.iter().for_each(|row| columns.push(row.iter().copied()));
            let bits = |values: Vec<f64>| values.into_iter().map(f64::to_bits).collect::<Vec<_>>();
            let mut merged = columns.clone();
            merged.merge_pairs();
            for at in 0..6 {
                prop_assert_eq!(bits(columns.column(at)), bits(rows.iter().map(|row| row[at]).collect()));
                let sums = rows.chunks_exact(2).map(|pair| pair[0][at] + pair[1][at]);
                prop_assert_eq!(bits(merged.column(at)), bits(sums.collect()));
            }
        }
    }
}
