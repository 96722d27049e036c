//! Compares the time to open a Mersenne Twister's stream, which is a long jump, with NumPy's.

use std::hint::black_box;

use arng::{Address, GeneratorKind};

use crate::{Comparison, Sides, external_peer, timed_side, valid};

pub(crate) fn comparisons() -> Vec<Comparison> {
    let Some(python) = external_peer::find_installed("python", "NumPy") else { return Vec::new() };
    let comparison = |kind: GeneratorKind, stream: u32, replication: u32| {
        let name = format!("opening/{kind}, stream {stream}, replication {replication}");
        let address = Address::new(1).stream(stream).replication(replication);
        let python = python.clone();
        Comparison::new(name, "NumPy", 1, move || Sides {
            arng: timed_side(move || {
                valid(kind.open(black_box(address)));
            }),
            peer: external_peer::python_side(&python, "NumPy"),
        })
    };
    vec![
        comparison(GeneratorKind::Mt19937, 1, 0),
        comparison(GeneratorKind::Mt19937, 255, 0),
        comparison(GeneratorKind::Mt19937, 1, 1),
        comparison(GeneratorKind::Mt19937_64, 1, 0),
    ]
}
