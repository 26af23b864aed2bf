//! Loads libraries together, so that they find one another as they do when cc0 links them.
//!
//! A *bundle* is a tiny ELF library with no code. It only names the libraries that it needs and the
//! folders to look in, and defines symbols at given addresses. When it is opened, the system's loader
//! resolves all of them against each other, and nothing else in the process sees their symbols.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::c0::runtime::IMAGE;

const PT_LOAD: u32 = 1;
const PT_DYNAMIC: u32 = 2;
const PT_GNU_STACK: u32 = 0x6474_e551;
const READ_AND_WRITE: u32 = 6;

const DT_NULL: u64 = 0;
const DT_NEEDED: u64 = 1;
const DT_HASH: u64 = 4;
const DT_STRTAB: u64 = 5;
const DT_SYMTAB: u64 = 6;
const DT_STRSZ: u64 = 10;
const DT_SYMENT: u64 = 11;
/// Unlike its successor, this also applies to what the needed libraries need.
const DT_RPATH: u64 = 15;

const GLOBAL_FUNCTION: u8 = 0x12;
/// The section of a symbol whose value is an address as it stands.
const SHN_ABS: u16 = 0xfff1;

const HEADER_BYTES: usize = 64;
const SEGMENT_BYTES: usize = 56;
const SEGMENTS: usize = 3;
const SYMBOL_BYTES: usize = 24;

#[derive(Default)]
pub(crate) struct Bundle<'a> {
    /// Of two that define a symbol, the earlier is used.
    pub libraries: Vec<&'a Path>,
    pub folders: &'a [PathBuf],
    pub symbols: Vec<(&'a str, usize)>,
}

/// A table of names, each of which ends with a NUL. The first is empty.
struct Strings(Vec<u8>);

impl Strings {
    fn add(&mut self, name: &[u8]) -> u32 {
        let offset = self.0.len() as u32;
        self.0.extend(name);
        self.0.push(0);
        offset
    }
}

impl Bundle<'_> {
    /// The file, unless the system's libraries are not ELF.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let header = IMAGE.get(..HEADER_BYTES).filter(|it| it.starts_with(b"\x7fELF"))?;
        let mut file = header.to_vec();
        file.resize(HEADER_BYTES + SEGMENTS * SEGMENT_BYTES, 0);
        let mut strings = Strings(vec![0]);
        let mut dynamic = Vec::new();
        for library in &self.libraries {
            dynamic.push([DT_NEEDED, strings.add(library.as_os_str().as_bytes()).into()]);
        }
        // A colon would end a folder's name, and an empty name would mean the current folder.
        let folders = self.folders.iter().filter_map(|folder| folder.canonicalize().ok());
        let folders: Vec<_> = folders
            .map(|it| it.as_os_str().as_bytes().to_vec())
            .filter(|it| !it.contains(&b':'))
            .collect();
        if !folders.is_empty() {
            dynamic.push([DT_RPATH, strings.add(&folders.join(&b':')).into()]);
        }

        dynamic.extend([[DT_SYMTAB, file.len() as u64], [DT_SYMENT, SYMBOL_BYTES as u64]]);
        self.write_symbols(&mut file, &mut strings);
        dynamic.push([DT_HASH, file.len() as u64]);
        self.write_hash_table(&mut file);
        dynamic.extend([
            [DT_STRTAB, file.len() as u64],
            [DT_STRSZ, strings.0.len() as u64],
            [DT_NULL, 0],
        ]);
        file.extend(strings.0);

        let dynamic_start = file.len().next_multiple_of(8);
        file.resize(dynamic_start, 0);
        file.extend(dynamic.iter().flatten().flat_map(|word| word.to_ne_bytes()));
        write_headers(&mut file, dynamic_start);
        Some(file)
    }

    fn write_symbols(&self, file: &mut Vec<u8>, strings: &mut Strings) {
        // The first entry is always blank.
        file.extend([0; SYMBOL_BYTES]);
        for &(name, address) in &self.symbols {
            file.extend(strings.add(name.as_bytes()).to_ne_bytes());
            file.extend([GLOBAL_FUNCTION, 0]);
            file.extend(SHN_ABS.to_ne_bytes());
            file.extend([address as u64, 0].into_iter().flat_map(u64::to_ne_bytes));
        }
    }

    /// It has one bucket, whose chain runs from the last symbol down to the blank one.
    fn write_hash_table(&self, file: &mut Vec<u8>) {
        let last = self.symbols.len() as u32;
        let words = [1, last + 1, last, 0].into_iter().chain(0..last);
        file.extend(words.flat_map(u32::to_ne_bytes));
    }
}

/// The file starts with the runtime's header, which says what machine this is. This replaces the
/// rest of that, and describes the segments.
fn write_headers(file: &mut [u8], dynamic_start: usize) {
    let end = file.len();
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    // The entry point, and where the segments and the sections are described.
    put(24, &[0, HEADER_BYTES as u64, 0].map(u64::to_ne_bytes).concat());
    // The number of segments, and three numbers about sections.
    put(56, &[SEGMENTS as u16, 0, 0, 0].map(u16::to_ne_bytes).concat());

    // Without the last, the loader would make the stack executable.
    let segments =
        [(PT_LOAD, 0..end, 1 << 16), (PT_DYNAMIC, dynamic_start..end, 8), (PT_GNU_STACK, 0..0, 16)];
    for (index, (kind, range, alignment)) in segments.into_iter().enumerate() {
        let at = HEADER_BYTES + index * SEGMENT_BYTES;
        put(at, &[kind, READ_AND_WRITE].map(u32::to_ne_bytes).concat());
        // Its place in the file and in memory, twice, and its size in each.
        let words = [range.start, range.start, range.start, range.len(), range.len(), alignment];
        put(at + 8, &words.map(usize::to_ne_bytes).concat());
    }
}
