//! End-to-end tests: each runs the real `seam` command on files in a folder of its own.

mod c0;
mod c1;
mod cases;
mod cc0;
mod command_line;
mod debugger;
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
mod prompt;
mod stacklang;
mod step;
mod terminal;
mod test_runner;
mod toolchain;
mod transcripts;
