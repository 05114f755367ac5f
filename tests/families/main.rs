//! Every family recovers known effects from simulated data, and works with every method.

mod classes;
mod continuous;
mod discrete;
mod draws;
mod harness;
mod shapes;
