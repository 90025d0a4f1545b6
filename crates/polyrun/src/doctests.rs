//! Makes the Rust blocks of the README and of `docs/` into doctests.

#[doc = include_str!("../../../README.md")]
struct Readme;

#[doc = include_str!("../../../docs/embedding.md")]
struct Embedding;

#[doc = include_str!("../../../docs/explorer.md")]
struct Explorer;

#[doc = include_str!("../../../docs/systems.md")]
struct Systems;

#[doc = include_str!("../../../docs/live.md")]
struct Live;
