//! The staged, gradual, DALI and reFLect calculi.

#![cfg(all(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect"))]

#[cfg(feature = "cli")]
mod commands;
mod dali;
mod examples;
mod gradual;
mod items;
mod reflect;
mod resources;
mod staged;
mod support;
