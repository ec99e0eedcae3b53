//! One binary for all the cross-crate tests, so that they link once.

mod clock;
mod closed_forms;
mod crossing;
mod dependencies;
mod edges;
mod extremes;
mod hidden_ripples;
mod identities;
mod inversion;
mod many_jumps;
mod properties;
mod reference;
mod routes;
mod samples;
mod service;
mod three_routes;
mod users_models;
