//! Every family recovers known effects from simulated data, and works with every method.

mod continuous;
mod discrete;
mod harness;
