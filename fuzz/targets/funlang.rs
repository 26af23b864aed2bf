//! FunLang, from text to a result, and to StackLang.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    seam_fuzz::run_typed("p.fun", source);
    let mut session = seam_fuzz::session();
    if let Ok(text) =
        session.add_bytes("p.fun".as_ref(), source.into()).and_then(|()| session.stacklang())
    {
        seam_fuzz::run_typed("p.stack", text.as_bytes());
    }
});
