//! Source and data files as editors, other systems and PDFs leave them.

use crate::harness::{Outcome, Project, check, seam};

/// Each fails at line 3, column 16, after a tab and an accent.
const SOURCES: [(&str, &str); 5] = [
    ("C0", "// café\nint main() { //@assert true;\n\t/* é */return 1 / 0; }\n// end\n"),
    ("FUN", "// café\nlet x = 1 in\n\t/* é */   x + 1 / 0\n// end\n"),
    ("STACK", "// café\npush 0;\n\t/* é */push 1;div\n// end\n"),
    ("SVEJK", "# café\nlet x = 1;\n\t/* é */return 1 / 0;\n# end\n"),
    (
        "TAL",
        "% café\nmov r1, 4611686018427387903\n\t/* é */       add r1, r1, 1; halt[int]\n% end\n",
    ),
];

fn saved(source: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{}", source.replace('\n', "\r\n")).encode_utf16().flat_map(unit).collect()
    };
    vec![
        source.into(),
        format!("\u{FEFF}{source}").into(),
        source.replace('\n', "\r\n").into(),
        source.replace('\n', "\r").into(),
        (source.replace('\n', "\r") + "\n").into(),
        source.trim_end().into(),
        source.replace('é', "中").into(),
        utf16("\u{FEFF}", u16::to_le_bytes),
        utf16("\u{FEFF}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        source.chars().map(|character| character as u8).collect(),
    ]
}

#[test]
fn every_encoding_gives_the_same_place() {
    let project = Project::new(&[]);
    for (extension, source) in SOURCES {
        let name = format!("mes devoirs/été.{extension}");
        for bytes in saved(source) {
            project.write(&name, &bytes);
            Outcome::of(seam(project.path(), "run").arg(&name), "").assert_is(
                &format!("fails ARITH: at {name}:3:16"),
                &bytes.escape_ascii().to_string(),
            );
        }
    }
}

#[test]
fn a_last_use_needs_no_newline() {
    let project = Project::new(&[("é b.c0", "int main() { return 7; }")]);
    project.check("p.c0", &[("#use \"é b.c0\"", "7")]);
}

#[test]
fn a_pasted_character_is_named() {
    check(
        "p.c0",
        &[
            ("int\u{a0}main() { return 0; }", "rejected: U+00A0 (no-break space)"),
            ("string f() { return “a”; }", "rejected: U+201C (curly left double quotation mark)"),
            ("string f() { return \"a”; }", "rejected: cannot end with U+201D (curly right"),
            ("string f() { return \"it’s\"; }", "rejected: type `'` in its place"),
            ("#use “a.c0”\n", "rejected: U+201C"),
            ("int main() { return 2 − 1; }", "rejected: p.c0:1:23"),
        ],
    );
    check("p.fun", &[("‘a’", "rejected: U+2018 (curly left single"), ("\"“é”\"", "\"“é”\"")]);
    check("p.stack", &[("push\u{a0}1", "rejected: type an ordinary space")]);

    let project = Project::new(&[]);
    project.write("p.fun", b"\"caf\xE9\"");
    project.seam("run p.fun").assert_is("rejected: not valid UTF-8", "");
}

#[test]
fn input_lines_end_either_way() {
    let source = "#use <conio>\n#use <file>\nint main() {
      file_t f = file_read(\"in.txt\");
      while (!file_eof(f)) printf(\"[%s]\", file_readline(f));
      while (!eof()) printf(\"<%s>\", readline());
      return 0; }";
    let project = Project::new(&[("p.c0", source), ("in.txt", "a\r\n\r\nb")]);
    project.seam_reading("run p.c0", "c\r\nd").assert_is("[a][][b]<c><d>0", source);
}
