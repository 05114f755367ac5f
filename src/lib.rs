//! Distributional regression.
