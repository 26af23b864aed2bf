//! Advice for people who write C, or another language, in a C0 file.

/// For a name that is neither declared nor in a library.
pub(super) fn advice(name: &str) -> Option<&'static str> {
    Some(match name {
        "malloc" | "calloc" | "xmalloc" | "xcalloc" | "new" | "sizeof" => {
            "C0 allocates with `alloc(TYPE)` and `alloc_array(TYPE, LENGTH)`"
        }
        "realloc" => "an array cannot grow: make a larger one with `alloc_array`, and copy",
        "free" | "delete" => "C0 has a garbage collector, so nothing is ever freed by hand",
        "float" | "double" => {
            "C0's only number is `int`; the libraries <fpt> and <dub> have others"
        }
        "long" | "short" | "unsigned" | "signed" | "size_t" | "int32_t" | "uint32_t" => {
            "C0's only number is `int`, which is signed and has 32 bits"
        }
        "const" | "static" | "extern" | "volatile" | "inline" => {
            "C0 has no such qualifier: leave it out"
        }
        "enum" | "union" | "class" => "C0's only compound types are structs, arrays and pointers",
        "do" => "C0 has no `do` loop: use `while`",
        "switch" | "case" | "default" => "C0 has no `switch`: use `if` and `else if`",
        "goto" => "C0 has no `goto`",
        "elif" => "write `else if`",
        "boolean" | "Bool" => "the type is `bool`",
        "String" | "str" => "the type is `string`",
        "null" | "nullptr" | "None" | "nil" => "the null pointer is `NULL`",
        "True" | "False" | "TRUE" | "FALSE" => "the booleans are `true` and `false`",
        "strlen" => "use `string_length`, from <string>",
        "strcmp" => "use `string_compare` or `string_equal`, from <string>",
        "strcat" | "strcpy" => {
            "strings never change: `string_join`, from <string>, makes a new one"
        }
        "sprintf" | "snprintf" => "use `format`, from <string>",
        "puts" | "putchar" => "use `println` or `printchar`, from <conio>",
        "scanf" | "gets" | "fgets" | "getchar" => "use `readline`, from <conio>",
        "atoi" | "strtol" => "use `parse_int`, from <parse>",
        "exit" | "abort" => "stop with `error(\"message\")`, or return from `main`",
        "length" | "len" => {
            "only a contract can ask for an array's `\\length`: pass it as a parameter"
        }
        _ => return None,
    })
}

/// For a directive other than `#use`, all of which are ignored.
pub(super) fn directive_advice(line: &str) -> Option<&'static str> {
    let mut words = line[1..].trim_start().split(|letter: char| !letter.is_ascii_alphabetic());
    Some(match words.next()? {
        "include" if line.contains("stdio") => "C0 has no `#include`: write `#use <conio>`",
        "include" | "import" => "C0 has no `#include`: write `#use <LIBRARY>` or `#use \"FILE\"`",
        "define" => "C0 has no macros: write a function that returns the constant",
        "use" => "write `#use`, with no space after the `#`",
        _ => return None,
    })
}
