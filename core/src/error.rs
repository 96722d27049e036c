//! What the error types of all of arng's crates have in common.

/// Implements `Error` for a type that implements `Display`, and makes its `Debug` the same message.
///
/// When `main` returns an error, or `unwrap` meets one, Rust prints the `Debug` form. A derived one
/// would show private fields in place of the cause and the cure.
#[doc(hidden)]
#[macro_export]
macro_rules! impl_error {
    ($type:ty) => {
        impl ::core::error::Error for $type {}

        impl ::core::fmt::Debug for $type {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, f)
            }
        }
    };
}
