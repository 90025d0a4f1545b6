//! The third stage: from the cells that a format finds to the action and the time of an event.

pub(crate) mod actions;
pub(crate) mod columns;
pub(crate) mod layout;
pub(crate) mod number;
pub(crate) mod spellings;
pub(crate) mod time;
