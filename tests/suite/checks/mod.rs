//! `verify` and `prove` pass what is right, and catch what is wrong.

mod checker;
mod edited_cores;
mod handwritten_cores;
mod mutation;
mod proving;
mod proving_faults;
mod proving_gates;
mod proving_nodes;
mod verdicts;
mod verification;
