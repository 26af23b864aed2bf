//! C0 libraries behave as they do when cc0 links them.

use crate::harness::Project;

/// Each library is its name, its header and its C.
fn with_libraries(libraries: &[(&str, &str, &str)]) -> Project {
    let project = Project::new(&[]);
    for (name, header, c) in libraries {
        project.write(&format!("{name}.h0"), header);
        project.write(
            &format!("{name}.c"),
            format!("#include <c0runtime.h>\n#include <stdio.h>\n#include <string.h>\n{c}"),
        );
        project.compile_c(&format!("{name}.c -O2 -o lib{name}.so"));
    }
    project
}

#[test]
fn they_call_each_other_in_any_order() {
    let project = with_libraries(&[
        (
            "even",
            "bool even(int n);",
            "bool odd(int); bool even(int n) { return n == 0 || odd(n - 1); }",
        ),
        (
            "odd",
            "bool odd(int n);",
            "bool even(int); bool odd(int n) { return n != 0 && even(n - 1); }",
        ),
    ]);
    project.check(
        "p.c0 -L .",
        &[
            ("#use <even>\n#use <odd>\nint main() { return even(10) ? 1 : 0; }", "1"),
            ("#use <odd>\n#use <even>\nint main() { return odd(10) ? 1 : 0; }", "0"),
            ("#use <odd>\nint main() { return 0; }", "rejected: libodd.so: undefined symbol: even"),
        ],
    );
}

#[test]
fn each_keeps_its_own_helper() {
    let helper = |n: u32| format!("__attribute__((noinline)) int helper(void) {{ return {n}; }}");
    let project = with_libraries(&[
        ("one", "int one();", &format!("{} int one(void) {{ return helper(); }}", helper(1))),
        (
            "two",
            "int two();",
            &format!(
                "{} int one(void); int two(void) {{ return helper() * 10 + one(); }}",
                helper(2)
            ),
        ),
    ]);
    project.check("p.c0 -L .", &[("#use <one>\n#use <two>\nint main() { return two(); }", "21")]);
}

#[test]
fn what_one_is_linked_against_is_found_in_any_library_folder() {
    let project = Project::new(&[
        ("deep/base.c", "int twice(int n) { return 2 * n; }"),
        ("top.c", "int twice(int); int quad(int n) { return twice(twice(n)); }"),
        ("top.h0", "int quad(int n);"),
    ]);
    project.compile_c("deep/base.c -o deep/libbase.so");
    project.compile_c("top.c -o libtop.so -Ldeep -lbase");
    let c0 = "#use <top>\nint main() { return quad(3); }";
    project.check("p.c0 -L . -L deep", &[(c0, "12")]);
    project.check("p.c0 -L .", &[(c0, "rejected: libbase.so")]);
    project.check(
        "p.fun -L . -L deep",
        &[("import native \"libtop.so\" (quad : (i32) -> i32) quad(3)", "12")],
    );
}

#[test]
fn they_call_the_built_in_libraries() {
    let header = "#use <conio>\n#use <string>\n#use <parse>\nvoid greet(string name); char at(int index); int number(string text);";
    let c = r#"
        void print(c0_string); void printint(int); c0_string string_join(c0_string, c0_string);
        char string_charat(c0_string, int); int* parse_int(c0_string, int);
        void greet(c0_string name) { fputs("<", stdout); print(string_join("hi ", name)); fputs(">", stdout); printint(-1); }
        char at(int index) { return string_charat("abc", index); }
        int number(c0_string text) { int* n = parse_int(text, 16); return n ? *n : -1; }"#;
    let project = with_libraries(&[("user", header, c)]);
    for flags in ["", " -d"] {
        for (body, expected) in [
            ("greet(\"you\"); printchar(at(1)); return 0;", "<hi you>-1b0"),
            ("return number(\"ff\") + number(\"x\");", "254"),
            ("at(3); return 0;", "fails ASSERT"),
        ] {
            project.check(
                &format!("p.c0 -L .{flags}"),
                &[(&format!("#use <user>\nint main() {{ {body} }}"), expected)],
            );
        }
    }
}

#[test]
fn they_take_turns_with_the_program_to_read() {
    let project = with_libraries(&[("keys", "int key();", "int key(void) { return getchar(); }")]);
    let source = "#use <conio>\n#use <keys>\nint main() { println(readline()); printint(key()); println(readline()); return key(); }";
    project.write("p.c0", source);
    project.seam_reading("run -L . p.c0", "one\nAtwo\n").assert_is("one\n65two\n-1", source);
}

#[test]
fn a_prototype_with_no_code_matters_only_if_it_is_used() {
    let header = "int twice(int n); int later(int n);";
    let project = with_libraries(&[("part", header, "int twice(int n) { return 2 * n; }")]);
    let missing = "rejected: has no symbol `later`";
    project.check(
        "p.c0 -L .",
        &[
            ("#use <part>\nint main() { return twice(2); }", "4"),
            ("#use <part>\nint main() { return later(2); }", missing),
        ],
    );
    project.check(
        "p.fun -L .",
        &[("use <part> io { twice(2) }", "4"), ("use <part> io { later(2) }", missing)],
    );
}

#[test]
fn what_a_pure_function_returns_stays_valid() {
    let header = "string[] words(string text); string[][] nested(string text); string[] tail(string text);\n#seam pure words nested tail\n";
    let c = r#"
        static c0_array two(void* first, void* second) {
          c0_array both = c0_array_alloc(sizeof first, 2);
          *(void**)c0_array_sub(both, 0, sizeof first) = first;
          *(void**)c0_array_sub(both, 1, sizeof first) = second;
          return both;
        }
        c0_array words(c0_string text) {
          char* copy = strcpy(c0_alloc(strlen(text) + 1), text);
          char* space = strchr(copy, ' ');
          *space = 0;
          return two(copy, space + 1);
        }
        c0_array nested(c0_string text) { return two(words(text), words(text)); }
        c0_array tail(c0_string text) { return two((char*)text + 2, "own"); }"#;
    let project = with_libraries(&[("words", header, c)]);
    for (words, expected) in
        [("words(text)", "a1|b0"), ("nested(text)[1]", "a1|b0"), ("tail(text)", " b|own0")]
    {
        let source = format!(
            "#use <conio>\n#use <string>\n#use <words>
            int main() {{
              string text = string_join(\"a1\", \" b\");
              string[] W = {words};
              for (int i = 0; i < 50; i++) {{ text = string_fromint(1000 + i); alloc_array(char, 5); }}
              print(W[0]); print(\"|\"); print(W[1]); return 0;
            }}"
        );
        project.check("p.c0 -L .", &[(&source, expected)]);
    }
}

#[test]
fn chars_and_elements_are_as_in_c() {
    let header = "char high(); bool is_high(char c); int second(int[] A); int own();";
    let c = "
        char high(void) { return (char)200; }
        bool is_high(int c) { return c == (char)200; }
        int second(c0_array A) { return *(int*)c0_array_sub(A, 1, sizeof(void*)); }
        int own(void) { c0_array A = c0_array_alloc(12, 2); return (char*)c0_array_sub(A, 1, 1) - (char*)c0_array_sub(A, 0, 1); }";
    let project = with_libraries(&[("sizes", header, c)]);
    for (body, expected) in [
        ("return is_high(high()) ? 1 : 0;", "1"),
        ("int[] A = alloc_array(int, 3); A[1] = 7; return second(A);", "7"),
        ("return own();", "12"),
    ] {
        project
            .check("p.c0 -L .", &[(&format!("#use <sizes>\nint main() {{ {body} }}"), expected)]);
    }
}
