//! Object files. The checksum is made right, so that the reader goes on past it.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    _ = seam_fuzz::run(&[("p.seam", &[body, &crc32fast::hash(body).to_le_bytes()].concat())]);
});
