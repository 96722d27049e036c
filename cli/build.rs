//! Tells `src/example.rs` where the example models are.
//!
//! A package cannot include files from outside its folder, so `bundled` is a symbolic link to the
//! repository's `examples` folder, and `cargo package` copies the files through that link. A
//! checkout without symbolic links, as is common on Windows, has a text file in the link's place.
//! The models are then read from `examples` directly.

use std::path::Path;

fn main() {
    // A build script runs in the package's folder, but `include_str!` starts from `src`.
    let folder = if Path::new("bundled").is_dir() { "../bundled" } else { "../../examples" };
    println!("cargo::rustc-env=ARNG_EXAMPLES={folder}");
    println!("cargo::rerun-if-changed=bundled");
}
