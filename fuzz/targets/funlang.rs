//! FunLang, from text to a result, and to StackLang.

#![no_main]

use seam_engine::internal::{self, add_bytes};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    seam_fuzz::run_typed("p.fun", source);
    let mut session = seam_fuzz::session();
    if let Ok(text) = add_bytes(&mut session, "p.fun".as_ref(), source.into())
        .and_then(|()| internal::stacklang(&mut session))
    {
        seam_fuzz::run_typed("p.stack", text.as_bytes());
    }
});
