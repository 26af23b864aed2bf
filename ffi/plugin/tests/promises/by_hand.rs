//! A plugin that uses only the `abi` module, as version 0.1.0 had it. It must always compile as it
//! is. The workspace's `tests/promises` runs it, but that package forbids `unsafe`.

use std::ffi::c_void;

use seam_plugin::abi::{Dispose, Function, Host, Kind, Slice, VERSION, Value};

const STATE: u32 = 1;
static PREFIX: &[u8] = b"note: ";

unsafe extern "C" fn dispose_of_note(note: *mut c_void) {
    // SAFETY: Seam gives back the box that `note_new` made, once.
    let note = unsafe { Box::from_raw(note.cast::<Vec<u8>>()) };
    eprintln!("dropped {}", String::from_utf8_lossy(&note));
}

unsafe extern "C" fn note_new(data: *const c_void, host: &Host, arguments: *const Value) {
    // SAFETY: `data` is the slice in this function's entry, and the argument is a string.
    unsafe {
        let note = [(*data.cast::<Slice<u8>>()).get(), (*arguments).items::<u8>()].concat();
        let data = Box::into_raw(Box::new(note)).cast();
        let dispose: Dispose = dispose_of_note;
        let outcome = Value { kind: Kind::RESOURCE, number: 0, data };
        (host.finish)(host.context, &outcome, Some(dispose));
    }
}

unsafe extern "C" fn note_measure(_: *const c_void, host: &Host, arguments: *const Value) {
    let Host { context, finish, call_back } = *host;
    // SAFETY: the arguments are a note, and a callback from a string to an int.
    unsafe {
        let [note, callback] = *arguments.cast::<[Value; 2]>();
        let text = Value::slice(Kind::TEXT, &*note.data.cast::<Vec<u8>>());
        let mut result = Value::ABSENT;
        let outcome = if call_back(context, callback.number, &raw const text, &raw mut result) {
            Value::number(Kind::NUMBER, result.number)
        } else {
            Value::slice(Kind::ERROR, b"a callback failed")
        };
        finish(context, &outcome, None);
    }
}

#[unsafe(no_mangle)]
extern "C" fn seam_plugin_abi_version() -> u32 {
    VERSION
}

#[unsafe(no_mangle)]
extern "C" fn seam_plugin() -> Slice<Function> {
    let functions = vec![
        Function {
            name: Slice::new(b"note_new"),
            signature: Slice::new(b"(s)<note>"),
            effect: STATE,
            data: Box::into_raw(Box::new(Slice::new(PREFIX))).cast(),
            call: note_new,
        },
        Function {
            name: Slice::new(b"note_measure"),
            signature: Slice::new(b"(<note>(s)i)i"),
            effect: STATE,
            data: std::ptr::null(),
            call: note_measure,
        },
    ]
    .leak();
    Slice { start: functions.as_ptr(), len: functions.len() }
}
