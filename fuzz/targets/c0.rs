//! C0 and C1, from text to a result.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| seam_fuzz::run_typed("p.c1", source));
