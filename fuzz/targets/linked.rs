//! A file in each language, with a form feed between them.

#![no_main]

libfuzzer_sys::fuzz_target!(|sources: &[u8]| {
    let names = ["a.c1", "s.stack", "m.fun", "v.svejk", "r.rsp", "t.tal"].into_iter();
    seam_fuzz::run_source(&names.zip(sources.split(|&byte| byte == 0x0c)).collect::<Vec<_>>());
});
