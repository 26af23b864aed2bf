//! The two steps of each front end, with no driver, no files and no machine.

use seam_base::FileId;
use seam_frontend::prompt::History;
use seam_frontend::{Arena, BuiltInLibraries, LANGUAGES, NoRelatives, Options, Source, Unit};
use seam_linker::Types;

#[derive(Debug)]
struct Analysed {
    definitions: Vec<String>,
    errors: Vec<String>,
    /// `None` if nothing was emitted.
    exports: Option<Vec<String>>,
}

fn analyse(extension: &str, text: &str) -> Analysed {
    let language = LANGUAGES.iter().find(|it| it.extensions.contains(&extension)).unwrap();
    let id = FileId::new(0);
    let sources =
        [Source { id, text, extension, library: None, is_secret: false, is_entry: false }];
    let unit = Unit {
        sources: &sources,
        used: &[],
        handles: &[],
        relatives: &NoRelatives,
        library: None,
        libraries: BuiltInLibraries(&[]),
        options: Options::default(),
        history: History::default(),
    };
    let arena = Arena::new();
    let mut types = Types::default();
    let mut analysis = (language.analyse)(unit, &arena, &mut types);

    let mut definitions = Vec::new();
    for defined in analysis.definitions(&mut types) {
        assert_eq!(text[defined.span.range()], defined.name);
        definitions.push(format!("{} : {}", defined.name, defined.ty));
    }
    let errors = analysis.diagnostics().iter().map(|it| text[it.span().unwrap().range()].into());
    let errors = errors.collect();
    let exports = analysis.emit(&mut types).map(|it| it.object.exports.into_iter());
    Analysed { definitions, errors, exports: exports.map(|all| all.map(|it| it.name).collect()) }
}

/// For each language: a module that exports `f`, what it defines, more text with an error in it,
/// and the place of that error.
const MODULES: [(&str, &str, &[&str], &str, &str); 6] = [
    (
        "fun",
        "export def f(n: int): bool { n < 1 } let x = (f(2), \"a\");",
        &["f : (int) -> bool", "x : bool * string"],
        "def g(): int { true }",
        "true",
    ),
    (
        "c0",
        "bool f(int[] A) { return A[0] < 1; }",
        &["f : bool (int[])"],
        "int g() { return true; }",
        "true",
    ),
    (
        "stack",
        "export f : (int) -> int = thunk (noop);",
        &["f : (int) -> int"],
        "export g : wrong = 1;",
        "wrong",
    ),
    (
        "svejk",
        "export def f(n: int) -> [int] { return [n]; }",
        &["f : (int) -> [int]"],
        "def g() -> int { return true; }",
        "true",
    ),
    (
        "rsp",
        "nat :: type;; zero :: nat;; rec f :: nat =c> nat = x \\ y \\ y -> y;; export f;;",
        &["f : nat =c> nat"],
        "let g = wrong;;",
        "wrong",
    ),
    (
        "tal",
        "f: code[rho]{r1:int, sp:rho, ra:{r1:int, sp:rho}}. jmp ra\nexport f",
        &["f : forall[rho].{r1:int, ra:{r1:int, sp:rho}, sp:rho}"],
        "g: code[]{}. jmp wrong",
        "wrong",
    ),
];

#[test]
fn a_tree_without_errors_has_names_and_types_and_becomes_an_object() {
    for (extension, text, definitions, ..) in MODULES {
        let analysed = analyse(extension, text);
        assert_eq!(analysed.errors, [""; 0], "{text}");
        assert_eq!(analysed.definitions, definitions);
        assert_eq!(analysed.exports, Some(vec!["f".into()]));
    }
}

#[test]
fn an_error_comes_along_with_the_tree_and_stops_only_the_emission() {
    for (extension, text, definitions, faulty, place) in MODULES {
        let analysed = analyse(extension, &format!("{text}\n{faulty}\n"));
        assert_eq!(analysed.errors, [place], "{faulty}");
        assert_eq!(analysed.definitions[..definitions.len()], *definitions);
        assert_eq!(analysed.exports, None);
    }
}

#[test]
fn a_funlang_body_with_an_error_hides_neither_its_own_type_nor_later_items() {
    let analysed = analyse("fun", "def f(): int { 'a' } def g(): bool { 1 } let x = f();");
    assert_eq!(analysed.errors, ["'a'", "1"]);
    assert_eq!(analysed.definitions, ["f : () -> int", "g : () -> bool", "x : int"]);
}

#[test]
fn text_that_does_not_parse_has_an_error_and_nothing_else() {
    for (extension, ..) in MODULES {
        let analysed = analyse(extension, ")");
        assert_eq!(analysed.errors, [")"], "{extension}");
        assert_eq!((analysed.definitions, analysed.exports), (Vec::new(), None));
    }
}
