//! End-to-end tests: each runs the real `seam` command on files in a folder of its own.

mod c0;
mod c1;
mod cases;
mod cc0;
mod command_line;
mod examples;
mod funlang;
mod guards;
mod harness;
mod libraries;
mod limits;
mod linking;
mod messages;
mod native;
mod objects;
mod plugins;
mod stacklang;
mod step;
mod test_runner;
mod toolchain;
