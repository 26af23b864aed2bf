//! The built-in libraries.

use std::fs::{self, File};
use std::io::BufReader;

use crate::c0::in_main;
use crate::harness::{Project, check, check_one};

#[test]
fn printf_and_format() {
    in_main(
        "p.c0",
        "#use <conio>\n#use <string>\nint say(int n) { printint(n); return n; }",
        &[
            (r#"printf("%s is %d%c, 100%%\n", "x", -3, '!'); return 0;"#, "x is -3!, 100%\n0"),
            (r#"printf("<%d>", say(1)); printf(""); return 0;"#, "<11>0"),
            (
                r#"int print = 2; string s = format("%d-%c%s", print, 'a', format("")); printf("%s", s); return 0;"#,
                "2-a0",
            ),
            (r#"printf("%d", "x"); return 0;"#, "rejected: expected `int`"),
            (r#"printf("%d %d", 1); return 0;"#, "rejected: the format string takes 2 arguments"),
            (r#"printf("%f", 1); return 0;"#, "rejected: `%f` is not a format specifier"),
            (r#"printf("50%"); return 0;"#, "rejected: not a format specifier"),
            (r#"string s = "x"; printf(s); return 0;"#, "rejected: needs a string literal"),
        ],
    );
    check("p.c0", &[("int format(int n) { return n; } int main() { return format(2); }", "2")]);
}

#[test]
fn parse() {
    let show = "#use <parse>\n#use <conio>\nvoid show(int* n) { if (n == NULL) print(\"- \"); else printf(\"%d \", *n); }";
    in_main(
        "p.c0",
        show,
        &[
            (
                r#"show(parse_int("-12", 10)); show(parse_int("0xFf", 16)); show(parse_int("z", 36)); show(parse_int("ffffffff", 16)); return 0;"#,
                "-12 255 35 -1 0",
            ),
            (
                r#"show(parse_int("", 10)); show(parse_int("+1", 10)); show(parse_int(" 1", 10)); show(parse_int("1 ", 10)); show(parse_int("--1", 10));
            show(parse_int("2", 2)); show(parse_int("4294967296", 10)); show(parse_int("-2147483649", 10)); return 0;"#,
                "- - - - - - - - 0",
            ),
            (
                r#"return *parse_bool("true") && !*parse_bool("false") && parse_bool("True") == NULL ? 1 : 0;"#,
                "1",
            ),
            (
                r#"string[] T = parse_tokens(" a\tbc \v d"); printf("%s|%s|%s|", T[0], T[1], T[2]); return num_tokens("  ");"#,
                "a|bc|d|0",
            ),
            (
                r#"int[] A = parse_ints("1 -10 11", 2); return int_tokens("1 x", 10) ? 0 : A[0] + A[1] + A[2];"#,
                "2",
            ),
            (r#"parse_ints("1 x", 10); return 0;"#, "fails ASSERT"),
            (r#"parse_int("1", 37); return 0;"#, "fails ASSERT"),
        ],
    );
    // What a library uses inside is no business of the program's.
    check(
        "p.c0",
        &[(
            "#use <parse>\nint to_int() { return 1; } int string_sub() { return 2; } int main() { return to_int() + string_sub(); }",
            "3",
        )],
    );
}

#[test]
fn files() {
    let project =
        Project::new(&[("crlf.txt", "one\r\n\r\ntwo"), ("ended.txt", "one\n"), ("empty.txt", "")]);
    let program = |body: &str| {
        format!("#use <file>\n#use <conio>
            int show(string path) {{ file_t f = file_read(path); while (!file_eof(f)) printf(\"[%s]\", file_readline(f)); file_close(f); return file_closed(f) ? 1 : 0; }}
            int main() {{ {body} }}")
    };
    for flags in ["p.c0", "p.c0 -d"] {
        project.check(flags, &[
            (&program(r#"return show("crlf.txt") + show("ended.txt") + show("empty.txt");"#), "[one][][two][one]3"),
            (&program(r#"return file_read("absent.txt") == NULL ? 1 : 0;"#), "1"),
            (&program(r#"file_readline(file_read("empty.txt")); return 0;"#), "fails ASSERT: !file_eof(f)"),
            (&program(r#"file_t f = file_read("ended.txt"); file_close(f); file_close(f); return 0;"#), "fails ASSERT"),
        ]);
    }
    project.check(
        "p.fun",
        &[
            (r#"use <file> io { file_readline(file_read("crlf.txt")) }"#, r#""one""#),
            (
                "use <file> state def f(file: file_t): bool { file_eof(file) } 1",
                "rejected: the effect `io`",
            ),
        ],
    );
}

#[test]
fn arguments() {
    let source = r#"#use <args>
        #use <conio>
        int main() {
          bool* verbose = alloc(bool); int* count = alloc(int); string* name = alloc(string);
          args_flag("-v", verbose); args_int("-n", count); args_string("--name", name);
          args_t rest = args_parse();
          if (rest == NULL) return -1;
          //@assert \length(rest->argv) == rest->argc;
          for (int i = 0; i < rest->argc; i++) printf("[%s]", rest->argv[i]);
          printf("%s %s ", *verbose ? "loud" : "quiet", *name);
          return *count;
        }"#;
    let cases = [
        ("", "quiet  0"),
        ("a -v -n -5 --name -v b", "[a][b]loud -v -5"),
        ("-n", "-1"),
        ("-n 1x", "-1"),
        ("-n 2147483648", "-1"),
    ];
    for (arguments, expected) in cases {
        check(&format!("p.c0 -d -- {arguments}"), &[(source, expected)]);
    }
}

#[test]
fn images() {
    let project = Project::new(&[("text.png", "not a picture")]);
    let mut encoder =
        png::Encoder::new(File::create(project.path().join("grey.png")).unwrap(), 2, 1);
    encoder.set_color(png::ColorType::Grayscale);
    encoder.write_header().unwrap().write_image_data(&[0x10, 0xEE]).unwrap();

    let program =
        |body: &str| format!("#use <img>\n#use <util>\n#use <conio>\nint main() {{ {body} }}");
    let save = r#"image_t a = image_create(2, 1); int[] pixels = image_data(a); pixels[0] = 0x80FF0001; pixels[1] = 7;
        image_t b = image_subimage(image_clone(a), -1, 0, 2, 2); image_save(b, "out.png");
        image_t c = image_load("out.png"); print(int2hex(image_data(c)[1])); return image_width(c) * 10 + image_height(c);"#;
    project.check(
        "p.c0",
        &[
            (&program(save), "80FF000122"),
            (
                &program(r#"print(int2hex(image_data(image_load("grey.png"))[1])); return 0;"#),
                "FFEEEEEE0",
            ),
            (&program(r#"return image_load("absent.png") == NULL ? 1 : 0;"#), "1"),
            (
                &program(r#"image_load("text.png"); return 0;"#),
                "fails ASSERT: text.png is not a PNG image",
            ),
            (
                &program(r#"image_save(image_create(1, 1), "no/such/folder.png"); return 0;"#),
                "fails ASSERT: cannot write",
            ),
            (&program("image_create(0, 1); return 0;"), "fails ASSERT"),
            (&program("image_create(65536, 65536); return 0;"), "fails LIMIT"),
        ],
    );

    let mut reader =
        png::Decoder::new(BufReader::new(File::open(project.path().join("out.png")).unwrap()))
            .read_info()
            .unwrap();
    let mut rgba = [0; 16];
    reader.next_frame(&mut rgba).unwrap();
    assert_eq!(rgba[..8], [0, 0, 0, 0, 0xFF, 0x00, 0x01, 0x80]);
}

#[test]
fn rand_and_util() {
    in_main(
        "p.c0 -d",
        "#use <rand>\n#use <util>",
        &[
            ("rand_t r = init_rand(1); rand(r); return rand(r);", "1586005467"),
            ("init_rand(0); return 0;", "fails ASSERT: seed != 0"),
            (
                "return int_max() + int_min() + int_size() + abs(-10) + max(1, 2) * min(100, 200);",
                "213",
            ),
            ("return string_equal(int2hex(-2), \"FFFFFFFE\") ? 1 : 0;", "1"),
            ("return abs(int_min());", "fails ASSERT"),
        ],
    );
    check(
        "p.fun",
        &[("use <util> use <rand> (max(1, 2), state { rand(init_rand(1)) })", "(2, 1015568748)")],
    );
}

#[test]
fn floating_point() {
    let source = "#use <fpt>\n#use <dub>
        int main() {
          fpt third = fdiv(itof(1), itof(3));
          print_fpt(third); print_hex(itof(1)); print_int(ftoi(fdiv(itof(1), itof(0))));
          dub tiny = ddiv(itod(1), dmul(itod(100000), itod(100000)));
          print_dub(dsub(dadd(itod(1), tiny), itod(1))); print_dub(NULL); print_int(dtoi(itod(16777217)));
          return fless(third, fsub(fadd(third, third), fmul(third, third))) && dless(NULL, tiny) ? dtoi(ddiv(itod(-7), itod(2))) : 0;
        }";
    check("p.fun", &[("use <dub> state { dtoi(itod(0)) }", "0")]);
    let outcome = check_one("p.c0", source, "-3");
    assert_eq!(outcome.stderr, "0.333333\n0x3F800000\n-2147483648\n1e-10\n0\n16777216\n");
}

#[test]
fn a_library_can_be_written_in_c0() {
    let project = Project::new(&[
        ("libs/half.h0", "int half(int n) /*@requires n % 2 == 0; @*/ ;"),
        ("libs/half.c0", "int half(int n) { return n / 2; }"),
        ("libs/native.h0", "int f();"),
    ]);
    project.check(
        "p.c0 -d -L libs",
        &[
            ("#use <half>\nint main() { return half(8); }", "4"),
            ("#use <half>\nint main() { return half(7); }", "fails ASSERT"),
            ("#use <native>\n", "rejected: cannot find libnative.so"),
            ("#use <curses>\n", "rejected: <curses> is not supported"),
        ],
    );
}

#[test]
fn the_manual_lists_every_function() {
    let manual = include_str!("../../docs/c0.md");
    let mut listed = 0;
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/c0")).unwrap() {
        let path = entry.unwrap().path();
        let header = if path.extension().unwrap() == "h0" {
            fs::read_to_string(path).unwrap()
        } else {
            continue;
        };
        for line in header.lines().filter(|line| line.starts_with(char::is_alphabetic)) {
            if let Some(name) = line.split_once('(').and_then(|(start, _)| start.rsplit(' ').next())
            {
                assert!(manual.contains(&format!("`{name}")), "{name}");
                listed += 1;
            }
        }
    }
    assert!(listed > 70);
}
