// JSON: its values, a parser and a printer.
use <bytes>
use <list>
use <math>
use <string>
use <text>

export type json =
  | Null
  | Bool(bool)
  | Number(float)
  | Text(string)
  | Array(list[json])
  | Object(list[string * json])

export type result[a] =
  | Ok(a)
  | Error(string)

// Parsing

type input = list[char]

// Either what was read or what was expected, and the input from there on.
type step[a] =
  | Read(a, input)
  | Expected(string, input)

def and_then[a, b](step: step[a], next: (a, input) -> step[b]): step[b] {
  match step {
    Read(value, rest) => next(value, rest),
    Expected(what, rest) => Expected(what, rest),
  }
}

export def parse(text: string): result[json] {
  let whole = and_then(value(text_to_chars(text)), fun (value, rest) {
    match skip_spaces(rest) {
      [] => Read(value, []),
      more => Expected("the end", more),
    }
  }) in
  match whole {
    Read(value, _) => Ok(value),
    Expected(what, rest) =>
      Error("expected " + what + " at byte " + show(string_length(text) - list_length(rest))),
  }
}

def skip_spaces(input: input): input {
  match input {
    [c, ..rest] if c = ' ' || c = '\t' || c = '\n' || c = '\r' => skip_spaces(rest),
    _ => input,
  }
}

def value(input: input): step[json] {
  match skip_spaces(input) {
    ['n', 'u', 'l', 'l', ..rest] => Read(Null, rest),
    ['t', 'r', 'u', 'e', ..rest] => Read(Bool(true), rest),
    ['f', 'a', 'l', 's', 'e', ..rest] => Read(Bool(false), rest),
    ['"', ..rest] => and_then(quoted("", rest), fun (text, rest) { Read(Text(text), rest) }),
    ['[', ..rest] => and_then(items(value, ']', rest), fun (all, rest) { Read(Array(all), rest) }),
    ['{', ..rest] => and_then(items(member, '}', rest), fun (all, rest) { Read(Object(all), rest) }),
    other => number(other),
  }
}

def member(input: input): step[string * json] {
  match skip_spaces(input) {
    ['"', ..rest] => and_then(quoted("", rest), fun (name, rest) {
      match skip_spaces(rest) {
        [':', ..rest] => and_then(value(rest), fun (value, rest) { Read((name, value), rest) }),
        other => Expected("':'", other),
      }
    }),
    other => Expected("a name in quotes", other),
  }
}

// Any number of items with commas between them, and then `close`.
def items[a](item: (input) -> step[a], close: char, input: input): step[list[a]] {
  let more = fun more(earlier, input) {
    and_then(item(input), fun (latest, rest) {
      match skip_spaces(rest) {
        [',', ..rest] => more([latest, ..earlier], rest),
        [c, ..rest] if c = close => Read(list_reverse([latest, ..earlier]), rest),
        other => Expected("',' or " + show(close), other),
      }
    })
  } in
  match skip_spaces(input) {
    [c, ..rest] if c = close => Read([], rest),
    _ => more([], input),
  }
}

def number(input: input): step[json] {
  let (numeral, rest) = list_span(input, fun (c) { list_contains(numeral_chars, c) }) in
  match text_to_float(text_from_chars(numeral)) {
    Some(x) => Read(Number(x), rest),
    None => Expected("a value", input),
  }
}

let numeral_chars = text_to_chars("0123456789+-.eE");

// The rest of a string whose opening quote has been read.
def quoted(so_far: string, input: input): step[string] {
  let (plain, rest) = list_span(input, fun (c) { c >= ' ' && c != '"' && c != '\\' }) in
  let text = so_far + text_from_chars(plain) in
  match rest {
    ['"', ..rest] => Read(text, rest),
    ['\\', ..rest] => and_then(escape(rest), fun (meaning, rest) { quoted(text + meaning, rest) }),
    _ => Expected("'\"'", rest),
  }
}

// Each letter that can follow a backslash, and what the two mean.
let escapes = [
  ('"', '"'), ('\\', '\\'), ('b', '\b'), ('f', '\f'), ('n', '\n'), ('r', '\r'), ('t', '\t'),
];

def escape(input: input): step[string] {
  match input {
    ['/', ..rest] => Read("/", rest),
    ['u', ..rest] => and_then(code_point(rest), fun (code, rest) { Read(utf8(code), rest) }),
    [letter, ..rest] => match list_find(escapes, fun ((known, _)) { known = letter }) {
      Some((_, meaning)) => Read(string_fromchar(meaning), rest),
      None => Expected("an escape", input),
    },
    [] => Expected("an escape", input),
  }
}

// One beyond 0xFFFF is written as two escapes, with ten bits of it in each.
def code_point(input: input): step[int] {
  and_then(hex(4, 0, input), fun (high, rest) {
    match rest {
      ['\\', 'u', ..rest] if high >> 10 = 0x36 => and_then(hex(4, 0, rest), fun (low, rest) {
        Read(0x10000 + ((high & 0x3FF) << 10 | low & 0x3FF), rest)
      }),
      _ if high = 0 => Expected("a character other than NUL", input),
      _ => Read(high, rest),
    }
  })
}

let hex_digits = "0123456789abcdef";

def hex(count: int, so_far: int, input: input): step[int] {
  match input {
    _ if count = 0 => Read(so_far, input),
    [c, ..rest] => match text_find(hex_digits, string_tolower(string_fromchar(c))) {
      Some(digit) => hex(count - 1, so_far * 16 + digit, rest),
      None => Expected("a hexadecimal digit", input),
    },
    [] => Expected("a hexadecimal digit", input),
  }
}

// The buffer never leaves the boundary, so this is pure.
def utf8(code: int): string {
  let (mark, length) =
    if code < 0x80 { (0, 1) }
    else if code < 0x800 { (0xC0, 2) }
    else if code < 0x10000 { (0xE0, 3) }
    else { (0xF0, 4) } in
  state {
    let buffer = bytes_make(length) in
    list_each(list_range(0, length), fun (i) {
      let bits = code >> 6 * (length - 1 - i) in
      bytes_set(buffer, i, if i = 0 { mark | bits } else { 0x80 | bits & 0x3F })
    });
    bytes_to_string(buffer, length)
  }
}

// Printing

export def print_json(value: json): string { indented(value, "") }

def indented(value: json, margin: string): string {
  let inner = margin + "  " in
  let block = fun (open, lines, close) {
    if lines = [] { open + close }
    else { open + "\n" + inner + text_join(lines, ",\n" + inner) + "\n" + margin + close }
  } in
  match value {
    Null => "null",
    Bool(truth) => show(truth),
    Number(x) if x = floor(x) && fabs(x) < 1e15 => show(truncate(x)),
    Number(x) => show(x),
    Text(text) => quote(text),
    Array(items) => block("[", list_map(items, fun (item) { indented(item, inner) }), "]"),
    Object(members) =>
      let line = fun ((name, value)) { quote(name) + ": " + indented(value, inner) } in
      block("{", list_map(members, line), "}"),
  }
}

def quote(text: string): string {
  "\"" + text_join(list_map(text_to_chars(text), escaped), "") + "\""
}

def escaped(c: char): string {
  let digit = fun (n) { string_sub(hex_digits, n, n + 1) } in
  match list_find(escapes, fun ((_, meaning)) { meaning = c }) {
    Some((letter, _)) => text_from_chars(['\\', letter]),
    None if c < ' ' => "\\u00" + digit(char_ord(c) / 16) + digit(char_ord(c) % 16),
    None => text_from_chars([c]),
  }
}
