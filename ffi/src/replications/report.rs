//! Implements `arng_report`.

use std::ffi::{CString, c_char};
use std::ptr;

use super::trimmed;

/// The layout of `arng_estimate`.
#[repr(C)]
pub(super) struct Estimate {
    name: *const c_char,
    mean: f64,
    half_width: f64,
    low: f64,
    high: f64,
    observations: u64,
    discarded: u64,
}

/// The fields of `arng_report`, and after them the memory that it owns.
#[repr(C)]
pub(super) struct Report {
    text: *const c_char,
    count: usize,
    events: u64,
    digest: u64,
    engines: u32,
    rank: u32,
    estimates: Vec<Estimate>,
    /// The name of each estimate.
    names: Vec<CString>,
    owned_text: CString,
}

impl Report {
    /// Returns a copy of `report` on the heap, for `arng_report_free`.
    pub(super) fn allocate(report: &arng::Report, rank: usize) -> *mut Self {
        // The names came from a C string, so no text has a zero byte.
        let c_string = |text: &str| CString::new(text).unwrap_or_default();
        let names: Vec<_> = report.measures.iter().map(|measure| c_string(&measure.name)).collect();
        let owned_text = c_string(report.to_string().trim_end());
        let estimates = report.measures.iter().zip(&names).map(|(measure, name)| Estimate {
            name: name.as_ptr(),
            mean: measure.mean.unwrap_or(f64::NAN),
            half_width: measure.half_width.unwrap_or(f64::NAN),
            low: measure.low.unwrap_or(f64::NAN),
            high: measure.high.unwrap_or(f64::NAN),
            observations: measure.observations,
            discarded: measure.discarded,
        });
        Box::into_raw(Box::new(Self {
            text: owned_text.as_ptr(),
            count: names.len(),
            events: report.events,
            digest: report.digest,
            engines: report.engines,
            rank: rank as u32,
            estimates: estimates.collect(),
            names,
            owned_text,
        }))
    }
}

#[unsafe(no_mangle)]
extern "C" fn arng_report_at(report: Option<&Report>, index: usize) -> *const Estimate {
    report.and_then(|report| report.estimates.get(index)).map_or(ptr::null(), ptr::from_ref)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_report_find(
    report: Option<&Report>,
    name: *const c_char,
) -> *const Estimate {
    // SAFETY: the header's contract.
    let name = unsafe { trimmed(name) };
    let index = report
        .and_then(|report| report.names.iter().position(|own| own.as_bytes() == name.as_bytes()));
    index.map_or(ptr::null(), |index| arng_report_at(report, index))
}

#[unsafe(no_mangle)]
extern "C" fn arng_report_free(report: Option<Box<Report>>) {
    drop(report);
}
