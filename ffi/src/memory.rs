//! Rust objects in memory that a C program owns.

use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};

use crate::status::Error;

/// Returns `pointer`, or an error if it is null.
#[inline]
pub(crate) fn non_null<T>(pointer: *mut T) -> Result<NonNull<T>, Error> {
    NonNull::new(pointer).ok_or_else(|| Error::Invalid.because("a pointer is null; pass an object"))
}

/// Returns the C array of `count` elements at `first`. The pointer may be null if `count` is 0.
#[inline]
pub(crate) fn array<T>(first: *mut T, count: usize) -> Result<NonNull<[T]>, Error> {
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(Error::Invalid.because("no array is that long; is the count negative?"));
    }
    let first = if count == 0 { NonNull::dangling() } else { non_null(first)? };
    Ok(NonNull::slice_from_raw_parts(first, count))
}

/// Computes `value` and writes it to `out`. If `out` is null, it fails without calling `value`.
///
/// # Safety
///
/// `out` is null or valid to write.
#[inline]
pub(crate) unsafe fn store<T>(
    out: *mut T,
    value: impl FnOnce() -> Result<T, Error>,
) -> Result<(), Error> {
    let out = non_null(out)?;
    let value = value()?;
    // SAFETY: the caller's promise.
    unsafe { out.write(value) };
    Ok(())
}

/// The `handle` field of a C struct. It is three pointers wide, and points to an object whose type
/// C does not know.
///
/// An open handle stores its own address. So a handle that is zeroed, closed or copied is
/// recognised and refused.
#[repr(C)]
pub(crate) struct Handle<T: ?Sized> {
    own_address: *const Self,
    object: MaybeUninit<NonNull<T>>,
}

impl<T: ?Sized> Handle<T> {
    /// Marks the handle as closed.
    ///
    /// # Safety
    ///
    /// `this` is null or valid to write.
    pub(crate) unsafe fn clear(this: *mut Self) -> Result<(), Error> {
        const { assert!(size_of::<Self>() == size_of::<[usize; 3]>()) };
        // SAFETY: the caller's promise.
        unsafe {
            store(this, || Ok(Self { own_address: ptr::null(), object: MaybeUninit::zeroed() }))
        }
    }

    /// Opens the handle, so that it points to `object`.
    ///
    /// # Safety
    ///
    /// `this` is valid to write, and `object` lives for as long as the handle is used.
    pub(crate) unsafe fn open(this: *mut Self, object: NonNull<T>) {
        // SAFETY: the caller's promise.
        unsafe { this.write(Self { own_address: this, object: MaybeUninit::new(object) }) };
    }

    /// Returns the object for writing, or an error if the handle is not open.
    ///
    /// # Safety
    ///
    /// `this` is null or valid to read, and nothing else uses its object during `'a`.
    #[inline]
    pub(crate) unsafe fn get<'a>(this: *mut Self) -> Result<&'a mut T, Error> {
        // SAFETY: the caller's promise.
        unsafe { Ok(Self::object(this)?.as_mut()) }
    }

    /// Returns the object for reading, or an error if the handle is not open.
    ///
    /// # Safety
    ///
    /// `this` is null or valid to read, and nothing changes its object during `'a`.
    #[inline]
    pub(crate) unsafe fn get_ref<'a>(this: *const Self) -> Result<&'a T, Error> {
        // SAFETY: the caller's promise.
        unsafe { Ok(Self::object(this)?.as_ref()) }
    }

    /// # Safety
    ///
    /// `this` is null or valid to read.
    #[inline]
    unsafe fn object(this: *const Self) -> Result<NonNull<T>, Error> {
        // SAFETY: the caller's promise. Only `open` sets `own_address`, and it sets `object` too.
        unsafe {
            match this.as_ref() {
                Some(handle) if handle.own_address == this => Ok(handle.object.assume_init()),
                _ => Err(Error::Invalid.because(
                    "a stream, cache or producer is null or not open; open it, and do not copy it",
                )),
            }
        }
    }
}

/// A bump allocator over memory that C owns. Nothing in it is dropped.
pub(crate) struct Arena(&'static mut [MaybeUninit<u8>]);

impl Arena {
    /// # Safety
    ///
    /// The bytes are valid to write, and are left alone while anything put there is in use.
    pub(crate) unsafe fn new(first: *mut u8, bytes: usize) -> Result<Self, Error> {
        // SAFETY: the caller's promise.
        Ok(Self(unsafe { array(first.cast(), bytes)?.as_mut() }))
    }

    /// Allocates space for a `T`.
    pub(crate) fn reserve<T>(&mut self) -> Result<&'static mut MaybeUninit<T>, Error> {
        let skip = self.0.as_ptr().addr().wrapping_neg() % align_of::<T>();
        let (taken, rest) = core::mem::take(&mut self.0)
            .split_at_mut_checked(skip + size_of::<T>())
            .ok_or_else(too_small)?;
        self.0 = rest;
        // SAFETY: the arena has given these bytes up, and those after `skip` fit and align a `T`.
        Ok(unsafe { &mut *taken.as_mut_ptr().add(skip).cast() })
    }

    /// Allocates all the remaining space as samples, up to `max` of them. Fails if fewer than `min`
    /// fit.
    pub(crate) fn samples<T: Copy + Default>(
        self,
        min: usize,
        max: usize,
    ) -> Result<&'static mut [T], Error> {
        // SAFETY: any bytes are a valid `MaybeUninit<T>`.
        let (_, samples, _) = unsafe { self.0.align_to_mut::<MaybeUninit<T>>() };
        let count = samples.len().min(max);
        let samples = samples.get_mut(..count).filter(|_| count >= min).ok_or_else(too_small)?;
        samples.fill(MaybeUninit::new(T::default()));
        // SAFETY: every element has just been initialised.
        Ok(unsafe { &mut *(ptr::from_mut(samples) as *mut [T]) })
    }
}

fn too_small() -> Error {
    Error::Memory.because(
        "the cache's memory is too small; give it 3 KiB, or 8 for a Twister, and more for samples",
    )
}
