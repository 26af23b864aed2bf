//! The attributes' tables, as one hash table whose keys are an attribute's number and a value.
//!
//! It is a mutable pair of a count and an array of buckets. A bucket is NULL, or a tuple of a hash,
//! a key, a mutable pair that holds the value, and the rest of the bucket.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{self as bytecode, Assembler, Compare, Test};

use crate::common::code::{
    ADD, ANY, ARRAY_LENGTH, GET, Half, MULTIPLY, NEW_ARRAY, PUT, SUBTRACT, Structured,
};

const COUNT: Half = Half::FIRST;
const BUCKETS: Half = Half::SECOND;
const VALUE: Half = Half::FIRST;
const ENTRY: [Instr; 4] = [Field(0), Field(1), Field(2), Field(3)];
const TABLES: Instr = Local(0);

pub(super) fn new_tables(code: &mut Assembler) {
    let tables = code.keep([Half::NEW_PAIR]);
    code.emit_all([
        tables,
        Int(0),
        COUNT.store(),
        tables,
        Int(7),
        NEW_ARRAY,
        BUCKETS.store(),
        Return,
    ]);
}

fn bucket_of(buckets: Instr, hash: Instr) -> [Instr; 5] {
    [buckets, hash, buckets, ARRAY_LENGTH, Arith(bytecode::Arith::Rem)]
}

/// Runs `visit` on each entry of a bucket.
fn each_entry(
    code: &mut Assembler,
    bucket: impl IntoIterator<Item = Instr>,
    visit: impl FnOnce(&mut Assembler, [[Instr; 2]; 3]),
) {
    let [hash, key, cell, rest] = ENTRY;
    let entry = code.keep(bucket.into_iter().chain([GET]));
    code.repeat_while([entry, Null], Test::Distinct, |code| {
        visit(code, [hash, key, cell].map(|field| [entry, field]));
        code.set(entry, [entry, rest]);
    });
}

/// Runs `found` on the key's cell, if it has one. Otherwise it goes on, with the key and its hash.
fn search(code: &mut Assembler, found: impl FnOnce(&mut Assembler)) -> (Instr, Instr) {
    let key = code.keep([Local(1), Local(2), Tuple(2)]);
    let (hash, buckets) = (code.keep([key, Hash]), code.keep([TABLES, BUCKETS.load()]));
    each_entry(code, bucket_of(buckets, hash), |code, [its_hash, its_key, cell]| {
        code.when(its_hash.into_iter().chain([hash]), Test::Same, |code| {
            code.when(its_key.into_iter().chain([key, Equal, Int(0)]), Test::Same, |code| {
                found(code.emit_all(cell))
            });
        });
    });
    (key, hash)
}

/// `tables attribute key`
pub(super) fn read(code: &mut Assembler) {
    search(code, |code| _ = code.emit_all([VALUE.load(), Return]));
    code.emit_all([Null, Return]);
}

/// `tables attribute key value`
pub(super) fn write(code: &mut Assembler) {
    let value = Local(3);
    let (key, hash) = search(code, |code| _ = code.emit_all([value, VALUE.store(), value, Return]));
    code.emit_all([TABLES, TABLES, COUNT.load(), Int(1), ADD, COUNT.store()]);
    code.when(
        [TABLES, COUNT.load(), TABLES, BUCKETS.load(), ARRAY_LENGTH],
        Test::Int(Compare::Gt),
        grow,
    );
    let (cell, buckets) = (code.keep([Half::NEW_PAIR, ANY]), code.keep([TABLES, BUCKETS.load()]));
    code.emit_all([cell, value, VALUE.store()]);
    insert(code, buckets, [hash, key, cell]);
    code.emit_all([value, Return]);
}

fn insert(code: &mut Assembler, buckets: Instr, entry @ [hash, ..]: [Instr; 3]) {
    code.emit_all(bucket_of(buckets, hash)).emit_all(entry);
    code.emit_all(bucket_of(buckets, hash)).emit_all([GET, Tuple(4), PUT]);
}

fn grow(code: &mut Assembler) {
    let old = code.keep([TABLES, BUCKETS.load()]);
    let last = code.keep([old, ARRAY_LENGTH, Int(1), SUBTRACT]);
    let new = code.keep([last, Int(2), MULTIPLY, Int(3), ADD, NEW_ARRAY, ANY]);
    code.count(Int(0), last, |code, index| {
        each_entry(code, [old, index], |code, fields| {
            let entry = fields.map(|field| code.keep(field));
            insert(code, new, entry);
        });
    });
    code.emit_all([TABLES, new, BUCKETS.store()]);
}
