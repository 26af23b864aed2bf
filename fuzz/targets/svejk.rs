//! Švejk, from text to a result.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    seam_fuzz::run_source(&[("p.svejk", source)]);
});
