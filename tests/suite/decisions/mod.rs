//! The rules: hardware and model decide as the manual says.

mod gates;
mod lauc;
mod links;
mod open_places;
mod random_designs;
mod real_time;
mod timing;
mod worked;
