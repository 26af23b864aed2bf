//! RSP1, from text to a result.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| seam_fuzz::run_safe("p.rsp", source));
