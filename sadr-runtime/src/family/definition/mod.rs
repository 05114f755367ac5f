//! What a family is declared with: its density, parameters, links and support.

pub(super) mod density;
pub(super) mod link;
pub(super) mod parameter;
pub(super) mod sketch;
pub(super) mod support;
