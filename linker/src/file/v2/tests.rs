//! Holds version 2 still. If this fails, undo the change to the types: never the test.

use super::*;

#[test]
fn a_released_file_is_version_1_and_then_two_lists() {
    let file = include_bytes!("../../../../tests/objects/version-2.seam");
    // The magic and the version come before the body, and the checksum after it.
    let body = &file[12..file.len() - 4];
    let (_, rest) = postcard::take_from_bytes::<v1::Contents>(body).unwrap();
    assert_eq!(rest, [2, 2, 0, 2, 1, 1, 2, 1]);

    let contents: Contents = postcard::from_bytes(body).unwrap();
    let guarded = contents.guarded_imports.iter().map(|id| (id.module, id.definition));
    assert_eq!(guarded.collect::<Vec<_>>(), [(2, 0), (2, 1)]);
    let related = contents.relations.iter().map(|it| (it.user.0.get(), it.used.0.get()));
    assert_eq!(related.collect::<Vec<_>>(), [(2, 1)]);
    assert_eq!(postcard::to_allocvec(&contents).unwrap(), body);
}
