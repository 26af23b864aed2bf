//! End-to-end tests: each runs the real `seam` command on files in a folder of its own.

mod c0;
mod cases;
mod command_line;
mod funlang;
mod harness;
mod limits;
mod linking;
mod messages;
mod stacklang;
