//! Recent versions of popular crates: two whose differences are allowed, and others with laws that their docs promise.

mod controls;
mod promises;
