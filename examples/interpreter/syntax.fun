// The syntax of a small functional language, and its parser.
//
//     expr := let NAME NAME* = expr in expr | if expr then expr else expr | expr OPERATOR expr
//           | expr expr | NUMBER | NAME | ( expr )
use <list>
use <text>

export type operator = | Add | Subtract | Multiply | Divide | Less | Equal

export type expr =
  | Number(int)
  | Variable(string)
  | Binary(operator, expr, expr)
  | If(expr, expr, expr)
  | Let(string, expr, expr)
  | Lambda({ name: string, param: string, body: expr })
  | Apply(expr, expr)

export type result[a] =
  | Ok(a)
  | Error(string)

export def and_then[a, b](result: result[a], next: (a) -> result[b]): result[b] {
  match result {
    Ok(value) => next(value),
    Error(message) => Error(message),
  }
}

type token = | Numeral(int) | Name(string) | Symbol(string)

let keywords = ["let", "in", "if", "then", "else"];

def is_word_char(c: char): bool { c >= 'a' && c <= 'z' || c >= '0' && c <= '9' || c = '_' }

def tokens(earlier: list[token], input: list[char]): list[token] {
  match list_span(input, is_word_char) {
    ([], []) => list_reverse(earlier),
    ([], [c, ..rest]) if c <= ' ' => tokens(earlier, rest),
    ([], [c, ..rest]) => tokens([Symbol(text_from_chars([c])), ..earlier], rest),
    (letters, rest) => tokens([word(text_from_chars(letters)), ..earlier], rest),
  }
}

def word(text: string): token {
  match text_to_int(text) {
    Some(n) => Numeral(n),
    None if list_contains(keywords, text) => Symbol(text),
    None => Name(text),
  }
}

// An expression, and the tokens after it.
type parsed = result[expr * list[token]]

export def parse(source: string): result[expr] {
  and_then(expression(tokens([], text_to_chars(source))), fun ((expr, rest)) {
    if rest = [] { Ok(expr) } else { expected("the end", rest) }
  })
}

def expected[a](what: string, input: list[token]): result[a] {
  let found = match input {
    [] => "the end",
    [Numeral(n), .._] => show(n),
    [Name(text), .._] => text,
    [Symbol(text), .._] => text,
  } in
  Error("expected " + what + ", but found " + found)
}

// Reads an expression and then `symbol`, and hands the expression and the rest to `next`.
def until(symbol: string, input: list[token], next: (expr, list[token]) -> parsed): parsed {
  and_then(expression(input), fun ((expr, rest)) {
    match rest {
      [Symbol(found), ..rest] if found = symbol => next(expr, rest),
      _ => expected(symbol, rest),
    }
  })
}

def expression(input: list[token]): parsed {
  match input {
    [Symbol("let"), Name(name), ..rest] =>
      and_then(definition(name, rest), fun ((value, rest)) {
        and_then(expression(rest), fun ((body, rest)) { Ok((Let(name, value, body), rest)) })
      }),
    [Symbol("if"), ..rest] =>
      until("then", rest, fun (test, rest) {
        until("else", rest, fun (yes, rest) {
          and_then(expression(rest), fun ((no, rest)) { Ok((If(test, yes, no), rest)) })
        })
      }),
    _ => operation(0, input),
  }
}

// What follows the name in a `let`. Only the outermost function knows itself by that name.
def definition(name: string, input: list[token]): parsed {
  match input {
    [Name(param), ..rest] =>
      and_then(definition("", rest), fun ((body, rest)) { Ok((Lambda({ name, param, body }), rest)) }),
    [Symbol("="), ..rest] => until("in", rest, fun (value, rest) { Ok((value, rest)) }),
    _ => expected("=", input),
  }
}

// With how tightly it binds.
def operator(input: list[token]): option[operator * int] {
  match input {
    [Symbol("<"), .._] => Some((Less, 1)),
    [Symbol("="), .._] => Some((Equal, 1)),
    [Symbol("+"), .._] => Some((Add, 2)),
    [Symbol("-"), .._] => Some((Subtract, 2)),
    [Symbol("*"), .._] => Some((Multiply, 3)),
    [Symbol("/"), .._] => Some((Divide, 3)),
    _ => None,
  }
}

// Applications, joined by the operators that bind tighter than `floor`.
def operation(floor: int, input: list[token]): parsed {
  and_then(atom(input), fun extend((left, rest)) {
    match (operator(rest), atom(rest)) {
      (Some((operator, level)), _) if level > floor =>
        and_then(operation(level, list_drop(rest, 1)), fun ((right, rest)) {
          extend((Binary(operator, left, right), rest))
        }),
      (_, Ok((argument, rest))) => extend((Apply(left, argument), rest)),
      _ => Ok((left, rest)),
    }
  })
}

def atom(input: list[token]): parsed {
  match input {
    [Numeral(n), ..rest] => Ok((Number(n), rest)),
    [Name(name), ..rest] => Ok((Variable(name), rest)),
    [Symbol("("), ..rest] => until(")", rest, fun (inner, rest) { Ok((inner, rest)) }),
    _ => expected("an expression", input),
  }
}
