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
const HASH: Instr = Field(0);
const KEY: Instr = Field(1);
const CELL: Instr = Field(2);
const REST: Instr = Field(3);
const TABLES: Instr = Local(0);

/// A key and its hash, each in a slot.
#[derive(Clone, Copy)]
struct Hashed {
    hash: Instr,
    key: Instr,
}

pub(super) fn new_tables(code: &mut Assembler) {
    let tables = code.keep([Half::NEW_PAIR]);
    code.emit_all([tables, Int(0), COUNT.store()]);
    code.emit_all([tables, Int(7), NEW_ARRAY, BUCKETS.store()]);
    code.emit(Return);
}

fn bucket_of(buckets: Instr, hash: Instr) -> [Instr; 5] {
    [buckets, hash, buckets, ARRAY_LENGTH, Arith(bytecode::Arith::Rem)]
}

/// Runs `visit` on each entry of a bucket.
fn each_entry(
    code: &mut Assembler,
    bucket: impl IntoIterator<Item = Instr>,
    visit: impl FnOnce(&mut Assembler, Instr),
) {
    let entry = code.keep(bucket.into_iter().chain([GET]));
    code.repeat_while([entry, Null], Test::Distinct, |code| {
        visit(code, entry);
        code.set(entry, [entry, REST]);
    });
}

/// Runs `found` on the key's cell, if it has one. Otherwise it goes on, with the key and its hash.
fn search(code: &mut Assembler, found: impl FnOnce(&mut Assembler)) -> Hashed {
    let key = code.keep([Local(1), Local(2), Tuple(2)]);
    let hash = code.keep([key, Hash]);
    let buckets = code.keep([TABLES, BUCKETS.load()]);
    each_entry(code, bucket_of(buckets, hash), |code, entry| {
        code.when([entry, HASH, hash], Test::Same, |code| {
            code.when([entry, KEY, key, Equal, Int(0)], Test::Same, |code| {
                found(code.emit_all([entry, CELL]));
            });
        });
    });
    Hashed { hash, key }
}

/// `tables attribute key`
pub(super) fn read(code: &mut Assembler) {
    search(code, |code| _ = code.emit_all([VALUE.load(), Return]));
    code.emit_all([Null, Return]);
}

/// `tables attribute key value`
pub(super) fn write(code: &mut Assembler) {
    let value = Local(3);
    let hashed = search(code, |code| _ = code.emit_all([value, VALUE.store(), value, Return]));
    code.emit_all([TABLES, TABLES, COUNT.load(), Int(1), ADD, COUNT.store()]);
    code.when(
        [TABLES, COUNT.load(), TABLES, BUCKETS.load(), ARRAY_LENGTH],
        Test::Int(Compare::Gt),
        grow,
    );
    let cell = code.keep([Half::NEW_PAIR, ANY]);
    let buckets = code.keep([TABLES, BUCKETS.load()]);
    code.emit_all([cell, value, VALUE.store()]);
    insert(code, buckets, hashed, cell);
    code.emit_all([value, Return]);
}

fn insert(code: &mut Assembler, buckets: Instr, Hashed { hash, key }: Hashed, cell: Instr) {
    code.emit_all(bucket_of(buckets, hash)).emit_all([hash, key, cell]);
    code.emit_all(bucket_of(buckets, hash)).emit_all([GET, Tuple(4), PUT]);
}

fn grow(code: &mut Assembler) {
    let old = code.keep([TABLES, BUCKETS.load()]);
    let last = code.keep([old, ARRAY_LENGTH, Int(1), SUBTRACT]);
    let new = code.keep([last, Int(2), MULTIPLY, Int(3), ADD, NEW_ARRAY, ANY]);
    code.count(Int(0), last, |code, index| {
        each_entry(code, [old, index], |code, entry| {
            let hash = code.keep([entry, HASH]);
            let key = code.keep([entry, KEY]);
            let cell = code.keep([entry, CELL]);
            insert(code, new, Hashed { hash, key }, cell);
        });
    });
    code.emit_all([TABLES, new, BUCKETS.store()]);
}
