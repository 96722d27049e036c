//! Implements `arng_distribution`, which holds any distribution as a plain value that C can copy.

use core::ffi::c_int;
use core::fmt;
use core::mem::{MaybeUninit, needs_drop, offset_of};
use core::ptr::NonNull;

use arng_core::*;

use crate::memory::{array, store};
use crate::status::{Error, status};
use crate::wrapper::{OVERWRITTEN, overwritten};

/// Space for the bytes of any distribution that C can construct.
pub(crate) type Storage = MaybeUninit<[u64; 72]>;

/// Finds the distribution that a [`Storage`] holds or points to.
pub(crate) type View = unsafe fn(&Storage) -> Option<&dyn Distribution>;

/// A distribution with its type erased: its bytes, and a function that knows their type.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Erased {
    storage: Storage,
    /// Equals [`MAGIC`], unless the constructor failed or was never called.
    magic: u32,
    uniforms: u16,
    inversion: bool,
    pub(crate) antithetic: bool,
    view: View,
}

const MAGIC: u32 = u32::from_le_bytes(*b"arng");
const _: () = assert!(size_of::<Erased>() <= size_of::<[u64; 74]>(), "as in arng.h");

impl Erased {
    fn new<D: Distribution + 'static>(distribution: D) -> Self {
        let (uniforms, inversion) = (distribution.uniforms(), distribution.is_inversion());
        // SAFETY: the view is only called with this storage, which holds a `D`.
        let view: View = |storage| Some(unsafe { &*storage.as_ptr().cast::<D>() });
        Self::holding(distribution, view, uniforms, inversion)
    }

    /// Stores `contents`, from which `view` must find a distribution with the given properties.
    #[inline]
    pub(crate) fn holding<T>(contents: T, view: View, uniforms: usize, inversion: bool) -> Self {
        // The bytes are copied and never dropped, which is sound only for a type that owns nothing.
        const { assert!(size_of::<T>() <= size_of::<Storage>() && !needs_drop::<T>()) };
        const { assert!(align_of::<T>() <= align_of::<Storage>()) };
        let mut erased = Self {
            storage: Storage::uninit(),
            magic: MAGIC,
            uniforms: uniforms as u16,
            inversion,
            antithetic: false,
            view,
        };
        // SAFETY: the assertions above show that a `T` fits and is aligned.
        unsafe { erased.storage.as_mut_ptr().cast::<T>().write(contents) };
        erased
    }

    /// Returns the distribution, without the effect of `antithetic`. It is `None` if it was in a
    /// wrapper that has since been overwritten.
    #[inline]
    pub(crate) fn view(&self) -> Option<&dyn Distribution> {
        // SAFETY: `holding` was given this view for these contents.
        unsafe { (self.view)(&self.storage) }
    }

    /// Returns the distribution behind a C pointer, or an error if it was never constructed.
    ///
    /// # Safety
    ///
    /// `this` is null or valid to read during `'a`.
    pub(crate) unsafe fn get<'a>(this: *const Self) -> Result<&'a Self, Error> {
        // SAFETY: the caller's promise. Only `holding` sets `magic`, and it initialises every field.
        unsafe {
            if this.is_null() || (*this).magic != MAGIC {
                return Err(never_made());
            }
            (*this).view().ok_or_else(overwritten)?;
            Ok(&*this)
        }
    }

    /// Wraps a copy of the value in a type that implements [`Distribution`].
    pub(crate) fn to_distribution(self) -> Result<FromBlocks<impl Transform>, ParameterError> {
        FromBlocks::new(self.uniforms.into(), move |simd, values| {
            let erased = &self;
            let Some(distribution) = erased.view() else { return values.fill(OVERWRITTEN) };
            // If the distribution takes no uniforms, `values` may be uninitialised memory from C.
            if erased.antithetic && erased.uniforms > 0 {
                for u in values.iter_mut() {
                    *u = 1.0 - *u;
                }
            }
            distribution.transform(simd, values);
        })
    }
}

/// A function that turns uniforms into samples, as [`FromBlocks`] takes it.
pub(crate) trait Transform: Fn(Simd, &mut [f64]) + Clone + Send + Sync + 'static {}

impl<F: Fn(Simd, &mut [f64]) + Clone + Send + Sync + 'static> Transform for F {}

pub(crate) fn never_made() -> Error {
    Error::Invalid.because("the distribution was never made; check its constructor's status")
}

pub(crate) fn no_partner() -> Error {
    Error::Parameter.because(
        "this distribution is not sampled by inversion, so it has no antithetic partner; \
         use an independent stream",
    )
}

/// Stores the result of `make` in `out`. A failure marks `out` as invalid, so that a program that
/// ignores the status does not go on using the previous distribution.
///
/// # Safety
///
/// `out` is null or valid to write.
#[inline]
pub(crate) unsafe fn construct(
    out: *mut Erased,
    make: impl FnOnce() -> Result<Erased, Error>,
) -> c_int {
    let _floats = DefaultFloats::enter();
    // SAFETY: the caller's promise. `store` calls the closure only if `out` is not null.
    status(|| unsafe { store(out, || make().inspect_err(|_| (*out).magic = 0)) })
}

macro_rules! constructors {
    ($($name:ident = $new:path [$($parameter:ident: $type:ty),*];)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(out: *mut Erased, $($parameter: $type),*) -> c_int {
            // SAFETY: the header's contract.
            unsafe { construct(out, || Ok(Erased::new($new($($parameter),*)?))) }
        }
    )*};
}

constructors! {
    arng_constant = Constant::new [value: f64];
    arng_uniform = Uniform::new [min: f64, max: f64];
    arng_exponential = Exponential::with_mean [mean: f64];
    arng_exponential_rate = Exponential::with_rate [rate: f64];
    arng_normal = Normal::new [mean: f64, sd: f64];
    arng_exponential_ziggurat = exponential_ziggurat [mean: f64];
    arng_normal_ziggurat = normal_ziggurat [mean: f64, sd: f64];
    arng_lognormal = Lognormal::new [mu: f64, sigma: f64];
    arng_lognormal_mean = Lognormal::with_mean [mean: f64, sd: f64];
    arng_weibull = Weibull::new [shape: f64, scale: f64];
    arng_pareto = Pareto::new [shape: f64, scale: f64];
    arng_triangular = Triangular::new [min: f64, mode: f64, max: f64];
    arng_erlang = Gamma::erlang [k: u64, mean: f64];
    arng_gamma = Gamma::new [shape: f64, scale: f64];
    arng_beta = Beta::new [alpha: f64, beta: f64];
    arng_hyperexponential = Hyperexponential::new [mean: f64, scv: f64];
    arng_integer = Integer::new [min: i64, max: i64];
    arng_bernoulli = Bernoulli::new [p: f64];
    arng_geometric = Geometric::new [p: f64];
    arng_binomial = Binomial::new [n: u64, p: f64];
    arng_poisson = Poisson::new [mean: f64];
}

fn exponential_ziggurat(mean: f64) -> Result<Ziggurat<Exponential>, ParameterError> {
    Exponential::with_mean(mean).map(Exponential::ziggurat)
}

fn normal_ziggurat(mean: f64, sd: f64) -> Result<Ziggurat<Normal>, ParameterError> {
    Normal::new(mean, sd).map(Normal::ziggurat)
}

const _: () = assert!(
    offset_of!((f64, f64), 0) == 0 && size_of::<(f64, f64)>() == 16,
    "a pair must be laid out as arng_choice is"
);

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_discrete(
    out: *mut Erased,
    choices: *mut (f64, f64),
    count: usize,
) -> c_int {
    // SAFETY: the header's contract, by which the array outlives the distribution.
    unsafe {
        construct(out, || Ok(Erased::new(Discrete::new(BorrowedArray(array(choices, count)?))?)))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_empirical(out: *mut Erased, values: *mut f64, count: usize) -> c_int {
    // SAFETY: the header's contract, by which the array outlives the distribution.
    unsafe {
        construct(out, || Ok(Erased::new(Empirical::new(BorrowedArray(array(values, count)?))?)))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_antithetic(out: *mut Erased, plain: *const Erased) -> c_int {
    // SAFETY: the header's contract. `plain` is copied before `out` is written.
    unsafe {
        construct(out, || match *Erased::get(plain)? {
            plain if plain.inversion => Ok(Erased { antithetic: true, inversion: false, ..plain }),
            _ => Err(no_partner()),
        })
    }
}

/// A C array that outlives the distribution. Only the constructor writes to it.
struct BorrowedArray<T>(NonNull<[T]>);

// SAFETY: after the constructor returns, the array is only read.
unsafe impl<T: Sync> Send for BorrowedArray<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for BorrowedArray<T> {}

impl<T> AsRef<[T]> for BorrowedArray<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: the array is live, and nothing writes to it.
        unsafe { self.0.as_ref() }
    }
}

impl<T> AsMut<[T]> for BorrowedArray<T> {
    fn as_mut(&mut self) -> &mut [T] {
        // SAFETY: the array is live, and the constructor has the only pointer to it.
        unsafe { self.0.as_mut() }
    }
}

impl<T> fmt::Debug for BorrowedArray<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
