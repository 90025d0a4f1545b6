//! Boilerplate that every crate of the workspace needs.

/// Declares a typed 32-bit index.
#[doc(hidden)]
#[macro_export]
macro_rules! index_type {
    ($(#[$meta:meta])* $vis:vis $name:ident) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $name {
            /// The index with this position. Positions of 2³² and above become the largest index.
            #[inline]
            pub const fn new(position: usize) -> Self {
                Self(if position > u32::MAX as usize { u32::MAX } else { position as u32 })
            }

            /// The position, counted from zero.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

/// Serialises a type as its printed form, and validates it on the way back by parsing.
#[doc(hidden)]
#[macro_export]
macro_rules! serde_as_text {
    ($name:ty) => {
        impl $crate::engine::serde::Serialize for $name {
            fn serialize<S: $crate::engine::serde::Serializer>(
                &self,
                serializer: S,
            ) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> $crate::engine::serde::Deserialize<'de> for $name {
            fn deserialize<D: $crate::engine::serde::Deserializer<'de>>(
                deserializer: D,
            ) -> Result<Self, D::Error> {
                let text =
                    <String as $crate::engine::serde::Deserialize>::deserialize(deserializer)?;
                text.parse()
                    .map_err($crate::engine::serde::de::Error::custom)
            }
        }
    };
}

/// Makes an error's `Debug` its message. That is what `main` prints when it returns the error, and
/// what `unwrap` panics with.
#[doc(hidden)]
#[macro_export]
macro_rules! debug_as_display {
    ($name:ty) => {
        impl ::std::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(self, f)
            }
        }
    };
}
