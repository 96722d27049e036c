//! Checks that no model file or log makes a reader panic or hang. `scripts/fuzz` runs this target.
//!
//! Each input is a model file, a zero byte, and the contents of the file `data`, which the model
//! may name.

#![no_main]

use std::hint::black_box;
use std::path::Path;

use arng_model_file::{Failure, Files, ModelFile};

fn read(files: &Files) -> Result<(), Failure> {
    let text = ModelFile::read(Path::new("model"), files)?;
    let file = ModelFile::parse(&text, files)?;
    let (built, experiment) = file.build(file.settings.clone(), false)?;
    file.check(&built, &experiment)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let parts = input.splitn(2, |byte| *byte == 0);
    let names = ["model".into(), "data".into()];
    let files = Files::in_memory(names.into_iter().zip(parts.map(<[u8]>::to_vec)));
    if let Err(failure) = read(&files) {
        black_box(failure.to_string());
    }
});
