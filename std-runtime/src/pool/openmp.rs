//! Recovers the CPUs that an OpenMP runtime took from the main thread.
//!
//! Asked to bind threads, GCC's runtime pins the main thread while the program loads, before arng
//! can read its mask. The process then seems to have one CPU. The runtime's *places* list the rest.

/// Returns whether the environment asks an OpenMP runtime to bind threads.
pub(super) fn binds_threads() -> bool {
    match std::env::var_os("OMP_PROC_BIND") {
        Some(policy) => !policy.eq_ignore_ascii_case("false"),
        None => {
            ["OMP_PLACES", "GOMP_CPU_AFFINITY"].iter().any(|name| std::env::var_os(name).is_some())
        }
    }
}

/// Returns the CPUs of every place. The list is empty unless GCC's runtime is a shared library of
/// this program, and binds threads.
#[cfg(all(target_os = "linux", not(loom)))]
#[allow(unsafe_code)]
pub(super) fn cpus() -> Vec<usize> {
    use std::ffi::{CStr, c_int, c_void};
    use std::mem::transmute;

    use nix::libc::{RTLD_DEFAULT, dlsym};

    type Symbol = *mut c_void;
    let find = |name: &CStr| {
        // SAFETY: the name ends with a zero byte.
        Some(unsafe { dlsym(RTLD_DEFAULT, name.as_ptr()) }).filter(|found| !found.is_null())
    };
    // LLVM's and Intel's runtimes pin nothing while loading, but a query would make them pin.
    if !binds_threads() || find(c"kmp_get_affinity").is_some() {
        return Vec::new();
    }
    let names = [c"omp_get_num_places", c"omp_get_place_num_procs", c"omp_get_place_proc_ids"];
    let [Some(places), Some(size), Some(members)] = names.map(find) else { return Vec::new() };
    let mut cpus = Vec::new();
    // SAFETY: OpenMP 4.5 gives the functions these signatures. The last one writes as many numbers
    // as the second one returns.
    unsafe {
        let places = transmute::<Symbol, unsafe extern "C" fn() -> c_int>(places);
        let size = transmute::<Symbol, unsafe extern "C" fn(c_int) -> c_int>(size);
        let members = transmute::<Symbol, unsafe extern "C" fn(c_int, *mut c_int)>(members);
        for place in 0..places() {
            let mut numbers = vec![0; size(place).try_into().unwrap_or(0)];
            members(place, numbers.as_mut_ptr());
            cpus.extend(numbers.into_iter().filter_map(|cpu| usize::try_from(cpu).ok()));
        }
    }
    cpus
}
